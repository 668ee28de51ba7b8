"""Given flows on the exact curves. Nothing is mended."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.methods.breach_messages import describe_breaches, off_curves
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.analysis.priorities import is_weighted, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.outcome import Outcome, Score, Status
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.breaches import Breach, binding, breaches
from hydrodsl.model.simulation.simulate import simulate


def replay(cascade: Cascade, flows: Decisions) -> Outcome:
    schedule = simulate(cascade, flows)
    broken = breaches(cascade, schedule) + _impossible_turbine_flows(cascade, flows, schedule)
    return assess(cascade, schedule, "simulate", "infeasible" if broken else "feasible", broken)


def assess(
    cascade: Cascade, schedule: Schedule, method: str, status: Status, broken: Sequence[Breach] = ()
) -> Outcome:
    """All that simulation alone can say of a schedule."""
    scores = tuple(
        Score(each.name, each.sense, each.unit, each.value(cascade, schedule))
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
    for i in range(len(cascade.reservoirs)):
        text = "turbine flow lies between 0 and what the plant can take of the outflow"
        taken = schedule.turbine_flow[i]
        rule = bound(cascade, Var("turbine_flow", i), "==", taken, text)
        misses = np.abs(flows.turbine_flow[i] - taken)
        if len(steps := np.flatnonzero(misses > rule.tolerance)):
            found.append(Breach(rule, steps, misses[steps]))
    return found
