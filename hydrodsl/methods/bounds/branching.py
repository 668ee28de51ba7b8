"""Spatial branch and bound: split ranges of storage and flow, the weakest region first."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.relax.hull import Region, Relaxation, Valuation
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.methods.bounds.column_generation import MasterProblem, Mixture, SitePoints
from hydrodsl.methods.bounds.narrowing import narrowed
from hydrodsl.methods.bounds.splitting import Cut, split
from hydrodsl.milp.propagate import propagate


@dataclass(frozen=True, eq=False)
class Root:
    """The whole region, and the best that is known of it without splitting."""

    relaxation: Relaxation
    region: Region
    best: Valuation
    mixture: Mixture | None = None  # the optimum of its hull, if that was sought
    is_solved: bool = False  # more column generation would gain little


@dataclass(frozen=True, eq=False)
class _Node:
    bound: float
    ranges: Ranges  # before the cut
    cut: Cut | None
    duals: Floats
    parent: Mixture | None

    def __lt__(self, other: "_Node") -> bool:
        return self.bound < other.bound


@dataclass(eq=False)
class Tree:
    """The open regions and the closed ones together hold every schedule below the cutoff."""

    root: Root | None  # None if there was no time to outline it
    centre: Floats
    visited: int = 0
    _next_look: int = 1
    _open: list[_Node] = field(default_factory=list)
    _closed: float = np.inf
    _cutoff: float = np.inf
    _known: float = -np.inf  # from the last time that it was grown

    def __post_init__(self) -> None:
        self._replant()

    def _replant(self) -> None:
        self._closed, self._cutoff = -np.inf if self.root is None else np.inf, np.inf
        if (root := self.root) is not None:
            self._open = [_Node(root.best.bound, root.region.ranges, None, root.best.duals, None)]

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    @property
    def hint(self) -> Floats | None:
        """The optimum of the whole hull, if it was solved."""
        root = self.root
        return root.mixture.values if root and root.mixture and root.is_solved else None

    @property
    def bound(self) -> float:
        least = self._open[0].bound if self._open else np.inf
        return max(self._known, min(self._closed, self._cutoff, least))

    def grow(
        self,
        target: float,
        clock: Clock,
        enough: Callable[[Floats], bool],
        report: Callable[[], None] = lambda: None,
        most: float = np.inf,
    ) -> None:
        """Work until the bound reaches `target`, `most` regions are seen, or `enough` says to stop.

        That is shown the optimum of a region's hull, ever more rarely as the tree grows.
        """
        if target > self._cutoff:  # what was cut off matters now
            self._known = self.bound
            self._replant()
        last = self.visited + most
        while self._open and self._open[0].bound < target and self.visited < last:
            if clock.expired():
                return
            mixture, is_leaf = self._visit(heapq.heappop(self._open), target, clock)
            self.visited += 1
            clock.spend(regions=1)
            report()
            if mixture is not None and (is_leaf or self.visited >= self._next_look):
                self._next_look = min(2 * self.visited, self.visited + 128)
                if enough(mixture.values):
                    return

    def _visit(self, node: _Node, target: float, clock: Clock) -> tuple[Mixture | None, bool]:
        root = self.root
        assert root is not None
        if node.cut is None:
            region: Region | None = root.region
        elif (ranges := _within(root, node.ranges, node.cut)) is None:
            return None, False
        else:
            region = root.relaxation.hull.region(ranges, clock.expired)
        if region is None:
            heapq.heappush(self._open, node)
            return None, False
        best, mixture = self._solve(root, node, region, target, clock)
        bound = max(best.bound, node.bound)
        if bound < target and clock.expired():
            heapq.heappush(self._open, _Node(bound, node.ranges, node.cut, best.duals, node.parent))
            return None, False
        if mixture is None or bound >= target:
            self._closed = min(self._closed, bound)
            return None, False
        hull = root.relaxation.hull
        cuts = split(hull, root.region, region, mixture, bound)
        if not cuts:
            self._closed = min(self._closed, bound)
            return mixture, True
        self._cutoff = min(self._cutoff, target)
        ranges = _if_narrower(narrowed(hull, region, best, target), region.ranges, 0.8)
        for cut in cuts:
            heapq.heappush(self._open, _Node(bound, ranges, cut, best.duals, mixture))
        return mixture, False

    def _solve(
        self, root: Root, node: _Node, region: Region, target: float, clock: Clock
    ) -> tuple[Valuation, Mixture | None]:
        if node.cut is None and root.is_solved:
            return root.best, root.mixture
        relaxation, parent = root.relaxation, node.parent
        start = relaxation.value(region, node.duals)
        if start.bound >= target:
            return start, None
        centre = self.centre if parent is None else parent.values
        master = MasterProblem(relaxation, region, centre, start)
        seeds = None if parent is None else _inside(relaxation, region, parent)
        return master.improve(start, target, clock, seeds), master.mixture()


def _within(root: Root, ranges: Ranges, cut: Cut) -> Ranges | None:
    low, high = (end.copy() for end in ranges)
    column, least, most = cut
    low[column], high[column] = max(low[column], least), min(high[column], most)
    milp = root.relaxation.hull.core.milp
    if low[column] > high[column] or (found := propagate(milp, low, high)) is None:
        return None
    return _if_narrower(found, (low, high), 0.98)


def _if_narrower(new: Ranges, old: Ranges, share: float) -> Ranges:
    """A range that has hardly narrowed stays as it was, and so keeps its outline."""
    same = new[1] - new[0] >= share * (old[1] - old[0])
    return np.where(same, old[0], new[0]), np.where(same, old[1], new[1])


def _inside(relaxation: Relaxation, region: Region, parent: Mixture) -> SitePoints:
    """The points of the parent's mix that still lie in their boxes."""
    sites, points = parent.used
    kept = relaxation.hull.holds(sites, points, region)
    return sites[kept], points[:, kept]
