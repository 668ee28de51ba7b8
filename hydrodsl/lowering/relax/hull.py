"""The hull surface: the core, with each tie relaxed to the convex hull of its outline.

A *site* is one tie in one step. It owns a column for each coordinate, and no column has two
owners: a tie that shares one gets a copy, which a row holds equal to it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array, diags_array, eye_array, hstack, vstack

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.lowering.relax.sites import Sites
from hydrodsl.lowering.relax.steps import LakeSteps, lake_of
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.milp.lp import picker, row_sizes

ROUNDING = 1e-12  # of the sizes of a sum's terms; far more than doubles lose


@dataclass(frozen=True, eq=False)
class Region:
    """Ranges of the core's columns, and the outline of every site within them."""

    ranges: Ranges
    plain: Ranges  # of the columns that no site owns
    boxes: list[Floats]  # of each tie
    outlines: list[Floats]  # of each site: coordinates × points

    def cheapest(self, costs: Floats) -> Floats:
        """Each site's best point. Both have a row for each coordinate."""
        found = np.zeros(costs.shape[::-1])
        for best, cost, points in zip(found, costs.T.copy(), self.outlines, strict=True):
            depth = len(points)
            best[:depth] = points[:, (cost[:depth] @ points).argmin()]
        return found.T


@dataclass(frozen=True, eq=False)
class Valuation:
    """The Lagrangian at some duals."""

    bound: float
    duals: Floats
    reduced: Floats  # by coordinate: the reduced costs of each site's columns
    cheapest: Floats  # by coordinate: each site's best point


class Hull:
    """With the ranges of `steps`, the sites of plants on lakes hold whole steps where they can."""

    def __init__(
        self, core: Core, scale: Floats, excess: float, steps: Ranges | None = None
    ) -> None:
        milp, width = core.milp, len(core.milp.lower)
        # Column `width` is empty, and stands for what a site lacks. Squares and copies follow it.
        self.core, self.groups, first_copy = core, list[Sites](), width + 1
        for tie in core.ties:
            if steps is None or (lake := lake_of(core, tie)) is None:
                self.groups.append(Sites(tie, excess))
            else:
                self.groups.append(whole := LakeSteps(core, tie, lake, steps, excess))
                first_copy += whole.add_squares(first_copy)
        self.depth = max((len(group.coordinates) for group in self.groups), default=2)
        owned = (_columns(group, self.depth, width) for group in self.groups)
        wanted = np.hstack([np.zeros((self.depth, 0), int), *owned])
        self.spans = np.zeros(wanted.shape, dtype=bool)  # the coordinates that may be split
        for group, sites in self._places():
            self.spans[group.spans, sites] = wanted[group.spans, sites] != width
        shared = np.ones(wanted.size, dtype=bool)
        shared[np.unique(wanted, return_index=True)[1]] = False
        shared = shared.reshape(wanted.shape) & (wanted != width)
        self.originals, self.slots = wanted, wanted.copy()
        copies = self.slots[shared] = first_copy + np.arange(shared.sum())
        self.width = first_copy + len(copies)
        self.plain = np.setdiff1d(np.arange(width), wanted)
        scale = np.r_[scale, np.ones(first_copy - width)]
        self.scale = np.r_[scale, scale[wanted[shared]]]
        ruled = _ruled(core)
        self.costs = np.array([self.widen(cost.coefficients) for cost in milp.costs])
        rows = (
            hstack([milp.matrix, csr_array((len(milp.row_lower), self.width - width))]),
            picker(ruled, self.width),
            picker(copies, self.width) - picker(wanted[shared], self.width),
        )
        self._matrix = csr_array(vstack(rows))
        self._row_lower = np.r_[milp.row_lower, milp.lower[ruled], np.zeros(len(copies))]
        self._row_upper = np.r_[milp.row_upper, milp.upper[ruled], np.zeros(len(copies))]
        self._ruled = ruled

    @property
    def has_steps(self) -> bool:
        return any(isinstance(group, LakeSteps) for group in self.groups)

    def widen(self, values: Floats) -> Floats:
        return np.concatenate([values, np.zeros(self.width - len(values))])

    def relaxation(self, cost: Floats, locks: Sequence[float]) -> "Relaxation":
        matrix = vstack([self._matrix, csr_array(self.costs[: len(locks)])])
        lower = np.r_[self._row_lower, np.full(len(locks), -np.inf)]
        upper = np.r_[self._row_upper, locks]
        return Relaxation(self, csc_array(matrix), self.widen(cost), lower, upper, tuple(locks))

    def duals(self, prices: Prices) -> Floats:
        copies = len(self._row_lower) - len(prices.rows) - len(self._ruled)
        return np.hstack([prices.rows, prices.bounds[self._ruled], np.zeros(copies), prices.locks])

    def region(self, ranges: Ranges, stop: Callable[[], bool]) -> Region | None:
        """None if `stop` says so before every outline is drawn."""
        milp = self.core.milp
        low, high = (np.clip(end, milp.lower, milp.upper)[self.plain] for end in ranges)
        region = Region(ranges, (low, high), [group.box(ranges) for group in self.groups], [])
        for group, boxes in zip(self.groups, region.boxes, strict=True):
            if stop() or any(stop() for _ in group.outline(boxes, region.outlines)):
                return None
        return region

    def _places(self) -> Iterator[tuple[Sites, slice]]:
        first = 0
        for group in self.groups:
            yield group, slice(first, first + len(group))
            first += len(group)

    def on_surface(self, points: Floats, region: Region) -> Floats:
        """For each site, the true point with the x and y of the given one, moved into the box."""
        found = np.zeros(points.shape)
        for (group, sites), boxes in zip(self._places(), region.boxes, strict=True):
            own = slice(len(group.coordinates))
            found[own, sites] = group.project(points[own, sites], boxes)
        return found

    def holds(self, sites: Ints, points: Floats, region: Region) -> Mask:
        """Whether points of these sites lie in their boxes."""
        found = np.zeros(len(sites), dtype=bool)
        for (group, own), boxes in zip(self._places(), region.boxes, strict=True):
            at = np.flatnonzero((sites >= own.start) & (sites < own.stop))
            found[at] = group.holds(points[:, at], boxes[:, sites[at] - own.start])
        return found


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One cost under some locks, which are the last rows."""

    hull: Hull
    matrix: csc_array
    cost: Floats
    row_lower: Floats
    row_upper: Floats
    locks: tuple[float, ...]

    def precedes(self, locks: Sequence[float]) -> bool:
        """Whether the last of these locks is on this cost, and the others keep this one's."""
        count = len(self.locks)
        if len(locks) != count + 1 or not np.array_equal(self.cost, self.hull.costs[count]):
            return False
        return all(new <= old for new, old in zip(locks, self.locks, strict=False))

    @cached_property
    def sizes(self) -> Floats:
        return row_sizes(self.matrix, self.hull.scale)

    @cached_property
    def scaled(self) -> csc_array:
        return csc_array(diags_array(1 / self.sizes) @ self.matrix)

    @cached_property
    def counted(self) -> csc_array:
        """`scaled`, with a further row and column for each site, in which its weights add up."""
        return csc_array(block_diag([self.scaled, eye_array(self.hull.slots.shape[1])], "csc"))

    @cached_property
    def _transposed(self) -> csr_array:
        return csr_array(self.matrix.T)

    def reduced(self, duals: Floats) -> Floats:
        return np.asarray(self.cost - self._transposed @ duals)

    def value(self, region: Region, duals: Floats) -> Valuation:
        """Whatever the duals, no schedule in the region costs less than the bound."""
        limits = np.where(duals > 0, self.row_lower, self.row_upper)
        duals = np.where(np.isfinite(limits), duals, 0.0)
        reduced = self.reduced(duals)
        by_site, plain = reduced[self.hull.slots], self.hull.plain
        cheapest = region.cheapest(by_site)
        low, high = region.plain
        terms = np.concatenate([
            duals * np.where(duals == 0, 0.0, limits),
            reduced[plain] * np.where(reduced[plain] > 0, low, high),
            (by_site * cheapest).ravel(),
        ])  # fmt: skip
        bound = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        return Valuation(bound if np.isfinite(bound) else -np.inf, duals, by_site, cheapest)


def _columns(group: Sites, depth: int, none: int) -> Ints:
    found = np.full((depth, len(group)), none)
    for row, columns in zip(found, group.coordinates, strict=False):
        row[:] = none if columns is None else columns
    return found


def _ruled(core: Core) -> Ints:
    """The ties' columns that rules bound. Outlines know nothing of these bounds."""
    low, high = core.milp.lower, core.milp.upper
    floors = (each for tie in core.ties for each in tie.floors())
    found = (own[(low[own] > floor) | np.isfinite(high[own])] for own, floor in floors)
    return np.concatenate([np.zeros(0, dtype=int), *found])
