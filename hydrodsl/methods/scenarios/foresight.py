"""Each scenario's best schedule if it were known in advance."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from hydrodsl.clock import Clock
from hydrodsl.methods.slp.lexicographic import search
from hydrodsl.model.analysis.priorities import is_weighted
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario, Tree
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.splitting import stacked
from hydrodsl.model.schedule import Schedule

# Gives the index and answer of each task, in any order. What is no answer stands for a lost one.
Runner = Callable[[Callable[[Any], Any], Sequence[Any]], Generator[tuple[int, Any]]]

BATCH = 3000  # water balances; smaller scenarios are solved together, which saves Python's time


def in_turn(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Any]]:
    yield from enumerate(map(work, tasks))


def is_separable(cascade: Cascade) -> bool:
    """Whether nothing but shared decisions ties the scenarios."""
    return not parts_of((cascade.rules, cascade.goals, cascade.objectives), Across)


def first_priority(cascade: Cascade) -> Cascade:
    return cascade if is_weighted(cascade) else replace(cascade, objectives=cascade.objectives[:1])


def apart(ensemble: Ensemble, scenarios: Sequence[Scenario]) -> Ensemble:
    """Some scenarios, with nothing shared."""
    tree = Tree.of_foresight(len(scenarios), len(ensemble.first.horizon))
    return Ensemble(scenarios, tree, (), ensemble.span)


def batches(ensemble: Ensemble, scenarios: Sequence[Scenario]) -> Iterator[Ensemble]:
    """They are the same however many workers there are, and so is the result."""
    river = scenarios[0].cascade
    count = -(-len(scenarios) * len(river.reservoirs) * len(river.horizon) // BATCH)
    count = min(count, len(scenarios)) if is_separable(river) else 1
    for n in range(count):
        own = scenarios[n * len(scenarios) // count : (n + 1) * len(scenarios) // count]
        even = [replace(each, probability=1 / len(own)) for each in own]
        yield apart(ensemble, even if is_separable(river) else own)


@dataclass(frozen=True)
class Search:
    """The work of one task. A worker cannot share the clock, so it gets the seconds."""

    seconds: float
    clock: Clock | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Search, (self.seconds,)

    def __call__(self, batch: Ensemble) -> Schedule | None:
        clock = self.clock or Clock(self.seconds)
        return search(extensive_form(batch), clock).schedule


@dataclass(frozen=True, eq=False)
class Foresight:
    schedule: Schedule | None = None  # of the extensive form
    suspects: tuple[Scenario, ...] = ()  # for one of these, nothing was found


def foresee(ensemble: Ensemble, clock: Clock, run: Runner) -> Foresight:
    scenarios = [replace(s, cascade=first_priority(s.cascade)) for s in ensemble.scenarios]
    tasks, found = list(batches(ensemble, scenarios)), dict[int, Schedule]()
    work = Search(clock.remaining, clock)
    with closing((run if len(tasks) > 1 else in_turn)(work, tasks)) as answers:
        for n, answer in answers:
            schedule = answer if isinstance(answer, Schedule | None) else work(tasks[n])
            if clock.expired() or clock.stopped:
                return Foresight()
            if schedule is None:
                return Foresight(suspects=tasks[n].scenarios)
            found[n] = schedule
            clock.report(f"foresight: {len(found)} of {len(tasks)} batches of scenarios")
    return Foresight(stacked([found[n] for n in range(len(tasks))]))
