"""An LP as variables between bounds, and the interior points from which its solution begins."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hydrodsl.arrays import Floats
from hydrodsl.milp.lp import Lp


@dataclass(eq=False)
class Iterate:
    variables: Floats  # the columns, and then the activities of the rows
    duals: Floats  # of the rows
    room: Floats  # to each finite bound; always positive
    prices: Floats  # of each finite bound; likewise

    @property
    def gap(self) -> float:
        return float(self.room @ self.prices)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The end of one LP. Bounds are listed in full, since the next LP may have others."""

    cost: Floats
    moves: Floats  # with their origin added
    slacks: Floats
    duals: Floats
    room: Floats  # infinite where there was no bound
    prices: Floats
    barrier: float  # the mean of room × price


class Form:
    """The LP's first columns are moves, one for each `scale`. The others are priced slacks."""

    def __init__(self, lp: Lp, scale: Floats) -> None:
        self.lp, self.scale = lp, scale
        self.moves, self.slacks = slice(len(scale)), slice(len(scale), len(lp.cost))
        self.low = np.concatenate([lp.lower, lp.row_lower])
        self.high = np.concatenate([lp.upper, lp.row_upper])
        self.cost = np.concatenate([lp.cost, np.zeros(len(lp.row_lower))])
        width = self.high - self.low
        self.movable = width > 1e-12 * np.clip(np.abs(self.low), 1.0, 1e6)
        finite = np.isfinite([self.low, self.high]) & self.movable
        # Lower bounds come first. A bound's `slot` is its place among all that there could be.
        self.slot = np.flatnonzero(finite)
        self.owner, self.sign = self.slot % len(width), np.where(self.slot < len(width), 1.0, -1.0)
        parts = self.sign, self.owner, np.arange(len(self.slot) + 1)
        self.to_room = csr_array(parts, shape=(len(self.slot), len(width)))
        self.from_room = self.to_room.T
        self._bound = np.concatenate([self.low, self.high])[self.slot]
        self.size = self._sizes(width)
        self._reach = np.minimum(self.size, width)[self.owner]
        # What an ordinary move of one column does to the cost.
        self.worth = float(np.abs(lp.cost[self.moves]) @ scale) / len(scale) or 1.0

    def _sizes(self, width: Floats) -> Floats:
        """How far each variable is likely to move."""
        entries, columns = abs(self.lp.matrix), np.zeros(len(self.lp.cost))
        columns[self.moves] = np.clip(width[self.moves], 0.0, self.scale)
        rows = np.maximum(entries @ columns, 1e-9)
        columns[self.slacks] = (entries.T @ rows)[self.slacks]
        return np.concatenate([columns, rows])

    def cold_start(self, caution: float) -> Iterate:
        """No move, but well inside the bounds, which all have the same room × price."""
        moving = float(np.abs(self.cost[self.moves]) @ self.size[self.moves]) / len(self.scale)
        barrier = caution * (moving or self.worth)
        most = np.full(len(self.cost), np.inf)
        most[self.slacks] = barrier / np.maximum(self.cost[self.slacks], 1e-300)
        variables = np.zeros(len(self.cost))
        room = self._place(variables, np.minimum(0.2 * self._reach, most[self.owner]))
        return Iterate(variables, np.zeros(len(self.lp.row_lower)), room, barrier / room)

    def warm_start(self, last: WarmStart, origin: Floats | None) -> Iterate | None:
        """The last solution, moved back from its bounds. None if it had another cost."""
        cost = self.cost[self.moves]
        alike, sizes = float(cost @ last.cost), (float(cost @ cost), float(last.cost @ last.cost))
        shapes = len(last.duals), len(last.room)
        if shapes != (len(self.lp.row_lower), 2 * len(self.cost)):
            return None
        if any(sizes) and alike <= 0.95 * np.sqrt(sizes[0] * sizes[1]):
            return None
        factor = alike / sizes[1] if any(sizes) else 1.0
        duals, variables = factor * last.duals, np.zeros(len(self.cost))
        variables[self.moves] = 0.0 if origin is None else last.moves - origin
        variables[self.slacks] = last.slacks
        clear = np.minimum(0.5 * last.room[self.slot], 0.1 * self._reach)
        room = self._place(variables, clear)
        reduced = self.cost - np.concatenate([self.lp.matrix.T @ duals, -duals])
        prices = np.maximum(self.to_room @ reduced, 0.0)
        # Bounds that have moved away leave a gap. The others must share it, or they block a step.
        barrier = max(5 * factor * last.barrier, float(room @ prices) / len(room))
        prices = np.maximum(prices, np.minimum(factor * last.prices[self.slot], barrier / room))
        binds = 0.1 * self._reach * prices > barrier
        fair = barrier / np.where(binds, prices, 1.0)
        room = self._place(variables, np.where(binds, np.clip(room, 0.5 * fair, fair), clear))
        return Iterate(variables, duals, room, np.maximum(prices, 0.5 * barrier / room))

    def _place(self, variables: Floats, clear: Floats) -> Floats:
        """Move the variables at least this clear of each bound, in place. Gives their room."""
        pads, width = np.zeros((2, len(variables))), len(self.lp.cost)
        pads.flat[self.slot] = clear
        low, high = self.low + pads[0], self.high - pads[1]
        variables[:width] = np.clip(variables[:width], low[:width], high[:width])
        variables[width:] = np.clip(self.lp.matrix @ variables[:width], low[width:], high[width:])
        room: Floats = np.maximum(self.sign * (variables[self.owner] - self._bound), clear)
        return room

    def remember(self, end: Iterate, origin: Floats) -> WarmStart:
        room, prices = np.full(2 * len(self.cost), np.inf), np.zeros(2 * len(self.cost))
        room[self.slot], prices[self.slot] = end.room, end.prices
        moves, slacks = end.variables[self.moves] + origin, end.variables[self.slacks].copy()
        cost, barrier = self.cost[self.moves].copy(), end.gap / len(end.room)
        return WarmStart(cost, moves, slacks, end.duals, room, prices, barrier)
