"""Statements that mean what they say, but likely not what their author wants."""

from collections.abc import Iterator

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.cascade import Cascade

_HAVE_A_PAST = ("outflow", "turbine_flow", "power")


def missing_pasts(cascade: Cascade) -> Iterator[Diagnostic]:
    """Whoever states one past expects rules to hold from the first step."""
    for rule in (*cascade.rules, *cascade.goals):
        if rule.subject is not None or not rule.steps[0]:
            continue
        lagged = (var for var in rule.variables if var.lag and var.quantity in _HAVE_A_PAST)
        for var in lagged:
            lake = cascade.reservoirs[var.owner]
            states_one = lake.travel.cyclic or any(lake.past(k) is not None for k in _HAVE_A_PAST)
            if states_one and not var.defined(cascade)[0]:
                key = f"past_{var.quantity}"
                message = f"this rule skips the first step, since `{lake.name}` has no `{key}`"
                advice = f"add `{key} = ...` with the value just before the start"
                yield Diagnostic("W205", message, rule.span, help=advice)
                break
