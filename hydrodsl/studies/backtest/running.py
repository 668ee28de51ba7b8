"""From date to date, and the result of the whole run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.language.evaluate.waits import steps_within
from hydrodsl.methods.replay import replay
from hydrodsl.methods.scenarios.foresight import first_priority
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.terms import system_power
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.dates import step_list, when
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.outcome import Expectation, Outcome
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm, Scenario, ScenarioTree, Wait
from hydrodsl.model.scenarios.splitting import combined, mean_of, share_of
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import natural_run
from hydrodsl.model.variants import first_steps
from hydrodsl.model.window import Window
from hydrodsl.reports.formatting.text import counted
from hydrodsl.studies.backtest.ending import Ending
from hydrodsl.studies.backtest.planning import carried_out, outlook, planned

METHOD = "backtest"
_ON_CUTS = "The plans end on the policy's cuts."
_OPEN_END = " In place of `final`, foresight must leave as much water in each lake as they did."
# From a step, the model as it was then expected, and how many steps its forecasts reach.
Foresee = Callable[[int], tuple[Cascade, int]]


@dataclass(frozen=True)
class Round:
    first: int
    next: int  # the first step of the round after it
    end: int  # of its window


def rounds(horizon: Horizon, every: Wait, ahead: Wait | None) -> Iterator[Round]:
    """Raises `ValueError` if a window would end before the next date."""
    first, dates = 0, 0
    while first < len(horizon):
        stride = 1  # dates that fall within one step are passed over quickly
        while steps_within(horizon, every, dates + stride) <= first:
            dates, stride = dates + stride, 2 * stride
        while stride > 1 and steps_within(horizon, every, dates + stride // 2) > first:
            stride //= 2
        dates += stride
        following, end = steps_within(horizon, every, dates), len(horizon)
        if ahead is not None:
            rest = horizon.part(first)
            if steps_within(rest, ahead) < steps_within(rest, every):
                raise ValueError("the look-ahead is shorter than the time between two plans")
            end = first + steps_within(rest, ahead)
        yield Round(first, following, max(end, following))
        first = following


def backtest(
    happened: Cascade,
    expected: Foresee,
    schedule: Sequence[Round],
    clock: Clock,
    ending: Ending | None = None,
) -> Outcome:
    _check(happened)
    run, plans = _empty_run(happened), list[Expectation]()
    for n, now in enumerate(schedule):
        title = f"plan {n + 1} of {len(schedule)}, {when(happened.horizon, now.first)}"
        clock.report(title)
        model, reach = expected(now.first)
        if reach < now.next:
            message = (
                f"no forecast that was known {when(happened.horizon, now.first)} reaches the"
                " next plan"
            )
            raise InputError(
                Diagnostic("E805", message, Span(happened.file), help="plan more often")
            )
        ensemble = ensemble_of(model)
        window = Window(happened, run, now.first, min(now.end, reach))
        known = now.next if isinstance(model, ExtensiveForm) else window.end
        form = outlook(ensemble, partial(_cut, window, ending, known), now.next - now.first)
        found, eased = planned(form, clock.titled(title))
        if found is None or clock.stopped:
            break
        own = [share_of(found, k, len(ensemble)) for k in range(len(ensemble))]
        real = Window(happened, run, now.first, now.next).of(happened)
        _append(run, carried_out(real, own, clock.quiet()), now.first)
        river, weights = form.ensemble.first, ensemble.probabilities
        power = mean_of([system_power(river).evaluate(river, each) for each in own], weights)
        plans.append(
            Expectation(now.first, mean_of([each.storage for each in own], weights), power, eased)
        )
    done = schedule[len(plans) - 1].next if plans else 0
    is_open = ending is not None and not ending.is_last(len(happened.horizon))
    outcome = _outcome(happened, run, done, clock, is_open)
    notes = [*_notes(plans, len(ensemble) * isinstance(model, ExtensiveForm))]
    notes += [_ON_CUTS + _OPEN_END * is_open] * (ending is not None)
    return replace(outcome, plans=tuple(plans), notes=(*notes, *outcome.notes))


def _cut(window: Window, ending: Ending | None, known: int, whole: Cascade) -> Cascade:
    if ending is None:
        return window.of(whole)
    ending.check(window.end)
    return ending.of(window.of(whole), whole, window.end, known)


def _empty_run(happened: Cascade) -> Schedule:
    """Room for all steps, of which only those that are done are ever read."""
    run, more = (
        natural_run(first_steps(replace(happened, rules=(), goals=()), 1)),
        len(happened.horizon) - 1,
    )
    return combined(
        [run], lambda own: np.pad(own[0], ((0, 0), (0, more))) if own[0].ndim > 1 else own[0]
    )


def _append(run: Schedule, part: Schedule, first: int) -> None:
    def put(both: list[Floats]) -> Floats:
        if both[0].ndim > 1:
            both[0][:, first : first + both[1].shape[1]] = both[1]
        return both[0]

    combined([run, part], put)


def _check(happened: Cascade) -> None:
    for arc in (arc for arc in happened.arcs if arc.travel.cyclic):
        owner = happened.owners(arc.quantity)[arc.owner]
        message = f"a backtest cannot start `{owner.name}` from a flow that is `cyclic`"
        raise InputError(Diagnostic("E805", message, owner.span, help="give the flow itself"))
    for bid in (own for own in happened.decisions if own.by_price):
        message = f"a backtest cannot carry out `{bid.name}`, which is a bid by price"
        advice = "try the bids on other prices with `solve --committed`"
        raise InputError(Diagnostic("E805", message, bid.span, help=advice))


def ensemble_of(expected: Cascade) -> Ensemble:
    if not isinstance(expected, ExtensiveForm):
        tree = ScenarioTree.of_foresight(1, len(expected.horizon))
        return Ensemble([Scenario("known", 1.0, expected)], tree, (), Span(expected.file))
    return expected.ensemble


def _outcome(happened: Cascade, run: Schedule, done: int, clock: Clock, is_open: bool) -> Outcome:
    """A run that was cut short is a result for the steps that it has done."""
    if done == len(happened.horizon):
        rules = tuple(rule for rule in happened.rules if not (is_open and rule.final))
        outcome = replay(_judged(replace(happened, rules=rules)), run.decisions)
        foresight = _foresight(_leaving_as_much(outcome) if is_open else outcome, clock)
        return replace(outcome, method=METHOD, foresight=foresight, stopped=clock.stopped)
    date = when(happened.horizon, done)
    message = f"no plan was found {date}, even with the rules eased"
    advice = "see whether more is taken from a lake than can reach it in some scenario"
    failed = [Diagnostic("E403", message, Span(happened.file), help=advice)] * (not clock.stopped)
    if done == 0:
        return Outcome(
            happened, "no_solution", METHOD, diagnostics=(*failed,), stopped=clock.stopped
        )
    short, whole = Window(happened, run, 0, done).of(happened), run.decisions
    short = replace(short, rules=tuple(rule for rule in short.rules if not rule.final))
    others = {key: flows[:, :done] for key, flows in whole.others.items()}
    flows = Decisions(whole.outflow[:, :done], whole.turbine_flow[:, :done], others, whole.initial)
    outcome = replay(_judged(short), flows)
    return replace(
        outcome,
        method=METHOD,
        status="no_solution" if failed else outcome.status,
        diagnostics=(*outcome.diagnostics, *failed),
        notes=(
            f"It ends after {done} of {len(happened.horizon)} steps; the figures are of those.",
        ),
        stopped=clock.stopped,
    )


def _judged(river: Cascade) -> Cascade:
    """One run cannot break a limit on `risk` or `cvar`, which allow for bad luck."""
    sure = (r for r in river.rules if not any(part.share for part in parts_of(r.terms, Across)))
    return replace(river, rules=tuple(sure))


def _leaving_as_much(outcome: Outcome) -> Outcome:
    river, last = outcome.cascade, np.arange(len(outcome.cascade.horizon))[::-1] == 0
    assert outcome.schedule is not None
    floors = (
        replace(bound(river, Var("storage", i), ">=", left, "as much is left"), steps=last)
        for i, left in enumerate(outcome.schedule.storage[:, -1] * (1 - 1e-9))
        if river.reservoirs[i].stores
    )
    return replace(outcome, cascade=replace(river, rules=(*river.rules, *floors)))


def _foresight(outcome: Outcome, clock: Clock) -> float | None:
    """It is searched for afresh, and is no worse than a run that kept the rules."""
    assert outcome.schedule is not None
    river = first_priority(outcome.cascade)
    best, first = search(river, clock.titled("foresight")).schedule, priorities(river)[0]
    if best is None or clock.stopped:
        return None
    known = [best, *[outcome.schedule] * (outcome.status == "feasible")]
    return first.sign * min(first.cost(river, schedule) for schedule in known)


def _notes(plans: Sequence[Expectation], scenarios: int) -> Iterator[str]:
    basis = counted(scenarios, "scenario") if scenarios else "what then happened"
    yield f"This is what came of {counted(len(plans), 'plan')}, each made on {basis}."
    if eased := [plan.first for plan in plans if plan.eased]:
        yield (
            f"For {counted(len(eased), 'plan')} no schedule was found that keeps every rule"
            f"{' in every scenario' * (scenarios > 1)}, so the rules were missed as little as"
            f" possible (at {step_list(np.array(eased))})."
        )
