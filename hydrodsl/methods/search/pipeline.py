"""The loop over priorities."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Tangent
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.search import branching, relaxing, rounding, smooth
from hydrodsl.methods.search.moves import move_units
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.trust_region import Candidate, Slp, Task
from hydrodsl.model.analysis.priorities import LEAST_SLACK, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import natural_run
from hydrodsl.model.variants import loosened

Heuristic = Callable[[Stage], str]  # it offers what it finds, and says why it ended


@dataclass(frozen=True, eq=False)
class Found:
    slp: Slp
    stages: tuple[Stage, ...] = ()  # one for each priority, or none

    @property
    def schedule(self) -> Schedule | None:
        return self.stages[-1].reached.schedule if self.stages else None


def search(
    cascade: Cascade, clock: Clock, start: Schedule | None = None, plan: Plan = USUAL
) -> Found:
    """With a `start` that keeps the rules, the result is no worse in the order of priority."""
    found = resume(Found(Slp(Tangent(lower(cascade)), plan)), clock, start)
    last = found.slp.last
    far = start is None and last is not None and found.slp.tangent.rows.violation(last) > 1e-4
    if found.stages or far or clock.expired():
        return found
    eased = Slp(Tangent(lower(loosened(cascade))), plan)  # a target may be just within reach
    return resume(Found(eased), clock, start)


def resume(
    found: Found, clock: Clock, start: Schedule | None = None, known: Candidate | None = None
) -> Found:
    """Go through the priorities that `found` has not. `known` keeps its locks."""
    slp, stages = found.slp, list(found.stages)
    cascade, given = slp.core.cascade, None if start is None else slp.adopt(start)
    order = priorities(cascade)
    for k, priority in list(enumerate(order))[len(stages) :]:
        title = f"priority {k + 1} of {len(order)}, " * (len(order) > 1) + priority.name
        origin = natural_run(cascade) if known is None else known.schedule
        point = point_of(slp.core, origin) if known is None else known.point
        aim = _aim_after(stages, slp)
        stage = Stage(slp, priority, aim, Task(title, priority.sign, priority.unit), clock, point)
        stage.weigh(origin)
        stage.start = start
        stage.offer(known)
        stage.offer(given)
        stage.keeps_start = given is not None and stage.incumbent is given
        for name, heuristic in _heuristics(stage):
            if not clock.expired():
                with stage.phase(name) as phase:
                    phase.ended = heuristic(stage)
        if stage.incumbent is None:
            return Found(slp)
        stages.append(stage)
        known = stage.incumbent
    return Found(slp, tuple(stages))


def _heuristics(stage: Stage) -> Iterator[tuple[str, Heuristic]]:
    """In turn, the cheap ones first. Each is asked for only when those before it have run."""
    core = stage.core
    if stage.start is not None and stage.plan.is_brief(core):
        yield from _revision(stage)
        return
    if stage.start is not None and stage.incumbent is None:
        yield "mend the start", rounding.round_start if core.is_discrete else smooth.mend_start
    if not core.is_discrete:
        yield "successive LPs", smooth.descend
        return
    yield "relax", relaxing.relax
    if not stage.is_settled:
        yield "round", rounding.round_relaxation
    if stage.incumbent and not stage.is_settled:
        yield "cross borders", rounding.cross_borders
    yield from branches(stage)


def _revision(stage: Stage) -> Iterator[tuple[str, Heuristic]]:
    """The rounding leans towards the start's units, and so mends it too."""
    yield "relax", relaxing.relax
    yield "round", rounding.round_relaxation
    if stage.incumbent is None:
        yield "mend the start", rounding.round_start
    if stage.incumbent and stage.gap <= stage.plan.brief_gap:
        stage.refiner, stage.exhausted = stage.slp.at_integers(stage.reached.point)[0], True
        return
    if stage.incumbent:
        yield "cross borders", rounding.cross_borders
    yield from branches(stage)


def branches(stage: Stage, effort: float = 1.0) -> Iterator[tuple[str, Heuristic]]:
    """The heuristics that a budget ends."""
    if not stage.is_settled:
        yield "branch and bound", partial(branching.branch, effort=effort)
    if stage.incumbent is None:
        return
    if stage.exhausted and stage.core.cascade.commitments:
        yield "move units", move_units
    if stage.exhausted and stage.plan.pivots(stage.core, stage.gap) and not stage.is_settled:
        yield "windows", partial(branching.by_windows, effort=effort)
    yield "successive LPs", smooth.polish


def _aim_after(stages: Sequence[Stage], slp: Slp) -> LockedCost:
    """LPs aim a little inside each lock, so that the last of their error does not break it."""
    locks = tuple(stage.lock for stage in stages)
    margins = (
        max(min(1e-3 * (lock - stage.best), 0.1 * slp.precision * stage.stake), LEAST_SLACK)
        for stage, lock in zip(stages, locks, strict=True)
    )
    return LockedCost(slp.tangent.costs[len(stages)], locks, tuple(margins))
