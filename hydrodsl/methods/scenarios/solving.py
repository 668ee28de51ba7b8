"""One decision for all scenarios, by any method."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.lowering.units.reach import covers_all_flows
from hydrodsl.methods.bounds.proof import DEFAULT_GAP
from hydrodsl.methods.conclude import judge
from hydrodsl.methods.infeasibility.conflict import explain
from hydrodsl.methods.infeasibility.feasibility import Verdict
from hydrodsl.methods.replay import assess
from hydrodsl.methods.scenarios import blame, decomposition, overflow
from hydrodsl.methods.scenarios.foresight import Runner, foresee, in_turn
from hydrodsl.methods.scenarios.outcomes import by_scenario
from hydrodsl.methods.sensitivity.rule_costs import with_costs
from hydrodsl.methods.sensitivity.water_values import worth
from hydrodsl.methods.slp.lexicographic import Found, search
from hydrodsl.methods.tie_break import sensible
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.expressions.risk import TailMean
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.rebuilding import rebuilt
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.schedule import Schedule

Method = Callable[..., Outcome]  # of a cascade, a clock and a `start`
FORESIGHT_SHARE = 0.3  # of the time


def solve_scenarios(
    form: ExtensiveForm,
    clock: Clock,
    method: Method,
    name: str,
    gap: float | None,
    start: Schedule | None,
    run: Runner | None,
) -> Outcome:
    """Foresight comes first, since it finds at once a scenario that no schedule can serve."""
    known = foresee(
        form.ensemble, clock.turn(FORESIGHT_SHARE), run or in_turn, not overflow.is_small(form)
    )
    outcome = blame.alone(form, known.suspects, clock, name)
    if outcome is None and name == "refine" and gap is None:
        if decomposition.suits(form):
            outcome = decomposition.decomposed(form, clock, run or in_turn)
        outcome = outcome or _given_up(form, clock, start) or _searched(form, clock, start)
    outcome = outcome or _given_up(form, clock, start)
    outcome = outcome or _lazily(form, clock, partial(method, start=start))
    if outcome.schedule is None or outcome.status not in ("optimal", "feasible"):
        return by_scenario(blame.together(outcome, clock))
    outcome = _with_floor(_with_best_mean(outcome, form, clock), known.floor, gap)
    if known.schedule is not None and outcome.schedule is not None:
        first = priorities(form)[0]
        cost = min(first.cost(form, each) for each in (known.schedule, outcome.schedule))
        outcome = replace(outcome, foresight=first.sign * cost)
    return by_scenario(outcome)


def _given_up(form: ExtensiveForm, clock: Clock, start: Schedule | None) -> Outcome | None:
    """Merely to lower a large model would take long after the time is up."""
    if start is not None or overflow.is_small(form) or not clock.expired():
        return None
    return explain(form, clock, "refine", Verdict())


def _lazily(form: ExtensiveForm, clock: Clock, method: Method) -> Outcome:
    """A bound on a relaxation holds for the whole."""
    relaxed, waiting = overflow.without_overflow(form)
    outcome = method(relaxed, clock.share(0.6) if waiting else clock)
    while outcome.schedule and (needed := overflow.broken(form, waiting, outcome.schedule)):
        waiting = [rule for rule in waiting if rule not in needed]
        relaxed = replace(relaxed, rules=(*relaxed.rules, *needed))
        outcome = method(relaxed, clock.share(0.6) if waiting else clock)
    return outcome


def _searched(form: ExtensiveForm, clock: Clock, start: Schedule | None) -> Outcome | None:
    """For a large model. It proves nothing, and leaves the bound to foresight."""
    relaxed, waiting = overflow.without_overflow(form)
    if not waiting or overflow.is_small(form):
        return None
    loose = search(relaxed, clock.share(0.4), start)
    found = loose.schedule and overflow.local_search(form, loose.schedule, clock.share(0.8))
    if not isinstance(found, Found) or found.schedule is None:
        return None
    schedule = sensible(found.slp.core.cascade, found.schedule, clock)
    outcome, prices = assess(form, schedule, "refine", "feasible"), worth(found, clock)
    binding = with_costs(outcome.binding, found, prices.prices)
    outcome = replace(outcome, marginal_value=prices.water, binding=binding)
    return judge(outcome, None, None, None, clock)


def _with_floor(outcome: Outcome, floor: float, gap: float | None) -> Outcome:
    """No schedule does better than one with foresight can."""
    order, score = priorities(outcome.cascade), outcome.weighted or outcome.scores[0]
    sign, value = order[0].sign, score.value if score.best is None else score.best
    if not covers_all_flows(outcome.cascade):
        return outcome
    if not np.isfinite(floor) or (score.bound is not None and sign * score.bound >= floor):
        return outcome
    score = replace(score, bound=sign * min(floor, sign * value))
    is_close = len(order) == 1 and (score.gap or 0.0) <= (DEFAULT_GAP if gap is None else gap)
    if is_close and outcome.stopped is None:
        outcome = replace(outcome, status="optimal")
    if outcome.weighted is not None:
        return replace(outcome, weighted=score)
    return replace(outcome, scores=(score, *outcome.scores[1:]))


def for_best_mean(form: ExtensiveForm, schedule: Schedule) -> ExtensiveForm | None:
    """With each objective held where it is, and means in the place of `cvar` and `worst_case`."""

    def mean(part: Any, _: str) -> Any:
        return replace(part, share=1.0) if isinstance(part, TailMean) and part.share < 1 else part

    means = rebuilt(form.objectives, mean)
    if means is form.objectives:
        return None
    locks, last = [], np.arange(len(form.horizon)) == len(form.horizon) - 1
    for each in form.objectives:
        limit = each.value(form, schedule) - each.expression.constant
        limit = limit + each.harm[-1] / (abs(each.harm[-1]) or 1.0) * 1e-8 * np.abs(limit)
        relation: Any = "<=" if each.harm[-1] > 0 else ">="
        locks.append(Rule(each.expression.terms, relation, limit, last, "", each.name, each.span))
    changed = (new for new, old in zip(means, form.objectives, strict=True) if new is not old)
    return replace(form, rules=(*form.rules, *locks), objectives=tuple(changed))


def _with_best_mean(outcome: Outcome, form: ExtensiveForm, clock: Clock) -> Outcome:
    """`cvar` and `worst_case` do not care what the better scenarios do."""
    assert outcome.schedule is not None
    variant = for_best_mean(form, outcome.schedule)
    if variant is None or not (
        schedule := overflow.best_schedule(variant, clock, outcome.schedule)
    ):
        return outcome
    exact = assess(form, schedule, outcome.method, outcome.status)
    pairs = zip((outcome.weighted, *outcome.scores), (exact.weighted, *exact.scores), strict=True)
    weighted, *scores = (old and new and replace(old, value=new.value) for old, new in pairs)
    return replace(
        outcome,
        schedule=schedule,
        scores=tuple(filter(None, scores)),
        weighted=weighted,
        model_power=None,
        binding=exact.binding,
        stopped=outcome.stopped or clock.stopped,
    )
