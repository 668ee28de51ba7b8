"""Run given flows through the exact physics."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade, Reservoir
from hydrodsl.model.physics import Site, evaporation_per_area, lake_area, midpoints, turbine_cap
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.travel import delayed, past_arrival, spill_delay

ROUNDS = 200  # of a fixed-point iteration; real lakes need about ten


def simulate(cascade: Cascade, flows: Decisions) -> Schedule:
    """Nothing is mended, except that turbines never take more than they can."""
    schedule = _route(cascade, flows, None)
    # Where spill takes another way, backwater decides how much does, and that moves the lakes.
    if any(r.spill_to is not None and r.backwater is not None for r in cascade.reservoirs):
        for _ in range(ROUNDS):
            before, schedule = schedule, _route(cascade, flows, schedule)
            if np.allclose(before.turbine_flow, schedule.turbine_flow, rtol=1e-12, atol=1e-12):
                break
    for i, reservoir in enumerate(cascade.reservoirs):
        if reservoir.backwater is not None and reservoir.spill_to is None:
            _generate(cascade, i, flows, schedule, schedule)
    return schedule


def supply(cascade: Cascade, i: int, pump_flow: Floats) -> Floats:
    """m3/s that a lake gains, apart from arrivals, its outflow and evaporation."""
    reservoir = cascade.reservoirs[i]
    net = reservoir.inflow - (0.0 if reservoir.withdrawal is None else reservoir.withdrawal)
    for pump, flow in zip(cascade.pumps, pump_flow, strict=True):
        net = net + flow * ((pump.target == i) - (pump.source == i))
    return net


def _route(cascade: Cascade, flows: Decisions, earlier: Schedule | None) -> Schedule:
    """One pass down the river. Backwater comes from the `earlier` pass."""
    count, steps = flows.outflow.shape
    schedule = Schedule(
        storage=np.zeros((count, steps + 1)),
        level=np.full((count, steps + 1), np.nan),
        pump_flow=flows.pump_flow,
        in_transit=np.zeros(count),
        **{name: np.zeros((count, steps)) for name in _BY_STEP},
    )
    for i in cascade.upstream_first:
        _balance(cascade, i, flows, schedule)
        _generate(cascade, i, flows, schedule, earlier)
        _release(cascade, i, schedule)
    return schedule


_BY_STEP = (
    "outflow", "turbine_flow", "spill", "head", "power", "turbine_most", "arrival", "evaporation",
)  # fmt: skip


def _balance(cascade: Cascade, i: int, flows: Decisions, schedule: Schedule) -> None:
    reservoir, volume = cascade.reservoirs[i], cascade.horizon.volume
    gain = supply(cascade, i, flows.pump_flow) + schedule.arrival[i]
    schedule.outflow[i] = np.where(np.isnan(flows.outflow[i]), gain, flows.outflow[i])
    if reservoir.initial is not None:
        change = volume * (gain - schedule.outflow[i])
        if reservoir.evaporation is not None:
            schedule.evaporation[i] = _evaporation(reservoir, change, volume)
        schedule.storage[i] = _storage(reservoir.initial, change - volume * schedule.evaporation[i])
    if reservoir.forebay is not None:
        schedule.level[i] = reservoir.forebay(schedule.storage[i])


def _storage(initial: float, change: Floats) -> Floats:
    return np.asarray(initial + np.concatenate([[0.0], np.cumsum(change)]))


def _evaporation(reservoir: Reservoir, change: Floats, volume: Floats) -> Floats:
    """The loss depends on the area, and the area on the loss: iterate the whole run."""
    assert reservoir.forebay is not None and reservoir.initial is not None
    area, rate = lake_area(reservoir.forebay), evaporation_per_area(reservoir)
    loss = np.zeros(len(change))
    for _ in range(ROUNDS):
        before = loss
        loss = rate * area(midpoints(_storage(reservoir.initial, change - volume * loss)))
        if np.abs(loss - before).max() <= 1e-13 * np.abs(loss).max():
            break
    return loss


def _generate(
    cascade: Cascade, i: int, flows: Decisions, schedule: Schedule, lakes: Schedule | None
) -> None:
    reservoir = cascade.reservoirs[i]
    if reservoir.plant is None:
        return
    site, storage = Site.of(reservoir), midpoints(schedule.storage[i])
    outflow = np.maximum(schedule.outflow[i], 0.0)
    backwater: Floats | float = -np.inf
    if reservoir.backwater is not None and lakes is not None:
        lower = cascade.reservoirs[reservoir.backwater].forebay
        assert lower is not None
        backwater = lower(midpoints(lakes.storage[reservoir.backwater]))
    if reservoir.spill_to is None:
        head = site.head(storage, outflow, backwater)
        most = np.minimum(outflow, turbine_cap(site.plant, head))
    else:
        most = site.full_flow(storage, outflow, backwater)
    turbine = np.maximum(np.fmin(flows.turbine_flow[i], most), 0.0)
    if reservoir.spill_to is not None:
        head = site.head(storage, turbine, backwater)
    schedule.head[i], schedule.turbine_most[i], schedule.turbine_flow[i] = head, most, turbine
    schedule.spill[i] = outflow - turbine
    schedule.power[i] = site.plant.efficiency * turbine * np.maximum(head, 0.0)


def _release(cascade: Cascade, i: int, schedule: Schedule) -> None:
    reservoir, horizon = cascade.reservoirs[i], cascade.horizon
    ways = [(reservoir.downstream, reservoir.delay, schedule.outflow[i])]
    if reservoir.spill_to is not None:
        ways = [
            (reservoir.downstream, reservoir.delay, schedule.outflow[i] - schedule.spill[i]),
            (reservoir.spill_to, spill_delay(reservoir), schedule.spill[i]),
        ]
    for target, delay, flow in ways:
        if target is not None:
            arriving = delayed(horizon, delay, flow)
            schedule.arrival[target] += arriving
            schedule.in_transit[i] += horizon.volume @ (flow - arriving)
    if reservoir.downstream is not None and reservoir.delay > 0:
        arriving, later = past_arrival(horizon, reservoir)
        schedule.arrival[reservoir.downstream] += arriving
        schedule.in_transit[i] += later
