"""Bound propagation: the storage and flows that each step can have, given rules and water.

Bounds are proven over these ranges, so they must hold every feasible schedule. They are finite.
"""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import derived, limits, start_limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import Arc

# By quantity: (least, most) × owners × steps. Storage begins with the start.
WaterRanges = dict[str, Floats]


@dataclass(eq=False)
class _Water:
    """The least and most flow in each step, and volume since the start at each step's edge."""

    flow: Floats
    volume: Floats


def allowed(cascade: Cascade) -> WaterRanges:
    """What the rules alone allow, which may be infinite."""
    bounds, count, steps = limits(cascade), len(cascade.reservoirs), len(cascade.horizon)
    found = {key: np.zeros((2, count, steps + (key == "storage"))) for key in _OF_LAKES}
    for i, lake in enumerate(cascade.reservoirs):
        found["outflow"][:, i] = bounds.of("outflow", i)
        if lake.stores:
            found["storage"][:, i, 0] = start_limits(cascade, i)
            found["storage"][:, i, 1:] = bounds.of("storage", i)
        if lake.has("dry"):
            found["dry"][1, i] = np.maximum(lake.surface.y.max() * lake.loss_per_area, 0.0)
    for arc in cascade.arcs:
        if arc.draws:
            shape = 2, len(cascade.owners(arc.quantity)), steps
            ranges = found.setdefault(arc.quantity, np.zeros(shape))
            ranges[:, arc.owner] = np.minimum(bounds.of(arc.quantity, arc.owner), arc.most)
    return found


_OF_LAKES = ("storage", "outflow", "dry")


@derived
def propagated(cascade: Cascade) -> WaterRanges:
    """Narrow the ranges by the water balance, from the top of the river down."""
    if cascade.water is not None:
        return cascade.water
    found, horizon = allowed(cascade), cascade.horizon
    draws = [arc for arc in cascade.arcs if arc.draws]
    open_ended = [a for a in draws if np.isinf(found[a.quantity][1, a.owner]).any()]
    for arc in open_ended:
        most = found[arc.quantity][1, arc.owner]
        np.minimum(most, _all_the_water(cascade, found) / horizon.volume, out=most)
    for arc in draws:
        found[arc.quantity][:, arc.owner].sort(axis=0)
    for _ in range(1 + 2 * bool(open_ended)):
        gains = _local_gains(cascade, found, draws)
        for i in cascade.upstream_first:
            storage, outflow = found["storage"][:, i], found["outflow"][:, i]
            released = _narrow(storage, outflow, gains[i], horizon.volume)
            _pass_on(horizon, cascade.releases[i], released, gains)
        for arc in open_ended:
            _narrow_draw(horizon, arc, found, gains[arc.source])
    return found


def _all_the_water(cascade: Cascade, found: WaterRanges) -> float:
    """No flow carries more hm3 in a step, unless water is lifted and passes it again."""
    horizon, total = cascade.horizon, float(found["storage"][1, :, 0].sum())
    for lake in cascade.reservoirs:
        total += float(np.maximum(lake.supply, 0.0) @ horizon.volume)
        if lake.evaporation is not None:  # which may be rain
            total += float(np.abs(lake.loss_per_area) @ horizon.volume) * lake.surface.y.max()
    for arc in cascade.arcs:
        total += arc.transit(horizon, 0 * horizon.hours)[0]
        if arc.draws and np.isfinite(most := found[arc.quantity][1, arc.owner]).all():
            total += float(most @ horizon.volume)
    return total


def _narrow_draw(horizon: Horizon, arc: Arc, found: WaterRanges, gain: _Water) -> None:
    """A draw can take no more than its source gains and gives up."""
    flow, storage = found[arc.quantity][:, arc.owner], found["storage"][:, arc.source]
    spare = gain.flow[1] + flow[0] + (storage[1, :-1] - storage[0, 1:]) / horizon.volume
    flow[1] = np.clip(spare - found["outflow"][0, arc.source], flow[0], flow[1])


def _cumulative(flow: Floats, volume: Floats) -> Floats:
    return np.concatenate([np.zeros((len(flow), 1)), np.cumsum(flow * volume, axis=1)], axis=1)


def _local_gains(cascade: Cascade, found: WaterRanges, draws: list[Arc]) -> list[_Water]:
    horizon = cascade.horizon
    flows = [np.tile(lake.supply, (2, 1)) for lake in cascade.reservoirs]
    for arc in draws:
        drawn = found[arc.quantity][:, arc.owner]
        flows[arc.source] -= drawn[::-1]
        if arc.target is not None:
            flows[arc.target] += [arc.arriving(horizon, side) for side in drawn]
            flows[arc.target] += arc.past_arrival(horizon)[0]
    for i, lake in enumerate(cascade.reservoirs):
        if lake.evaporation is not None:
            area = lake.surface.y
            flows[i] += np.sort(-np.outer([area.min(), area.max()], lake.loss_per_area), 0)
            flows[i] += found["dry"][:, i]
    return [_Water(flow, _cumulative(flow, horizon.volume)) for flow in flows]


def _narrow(storage: Floats, outflow: Floats, gain: _Water, volume: Floats) -> _Water:
    """Narrow one lake's ranges in place, and return what it releases."""
    initial = storage[:, :1].copy()
    released = initial + gain.volume - storage[::-1]
    released[:, 0] += initial[::-1, 0] - initial[:, 0]  # a free start has released nothing either
    for _ in range(2):
        _meet(outflow, gain.flow + (storage[:, :-1] - storage[::-1, 1:]) / volume)
        _chain(released, outflow * volume)
        _meet(outflow, (released[:, 1:] - released[::-1, :-1]) / volume)
        _meet(storage, initial + gain.volume - released[::-1])
        _chain(storage, (gain.flow - outflow[::-1]) * volume)
        _meet(released, initial + gain.volume - storage[::-1])
    # Ranges cross by rounding where they are one point, and in earnest in an infeasible model.
    storage[:], outflow[:] = np.sort(storage, axis=0), np.maximum(np.sort(outflow, axis=0), 0.0)
    storage[:, :1] = initial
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


def _pass_on(horizon: Horizon, arcs: list[Arc], released: _Water, gains: list[_Water]) -> None:
    ways = {arc.target: arc for arc in reversed(arcs)}  # parts that go one way travel alike
    for target, arc in ways.items():
        if target is None:
            continue
        # Where the outflow parts, either way may get none of it.
        for side in range(len(ways) - 1, 2):
            flow = arc.arriving(horizon, released.flow[side])
            gains[target].flow[side] += flow
            if arc.travel.cyclic:
                gains[target].volume[side] += _cumulative(flow[None], horizon.volume)[0]
            else:
                gains[target].volume[side] += arc.arrived(horizon, released.volume[side])
        past = arc.past_arrival(horizon)[0][None]
        gains[target].flow += past
        gains[target].volume += _cumulative(past, horizon.volume)
