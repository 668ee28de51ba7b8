"""Run given decisions through the exact physics."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.horizon import midpoints
from hydrodsl.model.river import River
from hydrodsl.model.routing import Arc
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.unit_run import run_units, switch

ROUNDS = 200  # of a fixed-point iteration; real lakes need about ten
_BY_STEP = (
    "outflow", "turbine_flow", "spill", "head", "power", "turbine_most", "arrival", "evaporation",
    "dry",
)  # fmt: skip


def simulate(river: River, decisions: Decisions) -> Schedule:
    """Nothing is repaired, except that turbines never take more than they can."""
    schedule = _route(river, decisions, None)
    # Where spill takes another way, another lake's level decides how much does, and that moves
    # the lakes.
    if any(lake.spill_to is not None and _reads_another(lake) for lake in river.reservoirs):
        for _ in range(ROUNDS):
            before, schedule = schedule, _route(river, decisions, schedule)
            if np.allclose(before.turbine_flow, schedule.turbine_flow, rtol=1e-12, atol=1e-12):
                break
    for i, lake in enumerate(river.reservoirs):
        if _reads_another(lake) and lake.spill_to is None:
            _generate(river, i, decisions, schedule, schedule)
        schedule.level[i] = schedule.level[river.headwater(i)]
    return schedule


def natural_run(river: River) -> Schedule:
    """Every reservoir passes on what reaches it."""
    unset = np.full((len(river.reservoirs), len(river.horizon)), np.nan)
    return simulate(river, Decisions(unset, unset))


def _reads_another(lake: Reservoir) -> bool:
    return lake.backwater is not None or lake.forebay_of is not None


def gains(river: River, schedule: Schedule) -> Floats:
    """m3/s that each lake gains, apart from its outflow and evaporation."""
    return _local_gains(river, schedule) + schedule.arrival


def _local_gains(river: River, schedule: Schedule) -> Floats:
    net = np.array([lake.supply for lake in river.reservoirs])
    for arc in river.arcs:
        if arc.draws:
            flow = schedule[arc.quantity][arc.owner]
            net[arc.source] -= flow
            if arc.uphill and arc.target is not None:
                net[arc.target] += arc.arriving(river.horizon, flow)
    return net


def _route(river: River, decisions: Decisions, earlier: Schedule | None) -> Schedule:
    """One pass down the river. Other lakes' levels come from the `earlier` pass."""
    count, steps = decisions.outflow.shape
    idle = {
        quantity.key: np.zeros((len(river.components[kind]), steps))
        for kind in KINDS[1:]
        for quantity in kind.decided
    }
    schedule = Schedule(
        storage=np.zeros((count, steps + 1)),
        level=np.full((count, steps + 1), np.nan),
        initial_transit=np.zeros(count),
        in_transit=np.zeros(count),
        others=idle | decisions.others,
        **{name: np.zeros((count, steps)) for name in _BY_STEP},
    )
    switch(river, schedule)
    local = _local_gains(river, schedule)
    for arc in river.arcs:
        if arc.draws and not arc.uphill:
            _deliver(river, arc, schedule)
    for i in river.upstream_first:
        _balance(river, i, local[i] + schedule.arrival[i], decisions, schedule)
        _generate(river, i, decisions, schedule, earlier)
        for arc in river.releases[i]:
            _deliver(river, arc, schedule)
    return schedule


def _deliver(river: River, arc: Arc, schedule: Schedule) -> None:
    if arc.target is None:
        return
    flow = schedule[arc.quantity][arc.owner]
    schedule.arrival[arc.target] += arc.arriving(river.horizon, flow)
    if arc.travel.longest > 0:
        schedule.arrival[arc.target] += arc.past_arrival(river.horizon)[0]
    if arc.travel.longest > 0 and not arc.draws:
        first, last = arc.transit(river.horizon, flow)
        schedule.initial_transit[arc.source] += first
        schedule.in_transit[arc.source] += last


def _balance(river: River, i: int, gain: Floats, decisions: Decisions, schedule: Schedule) -> None:
    lake, volume = river.reservoirs[i], river.horizon.volume
    schedule.outflow[i] = np.where(np.isnan(decisions.outflow[i]), gain, decisions.outflow[i])
    if lake.initial is not None:
        start = lake.initial
        if lake.starts_free:
            start = lake.bottom if decisions.initial is None else decisions.initial[i]
        change = volume * (gain - schedule.outflow[i])
        if lake.evaporation is not None:
            schedule.evaporation[i], schedule.dry[i] = _evaporation(lake, start, change, volume)
        schedule.storage[i] = _storage(start, change - volume * schedule.evaporation[i])
    if lake.forebay is not None:
        schedule.level[i] = lake.forebay(schedule.storage[i])


def _storage(initial: float, change: Floats) -> Floats:
    return np.asarray(initial + np.concatenate([[0.0], np.cumsum(change)]))


def _evaporation(
    lake: Reservoir, start: float, change: Floats, volume: Floats
) -> tuple[Floats, Floats]:
    """The loss, and what more it would be if the lake never ran empty.

    The loss depends on the area, and the area on the loss: iterate the whole run.
    """
    area, rate = lake.surface, lake.loss_per_area
    loss, dry = np.zeros((2, len(change)))
    for _ in range(ROUNDS):
        before = loss
        loss = rate * area(midpoints(_storage(start, change - volume * loss)))
        if lake.dries:
            lacking = lake.bottom - _storage(start, change - volume * loss)
            short = np.diff(np.maximum.accumulate(np.maximum(lacking, 0.0))) / volume
            dry = np.minimum(short, np.maximum(loss, 0.0))
            loss = loss - dry
        if np.abs(loss - before).max() <= 1e-13 * np.abs(loss).max():
            break
    return loss, dry


def _generate(
    river: River, i: int, decisions: Decisions, schedule: Schedule, lakes: Schedule | None
) -> None:
    lake = river.reservoirs[i]
    if lake.plant is None:
        return
    own = schedule if lake.forebay_of is None or lakes is None else lakes
    storage = midpoints(own.storage[river.headwater(i)])
    backwater: Floats | float = -np.inf
    if lake.backwater is not None and lakes is not None:
        below = river.headwater(lake.backwater)
        forebay = river.reservoirs[below].forebay
        assert forebay is not None
        backwater = forebay(midpoints(lakes.storage[below]))
    outflow = np.maximum(schedule.outflow[i], 0.0)
    if river.units_of[i]:
        head, turbine, power = run_units(river, i, decisions, schedule, storage, backwater)
        most = turbine
    else:
        head, most, turbine, power = river.production(i).operate(
            storage, outflow, decisions.turbine_flow[i], backwater, lake.spill_to is not None
        )
    schedule.head[i] = head if lake.has("head") else np.nan
    schedule.turbine_most[i], schedule.turbine_flow[i] = most, turbine
    schedule.spill[i], schedule.power[i] = outflow - turbine, power
