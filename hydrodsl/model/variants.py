"""A cascade with something changed, for asking what it would take to keep its rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from hydrodsl.arrays import Floats
from hydrodsl.model.breaches import tolerance
from hydrodsl.model.cascade import Cascade, Horizon
from hydrodsl.model.rules import Measure, MeasureKind, Objective, Rule

Series = TypeVar("Series", Floats, Floats | None)
LOOSENING = 0.8  # of a rule's tolerance; the rest is left for the search's own error


def loosened(cascade: Cascade) -> Cascade:
    """With every rule eased by less than counts as breaking it."""
    return replace(cascade, rules=tuple(eased(cascade.rules)))


def eased(rules: Iterable[Rule]) -> list[Rule]:
    found = []
    for rule in rules:
        ease = LOOSENING * tolerance(rule)
        if rule.relation != ">=":
            found.append(replace(rule, relation="<=", limit=rule.limit + ease))
        if rule.relation != "<=":
            found.append(replace(rule, relation=">=", limit=rule.limit - ease))
    return found


def inwards(rule: Rule) -> float:
    """The way in which an inequality's limit moves to make it stricter."""
    return 1.0 if rule.relation == ">=" else -1.0


def trial(
    cascade: Cascade,
    rules: Sequence[Rule],
    steps: int,
    goal: Rule | None = None,
    kind: MeasureKind = "worst",
) -> Cascade:
    """The first steps under other rules, with no objective but the least miss of `goal`.

    Plants that no rule can tell from a spillway are left out.
    """
    goals = () if goal is None else (_first_steps(goal, steps),)
    kept = tuple(_first_steps(rule, steps) for rule in rules)
    named = {
        term.owner
        for rule in (*kept, *goals)
        for term in rule.terms
        if term.quantity in ("turbine_flow", "spill", "head", "power")
    } | {pump.target for pump in cascade.pumps}
    reservoirs = tuple(
        replace(
            lake,
            inflow=lake.inflow[:steps],
            withdrawal=_cut(lake.withdrawal, steps),
            evaporation=_cut(lake.evaporation, steps),
            plant=lake.plant if i in named or lake.spill_to is not None else None,
        )
        for i, lake in enumerate(cascade.reservoirs)
    )
    measures = () if goal is None else (Measure(kind, goal=0),)
    aim = Objective("miss", "minimize", "", measures, cascade.reservoirs[0].span)
    horizon = Horizon(cascade.horizon.edges[: steps + 1])
    return Cascade(horizon, reservoirs, (aim,), kept, goals, cascade.pumps, units=cascade.units)


def _cut(series: Series, steps: int) -> Series:
    return series if series is None else series[:steps]


def _first_steps(rule: Rule, steps: int) -> Rule:
    terms = tuple(replace(term, coefficient=term.coefficient[:steps]) for term in rule.terms)
    return replace(rule, terms=terms, limit=rule.limit[:steps], steps=rule.steps[:steps])
