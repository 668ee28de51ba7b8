"""Good solutions without branching: with one segment chosen in each set, a program is an LP."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.milp.program import Milp
from hydrodsl.milp.sets import segments
from hydrodsl.solvers.backends import highs

Cells = Sequence[Ints]  # for each of a program's `sets`, the segment of each set

_MOST_STEPS = 60
_MOST_PULLS = 8


def cells_of(milp: Milp, values: Floats) -> list[Ints]:
    return [segments(values[sets.members]) for sets in milp.sets]


class CellSearch:
    """Minimises the first cost of a program that has sets but no integers."""

    def __init__(self, milp: Milp, clock: Clock) -> None:
        self._milp, self._clock = milp, clock
        self._cost = milp.costs[0].coefficients
        self._lp: Any = highs.load(milp)
        members = [sets.members.ravel() for sets in milp.sets]
        self._members = np.concatenate([np.empty(0), *members]).astype(np.int32)

    def within(self, cells: Cells) -> Floats | None:
        """The best point in these cells."""
        return self._solve(np.where(self._distances(cells) > 0, 0, self._upper))

    def near(self, cells: Cells) -> Floats | None:
        """The best point in these cells or, if they hold none, in cells close by."""
        for _ in range(_MOST_PULLS):
            # Pulling comes first, because HiGHS can take seconds to find that cells are empty.
            if (pulled := self._pull(cells)) is None:
                break
            arrived = self._distances(cells) @ pulled[self._members] < 1e-6
            if arrived and (values := self.within(cells)) is not None:
                return values
            before, cells = cells, [_centres(pulled[sets.members]) for sets in self._milp.sets]
            if all(map(np.array_equal, before, cells)):
                break
        return None

    def walk(self, values: Floats) -> Floats:
        """Cross into the next cell wherever the point is on a border, while that helps."""
        cells, idle = cells_of(self._milp, values), 0
        for _ in range(_MOST_STEPS):
            cells = [
                _across(values[sets.members], cell)
                for sets, cell in zip(self._milp.sets, cells, strict=True)
            ]
            found, best = self.within(cells), float(self._cost @ values)
            if found is None:
                break
            idle = idle + 1 if self._cost @ found > best - 1e-7 * max(1, abs(best)) else 0
            values = found
            if idle == 2:
                break
        return values

    @property
    def _upper(self) -> Floats:
        return self._milp.upper[self._members]

    def _distances(self, cells: Cells) -> Floats:
        """For each member of each set, how many places it lies outside the segment."""
        parts = [np.empty(0)]
        for sets, cell in zip(self._milp.sets, cells, strict=True):
            offset = np.arange(sets.members.shape[1]) - cell[:, None]
            parts.append(np.maximum(-offset, offset - 1).ravel())
        return np.concatenate(parts)

    def _pull(self, cells: Cells) -> Floats | None:
        """The point of the relaxation whose weights are nearest to the cells."""
        everything = np.arange(len(self._cost), dtype=np.int32)
        cost = np.zeros(len(self._cost))
        cost[self._members] = self._distances(cells) ** 2
        self._lp.changeColsCost(len(cost), everything, cost)
        values = self._solve(self._upper)
        self._lp.changeColsCost(len(cost), everything, self._cost)
        return values

    def _solve(self, upper: Floats) -> Floats | None:
        if self._clock.expired():
            return None
        self._lp.changeColsBounds(len(upper), self._members, np.zeros(len(upper)), upper)
        return highs.solve_lp(self._lp, self._clock)


def _centres(weights: Floats) -> Ints:
    centre = weights @ np.arange(weights.shape[1])
    return np.clip(centre.astype(np.int64), 0, max(0, weights.shape[1] - 2))


def _across(weights: Floats, cell: Ints) -> Ints:
    member, on_border = weights.argmax(axis=1), weights.max(axis=1) > 1 - 1e-9
    other = np.where(member == cell, member - 1, member)
    return np.where(on_border, np.clip(other, 0, max(0, weights.shape[1] - 2)), cell)
