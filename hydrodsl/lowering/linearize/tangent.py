"""The tangent surface: an LP for a step from a point, exact at the point itself.

Columns that follow from others are substituted away, which leaves storage and flows. Rows that
are only approximate may be missed at a price, so that no LP fails because of a linearisation.
"""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.rows import fixed_rows, held
from hydrodsl.lowering.linearize.scales import bending, scales
from hydrodsl.lowering.ties.protocol import NO_COLUMNS, Caps, Layer, Slopes, TrustRegion
from hydrodsl.milp.lp import Lp, row_sizes, slacks
from hydrodsl.milp.program import Milp


@dataclass(frozen=True, eq=False)
class LockedCost:
    """A cost to minimise, and the most that each of the first priorities may cost."""

    cost: Floats
    locks: tuple[float, ...] = ()
    margins: tuple[float, ...] = ()  # how far inside each lock an LP stays
    stake: float | None = None  # None if that is the cost itself

    def size(self, point: Floats) -> float:
        """What tolerances are shares of."""
        return max(abs(float(self.cost @ point)) if self.stake is None else self.stake, 1.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals in the core's own terms: the change of a cost as a bound rises."""

    rows: Floats  # of the core
    bounds: Floats  # of its columns for head, turbine flow and power
    locks: Floats
    reduced: Floats  # of the columns that follow from no others


@dataclass(frozen=True, eq=False)
class Step:
    """The LP's first columns are the moves of `Tangent.free`; the others are slacks."""

    lp: Lp
    unit: float  # of the aim's cost, for each unit of the LP's
    rows: csr_array  # over the core's columns
    substitutions: list[csr_array]

    def spread(self, change: Floats, free: Ints) -> Floats:
        """The move of every column of the core, as the LP sees it."""
        moves = np.zeros(self.rows.shape[1])
        moves[free] = change
        for substitution in self.substitutions:
            moves = substitution @ moves
        return moves


class _Level(NamedTuple):
    """Layers that do not depend on each other, and so are substituted at once."""

    layers: list[Layer]
    columns: Ints
    defined: Ints  # those that a row of the core defines
    rows: Ints

    @staticmethod
    def of(layers: list[Layer]) -> "_Level":
        parts = ((n.columns, n.columns[: len(n.rows)], n.rows) for n in layers)
        return _Level(layers, *map(np.concatenate, zip(*parts, strict=True)))


class Tangent:
    """An LP's rows are the fixed ones, then a lock for each priority, then the turbines' caps."""

    def __init__(self, core: Core) -> None:
        self.ranges = core.ranges()
        self.scale = scales(core, self.ranges)
        self.costs = np.array([cost.coefficients for cost in core.milp.costs])
        self.layers = [layer for layer in core.layers if len(layer.columns)]
        self._levels = [_Level.of(own) for own in core.levels if any(len(n.columns) for n in own)]
        self._rough = np.zeros(len(self.scale), dtype=bool)
        for layer in core.layers:
            self._rough[layer.columns] = True
        self.core, self._turbines = (
            core,
            np.concatenate([NO_COLUMNS, *(n.capped for n in self.layers)]),
        )
        self.free = np.flatnonzero(~self._rough)
        self._bends = bending(core)
        self._rough[self._turbines] = True
        self._set_rows(core.milp, np.zeros(len(core.milp.row_lower), dtype=bool))

    def held(self, point: Floats) -> "Tangent":
        """With the point's integers. What they ask for may be missed, so every choice has an LP.

        What they fix is set in the point, in place.
        """
        other, (milp, yielding) = copy(self), held(self.core, point)
        fixed = self.free[(milp.lower >= milp.upper)[self.free]]
        point[fixed], other.free = milp.lower[fixed], np.setdiff1d(self.free, fixed)
        other._set_rows(milp, yielding)
        return other

    def relaxed(self) -> "Tangent":
        """In which integers take fractions."""
        other, milp = copy(self), self.core.milp
        other._whole = milp.integer & False
        return other

    @property
    def bends(self) -> Mask:
        """Of the free columns, those whose moves it follows only roughly."""
        return self._bends[self.free]

    def _set_rows(self, milp: Milp, yielding: Mask) -> None:
        self.rows = rows = fixed_rows(self.core, milp, self._rough, yielding)
        self._lower, self._upper, self._whole = milp.lower.copy(), milp.upper.copy(), milp.integer
        self._lower[self._turbines], self._upper[self._turbines] = 0.0, np.inf  # theirs are rows
        self._floors = np.flatnonzero(rows.soft & np.isfinite(rows.lower))
        caps = np.flatnonzero(rows.soft & np.isfinite(rows.upper))
        self._caps = np.r_[caps, self.lock_rows(len(self.costs))]
        self._with_locks: dict[int, csr_array] = {}
        sizes = row_sizes(self._locked_rows(len(self.costs)), self.scale * ~milp.integer)
        self._slack_size = sizes[np.r_[self._floors, self._caps]]

    def step(self, point: Floats, radius: Floats, aim: LockedCost, penalty: float) -> Step:
        """`radius` limits the move of each free column. `penalty` is the price of a miss."""
        region = TrustRegion(point, np.zeros(len(point)), self.ranges)
        region.radius[self.free] = np.minimum(radius, 1e30)
        substitutions = [
            _substitution(columns, [layer.linearize(region) for layer in layers], len(point))
            for layers, columns, _, _ in self._levels
        ]
        upper = self._upper.copy()
        rows, row_lower, row_upper = self._rows_at(region, aim, upper)
        matrix, cost = rows, aim.cost
        for substitution in reversed(substitutions):
            matrix, cost = matrix @ substitution, cost @ substitution
        unit = float(np.abs(cost).max()) or 1.0
        down, up = (self._lower - point)[self.free], (upper - point)[self.free]
        whole = self._whole[self.free]  # integers stay as they are
        down[whole] = up[whole] = 0.0
        bounds = np.clip(-radius, down, up), np.clip(radius, down, up)
        matrix_of_moves = csc_array(matrix.tocsc()[:, self.free])
        lp = Lp(matrix_of_moves, cost[self.free] / unit, *bounds, row_lower, row_upper)
        worth = float((np.abs(aim.cost) * self.scale).max()) / unit or 1.0
        prices = np.minimum(penalty * worth / self._slack_size, 1e12)
        lp = lp.with_columns(slacks(self._floors, self._caps, len(row_lower)), prices)
        return Step(lp, unit, rows, substitutions)

    def _rows_at(
        self, region: TrustRegion, aim: LockedCost, upper: Floats
    ) -> tuple[csr_array, Floats, Floats]:
        """All rows, and how far each may move down and up from the point."""
        locked = self._locked_rows(len(aim.locks))
        locks = np.full(len(self.costs), np.inf)
        locks[: len(aim.locks)] = np.subtract(aim.locks, aim.margins)
        activity = locked @ region.point
        caps, room = self._cap_rows(region, upper)
        no_floor = np.full(len(locks) + len(room), -np.inf)
        return (
            csr_array(vstack([locked, caps], format="csr")),
            np.r_[self.rows.lower - activity[: -len(locks)], no_floor],
            np.r_[np.r_[self.rows.upper, locks] - activity, room],
        )

    def _locked_rows(self, locked: int) -> csr_array:
        """Priorities that are not locked yet have empty rows, so that one basis serves all."""
        if locked not in self._with_locks:
            locks = self.costs * (np.arange(len(self.costs)) < locked)[:, None]
            self._with_locks[locked] = csr_array(vstack([self.rows.matrix, csr_array(locks)]))
        return self._with_locks[locked]

    def _cap_rows(self, region: TrustRegion, upper: Floats) -> tuple[csr_array, Floats]:
        """Caps that are the same at every point go in `upper`, and the others become rows."""
        found = [caps for layer in self.layers if (caps := layer.caps(region)) is not None]
        if not found:
            return csr_array((0, len(upper))), np.zeros(0)
        caps = Caps(*map(np.concatenate, zip(*found, strict=True)))
        np.minimum.at(upper, caps.columns[~caps.varies], caps.value[~caps.varies])
        columns, by = caps.columns[caps.varies], caps.by[caps.varies]
        value, slope = caps.value[caps.varies], caps.slope[caps.varies]
        parts = (
            np.column_stack([np.ones(len(columns)), -slope]).ravel(),
            np.column_stack([columns, by]).ravel(),
            np.arange(0, 2 * len(columns) + 1, 2),
        )
        return csr_array(parts, shape=(len(columns), len(upper))), value - region.point[columns]

    def prices(self, step: Step, aim: LockedCost, duals: Floats) -> Prices:
        """The duals of a step's LP, with those of the rows that were substituted away."""
        duals = duals * step.unit
        rows = np.zeros(len(self.core.milp.row_lower))
        rows[self.rows.kept] = duals[: len(self.rows.kept)]
        reduced = aim.cost - duals @ step.rows
        for level, substitution in zip(self._levels[::-1], step.substitutions[::-1], strict=True):
            rows[level.rows] = reduced[level.defined]
            reduced = reduced @ substitution
        bounds = np.zeros(len(reduced))
        ruled, end = self.rows.ruled, len(self.rows.lower)
        bounds[ruled] = duals[end - len(ruled) : end]
        return Prices(rows, bounds, duals[self.lock_rows(len(aim.locks))], reduced)

    def lock_rows(self, count: int) -> Ints:
        return len(self.rows.lower) + np.arange(count)


def _substitution(columns: Ints, parts: list[Slopes], width: int) -> csr_array:
    """The identity, but with each of `columns` written in terms of what it follows."""
    slopes = [np.concatenate(own) for own in zip(*parts, strict=True)]
    others = np.ones(width, dtype=bool)
    others[columns] = False
    same = np.flatnonzero(others)
    places = np.concatenate([same, slopes[0]]), np.concatenate([same, slopes[1]])
    return csr_array(
        (np.concatenate([np.ones(len(same)), slopes[2]]), places), shape=(width, width)
    )
