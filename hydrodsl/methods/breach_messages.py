"""What a planner should hear about a schedule: broken rules, and curves that it leaves."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.curve import Curve
from hydrodsl.model.dates import step_list, when
from hydrodsl.model.expressions.rules import TOLERANCE
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import Breach
from hydrodsl.model.wording import amount, is_written, subject


def describe_breaches(cascade: Cascade, broken: Sequence[Breach]) -> list[Diagnostic]:
    """What holds in any model is left out where a written rule already says as much."""
    written = [breach for breach in broken if is_written(cascade, breach.rule)]
    shown = (b for b in broken if b in written or not any(_covers(own, b) for own in written))
    return [_describe(cascade, breach) for breach in shown]


def _covers(own: Breach, other: Breach) -> bool:
    limited = [each.rule.variables for each in (own, other)]
    same = limited[0] == limited[1] and own.rule.relation == other.rule.relation
    return same and bool(np.isin(other.steps, own.steps).all())


def _describe(cascade: Cascade, breach: Breach) -> Diagnostic:
    rule, horizon = breach.rule, cascade.horizon
    worst = int(breach.misses.argmax())
    first, most = (amount(cascade, breach.misses[at], rule.unit) for at in (0, worst))
    what = f"`{rule.text}`" if is_written(cascade, rule) else f"the rule that {rule.text}"
    notes = []
    if len(breach.steps) > 1:
        most_when = when(horizon, breach.steps[worst])
        notes.append(f"it is broken in {step_list(breach.steps)}; most, by {most}, {most_when}")
    return Diagnostic(
        "E402",
        f"{subject(cascade, rule)} breaks {what} {when(horizon, breach.steps[0])}, by {first}",
        rule.span,
        f"missed by up to {most}",
        "change the flows, or ease the rule by that much",
        tuple(notes),
    )


def off_curves(cascade: Cascade, schedule: Schedule) -> list[Diagnostic]:
    found = []
    for i, lake in enumerate(cascade.reservoirs):
        if lake.plant is not None:
            flow = (schedule.outflow if lake.spill_to is None else schedule.turbine_flow)[i]
            found += _beyond(cascade, lake, "tailwater", lake.tailwater, flow, "m3/s")
            limit = lake.plant.turbine_limit
            found += _beyond(cascade, lake, "turbine_limit", limit, schedule.head[i], "m")
        if lake.water_value is not None and not lake.water_value.continues:
            final = schedule.storage[i, -1:]
            found += _beyond(cascade, lake, "water_value", lake.water_value, final, "hm3")
    return found


def _beyond(
    cascade: Cascade, lake: Reservoir, key: str, curve: Curve | None, at: Floats, unit: str
) -> list[Diagnostic]:
    """`at` has values for the last steps, or for all."""
    if curve is None or curve.is_constant:
        return []
    outside = np.abs(at - np.clip(at, curve.x[0], curve.x[-1]))
    worst = int(outside.argmax())
    if outside[worst] <= TOLERANCE * max(abs(at[worst]), 1.0):
        return []
    step = len(cascade.horizon) - len(at) + worst
    reached = amount(cascade, at[worst], unit, detail=outside[worst])
    first, last = (amount(cascade, end, unit, detail=outside[worst]) for end in curve.x[[0, -1]])
    taken = "keep its slope" if curve.continues else "stay level"
    return [
        Diagnostic(
            "W401",
            f"`{lake.name}` leaves its `{key}` curve: it reaches {reached} "
            f"{when(cascade.horizon, step)}",
            lake.span,
            f"the curve runs from {first} to {last}",
            "add points that cover it",
            (f"beyond its points the curve is taken to {taken}",),
        )
    ]
