"""Statements that mean what they say, but likely not what their author wants."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.language.layout import Layout
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.unit import LEAST, UnitBlock
from hydrodsl.model.expressions.linear import Rate, Var
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.wording import amount, subject

_HAVE_A_PAST = ("outflow", "turbine_flow", "power")


def missing_pasts(cascade: Cascade) -> Iterator[Diagnostic]:
    """Whoever states one past expects rules to hold from the first step."""
    for rule in (*cascade.rules, *cascade.goals):
        if rule.subject is not None or not rule.steps[0]:
            continue
        lagged = (var for var in rule.variables if var.lag and var.quantity in _HAVE_A_PAST)
        for var in lagged:
            lake = cascade.reservoirs[var.owner]
            stated = _HAVE_A_PAST[: 1 if cascade.starts_at_rest(var.owner) else None]
            states_one = lake.travel.cyclic or any(lake.past(k) is not None for k in stated)
            if states_one and not var.defined(cascade)[0]:
                key = f"past_{var.quantity}"
                message = f"this rule skips the first step, since `{lake.name}` has no `{key}`"
                advice = f"add `{key} = ...` with the value just before the start"
                yield Diagnostic("W205", message, rule.span, help=advice)
                break


def steep_starts(cascade: Cascade) -> Iterator[Diagnostic]:
    """A start or stop leaps between nothing and a unit's least load."""
    for rule in cascade.rules:
        rate = rule.terms[0].of
        if len(rule.terms) > 1 or not isinstance(rate, Rate) or rule.unless or not rule.steps.all():
            continue
        least, factor = _least_load(cascade, rate.of), rule.terms[0].coefficient
        allowed = float((rule.limit / np.abs(factor) * cascade.horizon.hours).max())
        if rule.relation == "<=" and 0 <= allowed < least * (1 - 1e-6):
            what, unit = "start" if factor[0] > 0 else "stop", QUANTITIES[rate.of.quantity].unit
            message = f"no {what} can keep this ramp, so {subject(cascade, rule)} can never {what}"
            label = (
                f"it allows {amount(cascade, allowed, unit)} in a step, and the least load is"
                f" {amount(cascade, least, unit)}"
            )
            yield Diagnostic(
                "W208", message, rule.span, label, "ease the ramp, or lower the least load"
            )


def _least_load(cascade: Cascade, var: Var) -> float:
    if (key := {"power": "unit_power", "turbine_flow": "unit_flow"}.get(var.quantity)) is not None:
        return min(
            (_least_load(cascade, Var(key, n)) for n in cascade.units_of[var.owner]), default=0.0
        )
    owner = cascade.owners(var.quantity)[var.owner]
    if isinstance(owner, UnitBlock):
        own = (b for b in owner.bands.values() if b.quantity == var.quantity and not b.rough)
        return max((float(band.ends[LEAST].y.min()) for band in own), default=0.0)
    switched = getattr(owner, "commitment", None) if var.quantity == owner.kind.load else None
    return 0.0 if switched is None else float(switched.load_range[LEAST])


def free_starts(layout: Layout, cascade: Cascade) -> Iterator[Diagnostic]:
    stated = [
        rule for rule in (*cascade.rules, *cascade.goals) if not isinstance(rule, MachineRule)
    ]
    walks = [o.expression.walk(o.harm) for o in cascade.objectives]
    walks += [rule.walk() for rule in stated if "start_cost" in rule.text]
    if any(
        isinstance(part, Var) and QUANTITIES[part.quantity].counted
        for walk in walks
        for part, _ in walk
    ):
        return
    for kind, index, _ in [each for each in cascade.commitments if each[2].start_cost.any()][:1]:
        message = "`start_cost` has no effect, since no objective counts it"
        advice = "write `maximize revenue - start_cost`, for example"
        yield (
            layout.components[kind][index]
            .settings["start_cost"]
            .at.diagnostic("W101", message, advice)
        )


def idle_decisions(cascade: Cascade) -> Iterator[Diagnostic]:
    own = {each.span.line for each in cascade.decisions}
    stated = (
        r
        for r in (*cascade.rules, *cascade.goals)
        if not (r.span.line in own and r.text.startswith("decide"))
    )
    used = set(parts_of((*stated, *cascade.objectives), Var)) if own else set()
    named = {var.owner for var in used if var.quantity.endswith("decision")}
    for decision in (d for n, d in enumerate(cascade.decisions) if d.is_named and n not in named):
        message = f"`{decision.name}` has no effect, since no rule or objective uses it"
        yield Diagnostic(
            "W101", message, decision.span, help="it adds nothing to `power` or `revenue` by itself"
        )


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
