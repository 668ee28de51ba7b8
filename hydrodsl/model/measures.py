"""What rules and objectives mean, and their values for a schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.limits import spill_weights
from hydrodsl.model.rules import Linear, Measure, MeasureKind, Objective, Quantity, Rule, Term
from hydrodsl.model.schedule import Schedule

AT_STEP_END = ("storage", "level")


@dataclass(frozen=True, eq=False)
class Form:
    """A measure spelled out: the weighted sum of a series, or its extreme where weights are > 0."""

    kind: Literal["sum", "min", "max"]
    of: Linear | Rule  # a rule stands for its miss
    weights: Floats


@lru_cache(maxsize=64)
def form(cascade: Cascade, measure: Measure) -> Form:
    """Every measure but `stored_value` has a form. Its factor is left out."""
    kind, hours = measure.kind, cascade.horizon.hours
    if kind == "spill":
        return Form("sum", _each_plant(cascade, "spill"), cascade.horizon.volume)
    if kind == "spilled_energy":
        return Form("sum", _each_plant(cascade, "spill", spill_weights(cascade)), hours / 1000)
    if kind == "firm_power":
        return Form("min", system_power(cascade), hours)
    if kind == "energy":
        return Form("sum", system_power(cascade), hours / 1000)
    if kind == "revenue":
        assert cascade.price is not None
        return Form("sum", system_power(cascade), hours * cascade.price)
    of = measure.of if measure.goal is None else cascade.goals[measure.goal]
    assert of is not None
    chosen = of.steps if isinstance(of, Rule) else measure.steps
    weights = hours * defined_steps(cascade, of.terms) * (1 if chosen is None else chosen)
    if kind in ("min", "max", "worst"):
        return Form("min" if kind == "min" else "max", of, weights)
    return Form("sum", of, weights if kind == "total" else weights / (weights.sum() or 1.0))


def system_power(cascade: Cascade) -> Linear:
    """The plants' power, less the pumps'."""
    plants = _each_plant(cascade, "power")
    ones = np.ones(len(cascade.horizon))
    pumps = (Term("pump_flow", p, -pump.consumption * ones) for p, pump in enumerate(cascade.pumps))
    return Linear((*plants.terms, *pumps), plants.constant)


def _each_plant(cascade: Cascade, quantity: Quantity, factors: Floats | None = None) -> Linear:
    ones = np.ones(len(cascade.horizon))
    terms = (
        Term(quantity, i, ones if factors is None else factors[i] * ones)
        for i, reservoir in enumerate(cascade.reservoirs)
        if reservoir.plant is not None
    )
    return Linear(tuple(terms), 0 * ones)


def rate_hours(cascade: Cascade, term: Term) -> Floats:
    """The time over which each step's change counts."""
    hours = cascade.horizon.hours
    if term.quantity in AT_STEP_END:
        return hours
    return np.concatenate([hours[:1], (hours[:-1] + hours[1:]) / 2])


def flow_before(cascade: Cascade, term: Term) -> float | None:
    """What a flow was just before the start, where that is known."""
    past = cascade.reservoirs[term.owner].past_outflow if term.quantity == "outflow" else None
    return None if past is None else float(past.flows[-1])


def defined_steps(cascade: Cascade, terms: Iterable[Term]) -> Mask:
    """All steps, but for the first if a rate has nothing there to compare with."""
    steps = np.ones(len(cascade.horizon), dtype=bool)
    steps[0] = not any(
        term.rate and term.quantity not in AT_STEP_END and flow_before(cascade, term) is None
        for term in terms
    )
    return steps


def rule_steps(cascade: Cascade, rule: Rule) -> Mask:
    if any(term.rate for term in rule.terms):
        return rule.steps & defined_steps(cascade, rule.terms)
    return rule.steps


def series(cascade: Cascade, schedule: Schedule, terms: Iterable[Term]) -> Floats:
    """The sum of the terms in each step."""
    total = np.zeros(len(cascade.horizon))
    for term in terms:
        values: Floats = getattr(schedule, term.quantity)[term.owner]
        if term.rate and term.quantity not in AT_STEP_END:
            before = flow_before(cascade, term)
            values = np.concatenate([values[:1] if before is None else [before], values])
        if term.rate:
            values = np.diff(values) / rate_hours(cascade, term)
        total += term.coefficient * values[-len(total) :]
    return total


def excess(cascade: Cascade, schedule: Schedule, rule: Rule) -> Floats:
    """How far past its limit each step is: negative with room to spare, -inf outside the rule."""
    over = series(cascade, schedule, rule.terms) - rule.limit
    if rule.relation != "<=":
        over = -over if rule.relation == ">=" else np.abs(over)
    return np.where(rule_steps(cascade, rule), over, -np.inf)


def miss(cascade: Cascade, schedule: Schedule, rule: Rule) -> Floats:
    """By how much a rule or goal is missed in each step."""
    return np.maximum(excess(cascade, schedule, rule), 0.0)


def measure_value(cascade: Cascade, schedule: Schedule, measure: Measure) -> float:
    if measure.kind == "stored_value":
        lakes = zip(cascade.reservoirs, schedule.storage[:, -1], strict=True)
        worth = (float(r.water_value(left)) for r, left in lakes if r.water_value is not None)
        return measure.factor * sum(worth)
    spelled = form(cascade, measure)
    if isinstance(spelled.of, Rule):
        values = miss(cascade, schedule, spelled.of)
    else:
        values = series(cascade, schedule, spelled.of.terms) + spelled.of.constant
    if spelled.kind == "sum" or not spelled.weights.any():
        return measure.factor * float(values @ spelled.weights)
    values = values[spelled.weights > 0]
    return measure.factor * float(values.min() if spelled.kind == "min" else values.max())


def objective_value(cascade: Cascade, schedule: Schedule, objective: Objective) -> float:
    return sum(measure_value(cascade, schedule, measure) for measure in objective.measures)


def totals(cascade: Cascade, schedule: Schedule) -> dict[str, float]:
    """The named figures that every result carries."""
    kinds: list[MeasureKind] = ["spill", "spilled_energy", "firm_power", "energy"]
    if cascade.price is not None:
        kinds.append("revenue")
    return {kind: measure_value(cascade, schedule, Measure(kind)) for kind in kinds}
