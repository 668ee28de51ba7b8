"""Figures of a period, such as each day's total. Without `each` the period is the horizon."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask, Series
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import (
    BOTH,
    DOWN,
    Expression,
    Harm,
    Side,
    Target,
    push_of,
    scaled,
    throughout,
)
from hydrodsl.model.expressions.extremes import extreme, in_pairs
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

_TURNS = 13  # of the polygon that stands for a circle; it is off by 2e-8


@dataclass(frozen=True, eq=False)
class OverTime(Expression):
    """It takes the steps that have a weight and a value. A period without any has the figure 0."""

    label: str  # the word that a model has for it
    of: Expression
    weights: Series
    periods: Ints | None = None  # each step's period, rising from 0

    @abstractmethod
    def _reduce(self, values: Floats, weights: Floats, period: Ints) -> Floats:
        """A figure for each period."""

    @abstractmethod
    def _lower(self, into: Target, side: Side, ends: Ints, weights: Floats, push: int) -> Affine:
        """A sum for each group of the side. `ends` label the groups."""

    def _push(self, push: int, weights: Floats) -> int:
        return push

    def _taken(self, river: River) -> tuple[Floats, Ints]:
        period = np.zeros(len(self.weights), int) if self.periods is None else self.periods
        return self.weights * self.of.defined(river), period

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        weights, period = self._taken(river)
        return self._reduce(self.of.evaluate(river, schedule), weights, period)[period]

    def bounds(self, into: Target) -> Floats:
        weights, period = self._taken(into.river)
        low, high = self.of.bounds(into)
        ends = np.where(weights < 0, [high, low], [low, high])
        return np.array([self._reduce(end, weights, period)[period] for end in ends])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        weights, period = self._taken(into.river)
        inside = np.flatnonzero((weights != 0) & np.isin(period, period[steps]))
        if len(inside) == 0:
            return Affine.constant(np.zeros(len(steps)))
        wanted, group = np.unique(period[inside], return_inverse=True)
        ends = np.searchsorted(period, wanted, "right") - 1
        value = self.of.lower(into, inside, self._push(push, weights[inside]))
        side = Side(into.stem(self.label), inside, group, value)
        found = self._lower(into, side, ends, weights[inside], push)
        if len(steps) > len(np.unique(period[steps])):  # a long sum should not stand in many rows
            found = into.define(into.stem("each", side.stem), ends, found)
        return found.gather(wanted, period[-1] + 1).take(period[steps])

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, scaled(throughout(harm, self.weights != 0), self.weights))]

    def steady_over(self, count: int) -> Ints | None:
        return self.periods

    def defined(self, river: River) -> Mask:
        """Not for a period whose only step looks back to an unknown past."""
        weights, period = self._taken(river)
        taken, meant = (np.bincount(period, each != 0) for each in (weights, self.weights))
        return np.asarray((taken > 0) | (meant == 0))[period]


class Total(OverTime):
    """The sum of weight × value."""

    def _reduce(self, values: Floats, weights: Floats, period: Ints) -> Floats:
        return np.bincount(period, weights * values).astype(float)

    def _push(self, push: int, weights: Floats) -> int:
        return push * push_of(weights)

    def _lower(self, into: Target, side: Side, ends: Ints, weights: Floats, push: int) -> Affine:
        return side.value.times(weights).gather(side.group, len(ends))


class Mean(Total):
    def _taken(self, river: River) -> tuple[Floats, Ints]:
        weights, period = super()._taken(river)
        sums = np.bincount(period, weights)
        return weights / np.where(sums > 0, sums, 1.0)[period], period


class Highest(OverTime):
    sign = 1

    def _reduce(self, values: Floats, weights: Floats, period: Ints) -> Floats:
        most = np.full(period[-1] + 1, -np.inf)
        np.maximum.at(most, period[weights != 0], self.sign * values[weights != 0])
        return np.where(np.isneginf(most), 0.0, self.sign * most)

    def _lower(self, into: Target, side: Side, ends: Ints, weights: Floats, push: int) -> Affine:
        sides = [side._replace(stem=f"{side.stem}_step")]
        ranges = (self.of.bounds(into)[:, each.steps] for each in sides)
        labels = None if self.periods is None else ends
        return extreme(into, side.stem, labels, sides, self.sign, push, ranges)


class Lowest(Highest):
    sign = -1


class Rms(Mean):
    """The root of the mean square. Its rows are the polygons of Ben-Tal and Nemirovski (2001)."""

    only_down = True

    def _reduce(self, values: Floats, weights: Floats, period: Ints) -> Floats:
        return np.sqrt(np.bincount(period, weights * values**2))

    def _push(self, push: int, weights: Floats) -> int:
        return DOWN if self.of.never_negative else BOTH

    def bounds(self, into: Target) -> Floats:
        weights, period = self._taken(into.river)
        most = self._reduce(np.abs(self.of.bounds(into)).max(axis=0), weights, period)[period]
        return np.array([0 * most, most])

    def _lower(self, into: Target, side: Side, ends: Ints, weights: Floats, push: int) -> Affine:
        def size(value: Affine) -> Affine:
            stem, places = into.stem("leg", side.stem), np.arange(len(value))
            signs = (("up", 1.0), ("down", -1.0))
            sides = [Side(f"{stem}_{way}", places, places, value.times(s)) for way, s in signs]
            return into.envelope(stem, places, sides, DOWN)

        def hypotenuse(along: Affine, across: Affine) -> Affine:
            """Turn the vector towards the first axis by ever smaller angles, and mirror it."""
            for turn in range(_TURNS):
                cos, sin = np.cos(np.pi / 2 ** (turn + 2)), np.sin(np.pi / 2 ** (turn + 2))
                turned = across.times(cos) - along.times(sin)
                along = along.times(cos) + across.times(sin)
                across = size(turned) if turn < _TURNS - 1 else across
            return into.define(into.stem("norm", side.stem), np.arange(len(along)), along)

        return in_pairs(size(side.value.times(np.sqrt(weights))), side.group, hypotenuse)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        way = 1.0 if self.of.never_negative else np.nan
        return [(self.of, scaled(throughout(harm, self.weights != 0), way))]


@dataclass(frozen=True, eq=False)
class Stock(Total):
    """What the water that is left is worth. Only its change is at stake."""

    opening: float | None = None  # at the start; None if that follows from the first storage

    def stake(self, river: River, schedule: Schedule) -> float:
        opening = self.opening
        if opening is None:
            still = replace(schedule, storage=schedule.storage[:, :1] + 0 * schedule.storage)
            opening = float(self.evaluate(river, still)[-1])
        return abs(float(self.evaluate(river, schedule)[-1]) - opening)
