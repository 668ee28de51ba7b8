"""Quantities, their past and their rates, and sums of anything."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask, Series
from hydrodsl.model.components import KINDS, QUANTITIES, kind_of
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Target, push_of, scaled
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True)
class Var(Expression):
    """A quantity of a component: in each step, or with a `lag` of 1 in the step before."""

    quantity: str  # its key
    owner: int  # the component's index among those of its kind
    lag: int = 0

    @property
    def is_state(self) -> bool:
        return QUANTITIES[self.quantity].state

    @property
    def never_negative(self) -> bool:
        return not QUANTITIES[self.quantity].signed

    def ends_step(self, river: River) -> bool:
        """Whether it is the value at a step's end, and no mean."""
        return self.is_state or getattr(river.owners(self.quantity)[self.owner], "is_stock", False)

    def _past(self, river: River) -> float | None:
        return river.owners(self.quantity)[self.owner].past(self.quantity)

    def _wraps(self, river: River) -> bool:
        own = self.quantity, self.owner
        return any(a.travel.cyclic and (a.quantity, a.owner) == own for a in river.arcs)

    def _by_step(self, river: River, values: Floats) -> Floats:
        if self.is_state:
            return values[..., :-1] if self.lag else values[..., 1:]
        if not self.lag:
            return values
        earlier = np.roll(values, 1, axis=-1)
        if not self._wraps(river):
            past = self._past(river)
            earlier[..., 0] = values[..., 0] if past is None else past
        return earlier

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self._by_step(river, schedule[self.quantity][self.owner])

    def bounds(self, into: Target) -> Floats:
        return self._by_step(into.river, into.range_of(self.quantity, self.owner))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        places = steps + self.is_state - self.lag
        found = Affine.of(into.columns_of(self.quantity, self.owner)[places])
        if len(steps) == 0 or places[0] >= 0 or self._wraps(into.river):
            return found
        known = np.where(places < 0, self._past(into.river) or 0.0, 0.0)
        return Affine(found.at[1:], found.columns[1:], found.factors[1:], known)

    def defined(self, river: River) -> Mask:
        steps = np.ones(len(river.horizon), dtype=bool)
        if self.lag and not self.is_state:
            steps[0] = self._past(river) is not None or self._wraps(river)
        return steps


@dataclass(frozen=True)
class Start(Expression):
    """A state at the start of the horizon."""

    of: Var

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return np.full(len(river.horizon), schedule[self.of.quantity][self.of.owner, 0])

    def bounds(self, into: Target) -> Floats:
        ranges = into.range_of(self.of.quantity, self.of.owner)
        return np.repeat(ranges[:, :1], len(into.river.horizon), axis=1)

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return Affine.of(into.columns_of(self.of.quantity, self.of.owner)[0 * steps])

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, harm)]


class Shorthand(Expression):
    """It stands for another expression, which only a river can spell out."""

    @abstractmethod
    def _spelled(self, river: River) -> Expression: ...

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self._spelled(river).evaluate(river, schedule)

    def bounds(self, into: Target) -> Floats:
        return self._spelled(into.river).bounds(into)

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return self._spelled(into.river).lower(into, steps, push)


@dataclass(frozen=True)
class Rate(Shorthand):
    """A quantity's rise per hour: a state's over a step, a mean's between the steps' middles."""

    of: Var

    def _spelled(self, river: River) -> "Linear":
        hours = river.horizon.hours
        if not self.of.ends_step(river):
            hours = np.concatenate([hours[:1], (hours[:-1] + hours[1:]) / 2])
        before = replace(self.of, lag=1)
        return Linear((Term(self.of, 1 / hours), Term(before, -1 / hours)), 0 * hours)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, harm), (replace(self.of, lag=1), -harm)]


@dataclass(frozen=True, eq=False)
class Previous(Expression):
    """Anything in the step before, or a figure in the period before. The first has no value."""

    of: Expression

    def _before(self, count: int) -> Ints:
        """For each step the one that it looks back to, or -1."""
        periods = self.of.steady_over(count)
        own = np.arange(count) if periods is None else np.searchsorted(periods, periods)
        return np.asarray(own - 1)

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self.of.evaluate(river, schedule)[self._before(len(river.horizon))]

    def bounds(self, into: Target) -> Floats:
        return self.of.bounds(into)[:, self._before(len(into.river.horizon))]

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        before = self._before(len(into.river.horizon))[steps]
        later = np.flatnonzero(before >= 0)
        wanted, places = np.unique(before[later], return_inverse=True)
        if len(wanted) == 0:
            return Affine.constant(np.zeros(len(steps)))
        return self.of.lower(into, wanted, push).take(places).gather(later, len(steps))

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        if self.of.steady_over(len(harm)) is not None:
            return [(self.of, harm)]  # a figure passes on the same to all of its steps
        return [(self.of, np.append(harm[1:], 0.0))]

    def defined(self, river: River) -> Mask:
        before = self._before(len(river.horizon))
        return np.asarray((before >= 0) & self.of.defined(river)[before])


@dataclass(frozen=True, eq=False)
class Term:
    of: Expression
    coefficient: Series


@dataclass(frozen=True, eq=False)
class Linear(Expression):
    """A sum of terms and a known series."""

    terms: tuple[Term, ...]
    constant: Series

    @property
    def never_negative(self) -> bool:
        terms = (term.of.never_negative and term.coefficient.min() >= 0 for term in self.terms)
        return bool(self.constant.min() >= 0) and all(terms)

    def is_opposite(self, other: "Linear") -> bool:
        if [term.of for term in self.terms] != [term.of for term in other.terms]:
            return False
        pairs = zip(self.terms, other.terms, strict=True)
        sums = (a.coefficient + b.coefficient for a, b in pairs)
        return not np.any([self.constant + other.constant, *sums])

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        total = np.zeros(len(self.constant))
        for term in self.terms:
            total += term.coefficient * term.of.evaluate(river, schedule)
        return total + self.constant

    def bounds(self, into: Target) -> Floats:
        ends = (np.sort(term.coefficient * term.of.bounds(into), axis=0) for term in self.terms)
        return sum(ends, np.array([self.constant, self.constant]))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        parts = [Affine.constant(self.constant[steps])]
        for term in self.terms:
            factor = term.coefficient[steps]
            parts.append(term.of.lower(into, steps, push * push_of(factor)).times(factor))
        return Affine.total(parts)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return ((term.of, scaled(harm, term.coefficient)) for term in self.terms)

    def stake(self, river: River, schedule: Schedule) -> float:
        return sum(abs(float(t.coefficient[-1])) * t.of.stake(river, schedule) for t in self.terms)

    def times(self, factor: float) -> "Linear":
        terms = (Term(term.of, factor * term.coefficient) for term in self.terms)
        return Linear(tuple(terms), factor * self.constant)


@dataclass(frozen=True, eq=False)
class Worded(Linear):
    """A sum with the words that the model has for it and for its parts, so that it can be drawn."""

    text: str
    unit: str
    parts: tuple["Worded", ...] = ()


def is_of_lake(var: Var) -> bool:
    return kind_of(var.quantity) is KINDS[0]
