"""Tighten a hull's bound by splitting ranges of storage and flow, the weakest region first."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.relax.hull import Region, Relaxation, Valuation
from hydrodsl.methods.bounds.column_generation import MasterProblem, Mixture, SitePoints
from hydrodsl.milp.propagate import propagate

Cut = tuple[int, float, float]  # a column and its range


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

    relaxation: Relaxation
    root: Region
    start: Valuation
    centre: Floats
    hint: Floats | None = None  # the optimum of the whole hull, if it was solved
    visited: int = 0
    _next_look: int = 1
    _open: list[_Node] = field(default_factory=list)
    _closed: float = np.inf

    def __post_init__(self) -> None:
        self._open.append(_Node(self.start.bound, (), self.start.duals, None))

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
        region = self._region(node.cuts)
        if region is None:
            return None, False
        relaxation, parent = self.relaxation, node.parent
        master = MasterProblem(relaxation, region, self.centre if parent is None else parent.values)
        seeds = None if parent is None else _inside(relaxation, region, parent)
        best = master.improve(relaxation.value(region, node.duals), target, clock, seeds)
        bound, mixture = max(best.bound, node.bound), master.mixture()
        if bound < target and clock.expired():
            heapq.heappush(self._open, _Node(bound, node.cuts, best.duals, node.parent))
            return None, False
        if mixture is None or bound >= target:
            self._closed = min(self._closed, bound)
            return None, False
        cuts = self._split(region, mixture, best)
        for cut in cuts:
            heapq.heappush(self._open, _Node(bound, (*node.cuts, cut), best.duals, mixture))
        if not cuts:
            self._closed = min(self._closed, bound)
        return mixture, not cuts

    def _region(self, cuts: tuple[Cut, ...]) -> Region | None:
        if not cuts:
            return self.root
        hull = self.relaxation.hull
        low, high = (end.copy() for end in self.root.ranges)
        for column, least, most in cuts:
            low[column], high[column] = least, most
        ranges = propagate(hull.core.milp, low, high)
        if ranges is None:
            return None
        # A range that has hardly narrowed keeps its outline.
        same = ranges[1] - ranges[0] >= 0.98 * (high - low)
        return hull.region(
            (np.where(same, low, ranges[0]), np.where(same, high, ranges[1])), self.root
        )

    def _split(self, region: Region, mixture: Mixture, best: Valuation) -> list[Cut]:
        """Halve the range whose mix is worth most more than the true surface there."""
        hull = self.relaxation.hull
        true = hull.on_surface(mixture.sites, region.ranges)
        error = np.abs((mixture.reduced * (true - mixture.sites)).sum(axis=0))
        columns = hull.originals[:2]
        low, high, whole = (
            np.append(end, 0.0)[columns]
            for end in (*region.ranges, self.root.ranges[1] - self.root.ranges[0])
        )
        worth_splitting = high - low > np.maximum(1e-6 * whole, 1e-9)
        worth_splitting[1] &= hull.spanning > 1  # a curve's y follows x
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
    low, high = (np.append(end, 0.0)[relaxation.hull.originals[:2, sites]] for end in region.ranges)
    kept = ((points[:2] >= low) & (points[:2] <= high)).all(axis=0)
    return sites[kept], points[:, kept]
