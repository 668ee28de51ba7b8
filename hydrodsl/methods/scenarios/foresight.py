"""Each scenario's best schedule if it were known in advance."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

from hydrodsl.clock import Clock, Stop
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.plan import Plan, Runner, balances, in_turn
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.analysis.priorities import is_weighted
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario, ScenarioTree
from hydrodsl.model.scenarios.merging import extensive_form

Answer = TypeVar("Answer")
FEW = 2  # batches, for which workers would take longer to start than they save


def is_separable(cascade: Cascade) -> bool:
    """Whether nothing but shared decisions ties the scenarios."""
    return not parts_of((cascade.rules, cascade.goals, cascade.objectives), Across)


def first_priority(cascade: Cascade) -> Cascade:
    return cascade if is_weighted(cascade) else replace(cascade, objectives=cascade.objectives[:1])


def apart(ensemble: Ensemble, scenarios: Sequence[Scenario]) -> Ensemble:
    """Some scenarios, with nothing shared."""
    tree = ScenarioTree.of_foresight(len(scenarios), len(ensemble.first.horizon))
    return Ensemble(scenarios, tree, (), ensemble.span)


def batches(ensemble: Ensemble, plan: Plan) -> Iterator[tuple[float, Ensemble]]:
    """Each with its probability. They are the same for any workers, and so is the result."""
    scenarios = [replace(s, cascade=first_priority(s.cascade)) for s in ensemble.scenarios]
    river = scenarios[0].cascade
    count = -(-len(scenarios) * balances(river) // plan.batch)
    if river.commitments:  # branch and bound would multiply the choices of unrelated scenarios
        count = max(count, 4)
    count = min(count, len(scenarios)) if is_separable(river) else 1
    for n in range(count):
        own = scenarios[n * len(scenarios) // count : (n + 1) * len(scenarios) // count]
        total = sum(each.probability for each in own)
        shares = (each.probability / total if total else 1 / len(own) for each in own)
        own = [replace(each, probability=p) for each, p in zip(own, shares, strict=True)]
        yield total, apart(ensemble, own)


def on_workers(
    work: Callable[[Ensemble, Clock], Answer], tasks: Sequence[Ensemble], clock: Clock, run: Runner
) -> list[Answer] | None:
    """None if the run is stopped. A task whose worker is lost is done here."""
    job, found = partial(_answer, work, clock), dict[int, Answer]()
    with closing((run if len(tasks) > FEW else in_turn)(job, tasks)) as answers:
        for n, answer in answers:
            found[n], stopped = answer if isinstance(answer, tuple) else job(tasks[n])
            if stopped:
                clock.time_out()
            if clock.expired():
                return None
            clock.report(f"{len(found)} of {len(tasks)} batches of scenarios")
    return [found[n] for n in range(len(tasks))]


def _answer(
    work: Callable[[Ensemble, Clock], Answer], clock: Clock, task: Ensemble
) -> tuple[Answer, Stop | None]:
    return work(task, clock.quiet()), clock.stopped


def least_cost(batch: Ensemble, clock: Clock, plan: Plan, proves: bool) -> tuple[float, float]:
    found = search(extensive_form(batch), clock, plan=plan)
    if not found.stages:
        return math.inf, -math.inf
    best = found.stages[0].best
    return best, min(prove(found, clock).bounds[0].value(), best) if proves else -math.inf


def foresee(
    ensemble: Ensemble, clock: Clock, plan: Plan, run: Runner, proves: bool = False
) -> tuple[float, float]:
    """The first priority's least cost that was found, and a bound that holds for any plan."""
    if clock.expired():
        return math.inf, -math.inf
    weights, tasks = zip(*batches(ensemble, plan), strict=True)
    with clock.phase("foresight"):
        work = partial(least_cost, plan=replace(plan, gap=None), proves=proves)
        found = on_workers(work, tasks, clock.titled("foresight"), run)
    if found is None:
        return math.inf, -math.inf
    best, floor = (
        sum(w * x for w, x in zip(weights, own, strict=True) if w)
        for own in zip(*found, strict=True)
    )
    return best, floor
