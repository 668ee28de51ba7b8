"""Why there is no schedule, in the river's terms."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, Label, Span
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.scales import usual_stake
from hydrodsl.lowering.linearize.tangent import Tangent
from hydrodsl.methods.breach_messages import describe_breaches
from hydrodsl.methods.infeasibility.feasibility import Verdict, decide, examine
from hydrodsl.methods.infeasibility.iis import (
    MOST_CONFLICTS,
    Conflict,
    blame,
    is_contradiction,
    isolate,
    kind_of,
)
from hydrodsl.methods.infeasibility.windows import local_conflicts
from hydrodsl.methods.plan import HASTY
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.dates import when
from hydrodsl.model.expressions import goals
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.rules import TOLERANCE, Rule
from hydrodsl.model.horizon import HM3_PER_FLOW_HOUR
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.model.variants import Measure, eased, inwards, trial
from hydrodsl.model.wording import amount, quoted, subject

MOST_QUOTED = 8
MOST_REMEDIES = 3


def explain(cascade: Cascade, clock: Clock, method: str, verdict: Verdict | None = None) -> Outcome:
    """For when a method found no schedule. `infeasible` is said only if that is proven."""
    verdict = verdict or decide(cascade, clock)
    if not verdict.impossible:
        found = _not_found(cascade, verdict, clock)
        return Outcome(cascade, "no_solution", method, diagnostics=found, stopped=clock.stopped)
    rules, count = eased(cascade.rules), len(cascade.horizon)
    conflicts: list[Diagnostic] = []
    while len(conflicts) < MOST_CONFLICTS:
        conflict = isolate(cascade, rules, clock)
        ranked = sorted(conflict.rules, key=blame)
        if not ranked:
            conflicts.append(_dry_anyway(cascade, conflict))
            break
        conflicts.append(_describe(cascade, conflict, ranked, clock))
        rules.remove(ranked[0])
        if not conflict.is_least or not examine(cascade, rules, count, clock).impossible:
            break
    return Outcome(cascade, "infeasible", method, diagnostics=tuple(conflicts))


def explain_locally(cascade: Cascade, clock: Clock, method: str) -> Outcome | None:
    """The cheap proof, if there is one. Each remedy is tried without the other blamed rules."""
    conflicts = local_conflicts(cascade, clock)
    found = []
    for conflict in conflicts:
        others = {each.rules[0].span for each in conflicts} - {conflict.rules[0].span}
        rest = replace(cascade, rules=tuple(r for r in cascade.rules if r.span not in others))
        found.append(_describe(rest, conflict, conflict.rules, clock))
    return Outcome(cascade, "infeasible", method, diagnostics=tuple(found)) if found else None


def _not_found(cascade: Cascade, verdict: Verdict, clock: Clock) -> tuple[Diagnostic, ...]:
    place = Span(cascade.file)
    if clock.stopped:
        cause = "time ran out" if clock.stopped == "time limit" else "the run was interrupted"
        message = f"{cause} before a schedule was found"
        return (Diagnostic("E403", message, place, help="allow it more time"),)
    if verdict.flows is not None:
        message = "this method found no schedule, although there is one"
        return (Diagnostic("E403", message, place, help="use `--method refine`, or a finer grid"),)
    message = "no schedule was found, and it is not proven that there is none"
    advice = "ease the rules that the nearest schedule breaks, or make goals of them"
    broken = breaches(cascade, simulate(cascade, verdict.nearest)) if verdict.nearest else []
    return (Diagnostic("E403", message, place, help=advice), *describe_breaches(cascade, broken))


def _describe(
    cascade: Cascade, conflict: Conflict, ranked: Sequence[Rule], clock: Clock
) -> Diagnostic:
    blamed, *others = ranked
    date = _date(cascade, blamed, conflict.steps - 1)
    notes = [
        f"or ease {quoted(cascade, rule)}: {remedy}"
        for rule in others[: 0 if conflict.in_window else MOST_REMEDIES - 1]
        if (remedy := _remedy(cascade, conflict, rule, clock))
    ]
    spans = [span for span in dict.fromkeys(r.span for r in others) if span != blamed.span]
    if len(spans) > MOST_QUOTED:
        lines = ", ".join(map(str, sorted({span.line for span in spans[MOST_QUOTED:]})))
        notes.insert(0, f"the rules on these lines take part too: {lines}")
    if not conflict.is_least:
        notes.append("these rules conflict, but fewer of them might as well")
    remedy = _remedy(cascade, conflict, blamed, clock)
    return Diagnostic(
        "E401",
        f"{subject(cascade, blamed)} {_trouble(cascade, blamed, others)} {date}: "
        f"{quoted(cascade, blamed)} {_shortage(cascade, conflict, blamed, clock)}",
        blamed.span,
        "this rule cannot be kept",
        f"{remedy or 'ease it'}; or make it a `goal`, which may be missed",
        tuple(notes),
        tuple(Label(span, "together with this one") for span in spans[:MOST_QUOTED]),
    )


def _date(cascade: Cascade, rule: Rule, step: int) -> str:
    """A rule on a figure of a period fails in no one step."""
    date = when(cascade.horizon, step)
    if rule.periods is None or not rule.steps[step]:
        return date
    return f"in the period that ends {date}" if rule.periods.any() else "over the horizon"


def _trouble(cascade: Cascade, blamed: Rule, others: Sequence[Rule]) -> str:
    kind, kinds = kind_of(blamed), {kind_of(rule) for rule in others}
    if is_contradiction([blamed, *others]):
        return "has rules that contradict each other"
    stores = kind.startswith("outflow") and cascade.reservoirs[blamed.variables[0].owner].stores
    if kind == "outflow>=" and kinds <= {"storage>="}:
        return "runs dry" if stores else "gets too little water"
    if kind == "outflow<=" and kinds <= {"storage<="}:
        return "overflows" if stores else "gets too much water"
    if kind.startswith(("power>=", "turbine_flow>=", "spill>=")) and "storage>=" in kinds:
        return "runs short of water"
    return "cannot keep its rules"


def _least_miss(
    cascade: Cascade, rules: Sequence[Rule], goal: Rule, steps: int, kind: Measure, clock: Clock
) -> float:
    """By a schedule that keeps the other rules on the exact curves, or 0 if none is found."""
    others = [r for r in rules if (r.span, r.relation) != (goal.span, goal.relation)]
    found = search(trial(cascade, others, steps, goal, kind), clock)
    return found.stages[0].best if found.stages else 0.0


def _priced_miss(cascade: Cascade, goal: Rule, clock: Clock) -> float:
    """Like `_least_miss`. Units need prices to be chosen by, so the first objective stays.

    A miss of the whole limit costs its stake.
    """
    tangent, first = Tangent(lower(cascade)), cascade.objectives[0]
    stake = usual_stake(tangent.core, tangent.core.objectives[0], tangent.scale)
    price = first.sign * stake / max(np.abs(goal.limit[goal.steps]).max(), 1.0)
    miss, own = goals.worst(cascade, goal), first.expression
    priced = Linear((*own.terms, Term(miss, np.full(len(goal.limit), price))), own.constant)
    halves = (r for rule in cascade.rules if rule.span == goal.span for r in eased([rule]))
    rules = [rule for rule in cascade.rules if rule.span != goal.span]
    rules += [rule for rule in halves if rule.relation != goal.relation]
    aim = replace(first, expression=priced, weight=None)
    river = replace(cascade, rules=tuple(rules), objectives=(aim,))
    schedule = search(river, clock, plan=HASTY).schedule
    return 0.0 if schedule is None else float(miss.evaluate(river, schedule)[-1])


def _shortage(cascade: Cascade, conflict: Conflict, rule: Rule, clock: Clock) -> str:
    """How much is missing by the first date, with the other rules held as far as they can be."""
    if conflict.in_window:
        return "is out of reach"
    steps, everything = conflict.steps, eased(cascade.rules)
    # Of many lakes upstream the conflict needs only some limits, but all hold water back.
    lakes = [other for other in everything if "storage" in kind_of(other)]

    def least(measure: Measure, *choices: Sequence[Rule]) -> float:
        misses = (_least_miss(cascade, rules, rule, steps, measure, clock) for rules in choices)
        return next(filter(None, misses), 0.0)

    by_water = all("storage" in kind_of(other) for other in conflict.rules if other is not rule)
    if kind_of(rule).startswith("outflow") and by_water:
        mean = least(goals.shortfall, everything, lakes, conflict.rules)
        hours = float((cascade.horizon.hours * rule.in_force(cascade))[:steps].sum())
        volume = amount(cascade, mean * hours * HM3_PER_FLOW_HOUR, "hm3")
        if mean and rule.relation == ">=":
            return f"needs {volume} more than there is by then"
        if mean:
            return f"lets out {volume} less than has to leave by then"
    worst = least(goals.worst, everything, conflict.rules)
    return f"is missed by {amount(cascade, worst, rule.unit)}" if worst else "cannot be kept"


def _remedy(cascade: Cascade, conflict: Conflict, rule: Rule, clock: Clock) -> str:
    """The limit that could be kept over the whole horizon."""
    count, scope = len(cascade.horizon), " with all the other rules"
    if conflict.in_window:
        worst = _priced_miss(cascade, rule, clock)
    elif not (worst := _least_miss(cascade, eased(cascade.rules), rule, count, goals.worst, clock)):
        scope = " as far as these rules go"
        worst = _least_miss(cascade, conflict.rules, rule, count, goals.worst, clock)
    if not worst:
        return ""
    limit = rule.limit[rule.steps]
    if rule.unless is not None:
        scope = f" where its condition holds,{scope}"
    ease = amount(cascade, worst, rule.unit, math.ceil)
    rearranged = limit[0] < -1e-5 or (len(rule.terms) != 1 and limit[0] < 1e-5)
    if np.ptp(limit) > 0 or rearranged:  # its limit is no figure that the model states
        return f"easing it by {ease} is enough{scope}"
    rounding = math.floor if rule.relation == ">=" else math.ceil
    reach = limit[0] - inwards(rule) * worst
    reach *= abs(reach) > 10 * TOLERANCE  # less is only what the other rules were eased by
    held = amount(cascade, reach, rule.unit, rounding, worst)
    if len(rule.terms) != 1:
        return f"easing it by {ease}, to {held}, is enough{scope}"
    if rule.relation == "<=":
        return f"a limit of {held} can be kept{' throughout' * (len(limit) > 1)}{scope}"
    return f"{held} can be {'held throughout' if len(limit) > 1 else 'reached'}{scope}"


def _dry_anyway(cascade: Cascade, conflict: Conflict) -> Diagnostic:
    """No rule is at fault: more is taken from the river than it has."""
    missing, date = conflict.verdict.water_missing, when(cascade.horizon, conflict.steps - 1)
    advice = "check the signs and units of `inflow`, `withdrawal` and `evaporation`"
    if missing is None or not missing.any():
        message = f"the river runs dry {date}, even if every rule is dropped"
        return Diagnostic("E401", message, Span(cascade.file), help=advice)
    lake = cascade.reservoirs[int(missing.argmax())]
    volume = amount(cascade, float(missing.sum()), "hm3")
    message = f"`{lake.name}` runs dry {date}: it loses {volume} more than there is by then"
    return Diagnostic("E401", message, lake.span, "even if it releases nothing", advice)
