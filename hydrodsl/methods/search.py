"""The best schedule that successive LPs find, one priority after another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.tangent import Aim, Tangent
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.descent import LENIENCY, WIDE, Descent, Reached
from hydrodsl.model.breaches import breaches
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.choice import may_spill_by_choice
from hydrodsl.model.priorities import LEAST_SLACK, priorities
from hydrodsl.model.schedule import Flows, Schedule
from hydrodsl.model.simulate import simulate
from hydrodsl.model.variants import loosened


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
    descent: Descent
    stages: tuple[Stage, ...] = ()  # one for each priority, or none

    @property
    def schedule(self) -> Schedule | None:
        return self.stages[-1].schedule if self.stages else None


def search(cascade: Cascade, clock: Clock, start: Schedule | None = None) -> Found:
    """With a `start` that keeps the rules, the result is no worse in the order of priority."""
    found = _search(cascade, clock, start)
    last = found.descent.last
    far = start is None and last is not None and found.descent.tangent.rows.violation(last) > 1e-4
    if found.stages or far or clock.expired():
        return found
    return _search(loosened(cascade), clock, start)  # a target may be just within reach


def _search(cascade: Cascade, clock: Clock, start: Schedule | None) -> Found:
    descent = Descent(Tangent(lower(cascade)))
    aim = Aim(descent.tangent.costs[0])
    point = point_of(descent.core, start or natural_run(cascade))
    if start is not None and descent.tangent.rows.violation(point) < 1e-4:
        known = descent.adopt(start) or descent.settle(point, aim, clock, 1e-3)
        if known is not None:
            return resume(Found(descent), known, clock)
    opening = descent.leap(point, aim, clock)
    if opening is None:
        return Found(descent)
    known = descent.confirm(opening.point, aim, opening.believed)
    known = known or _first_feasible(descent, opening.point, aim, clock)
    return Found(descent) if known is None else resume(Found(descent), known, clock)


def natural_run(cascade: Cascade) -> Schedule:
    """Every reservoir passes on what reaches it."""
    steps = len(cascade.horizon)
    unset = np.full((len(cascade.reservoirs), steps), np.nan)
    return simulate(cascade, Flows(unset, unset, np.zeros((len(cascade.pumps), steps))))


def _first_feasible(descent: Descent, point: Floats, aim: Aim, clock: Clock) -> Reached | None:
    """Rules on the curves are priced into the cost. If that fails, they are the only cost."""
    task = "looking for a schedule"
    reached = descent.run(point, aim, clock, task)
    if reached is None and descent.last is not None:
        reached = descent.run(descent.last, Aim(0 * aim.cost), clock, task)
    return reached


def resume(found: Found, known: Reached, clock: Clock) -> Found:
    """Go through the priorities that `found` has not, from a schedule that keeps its locks."""
    descent, stages = found.descent, list(found.stages)
    order = priorities(descent.core.cascade)
    here = known
    for k in range(len(stages), len(order)):
        aim = _aim_after(stages, descent.tangent.costs[k], descent.precision)
        here = descent.cheapest([here, known], aim) or here
        share = clock if k == len(order) - 1 else clock.share(0.75)
        reached = descent.run(here.point, aim, share, order[k].name)
        here = descent.cheapest([here, reached], aim) or here
        best = float(aim.cost @ here.point)
        stages.append(Stage(aim, here, best, order[k].lock(best), descent.simplex.basis))
    return Found(descent, tuple(stages))


def _aim_after(stages: Sequence[Stage], cost: Floats, precision: float) -> Aim:
    """LPs aim a little inside each lock, so that the last of their error does not break it."""
    margins = (
        max(min(1e-3 * (stage.lock - stage.best), 0.1 * precision * abs(stage.best)), LEAST_SLACK)
        for stage in stages
    )
    return Aim(cost, tuple(stage.lock for stage in stages), tuple(margins))


def repair(cascade: Cascade, flows: Flows, clock: Clock) -> Schedule | None:
    """A schedule near the given flows that keeps every rule, or None if none is found."""
    broken = simulate(cascade, flows)
    for variant in (cascade, loosened(cascade)):
        descent = Descent(Tangent(lower(variant)))
        tangent, point = descent.tangent, point_of(descent.core, broken)
        sizes = np.maximum((np.abs(tangent.costs) * tangent.scale).max(axis=1), 1e-12)
        aim = Aim(0.01 ** np.arange(len(sizes)) / sizes @ tangent.costs)
        # The narrowest corridor that will do leaves the most of the given schedule.
        for width in np.geomspace(1e-7, WIDE, 12):
            move = descent.move(point, width * tangent.scale[tangent.free], aim, clock)
            if move is None or (move.fine and width < WIDE):
                continue
            reached = descent.settle(move.point, aim, clock, width)
            if reached is not None:
                return fill_turbines(cascade, reached.schedule)
    return None


def fill_turbines(cascade: Cascade, schedule: Schedule) -> Schedule:
    """Spill by choice only what a rule or an objective gains by. The lakes stay as they are."""
    idle = schedule.turbine_most - schedule.turbine_flow
    if not (idle[may_spill_by_choice(cascade)] > 0).any():
        return schedule
    strict = not breaches(cascade, schedule, LENIENCY)
    descent, clock = Descent(Tangent(lower(cascade if strict else loosened(cascade)))), Clock()
    core, tangent = descent.core, descent.tangent
    known = descent.adopt(schedule)
    if known is None:
        return schedule
    spill = np.zeros(len(known.point))
    for tie in core.plants:
        spill[core.columns["spill", tie.reservoir]] = cascade.horizon.volume
    costs = tangent.costs @ known.point
    margins = tuple(1e-10 * np.maximum(np.abs(costs), 1.0))
    aim = Aim(spill, tuple(costs + margins), margins)
    descent.hold("storage", "pump_flow")
    best = descent.cheapest([known, descent.run(known.point, aim, clock)], aim) or known
    return _topped_up(descent, best.schedule, aim)


def _topped_up(descent: Descent, schedule: Schedule, aim: Aim) -> Schedule:
    """Turbines that are full but for an LP's rounding are reported as full."""
    full = schedule.turbine_flow >= schedule.turbine_most * (1 - 1e-9)
    flows = replace(schedule.flows, turbine_flow=np.where(full, np.nan, schedule.turbine_flow))
    topped = descent.cheapest([descent.adopt(simulate(descent.core.cascade, flows))], aim)
    return schedule if topped is None else topped.schedule
