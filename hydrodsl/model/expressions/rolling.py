"""A sum over a window that moves with the steps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask, Series
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import (
    Expression,
    Harm,
    Target,
    push_of,
    scaled,
    throughout,
)
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Rolling(Expression):
    """In each step, the sum of weight × value over a window of time that ends with it."""

    of: Expression
    weights: Series
    reach: Series  # the window's hours
    counts: bool = False  # an event lies at its step's start, and is in a window or not
    lead: float = 0.0  # hours before the start that are known
    before: Series | None = None  # what these add

    def _entries(self, river: River, steps: Ints) -> tuple[Ints, Ints, Floats]:
        """The place among `steps`, the step that it takes in, and that step's weight."""
        edges = river.horizon.elapsed
        begins = (edges[1:] - self.reach)[steps]
        first = np.maximum(np.searchsorted(edges, begins + 1e-9) - 1, 0)
        at = np.repeat(np.arange(len(steps)), lengths := steps - first + 1)
        inside = steps[at] - (np.cumsum(lengths)[at] - 1 - np.arange(len(at)))
        share = np.minimum((edges[inside + 1] - begins[at]) / river.horizon.hours[inside], 1.0)
        share = np.floor(share + 1e-9) if self.counts else share
        return at, inside, share * (self.weights * self.of.defined(river))[inside]

    def summed(self, river: River, values: Floats) -> Floats:
        edges, total = river.horizon.elapsed, np.r_[0.0, np.cumsum(self.weights * values)]
        begins = edges[1:] - self.reach
        if self.counts:
            begins = edges[np.searchsorted(edges, begins - 1e-9)]
        return np.asarray(total[1:] - np.interp(begins, edges, total))

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        values = self.of.evaluate(river, schedule) * self.of.defined(river)
        return self.summed(river, values) + (0.0 if self.before is None else self.before)

    def bounds(self, into: Target) -> Floats:
        low, high = self.of.bounds(into) * self.of.defined(into.river)
        ends = np.where(self.weights < 0, [high, low], [low, high])
        sums = np.array([self.summed(into.river, end) for end in ends])
        return sums + (0.0 if self.before is None else self.before)

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        at, inside, weights = self._entries(into.river, steps)
        own, places = np.unique(inside, return_inverse=True)
        value = self.of.lower(into, own, push * push_of(weights)).take(places)
        found = value.times(weights).gather(at, len(steps))
        return found if self.before is None else found.plus(self.before[steps])

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, scaled(throughout(harm, self.weights != 0), self.weights))]

    def defined(self, river: River) -> Mask:
        return np.asarray(river.horizon.elapsed[1:] - self.reach >= -self.lead - 1e-9)
