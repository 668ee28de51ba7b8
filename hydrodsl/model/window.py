"""A model for some steps of its horizon, from the state that a run has reached."""

from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.analysis.counts import limits_switching
from hydrodsl.model.analysis.terms import transit
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.canal import Canal
from hydrodsl.model.components.commitment import Machine
from hydrodsl.model.components.component import Component
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Target
from hydrodsl.model.expressions.extremes import Extreme
from hydrodsl.model.expressions.linear import Linear, Previous, Rate, Start, Term, Var
from hydrodsl.model.expressions.periods import Highest, Mean, OverTime, Rms, Total
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.expressions.rolling import Rolling
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.rebuilding import parts_of, rebuilt
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

# Figures of the end, and a risk, which an earlier miss would leave with nothing to guard.
_NOT_CARRIED = ("transit_value", "final_transit", "risk")


@dataclass(frozen=True, eq=False)
class Recalled(Previous):
    """Anything in the step before, which for a window's first step is known."""

    before: float = 0.0

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return np.append(self.before, super().evaluate(river, schedule)[1:])

    def bounds(self, into: Target) -> Floats:
        return np.column_stack([[self.before] * 2, super().bounds(into)[:, 1:]])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return super().lower(into, steps, push).plus(self.before * (steps == 0))

    def defined(self, river: River) -> Mask:
        return np.append(True, self.of.defined(river)[:-1])


@dataclass(frozen=True, eq=False)
class Window:
    """The steps from `first` up to `end`. Of `happened` and `run`, only earlier steps are read."""

    happened: Cascade
    run: Schedule
    first: int
    end: int

    def of(self, cascade: Cascade) -> Cascade:
        """`cascade` is what happened, or one of the scenarios."""
        members = {
            member: rebuilt(self._resumed(member, index), self._cut)
            for own in cascade.components.values()
            for index, member in enumerate(own)
        }
        river = replace(
            cascade,
            horizon=cascade.horizon.part(self.first, self.end),
            reservoirs=tuple(members[lake] for lake in cascade.reservoirs),
            structures=tuple(members[each] for each in cascade.structures),
            price=None if cascade.price is None else self._cut(cascade.price, "by step"),
        )
        objectives, goals, rules = self._statements(cascade, river)
        return replace(river, rules=rules, goals=goals, objectives=objectives)

    def _cut(self, value: Any, mark: str) -> Any:
        return value[self.first : self.end] if mark == "by step" else value

    def _resumed(self, member: Component, index: int) -> Any:
        """Its own data, in the state that the real one has reached."""
        if self.first == 0:
            return member
        real = self.happened.components[member.kind][index]
        if isinstance(member, Reservoir | Canal) and isinstance(real, Reservoir | Canal):
            member = replace(member, travel=replace(member.travel, past=real.travel.past))
        if (
            isinstance(member, Machine)
            and isinstance(real, Machine)
            and member.switching
            and real.switching
        ):
            available = np.r_[
                real.switching.available[: self.first], member.switching.available[self.first :]
            ]
            member = member.switched(replace(member.switching, available=available))
        return member.resumed(index, self.run, self.happened.horizon, self.first)

    def _statements(self, cascade: Cascade, river: Cascade) -> Any:
        """Each part is rebuilt beside what it was, and what it is in what happened."""
        own, real = ((c.objectives, c.goals, c.rules) for c in (cascade, self.happened))
        wholes, reals = (parts_of(each, Expression, Rule) for each in (own, real))
        # The rules of machines come last, and may differ.
        alike = list(
            takewhile(lambda pair: type(pair[0]) is type(pair[1]), zip(wholes, reals, strict=False))
        )
        originals = iter([*alike, *((whole, whole) for whole in wholes[len(alike) :])])
        binding = set(parts_of(tuple(r for r in (*own[1], *own[2]) if not r.subject), OverTime))

        def change(part: Any, mark: str) -> Any:
            if not isinstance(part, Expression | Rule):
                return self._cut(part, mark)
            whole, real = next(originals)
            if isinstance(part, Rule):
                return self._rule(part, whole, cascade)
            if not isinstance(part, OverTime):
                return self._looking_back(part, real) if self.first else part
            part = self._figure(part, whole, cascade, river)
            return self._with_past(part, real) if whole in binding else part

        return rebuilt(own, change)

    def _periods(self, periods: Ints | None) -> Ints | None:
        return None if periods is None else periods[self.first : self.end] - periods[self.first]

    def _rule(self, rule: Rule, whole: Rule, cascade: Cascade) -> Rule:
        """A period that the window cuts short is treated like one that the horizon does."""
        if rule.final:
            return replace(rule, steps=np.arange(len(rule.steps)) == len(rule.steps) - 1)
        if (period := whole.periods) is None:
            return rule
        step, hours = np.arange(len(period)), cascade.horizon.hours
        figures = parts_of(whole.terms, OverTime)
        counted = hours * np.any([figure.weights != 0 for figure in figures], axis=0)
        inside = np.bincount(period, counted * (step >= self.first) * (step < self.end))
        last = period == period[self.end - 1]
        steps, limit = rule.steps.copy(), rule.limit.copy()
        steps[-1], limit[-1] = whole.steps[last][-1], whole.limit[last][-1]
        if (
            steps[-1]
            and counted[last].any()
            and _adds_up(whole.difference)
            and not limits_switching(whole)
        ):
            limit[-1] *= counted[last & (step < self.end)].sum() / counted[last].sum()
        steps &= inside[period[self.first : self.end]] > 0
        return replace(rule, steps=steps, limit=limit, periods=self._periods(period))

    def _looking_back(self, part: Expression, real: Any) -> Expression:
        ones = np.ones(self.end - self.first)
        if isinstance(part, Start):
            return Linear((), real.evaluate(self.happened, self.run)[0] * ones)
        if isinstance(part, Rolling):
            past = replace(real, weights=real.weights * (np.arange(len(real.weights)) < self.first))
            before = past.evaluate(self.happened, self.run)[self.first : self.end]
            return replace(
                part, before=before, lead=part.lead + self.happened.horizon.elapsed[self.first]
            )
        if isinstance(part, Previous):
            return Recalled(part.of, self._before(real.of))
        if isinstance(var := getattr(part, "of", part), Var) and var.ends_step(self.happened):
            return part  # it looks back to its start
        if isinstance(part, Var) and part.lag:
            return Recalled(now := replace(part, lag=0), self._before(now))
        if isinstance(part, Rate):
            hours = self.happened.horizon.hours[self.first - 1 : self.end]
            per_hour, before = (
                2 / (hours[:-1] + hours[1:]),
                Recalled(part.of, self._before(part.of)),
            )
            return Linear((Term(part.of, per_hour), Term(before, -per_hour)), 0 * ones)
        return part

    def _before(self, of: Expression) -> float:
        return float(of.evaluate(self.happened, self.run)[self.first - 1])

    def _figure(self, part: OverTime, whole: Any, cascade: Cascade, river: Cascade) -> Any:
        """What is counted at the end is counted at the window's."""
        if part.label in ("transit_value", "final_transit"):
            arcs = [{(a.quantity, a.owner): a for a in each.arcs} for each in (cascade, river)]
            priced = []
            for term in whole.of.terms:
                long, short = (own[term.of.quantity, term.of.owner] for own in arcs)
                left = long.left_over(cascade.horizon).sum()
                priced.append((short, term.coefficient.sum() / left if left else 0.0))
            return transit(river, priced, part.label)
        if part.label == "stored_value":
            part = replace(part, weights=np.append(part.weights[:-1], 1.0))
        return replace(part, periods=self._periods(part.periods))

    def _with_past(self, part: OverTime, real: Any) -> Expression:
        """In a rule or goal, the period that has begun counts what was done in it."""
        period = np.zeros(len(real.weights), int) if real.periods is None else real.periods
        begun, ahead = period == period[self.first], slice(self.first, self.end)
        weights = real.weights * begun * (np.arange(len(period)) < self.first)
        if not weights.any() or isinstance(part, Rms) or part.label in _NOT_CARRIED:
            return part
        done = replace(real, weights=weights).evaluate(self.happened, self.run)[self.first]
        now, ones = 1.0 * begun[ahead], np.ones(self.end - self.first)
        if isinstance(part, Highest):
            both = Extreme(part.sign, (part, Linear((), done * ones)))
            return Linear((Term(both, now), Term(part, 1 - now)), 0 * ones)
        if isinstance(part, Mean):
            share = now * weights.sum() / (weights.sum() + part.weights @ now)
            return Linear((Term(part, 1 - share),), share * done)
        return Linear((Term(part, ones),), now * done)


def _adds_up(part: Expression) -> bool:
    """Whether it grows with the length of its period."""
    if isinstance(part, Linear):
        return all(_adds_up(term.of) for term in part.terms)
    if isinstance(part, Across):
        return _adds_up(part.of)
    return type(part) is Total
