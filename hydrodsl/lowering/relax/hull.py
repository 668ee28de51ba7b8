"""The hull surface: the core, with each tie relaxed to the convex hull of its outline.

A *site* is one tie in one step. It owns a column for each coordinate, and no column has two
owners: a tie that shares one gets a copy, which a row holds equal to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, vstack

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.lowering.ties.protocol import Outline, Ranges, Tie
from hydrodsl.milp.lp import picker, row_sizes

ROUNDING = 1e-12  # of the sizes of a sum's terms; far more than doubles lose


@dataclass(frozen=True, eq=False)
class Region:
    """Ranges of the core's columns, and the outline of every site within them."""

    ranges: Ranges
    points: Floats  # a row for each coordinate, site after site
    counts: Ints  # of each site's points
    parts: tuple[tuple[Floats, Outline], ...]  # each tie's boxes and outline


@dataclass(frozen=True, eq=False)
class Valuation:
    """The Lagrangian at some duals."""

    bound: float
    duals: Floats
    reduced: Floats  # by coordinate: the reduced costs of each site's columns
    cheapest: Floats  # by coordinate: each site's best point


class Hull:
    def __init__(self, core: Core, scale: Floats, excess: float) -> None:
        self.core, self.excess = core, excess
        self.ties = core.ties
        self.depth = max((len(tie.coordinates) for tie in self.ties), default=2)
        # For each site, how many of its first coordinates span its box.
        self.spanning = np.repeat([t.spanning for t in self.ties], [len(t) for t in self.ties])
        milp, width = core.milp, len(core.milp.lower)
        # Column `width` is empty, and stands for what a site lacks. The copies follow it.
        owned = (_columns(tie, self.depth, width) for tie in self.ties)
        wanted = np.hstack([np.zeros((self.depth, 0), int), *owned])
        shared = np.ones(wanted.size, dtype=bool)
        shared[np.unique(wanted, return_index=True)[1]] = False
        shared = shared.reshape(wanted.shape) & (wanted < width)
        self.originals, self.slots = wanted, wanted.copy()
        copies = self.slots[shared] = width + 1 + np.arange(shared.sum())
        self.width = width + 1 + len(copies)
        self.plain = np.setdiff1d(np.arange(width), wanted)
        self.scale = np.r_[scale, 1.0, scale[wanted[shared]]]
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

    def widen(self, values: Floats) -> Floats:
        return np.concatenate([values, np.zeros(self.width - len(values))])

    def relaxation(self, cost: Floats, locks: Sequence[float]) -> "Relaxation":
        matrix = vstack([self._matrix, csr_array(self.costs[: len(locks)])])
        lower = np.r_[self._row_lower, np.full(len(locks), -np.inf)]
        return Relaxation(
            self, csc_array(matrix), self.widen(cost), lower, np.r_[self._row_upper, locks]
        )

    def duals(self, prices: Prices) -> Floats:
        copies = len(self._row_lower) - len(prices.rows) - len(self._ruled)
        return np.hstack([prices.rows, prices.bounds[self._ruled], np.zeros(copies), prices.locks])

    def region(self, ranges: Ranges, near: Region | None = None) -> Region:
        """Outlines are taken over from the region `near` where their boxes are the same."""
        parts = []
        for n, tie in enumerate(self.ties):
            boxes = tie.box(ranges)
            same = near is not None and np.array_equal(near.parts[n][0], boxes)
            parts.append(near.parts[n] if near and same else (boxes, self._outline(tie, boxes)))
        points = np.hstack([np.zeros((self.depth, 0)), *(outline[1] for _, outline in parts)])
        counts = np.concatenate([np.zeros(0, int), *(np.bincount(o[0]) for _, o in parts)])
        return Region(ranges, points, counts, tuple(parts))

    def _outline(self, tie: Tie, boxes: Floats) -> Outline:
        box, points = tie.hull_points(boxes, self.excess)
        lacking = self.depth - len(points)
        return box, np.vstack([points, np.zeros((lacking, len(box)))]) if lacking else points

    def on_surface(self, points: Floats, ranges: Ranges) -> Floats:
        """For each site, the true point with the x and y of the given one, moved into the box."""
        found, first = np.zeros(points.shape), 0
        for tie in self.ties:
            sites, own = slice(first, first + len(tie)), slice(len(tie.coordinates))
            found[own, sites] = tie.project(points[own, sites], tie.box(ranges))
            first = sites.stop
        return found


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One cost under some locks, which are the last rows."""

    hull: Hull
    matrix: csc_array
    cost: Floats
    row_lower: Floats
    row_upper: Floats

    @cached_property
    def sizes(self) -> Floats:
        return row_sizes(self.matrix, self.hull.scale)

    @cached_property
    def scaled(self) -> csc_array:
        return csc_array(diags_array(1 / self.sizes) @ self.matrix)

    def value(self, region: Region, duals: Floats) -> Valuation:
        """Whatever the duals, no schedule in the region costs less than the bound."""
        limits = np.where(duals > 0, self.row_lower, self.row_upper)
        duals = np.where(np.isfinite(limits), duals, 0.0)
        reduced = self.cost - duals @ self.matrix
        by_site, plain = reduced[self.hull.slots], self.hull.plain
        cheapest = region.points[:, _cheapest(region, by_site)]
        low, high = self.plain_ranges(region)
        terms = np.concatenate([
            duals * np.where(duals == 0, 0.0, limits),
            reduced[plain] * np.where(reduced[plain] > 0, low, high),
            (by_site * cheapest).ravel(),
        ])  # fmt: skip
        bound = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        return Valuation(bound if np.isfinite(bound) else -np.inf, duals, by_site, cheapest)

    def plain_ranges(self, region: Region) -> Ranges:
        milp, plain = self.hull.core.milp, self.hull.plain
        low, high = (np.clip(end, milp.lower, milp.upper)[plain] for end in region.ranges)
        return low, high


def _cheapest(region: Region, costs: Floats) -> Ints:
    if len(region.counts) == 0:
        return region.counts
    values = np.einsum("ij,ij->j", np.repeat(costs, region.counts, axis=1), region.points)
    starts = np.cumsum(region.counts) - region.counts
    least = np.repeat(np.minimum.reduceat(values, starts), region.counts)
    found = np.flatnonzero(values <= least)
    return found[np.searchsorted(found, starts)]


def _columns(tie: Tie, depth: int, none: int) -> Ints:
    found = np.full((depth, len(tie)), none)
    for row, columns in zip(found, tie.coordinates, strict=False):
        row[:] = none if columns is None else columns
    return found


def _ruled(core: Core) -> Ints:
    """The ties' columns that rules bound. Outlines know nothing of these bounds."""
    low, high = core.milp.lower, core.milp.upper
    floors = (each for tie in core.ties for each in tie.floors())
    found = (own[(low[own] > floor) | np.isfinite(high[own])] for own, floor in floors)
    return np.concatenate([np.zeros(0, dtype=int), *found])
