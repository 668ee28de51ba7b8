"""Given flows on the exact curves. Nothing is mended."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.methods.breach_messages import describe_breaches, off_curves
from hydrodsl.model.breaches import Breach, binding, breaches, tolerance
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.measures import objective_value
from hydrodsl.model.outcome import Outcome, Score, Status
from hydrodsl.model.priorities import is_weighted, priorities
from hydrodsl.model.rules import Rule, Term
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulate import simulate


def replay(cascade: Cascade, flows: Decisions) -> Outcome:
    schedule = simulate(cascade, flows)
    broken = breaches(cascade, schedule) + _impossible_turbine_flows(cascade, flows, schedule)
    return assess(cascade, schedule, "simulate", "infeasible" if broken else "feasible", broken)


def assess(
    cascade: Cascade, schedule: Schedule, method: str, status: Status, broken: Sequence[Breach] = ()
) -> Outcome:
    """All that simulation alone can say of a schedule."""
    scores = tuple(
        Score(each.name, each.sense, each.unit, objective_value(cascade, schedule, each))
        for each in cascade.objectives
    )
    weighted = None
    if is_weighted(cascade):
        (priority,) = priorities(cascade)
        weighted = Score(priority.name, "minimize", "", priority.cost(cascade, schedule))
    described = describe_breaches(cascade, broken)
    return Outcome(
        cascade,
        status,
        method,
        schedule,
        scores,
        weighted,
        binding=binding(cascade, schedule),
        diagnostics=(*described, *off_curves(cascade, schedule)),
    )


def _impossible_turbine_flows(
    cascade: Cascade, flows: Decisions, schedule: Schedule
) -> list[Breach]:
    """The simulator cuts these to what is possible, which must not pass unsaid."""
    found = []
    ones = np.ones(len(cascade.horizon))
    for i, lake in enumerate(cascade.reservoirs):
        text = "turbine flow lies between 0 and what the plant can take of the outflow"
        terms, taken = (Term("turbine_flow", i, ones),), schedule.turbine_flow[i]
        rule = Rule(terms, "==", taken, ones > 0, "m3/s", text, lake.span, lake.name)
        misses = np.abs(flows.turbine_flow[i] - taken)
        if len(steps := np.flatnonzero(misses > tolerance(rule))):
            found.append(Breach(rule, steps, misses[steps]))
    return found
