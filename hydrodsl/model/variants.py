"""A cascade with something changed, for asking what it would take to keep its rules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions import goals
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.periods import OverTime
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.rebuilding import rebuilt
from hydrodsl.model.river import River

Measure = Callable[[River, Rule], Expression]
LOOSENING = 0.8  # of a rule's tolerance; the rest is left for the search's own error


def loosened(cascade: Cascade) -> Cascade:
    """With every rule eased by less than counts as breaking it."""
    return replace(cascade, rules=tuple(eased(cascade.rules)))


def eased(rules: Iterable[Rule]) -> list[Rule]:
    found = []
    for rule in rules:
        ease = LOOSENING * rule.tolerance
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
    measure: Measure = goals.worst,
) -> Cascade:
    """The first steps under other rules, with no objective but the least miss of `goal`."""
    aims = () if goal is None else (goal,)
    bare = replace(cascade, objectives=(), rules=tuple(rules), goals=aims)
    short = first_steps(_without_idle_plants(bare), steps)
    ones = np.ones(len(short.horizon))
    miss = Linear(tuple(Term(measure(short, each), ones) for each in short.goals), 0 * ones)
    aim = Objective("miss", "minimize", "", miss, cascade.reservoirs[0].span)
    return replace(short, objectives=(aim,))


def _without_idle_plants(cascade: Cascade) -> Cascade:
    """Plants that no rule can tell from a spillway are left out."""
    variables = (v for rule in (*cascade.rules, *cascade.goals) for v in rule.variables)
    named = {v.owner for v in variables if QUANTITIES[v.quantity].needs == "plant"}
    named |= {arc.target for arc in cascade.arcs if arc.uphill and arc.target is not None}
    named |= {block.lake for block in cascade.unit_blocks}
    reservoirs = (
        lake if i in named or lake.spill_to is not None else replace(lake, plant=None)
        for i, lake in enumerate(cascade.reservoirs)
    )
    return replace(cascade, reservoirs=tuple(reservoirs))


def first_steps(cascade: Cascade, steps: int) -> Cascade:
    """With rules and goals for these steps alone. Every feasible schedule's beginning keeps them.

    The horizon is cut too, unless a figure of a period or a cycle makes early steps look at late.
    """
    stated = (*cascade.rules, *cascade.goals)
    looks_ahead = any(arc.travel.cyclic for arc in cascade.arcs) or any(
        isinstance(part, OverTime) for rule in stated if not rule.subject for part, _ in rule.walk()
    )
    if not looks_ahead:
        short = rebuilt(cascade, lambda value, mark: value[:steps] if mark == "by step" else value)
        return replace(short, horizon=cascade.horizon.part(0, steps))
    early = np.arange(len(cascade.horizon)) < steps
    cut = tuple(replace(rule, steps=rule.steps & early) for rule in stated)
    return replace(cascade, rules=cut[: len(cascade.rules)], goals=cut[len(cascade.rules) :])
