"""What an operator prefers among schedules that all priorities find equal.

In order: no needless spill or pumping, no flushing, and steady flows. It is one sum, in which
each preference counts about a hundred times as much as the next.
"""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.extremes import MAX, Extreme
from hydrodsl.model.expressions.linear import Linear, Term, Var
from hydrodsl.model.expressions.periods import Highest, Total
from hydrodsl.model.expressions.rules import Objective

# For each hm3, as shares of what a hm3 of spill counts.
EARLY = 0.02  # more for spill at the start than at the end: a lake fills before it spills
SURGE = 0.05  # for spill at a higher rate than the river would cause by itself
RELEASE = 0.01  # for all that leaves a lake
CHANGE = 1e-4  # for a change of a flow, held for one step


def waste(cascade: Cascade) -> list[Term]:
    """Spill, lifted water and releases, as a cost for each m3/s in each step."""
    horizon = cascade.horizon
    early = 1 + EARLY * (1 - horizon.elapsed[:-1] / horizon.elapsed[-1])
    lakes = list(enumerate(cascade.reservoirs))
    weights = {Var("spill", i): early for i, lake in lakes if lake.has("spill")}
    weights |= dict.fromkeys(_decided_flows(cascade), RELEASE + 0 * early)
    weights |= {Var(arc.quantity, arc.owner): early for arc in cascade.arcs if arc.uphill}
    return [Term(var, weight * horizon.volume) for var, weight in weights.items()]


def _decided_flows(cascade: Cascade) -> list[Var]:
    released = [Var("outflow", i) for i, lake in enumerate(cascade.reservoirs) if lake.stores]
    return released + [Var(arc.quantity, arc.owner) for arc in cascade.arcs if arc.draws]


def preferences(cascade: Cascade, natural_spill: Floats) -> Linear:
    """`natural_spill` is each plant's highest spill if no lake stored anything."""
    ones, volume = np.ones(len(cascade.horizon)), cascade.horizon.volume
    parts: list[tuple[Expression, float]] = [
        (_total(Linear(tuple(waste(cascade)), 0 * ones), len(ones)), 1.0)
    ]
    for i, lake in enumerate(cascade.reservoirs):
        if lake.stores and lake.has("spill"):
            peak = Highest("surge", Var("spill", i), ones)
            floor = Linear((), natural_spill[i] * ones)
            parts.append((Extreme(MAX, (peak, floor)), SURGE * float(volume.sum())))
    for var in _decided_flows(cascade):
        change = Linear((Term(var, ones), Term(replace(var, lag=1), -ones)), 0 * ones)
        size = Extreme(MAX, (change, change.times(-1.0)))
        parts.append((_total(size, len(ones)), CHANGE * float(volume.mean())))
    return Linear(tuple(Term(part, weight * ones) for part, weight in parts), 0 * ones)


def _total(of: Expression, steps: int) -> Total:
    return Total("preference", of, np.ones(steps))


def with_last_priority(cascade: Cascade, cost: Linear) -> Cascade:
    """Each priority as one cost to minimise, and after them this one."""
    span, costs = cascade.objectives[0].span, []
    for priority in priorities(cascade):
        parts = [part.expression.times(factor) for factor, part in priority.parts]
        terms = tuple(term for part in parts for term in part.terms)
        costs.append(Linear(terms, np.sum([part.constant for part in parts], axis=0)))
    objectives = (Objective("", "minimize", "", each, span) for each in (*costs, cost))
    return replace(cascade, objectives=tuple(objectives))
