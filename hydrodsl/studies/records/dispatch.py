"""A record does not say which units ran, so each step gets those that give the most power."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components.production import Plant
from hydrodsl.model.components.unit import LEAST, MOST, UnitBlock

MOST_COMMITMENTS = 5000
_FLOWS = 200  # at which a unit's range is sought


def dispatched(plant: Plant, blocks: Sequence[UnitBlock], drop: Floats, water: Floats) -> Floats:
    """How many of each block run, and their flow. Rough zones and starts play no part."""
    if plant.turbine_limit is not None:
        limit = plant.turbine_limit(plant.net_head(drop, water))
        water = np.minimum(water, limit if plant.outage is None else plant.outage(limit))
    ranges = np.array([_range(block, plant.net_head(drop, water), water) for block in blocks])
    available = np.array([block.commitment.available for block in blocks])
    best, most_power = np.zeros((2, *available.shape)), 0 * water
    for counts in product(*(range(block.commitment.count + 1) for block in blocks)):
        running = np.array(counts, dtype=float)[:, None]
        least, most = (np.where(running > 0, running * ranges[:, e], 0.0) for e in (LEAST, MOST))
        load = (water - least.sum(axis=0)) / np.maximum((most - least).sum(axis=0), 1e-12)
        flows = least + np.clip(load, 0.0, 1.0) * (most - least)
        flows *= np.minimum(water / np.maximum(flows.sum(axis=0), 1e-12), 1.0)
        power = _uncapped(plant, blocks, drop, running, flows)
        possible = (least.sum(axis=0) <= 1.02 * water) & (running <= available).all(axis=0)
        better = possible & (power > most_power)
        best = np.where(better, np.broadcast_arrays(running, flows), best)
        most_power = np.where(better, power, most_power)
    return best


def operated(
    plant: Plant, blocks: Sequence[UnitBlock], drop: Floats, loads: Floats
) -> tuple[Floats, Floats, Floats]:
    """Head, turbine flow and power under what is `dispatched`."""
    capacity = plant.capacity if plant.capacities is None else plant.capacities
    power, flow = _uncapped(plant, blocks, drop, *loads), loads[1].sum(axis=0)
    return plant.net_head(drop, flow), flow, np.minimum(power, capacity)


def _range(block: UnitBlock, head: Floats, water: Floats) -> Floats:
    """One unit's least and most flow in each step; NaN if it cannot run."""
    top = block.most_flow if np.isfinite(block.most_flow) else 1.02 * float(water.max())
    flows = np.linspace(0.0, top, _FLOWS + 1)[:, None] + 0 * head
    net_head, power = block.operate(np.ones(1), flows, head)
    within = np.ones(flows.shape, dtype=bool)
    for band in (band for band in block.bands.values() if not band.rough):
        values = flows if band.quantity == "unit_flow" else power
        within &= (values >= band.ends[LEAST](net_head)) & (values <= band.ends[MOST](net_head))
    allowed = np.where(within, flows, np.nan)
    # A point further each way, or the spacing would cut off the ends; power is capped later.
    least, most = np.fmin.reduce(allowed) - top / _FLOWS, np.fmax.reduce(allowed) + top / _FLOWS
    return np.array([np.maximum(least, 0.0), np.minimum(most, top)])


def _uncapped(
    plant: Plant, blocks: Sequence[UnitBlock], drop: Floats, running: Floats, flows: Floats
) -> Floats:
    head, total = plant.net_head(drop, flows.sum(axis=0)), np.zeros(len(drop))
    for block, count, flow in zip(blocks, running, flows, strict=True):
        shared = flows[[other.penstock == block.penstock for other in blocks]].sum(axis=0)
        net_head, power = block.operate(count, flow, head - block.penstock_friction * shared**2)
        if "power_range" in block.bands:
            power = np.minimum(power, count * block.bands["power_range"].ends[MOST](net_head))
        total += power
    return total
