"""A flow within a step. Where delays split steps, a place that stores nothing passes on each
release as it comes, so its flow is not the step's mean."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Target
from hydrodsl.model.expressions.extremes import MAX, MIN, Extreme
from hydrodsl.model.expressions.linear import Linear, Previous, Shorthand, Term, Var
from hydrodsl.model.expressions.rules import SIDES, Rule
from hydrodsl.model.river import River
from hydrodsl.model.routing import Arc
from hydrodsl.model.schedule import Schedule

PASSED_ON = ("outflow", "spill")  # turbines keep one flow for a step


@dataclass(frozen=True, eq=False)
class Instant(Shorthand):
    """The least or the largest value that a sum has in any part of each step."""

    of: Linear
    sign: int

    def _spelled(self, river: River) -> Expression:
        uneven = [term for term in self.of.terms if _is_uneven(river, term.of)]
        places = [term.of.owner for term in uneven if isinstance(term.of, Var)]
        parts = []
        for times in _middles(river, places):
            terms, known = list(self.of.terms), self.of.constant.copy()
            for term, place in zip(uneven, places, strict=True):
                for var, steps, share in _above_mean(river, place, times, term.coefficient):
                    if var is None:
                        known += share
                    else:
                        terms.append(Term(_At(var, steps), share))
            parts.append(Linear(tuple(terms), known))
        return Extreme(self.sign, tuple(parts)) if len(parts) > 1 else self.of

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, harm)]


@dataclass(frozen=True, eq=False)
class _At(Previous):
    """A quantity in the given step, for each step."""

    steps: Ints

    def _before(self, count: int) -> Ints:
        return self.steps

    def defined(self, river: River) -> Mask:
        return np.ones(len(self.steps), dtype=bool)


@dataclass(frozen=True)
class _Arriving(Expression):
    """The mean of what an arc brings in each step."""

    arc: Arc

    def _of(self, river: River, flow: Floats) -> Floats:
        return self.arc.arriving(river.horizon, flow) + self.arc.past_arrival(river.horizon)[0]

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self._of(river, _flow(self.arc).evaluate(river, schedule))

    def bounds(self, into: Target) -> Floats:
        return np.array([self._of(into.river, end) for end in _flow(self.arc).bounds(into)])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        horizon = into.river.horizon
        arrives, released, share = self.arc.spread(horizon)
        flows = _flow(self.arc).lower(into, np.arange(len(horizon)), push).take(released)
        means = flows.times(share).gather(arrives, len(horizon))
        return means.plus(self.arc.past_arrival(horizon)[0]).take(steps)


def _flow(arc: Arc) -> Var:
    return Var(arc.quantity, arc.owner)


def in_each_part(rule: Rule) -> Rule:
    """The rule for each part of a step, in place of its mean."""
    ones = np.ones(len(rule.limit))
    if rule.relation != "==":
        worst = Instant(Linear(rule.terms, 0 * ones), MAX if rule.relation == "<=" else MIN)
        return replace(rule, terms=(Term(worst, ones),))
    sides = tuple(Instant(rule.difference.times(sign), MAX) for sign in SIDES["=="])
    return replace(rule, terms=(Term(Extreme(MAX, sides), ones),), relation="<=", limit=0 * ones)


def may_dip(river: River, rule: Rule) -> bool:
    """Whether it limits a flow that changes within a step."""
    if rule.subject is None or rule.periods is not None or not _is_uneven(river, rule.subject):
        return False
    return len(_middles(river, [rule.subject.owner])) > 1


def _is_uneven(river: River, of: Expression) -> bool:
    if not isinstance(of, Var) or of.lag:
        return False
    return of.quantity in PASSED_ON and not river.reservoirs[of.owner].stores


def _feeders(river: River, place: int) -> Iterator[tuple[Arc, float, float, bool]]:
    """Each arc to it, by delay and share, and whether that is uneven at its source too."""
    for arc in (arc for arc in river.arcs if arc.target == place and not arc.uphill):
        for delay, share in arc.parts():
            yield arc, delay, share, _is_uneven(river, _flow(arc))


def _changes(river: River, place: int) -> Floats:
    """The hours at which what reaches a place may change."""
    edges = river.horizon.elapsed
    found = [edges]
    for arc, delay, _, uneven in _feeders(river, place):
        past = () if arc.travel.past is None else arc.travel.past.edges
        later = np.r_[_changes(river, arc.source) if uneven else edges, past] + delay
        found.append(later % edges[-1] if arc.travel.cyclic else later)
    return np.unique(np.clip(np.concatenate(found), 0, edges[-1]))


def _middles(river: River, places: list[int]) -> Floats:
    """A row for each part of a step. A step with fewer parts repeats its last."""
    edges = river.horizon.elapsed
    cuts = np.unique(np.concatenate([edges, *(_changes(river, place) for place in places)]))
    middles = ((cuts[:-1] + cuts[1:]) / 2)[np.diff(cuts) > 1e-6]
    ends = np.searchsorted(middles, edges)
    parts = np.arange(np.diff(ends).max())[:, None]
    return np.asarray(middles[np.minimum(ends[:-1] + parts, ends[1:] - 1)])


def _above_mean(
    river: River, place: int, times: Floats, factor: Floats
) -> Iterator[tuple[Expression | None, Ints, Floats]]:
    """What reaches a place at these hours, less its mean in their steps, as terms and constants."""
    edges = river.horizon.elapsed

    def steps_at(hours: Floats) -> Ints:
        return np.maximum(np.searchsorted(edges, hours) - 1, 0)

    for arc in dict.fromkeys(arc for arc, *_ in _feeders(river, place)):
        yield _Arriving(arc), steps_at(times), -factor
    for arc, delay, share, uneven in _feeders(river, place):
        then = (times - delay) % edges[-1] if arc.travel.cyclic else times - delay
        within = share * factor * (then > 0)
        yield _flow(arc), steps_at(then), within
        if (past := arc.travel.past) is not None and not arc.travel.cyclic:
            known = np.r_[0.0, past.flows, 0.0][np.searchsorted(past.edges, then)]
            yield None, steps_at(then), share * factor * known
        if uneven:
            yield from _above_mean(river, arc.source, then, within)
