"""Small changes that make a schedule keep its rules and use its turbines."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Tangent
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.slp.radii import WIDE
from hydrodsl.methods.slp.trust_region import LENIENCY, Slp
from hydrodsl.model.analysis.choice import may_spill_by_choice
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.model.variants import loosened

_FULL = 1e-4  # the share of a turbine's flow by which interior points may stop short


def repair(cascade: Cascade, schedule: Schedule, values: Floats | None = None) -> Schedule | None:
    """The schedule, or one near it, that keeps every rule and spills no water for nothing.

    It takes only a few LPs, which are worth solving even when time is up. With a solver's
    `values` of the core's columns, each condition stays on the side that the solver meant.
    """
    if breaches(cascade, schedule):
        return _nearest(cascade, schedule, Clock(), values)
    if (schedule.turbine_flow < schedule.turbine_most).any():
        return _nearest(cascade, schedule, Clock()) or schedule
    return schedule


def _nearest(
    cascade: Cascade, broken: Schedule, clock: Clock, values: Floats | None = None
) -> Schedule | None:
    for variant in (cascade, loosened(cascade)):
        slp = Slp(Tangent(lower(variant)))
        tangent, point = slp.tangent, point_of(slp.core, broken)
        if values is not None and len(values) == len(point):
            point = slp.exact(np.where(slp.core.milp.integer, np.rint(values), point))
        sizes = np.maximum((np.abs(tangent.costs) * tangent.scale).max(axis=1), 1e-12)
        aim = LockedCost(0.01 ** np.arange(len(sizes)) / sizes @ tangent.costs)
        # The narrowest trust region that will do leaves the most of the given schedule.
        for width in np.geomspace(1e-7, WIDE, 12):
            move = slp.move(point, width * tangent.scale[tangent.free], aim, clock)
            if move is None or (move.miss_cost and width < WIDE):
                continue
            reached = slp.settle(move.point, aim, clock, width)
            if reached is not None:
                return fill_turbines(cascade, reached.schedule, clock)
    return None


def fill_turbines(cascade: Cascade, schedule: Schedule, clock: Clock) -> Schedule:
    """Spill by choice only what a rule or an objective gains by. The lakes stay as they are."""
    idle = schedule.turbine_most - schedule.turbine_flow
    if not (idle[may_spill_by_choice(cascade)] > 0).any() or clock.expired():
        return schedule
    strict = not breaches(cascade, schedule, LENIENCY)
    slp = Slp(Tangent(lower(cascade if strict else loosened(cascade))))
    core, tangent = slp.core, slp.tangent
    known = slp.adopt(schedule)
    if known is None:
        return schedule
    spill = np.zeros(len(known.point))
    spill[core.all_of("spill").reshape(-1, len(cascade.horizon))] = cascade.horizon.volume
    costs = tangent.costs @ known.point
    margins = tuple(1e-10 * np.maximum(np.abs(costs), 1.0))
    aim = LockedCost(spill, tuple(costs + margins), margins)
    if slp.lps.interior and (idle <= _FULL * schedule.turbine_most).all():
        return _topped_up(slp, schedule, aim)
    slp.hold("storage", *schedule.others)
    best = slp.cheapest([known, slp.run(known.point, aim, clock)], aim) or known
    return _topped_up(slp, best.schedule, aim)


def _topped_up(slp: Slp, schedule: Schedule, aim: LockedCost) -> Schedule:
    """Turbines that are full but for an LP's rounding are reported as full."""
    rounding = _FULL if slp.lps.interior else 1e-9
    full = schedule.turbine_flow >= schedule.turbine_most * (1 - rounding)
    flows = replace(schedule.decisions, turbine_flow=np.where(full, np.nan, schedule.turbine_flow))
    topped = slp.cheapest([slp.adopt(simulate(slp.core.cascade, flows))], aim)
    return schedule if topped is None else topped.schedule
