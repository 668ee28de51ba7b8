"""The storage and outflow that each step can reach, given the rules and the water there is.

Bounds are proven over these ranges, so they must hold every feasible schedule. They are finite.
"""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.limits import limits
from hydrodsl.model.physics import evaporation_per_area, lake_area
from hydrodsl.model.simulate import supply
from hydrodsl.model.travel import delayed, hour_edges, past_arrival, spill_delay


@dataclass(frozen=True, eq=False)
class Reach:
    """The first axis of each array is (least, most)."""

    storage: Floats  # 2 × reservoirs × (steps + 1)
    outflow: Floats  # 2 × reservoirs × steps
    pump_flow: Floats  # 2 × pumps × steps


@dataclass(eq=False)
class _Water:
    """The least and most flow in each step, and volume since the start at each step's edge."""

    flow: Floats
    volume: Floats


def allowed(cascade: Cascade) -> Reach:
    """What the rules alone allow, which may be infinite."""
    bounds, count, steps = limits(cascade), len(cascade.reservoirs), len(cascade.horizon)
    found = Reach(
        np.zeros((2, count, steps + 1)),
        np.zeros((2, count, steps)),
        np.zeros((2, len(cascade.pumps), steps)),
    )
    for i, reservoir in enumerate(cascade.reservoirs):
        found.outflow[:, i] = bounds.of("outflow", i)
        if reservoir.initial is not None:
            found.storage[:, i, 0] = reservoir.initial
            found.storage[:, i, 1:] = bounds.of("storage", i)
    for p, pump in enumerate(cascade.pumps):
        found.pump_flow[:, p] = np.minimum(bounds.of("pump_flow", p), pump.limit)
    return found


def reach(cascade: Cascade, within: Reach | None = None) -> Reach:
    """Narrow the ranges by the water balance, from the top of the river down."""
    start = within or allowed(cascade)
    found = Reach(start.storage.copy(), start.outflow.copy(), np.sort(start.pump_flow, axis=0))
    gains = [_local_gain(cascade, i, found) for i in range(len(cascade.reservoirs))]
    for i in cascade.upstream_first:
        released = _narrow(
            found.storage[:, i], found.outflow[:, i], gains[i], cascade.horizon.volume
        )
        _pass_on(cascade, i, released, gains)
    return found


def _cumulative(flow: Floats, volume: Floats) -> Floats:
    return np.concatenate([np.zeros((len(flow), 1)), np.cumsum(flow * volume, axis=1)], axis=1)


def _local_gain(cascade: Cascade, i: int, found: Reach) -> _Water:
    reservoir = cascade.reservoirs[i]
    flow = np.tile(supply(cascade, i, 0 * found.pump_flow[0]), (2, 1))
    for p, pump in enumerate(cascade.pumps):
        flow += (pump.target == i) * found.pump_flow[:, p]
        flow -= (pump.source == i) * found.pump_flow[::-1, p]
    if reservoir.evaporation is not None and reservoir.forebay is not None:
        area = lake_area(reservoir.forebay).y
        flow += np.sort(-np.outer([area.min(), area.max()], evaporation_per_area(reservoir)), 0)
    return _Water(flow, _cumulative(flow, cascade.horizon.volume))


def _narrow(storage: Floats, outflow: Floats, gain: _Water, volume: Floats) -> _Water:
    """Narrow one lake's ranges in place, and return what it releases."""
    initial = storage[0, 0]
    released = initial + gain.volume - storage[::-1]
    for _ in range(2):
        _meet(outflow, gain.flow + (storage[:, :-1] - storage[::-1, 1:]) / volume)
        _chain(released, outflow * volume)
        _meet(outflow, (released[:, 1:] - released[::-1, :-1]) / volume)
        _meet(storage, initial + gain.volume - released[::-1])
        _chain(storage, (gain.flow - outflow[::-1]) * volume)
        _meet(released, initial + gain.volume - storage[::-1])
    # Ranges cross by rounding where they are one point, and in earnest in an infeasible model.
    storage[:], outflow[:] = np.sort(storage, axis=0), np.maximum(np.sort(outflow, axis=0), 0.0)
    storage[:, 0] = initial
    return _Water(outflow, np.sort(released, axis=0))


def _meet(ranges: Floats, other: Floats) -> None:
    ranges[0], ranges[1] = np.maximum(ranges[0], other[0]), np.minimum(ranges[1], other[1])


def _chain(total: Floats, change: Floats) -> None:
    """Narrow the ranges of a running total, forwards and backwards, by those of its changes."""
    for side, tighter, looser in ((0, np.maximum, np.minimum), (1, np.minimum, np.maximum)):
        if np.isfinite(change[side]).all():
            run = np.concatenate([[0.0], np.cumsum(change[side])])
            total[side] = run + tighter.accumulate(total[side] - run)
            total[1 - side] = run + looser.accumulate((total[1 - side] - run)[::-1])[::-1]


def _pass_on(cascade: Cascade, i: int, released: _Water, gains: list[_Water]) -> None:
    reservoir, horizon = cascade.reservoirs[i], cascade.horizon
    ways = {reservoir.downstream: reservoir.delay}
    if reservoir.spill_to is not None:
        ways[reservoir.spill_to] = spill_delay(reservoir)
    edges = hour_edges(horizon)
    for target, delay in ways.items():
        # Where the outflow parts, either way may get none of it.
        for side in range(len(ways) - 1, 2):
            if target is not None:
                gains[target].flow[side] += delayed(horizon, delay, released.flow[side])
                gains[target].volume[side] += np.interp(edges - delay, edges, released.volume[side])
    if reservoir.downstream is not None and reservoir.delay > 0:
        past = past_arrival(horizon, reservoir)[0][None]
        gains[reservoir.downstream].flow += past
        gains[reservoir.downstream].volume += _cumulative(past, horizon.volume)
