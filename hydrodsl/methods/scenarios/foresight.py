"""Each scenario's best schedule if it were known in advance."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.slp.lexicographic import search
from hydrodsl.model.analysis.priorities import is_weighted
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario, ScenarioTree
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.splitting import stacked
from hydrodsl.model.schedule import Schedule

# Gives the index and answer of each task, in any order. What is no answer stands for a lost one.
Runner = Callable[[Callable[[Any], Any], Sequence[Any]], Generator[tuple[int, Any]]]

# Water balances. Small scenarios are solved together, but no more than still get a close bound.
BATCH = 1500
FEW = 2  # batches, for which workers would take longer to start than they save


def in_turn(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Any]]:
    yield from enumerate(map(work, tasks))


def is_separable(cascade: Cascade) -> bool:
    """Whether nothing but shared decisions ties the scenarios."""
    return not parts_of((cascade.rules, cascade.goals, cascade.objectives), Across)


def first_priority(cascade: Cascade) -> Cascade:
    return cascade if is_weighted(cascade) else replace(cascade, objectives=cascade.objectives[:1])


def apart(ensemble: Ensemble, scenarios: Sequence[Scenario]) -> Ensemble:
    """Some scenarios, with nothing shared."""
    tree = ScenarioTree.of_foresight(len(scenarios), len(ensemble.first.horizon))
    return Ensemble(scenarios, tree, (), ensemble.span)


def batches(ensemble: Ensemble) -> Iterator[tuple[float, Ensemble]]:
    """Each with its probability. They are the same for any workers, and so is the result."""
    scenarios = [replace(s, cascade=first_priority(s.cascade)) for s in ensemble.scenarios]
    river = scenarios[0].cascade
    count = -(-len(scenarios) * len(river.reservoirs) * len(river.horizon) // BATCH)
    count = min(count, len(scenarios)) if is_separable(river) else 1
    for n in range(count):
        own = scenarios[n * len(scenarios) // count : (n + 1) * len(scenarios) // count]
        total = sum(each.probability for each in own)
        shares = (each.probability / total if total else 1 / len(own) for each in own)
        own = [replace(each, probability=p) for each, p in zip(own, shares, strict=True)]
        yield total, apart(ensemble, own)


@dataclass(frozen=True, eq=False)
class Foresight:
    schedule: Schedule | None = None  # of the extensive form
    floor: float = -math.inf  # proven, of the first priority's cost with or without foresight
    suspects: tuple[Scenario, ...] = ()  # for one of these, nothing was found


@dataclass(frozen=True)
class BatchJob:
    """What is done with each batch. A worker cannot share the clock, so it gets the seconds."""

    work: Callable[[Ensemble, Clock], Any]
    seconds: float
    clock: Clock | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return BatchJob, (self.work, self.seconds)

    def __call__(self, batch: Ensemble) -> Any:
        return self.work(batch, self.clock or Clock(self.seconds))


def _known(batch: Ensemble, clock: Clock, proves: bool) -> Foresight:
    found = search(extensive_form(batch), clock)
    if not proves or found.schedule is None:
        return Foresight(found.schedule)
    proof = prove(found, Prover(found.slp.tangent), clock)
    return Foresight(found.schedule, min(proof.trees[0].bound, found.stages[0].best))


def foresee(ensemble: Ensemble, clock: Clock, run: Runner, proves: bool) -> Foresight:
    weights, tasks = zip(*batches(ensemble), strict=True)
    work = BatchJob(partial(_known, proves=proves), clock.remaining, clock.titled("foresight"))
    found: dict[int, Any] = {}
    with closing((run if len(tasks) > FEW else in_turn)(work, tasks)) as answers:
        for n, answer in answers:
            found[n] = answer if isinstance(answer, Foresight) else work(tasks[n])
            if clock.expired() or clock.stopped:
                return Foresight()
            if found[n].schedule is None:
                return Foresight(suspects=tasks[n].scenarios)
            clock.report(f"foresight: {len(found)} of {len(tasks)} batches of scenarios")
    floor = sum(weight * found[n].floor for n, weight in enumerate(weights) if weight)
    return Foresight(stacked([found[n].schedule for n in range(len(tasks))]), floor)
