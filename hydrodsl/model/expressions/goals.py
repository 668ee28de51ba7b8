"""How a goal is missed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import DOWN, Expression, Harm, Side, Target
from hydrodsl.model.expressions.extremes import MAX, Extreme
from hydrodsl.model.expressions.linear import Linear
from hydrodsl.model.expressions.periods import Highest, Mean
from hydrodsl.model.expressions.rules import SIDES, Rule
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Miss(Expression):
    """By how much a goal is missed in each step, and 0 where it is not in force."""

    goal: Rule

    @property
    def never_negative(self) -> bool:
        return True

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return np.maximum(self.goal.excess(river, schedule), 0.0)

    def bounds(self, into: Target) -> Floats:
        most = np.maximum(self.goal.most_excess(into), 0.0) * self.goal.in_force(into.river)
        return np.array([0 * most, most])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        own = np.flatnonzero(self.goal.in_force(into.river))
        if len(own) == 0:
            return Affine.constant(np.zeros(len(steps)))
        key = type(self), self.goal, push  # all that measure a goal share its columns
        if key not in into.shared:
            with into.standing_for(self.goal):
                into.shared[key] = self._lower(into, own, push).gather(own, len(self.goal.limit))
        return into.shared[key].take(steps)

    def _lower(self, into: Target, steps: Ints, push: int) -> Affine:
        goal, signs = self.goal, SIDES[self.goal.relation]
        if push != DOWN:
            parts = (Linear((), 0 * goal.limit), *map(goal.difference.times, signs))
            return Extreme(MAX, parts).lower(into, steps, push)
        stem = into.stem("miss", goal.name)
        name, group = stem.removeprefix("miss_"), np.arange(len(steps))
        with into.naming(name):
            excesses = zip(signs, goal.lower_excess(into, steps, DOWN), strict=True)
        sides = [
            Side(f"goal_{'cap' if sign > 0 else 'floor'}_{name}", steps, group, excess)
            for sign, excess in excesses
        ]
        return into.envelope(stem, steps, sides, MAX, 0.0)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return self.goal.operands(harm)

    def defined(self, river: River) -> Mask:
        return np.ones(len(river.horizon), dtype=bool)


class Missed(Miss):
    """1 in the steps in which a goal is missed at all."""

    only_down = True

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return (self.goal.excess(river, schedule) > self.goal.tolerance).astype(float)

    def bounds(self, into: Target) -> Floats:
        return np.outer([0.0, 1.0], self.goal.in_force(into.river))

    def _lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return self.goal.lower_kept(into, steps, "met").times(-1.0).plus(1.0)


def shortfall(river: River, goal: Rule, periods: Ints | None = None) -> Expression:
    """The mean miss over the goal's time, or over its periods."""
    steps = goal.in_force(river)
    weights = np.where(steps, river.horizon.hours if goal.periods is None else 1.0, 0.0)
    return Mean("shortfall", Miss(goal), weights, periods)


def worst(river: River, goal: Rule, periods: Ints | None = None) -> Expression:
    return Highest("worst", Miss(goal), goal.in_force(river) * river.horizon.hours, periods)


def ever_missed(river: River, goal: Rule, periods: Ints | None = None) -> Expression:
    return Highest("risk", Missed(goal), goal.in_force(river) * river.horizon.hours, periods)


def failure(river: River, goal: Rule, periods: Ints | None = None) -> Expression:
    """The share of the goal's time in which it is missed."""
    hours = river.horizon.hours
    if goal.periods is not None:
        hours = np.bincount(goal.periods, hours).astype(float)[goal.periods]
    return Mean("failure", Missed(goal), goal.in_force(river) * hours, periods)
