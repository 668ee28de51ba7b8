"""Rules, goals and objectives: statements about expressions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask, Series, Steps
from hydrodsl.diagnostics import Span
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Target, scaled
from hydrodsl.model.expressions.linear import Linear, Term, Var
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

Relation = Literal["<=", ">=", "=="]
Sense = Literal["minimize", "maximize"]

TOLERANCE = 1e-6
# The signs of terms − limit that are an excess.
SIDES: dict[Relation, tuple[int, ...]] = {">=": (-1,), "<=": (1,), "==": (-1, 1)}


@dataclass(frozen=True, eq=False)
class Rule:
    """`terms` `relation` `limit` in the chosen steps.

    `final` is a rule on the last step, and one with `each` is a rule on each period's last.
    """

    terms: tuple[Term, ...]
    relation: Relation
    limit: Series
    steps: Steps
    unit: str  # the fixed unit of both sides: "hm3", "m", "m3/s", "MW", "m3/s/h", ...
    text: str  # as written, on one line
    span: Span
    name: str = ""  # a goal's name, or the component in whose block the rule stands
    unless: "Rule | None" = None  # the opposite of its `if`: where this is kept, it need not be
    final: bool = False  # it holds at the end, wherever that is put
    seasonal: bool = False  # it has a season that begins at the end of its first step
    periods: Ints | None = None  # each step's period, if the rule is one of periods

    @cached_property
    def difference(self) -> Linear:
        return Linear(self.terms, -self.limit)

    @cached_property
    def tolerance(self) -> Floats:
        """A millionth of the rule's value, or of one unit if that is more."""
        return TOLERANCE * np.maximum(np.abs(self.limit), 1.0)

    @property
    def subject(self) -> Var | None:
        """The quantity, if the rule is a plain limit on a multiple of one."""
        if len(self.terms) != 1 or self.unless is not None:
            return None
        of = self.terms[0].of
        return of if isinstance(of, Var) and not of.lag else None

    @cached_property
    def variables(self) -> tuple[Var, ...]:
        found = (part for part, _ in self.walk() if isinstance(part, Var))
        return tuple(dict.fromkeys(found))

    def operands(self, harm: Harm) -> Iterator[tuple[Expression, Harm]]:
        """What it is made of, for this harm of its excess."""
        harm = scaled(harm, self.steps.astype(float))
        yield from ((self.difference, sign * harm) for sign in SIDES[self.relation])
        if self.unless is not None:
            yield from self.unless.operands(harm)

    def walk(self) -> Iterator[tuple[Expression, Harm]]:
        for operand, harm in self.operands(np.ones(len(self.limit))):
            yield from operand.walk(harm)

    def in_force(self, river: River) -> Mask:
        """Its steps, less a first one in which it has no past to look back to."""
        if self.subject is not None:
            return self.steps
        steps = self.steps & self.difference.defined(river)
        return steps if self.unless is None else steps & self.unless.in_force(river)

    def excess(self, river: River, schedule: Schedule) -> Floats:
        """How far past its limit each step is: negative with room to spare, -inf outside it."""
        over, steps = self.difference.evaluate(river, schedule), self.in_force(river)
        if self.relation != "<=":
            over = -over if self.relation == ">=" else np.abs(over)
        if self.unless is not None:
            steps = steps & (self.unless.excess(river, schedule) > self.unless.tolerance)
        return np.where(steps, over, -np.inf)

    def most_excess(self, into: Target) -> Floats:
        ends = self.difference.bounds(into)
        return np.asarray(np.max([sign * ends for sign in SIDES[self.relation]], axis=(0, 1)))

    def lower_excess(self, into: Target, steps: Ints, push: int) -> list[Affine]:
        """For each of its `SIDES`, sums that are positive by as much as it is missed."""
        sides = [
            self.difference.lower(into, steps, sign * push).times(sign)
            for sign in SIDES[self.relation]
        ]
        if self.unless is None:
            return sides
        waived = self.unless.lower_kept(into, steps, "waived")
        room = np.maximum(self.most_excess(into)[steps], 0.0)
        return [side - waived.times(room) for side in sides]

    def lower_kept(self, into: Target, steps: Ints, label: str) -> Affine:
        """Binaries that can be 1 only where it is kept."""
        sides, most = self.lower_excess(into, steps, 1), self.most_excess(into)[steps]
        return into.keep(into.stem(label), steps, sides, most, self.tolerance[steps])


class BidRule(Rule):
    """It ties a decision to the points of its curve, or those to each other."""


@dataclass(frozen=True, eq=False)
class Summand(Term):
    """A term of an objective, with the words of the part of the sum that it comes from."""

    text: str = ""


@dataclass(frozen=True, eq=False)
class Objective:
    """One line of the `objective` block."""

    name: str  # as written: "firm_power", "revenue + stored_value"
    sense: Sense
    unit: str
    expression: Linear  # of figures of the horizon; it is read in the last step
    span: Span
    within_fraction: float | None = None  # None without a `within`, and 0 if that is an amount
    within_amount: float = 0.0
    weight: float | None = None  # all objectives have one, or none has

    @property
    def sign(self) -> float:
        """What turns its value into a cost."""
        return 1.0 if self.sense == "minimize" else -1.0

    @property
    def harm(self) -> Harm:
        harm = np.zeros(len(self.expression.constant))
        harm[-1] = self.sign * (1.0 if self.weight is None else self.weight)
        return harm

    def value(self, river: River, schedule: Schedule) -> float:
        return float(self.expression.evaluate(river, schedule)[-1])

    def summands(self, river: River, schedule: Schedule) -> dict[str, float]:
        """The parts that add up to its value, by their words. A single one is not told apart."""
        found: dict[str, float] = {}
        for term in self.expression.terms:
            value = float(term.coefficient[-1] * term.of.evaluate(river, schedule)[-1])
            text = term.text if isinstance(term, Summand) else "other terms"
            found[text] = found.get(text, 0.0) + value
        if constant := float(self.expression.constant[-1]):
            found["a constant"] = constant
        return found if len(found) > 1 else {}
