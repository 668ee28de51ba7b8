"""Statements that mean what they say, but likely not what their author wants."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.wording import amount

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


def idle_plants(cascade: Cascade, natural: Sequence[float]) -> Iterator[Diagnostic]:
    """`natural` is the mean flow that reaches each reservoir."""
    for i, lake in enumerate(cascade.reservoirs):
        if lake.plant is None or not lake.has("head") or lake.plant.capacity == 0:
            continue
        usual = max(natural[i], 1e-3)
        head, power = _best_at(cascade, i, usual)
        if power > 0:
            continue
        most_head, most_power = _best_at(cascade, i, 1e-3)
        flow = amount(cascade, usual, "m3/s")
        how = f"at its mean flow of {flow}" if most_power > 0 else "at any level that it may have"
        head = head if most_power > 0 else most_head
        cause = "its tailwater is not below its lake"
        if head > 0:
            cause = f"its turbines take nothing at {amount(cascade, head, 'm')} of head or less"
        message = f"the plant of `{lake.name}` cannot generate {how}: {cause}"
        advice = "check `forebay`, `tailwater`, `turbine_limit` and the limits on its level"
        yield Diagnostic("W206", message, lake.span, help=advice)


def _best_at(cascade: Cascade, i: int, outflow: float) -> tuple[float, float]:
    """The most head and power in any step, over the levels that the rules allow."""
    lake, production = cascade.reservoirs[i], cascade.production(i)
    low, high = limits(cascade).of("storage", cascade.headwater(i))
    high, backwater = np.where(np.isfinite(high), high, low), -np.inf
    if lake.backwater is not None:
        below = cascade.headwater(lake.backwater)
        forebay = cascade.reservoirs[below].forebay
        least = limits(cascade).of("storage", below)[0].min()
        backwater = -np.inf if forebay is None else float(forebay(least))
    flow, best = np.full(len(low), outflow), np.array([-np.inf, 0.0])
    for share in np.linspace(1, 0, 9):
        storage = low + share * (high - low)
        head, _, _, power = production.operate(
            storage, flow, flow, backwater, lake.spill_to is not None
        )
        if (best := np.maximum(best, [head.max(), power.max()]))[1] > 0:
            break
    return float(best[0]), float(best[1])
