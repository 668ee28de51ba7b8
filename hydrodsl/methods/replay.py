"""Given flows on the exact curves. Nothing is mended."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.methods.breach_messages import describe_breaches, off_curves
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.analysis.priorities import is_weighted, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import kind_of
from hydrodsl.model.expressions.linear import Var, is_of_lake
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Outcome, Score, Status
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.sharing import Sharing
from hydrodsl.model.scenarios.splitting import stacked
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.breaches import Breach, binding, breaches
from hydrodsl.model.simulation.simulate import simulate


def replay(cascade: Cascade, flows: Decisions) -> Outcome:
    schedule, rules = (
        simulate(cascade, flows),
        [_as_given(cascade, flows, r) for r in cascade.rules],
    )
    judged = cascade if rules == list(cascade.rules) else replace(cascade, rules=tuple(rules))
    broken = breaches(judged, schedule) + _impossible_turbine_flows(cascade, flows, schedule)
    return assess(cascade, schedule, "simulate", "infeasible" if broken else "feasible", broken)


def _as_given(cascade: Cascade, flows: Decisions, rule: Rule) -> Rule:
    """The same orders in two scenarios are shared, though the turbines may then differ."""
    if not isinstance(rule, Sharing):
        return rule
    owners, differs = [var.owner for var in rule.variables], np.zeros(len(rule.steps), dtype=bool)
    for quantity in kind_of(rule.variables[0].quantity).decided:
        if quantity.key in flows.others or is_of_lake(rule.variables[0]):
            differs |= np.ptp(np.nan_to_num(flows[quantity.key][owners], nan=-1.0), axis=0) > 0
    return rule if rule.variables[0].lag else replace(rule, steps=rule.steps & differs)


def assess(
    cascade: Cascade, schedule: Schedule, method: str, status: Status, broken: Sequence[Breach] = ()
) -> Outcome:
    """All that simulation alone can say of a schedule."""
    scores = tuple(
        Score(
            o.name,
            o.sense,
            o.unit,
            o.value(cascade, schedule),
            stake=o.expression.stake(cascade, schedule),
        )
        for o in cascade.objectives
    )
    weighted = None
    if is_weighted(cascade):
        (priority,) = priorities(cascade)
        weighted = Score(
            priority.name,
            "minimize",
            "",
            priority.cost(cascade, schedule),
            stake=priority.stake(cascade, schedule),
        )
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


def flows_for(cascade: Cascade, read: Callable[[Cascade], Decisions]) -> Decisions:
    """`read` gives those of one river, and so of each scenario."""
    if not isinstance(cascade, ExtensiveForm):
        return read(cascade)
    return stacked([read(each.cascade) for each in cascade.ensemble.scenarios])
