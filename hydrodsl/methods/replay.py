"""Given flows on the exact curves. Nothing is mended."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.diagnostics import InputError
from hydrodsl.methods.breach_messages import describe_breaches, off_curves
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.analysis.priorities import is_weighted, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES, kind_of
from hydrodsl.model.expressions.linear import Var, is_of_lake
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.orders import IN_PLACE_OF_FLOWS, START, Orders, as_rule, disagreement
from hydrodsl.model.outcome import Outcome, Score, Status
from hydrodsl.model.scenarios.sharing import NonAnticipativity
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.breaches import Breach, binding, breaches
from hydrodsl.model.simulation.simulate import simulate

ROUNDING = 0.005  # the share by which a power or a spill may differ from a flow beside it
_FLOWS = {
    "power": ("outflow", "turbine_flow"),
    "spill": ("outflow",),
    "unit_power": ("unit_flow",),
    "pump_power": ("pump_flow",),
}


def replay(cascade: Cascade, flows: Decisions, orders: Orders | None = None) -> Outcome:
    """The `orders` are those that the flows are to carry out."""
    schedule, rules = (
        simulate(cascade, flows),
        [_as_given(cascade, flows, r) for r in cascade.rules],
    )
    judged = cascade if rules == list(cascade.rules) else replace(cascade, rules=tuple(rules))
    broken = breaches(judged, schedule) + _impossible_turbine_flows(cascade, flows, schedule)
    broken += _missed(cascade, orders or {}, schedule)
    return assess(cascade, schedule, "simulate", "infeasible" if broken else "feasible", broken)


def _missed(cascade: Cascade, orders: Orders, schedule: Schedule) -> list[Breach]:
    """Powers and spills that the flows do not give. Edits that disagree are an error."""
    found = []
    for (key, index), order in orders.items():
        owner = None if key == START.key else cascade.owners(key)[index]
        if owner is None or key not in IN_PLACE_OF_FLOWS or not owner.has(key):
            continue
        rule = as_rule(cascade, key, index, order.values, f"{QUANTITIES[key].name} is as ordered")
        flows = (orders.get((flow, index)) for flow in _FLOWS[key])
        is_rounded = np.any([~np.isnan(flow.values) for flow in flows if flow], axis=0)
        size = schedule.outflow[index] if key == "spill" else rule.limit
        misses = rule.excess(cascade, schedule)
        steps = np.flatnonzero(misses > 10 * rule.tolerance + ROUNDING * np.abs(size) * is_rounded)
        if len(steps):
            _check_edits(cascade, orders, key, index, steps)
            span = order.edits[steps[0]].span if steps[0] in order.edits else order.span
            found.append(Breach(replace(rule, span=span or rule.span), steps, misses[steps]))
    for kind, index, _ in cascade.commitments if orders else ():
        key = f"{kind}_running"
        idle = (schedule[key][index] <= 0) & (schedule[kind_of(key).load][index] > 0)
        _check_edits(cascade, orders, key, index, np.flatnonzero(idle))
    return found


def _check_edits(cascade: Cascade, orders: Orders, key: str, index: int, steps: Ints) -> None:
    """Those of one plant, or of one machine, in steps whose orders cannot all be carried out."""

    def place(key: str, index: int) -> tuple[str, int]:
        kind = kind_of("outflow" if key == START.key else key)
        return ("reservoir", cascade.unit_blocks[index].lake) if kind.nested else (kind.name, index)

    near = sorted(
        (at for at in orders if place(*at) == place(key, index)),
        key=lambda at: (at != (key, index), at[1] != index),
    )
    for step in steps.tolist():
        cells = [orders[at].edits[step] for at in near if step in orders[at].edits]
        if len(cells) > 1 and (key != "unit_power" or _is_overruled(orders, index, step)):
            raise InputError(disagreement(cascade, step, *cells[:2]))


def _is_overruled(orders: Orders, n: int, step: int) -> bool:
    """A block's power that is merely out of reach disagrees with nothing."""
    return any(
        step in orders[key, n].edits for key in ("unit_flow", "unit_running") if (key, n) in orders
    )


def _as_given(cascade: Cascade, flows: Decisions, rule: Rule) -> Rule:
    """The same orders in two scenarios are shared, though the turbines may then differ."""
    if not isinstance(rule, NonAnticipativity):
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
