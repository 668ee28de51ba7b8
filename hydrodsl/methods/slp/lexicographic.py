"""The best schedule that successive LPs find, one priority after another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.tangent import Aim
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.slp.alternation import refiner
from hydrodsl.methods.slp.progress import Task
from hydrodsl.methods.slp.projection import projected
from hydrodsl.methods.slp.radii import WIDE
from hydrodsl.methods.slp.trust_region import Reached, Slp
from hydrodsl.model.analysis.priorities import LEAST_SLACK, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.model.variants import loosened

NEAR, REPAIRED = 0.01, 0.03  # the first trust region about a start, as given and after repair


@dataclass(frozen=True, eq=False)
class Stage:
    """The end of the work on one priority."""

    aim: Aim
    reached: Reached
    best: float  # its cost there
    lock: float  # the most that later stages may let it cost
    basis: object  # of its last LP

    @property
    def schedule(self) -> Schedule:
        return self.reached.schedule


@dataclass(frozen=True, eq=False)
class Found:
    slp: Slp
    stages: tuple[Stage, ...] = ()  # one for each priority, or none

    @property
    def schedule(self) -> Schedule | None:
        return self.stages[-1].schedule if self.stages else None


def search(cascade: Cascade, clock: Clock, start: Schedule | None = None) -> Found:
    """With a `start` that keeps the rules, the result is no worse in the order of priority."""
    found = _search(cascade, clock, start)
    last = found.slp.last
    far = start is None and last is not None and found.slp.tangent.rows.violation(last) > 1e-4
    if found.stages or far or clock.expired():
        return found
    return _search(loosened(cascade), clock, start)  # a target may be just within reach


def _search(cascade: Cascade, clock: Clock, start: Schedule | None) -> Found:
    slp = refiner(lower(cascade))
    aim = Aim(slp.tangent.costs[0])
    point = point_of(slp.core, start or natural_run(cascade))
    if start is not None and (known := _near(slp, start, point, aim, clock)):
        # Small models are quick anyway, and may find a better optimum in a wide trust region.
        width = NEAR if known.schedule is start else REPAIRED
        return resume(Found(slp), known, clock, width if slp.lps.interior else WIDE)
    if clock.expired():
        return Found(slp)
    known = _first_feasible(slp, point, aim, clock)
    if known is None and clock.expired():
        known = slp.confirm(point, aim)
    return Found(slp) if known is None else resume(Found(slp), known, clock)


def _near(slp: Slp, start: Schedule, point: Floats, aim: Aim, clock: Clock) -> Reached | None:
    """The start, or a schedule like it that keeps the rules."""
    if (known := slp.adopt(start)) is not None:
        return known
    if slp.lps.interior or slp.core.is_discrete:
        nearest = projected(slp, point, aim, clock)
        return None if nearest is None else slp.settle(nearest, aim, clock, NEAR)
    is_near = slp.tangent.rows.violation(point) < 1e-4
    return slp.settle(point, aim, clock, 1e-3) if is_near else None


def natural_run(cascade: Cascade) -> Schedule:
    """Every reservoir passes on what reaches it."""
    steps = len(cascade.horizon)
    unset = np.full((len(cascade.reservoirs), steps), np.nan)
    return simulate(cascade, Decisions(unset, unset))


def _first_feasible(slp: Slp, point: Floats, aim: Aim, clock: Clock) -> Reached | None:
    """Rules on the curves are priced into the cost. If that fails, they are the only cost."""
    task = "looking for a schedule"
    clock.report(task)
    opening = slp.leap(point, aim, clock)
    if opening is None:
        return None
    reached = slp.confirm(opening.point, aim, opening.believed)
    if reached is None and slp.lps.interior:  # where a whole run would take long
        reached = slp.settle(opening.point, aim, clock, WIDE)
    reached = reached or slp.run(opening.point, aim, clock.share(0.5), task)
    if reached is None and slp.last is not None:
        reached = slp.run(slp.last, Aim(0 * aim.cost), clock, task)
    return reached


def resume(found: Found, known: Reached, clock: Clock, width: float = WIDE) -> Found:
    """Go through the priorities that `found` has not, from a schedule that keeps its locks."""
    slp, stages = found.slp, list(found.stages)
    order = priorities(slp.core.cascade)
    here = known
    for k in range(len(stages), len(order)):
        aim = _aim_after(stages, slp.tangent.costs[k], slp.precision)
        here = slp.cheapest([here, known], aim) or here
        # Each priority gets a share of the time, the one in hand half as much again.
        share = clock.share(1.5 / (len(order) - k + 0.5))
        title = f"priority {k + 1} of {len(order)}, " * (len(order) > 1) + order[k].name
        task = Task(title, order[k].sign, order[k].unit)
        reached = slp.run(here.point, aim, share, task, width)
        here = slp.cheapest([here, reached], aim) or here
        best = float(aim.cost @ here.point)
        stages.append(Stage(aim, here, best, order[k].lock(best), slp.lps.basis))
    return Found(slp, tuple(stages))


def _aim_after(stages: Sequence[Stage], cost: Floats, precision: float) -> Aim:
    """LPs aim a little inside each lock, so that the last of their error does not break it."""
    margins = (
        max(min(1e-3 * (stage.lock - stage.best), 0.1 * precision * abs(stage.best)), LEAST_SLACK)
        for stage in stages
    )
    return Aim(cost, tuple(stage.lock for stage in stages), tuple(margins))
