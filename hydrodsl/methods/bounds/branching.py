"""Tighten a hull's bound by splitting ranges of storage and flow, the weakest region first."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.relax.hull import Region, Relaxation, Valuation
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.methods.bounds.column_generation import MasterProblem, Mixture, SitePoints
from hydrodsl.milp.propagate import propagate

Cut = tuple[int, float, float]  # a column and its range


@dataclass(frozen=True, eq=False)
class Root:
    """The whole region, and the best that is known of it without splitting."""

    relaxation: Relaxation
    region: Region
    best: Valuation
    hint: Floats | None = None  # the optimum of its hull, if that was solved


@dataclass(frozen=True, eq=False)
class _Node:
    bound: float
    cuts: tuple[Cut, ...]
    duals: Floats
    parent: Mixture | None

    def __lt__(self, other: "_Node") -> bool:
        return self.bound < other.bound


@dataclass(eq=False)
class Tree:
    """The open regions and the closed ones together hold every schedule."""

    root: Root | None  # None if there was no time to outline it
    centre: Floats
    visited: int = 0
    _next_look: int = 1
    _open: list[_Node] = field(default_factory=list)
    _closed: float = np.inf

    def __post_init__(self) -> None:
        if self.root is None:
            self._closed = -np.inf
        else:
            self._open.append(_Node(self.root.best.bound, (), self.root.best.duals, None))

    @property
    def hint(self) -> Floats | None:
        return None if self.root is None else self.root.hint

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0].bound if self._open else np.inf)

    def grow(
        self,
        target: float,
        clock: Clock,
        enough: Callable[[Floats], bool],
        report: Callable[[], None] = lambda: None,
    ) -> None:
        """Work until the bound reaches `target`, or `enough` says to stop.

        That is shown the optimum of a region's hull, ever more rarely as the tree grows.
        """
        while self._open and self._open[0].bound < target and not clock.expired():
            mixture, is_leaf = self._visit(heapq.heappop(self._open), target, clock)
            self.visited += 1
            report()
            if mixture is not None and (is_leaf or self.visited >= self._next_look):
                self._next_look = min(2 * self.visited, self.visited + 128)
                if enough(mixture.values):
                    return

    def _visit(self, node: _Node, target: float, clock: Clock) -> tuple[Mixture | None, bool]:
        assert self.root is not None
        relaxation, parent = self.root.relaxation, node.parent
        if (ranges := _within(self.root, node.cuts)) is None:
            return None, False
        region = relaxation.hull.region(ranges, clock.expired) if node.cuts else self.root.region
        if region is None:
            heapq.heappush(self._open, node)
            return None, False
        start = relaxation.value(region, node.duals)
        centre = self.centre if parent is None else parent.values
        master = MasterProblem(relaxation, region, centre, start)
        seeds = None if parent is None else _inside(relaxation, region, parent)
        best = master.improve(start, target, clock, seeds)
        bound, mixture = max(best.bound, node.bound), master.mixture()
        if bound < target and clock.expired():
            heapq.heappush(self._open, _Node(bound, node.cuts, best.duals, node.parent))
            return None, False
        if mixture is None or bound >= target:
            self._closed = min(self._closed, bound)
            return None, False
        cuts = _split(self.root, region, mixture, best)
        for cut in cuts:
            heapq.heappush(self._open, _Node(bound, (*node.cuts, cut), best.duals, mixture))
        if not cuts:
            self._closed = min(self._closed, bound)
        return mixture, not cuts


def _within(root: Root, cuts: tuple[Cut, ...]) -> Ranges | None:
    if not cuts:
        return root.region.ranges
    low, high = (end.copy() for end in root.region.ranges)
    for column, least, most in cuts:
        low[column], high[column] = least, most
    ranges = propagate(root.relaxation.hull.core.milp, low, high)
    if ranges is None:
        return None
    # A range that has hardly narrowed keeps its outline.
    same = ranges[1] - ranges[0] >= 0.98 * (high - low)
    return np.where(same, low, ranges[0]), np.where(same, high, ranges[1])


def _split(root: Root, region: Region, mixture: Mixture, best: Valuation) -> list[Cut]:
    """Halve the range whose mix is worth most more than the true surface there."""
    hull = root.relaxation.hull
    true = hull.on_surface(mixture.sites, region)
    error = np.abs((mixture.reduced * (true - mixture.sites)).sum(axis=0))
    columns = hull.originals
    low, high, whole = (
        hull.widen(end)[columns]
        for end in (*region.ranges, root.region.ranges[1] - root.region.ranges[0])
    )
    worth_splitting = hull.spans & (high - low > np.maximum(1e-6 * whole, 1e-9))
    spread = np.sqrt(np.maximum(mixture.spread, 0.0)) / np.maximum(whole, 1e-9)
    spread = worth_splitting * (spread + 1e-3 * (high - low) / np.maximum(whole, 1e-9))
    error *= spread.any(axis=0)
    if error.max(initial=0.0) <= 1e-10 * max(abs(best.bound), 1.0):
        # Off the surface at no gain, the mix may still hide a broken rule.
        apart = np.abs(true - mixture.sites) / np.maximum(np.abs(true), 1.0)
        error = apart.sum(axis=0) * spread.any(axis=0)
        if error.max(initial=0.0) <= 1e-8:
            return []
    site = int(error.argmax())
    at = int(spread[:, site].argmax()), site
    margin = 0.2 * (high[at] - low[at])
    middle = float(np.clip(mixture.sites[at], low[at] + margin, high[at] - margin))
    return [(columns[at], low[at], middle), (columns[at], middle, high[at])]


def _inside(relaxation: Relaxation, region: Region, parent: Mixture) -> SitePoints:
    """The points of the parent's mix that still lie in their boxes."""
    sites, points = parent.used
    kept = relaxation.hull.holds(sites, points, region)
    return sites[kept], points[:, kept]
