"""Machines that are switched on and off, on the exact physics."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components import RUNNING
from hydrodsl.model.components.unit import MOST
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Decisions, Schedule


def switch(river: River, schedule: Schedule) -> None:
    """Count the starts, and make room for what the units give. What is left open is 0."""
    others = schedule.others
    others |= {key: np.nan_to_num(values) for key, values in others.items()}
    for key in RUNNING:
        others[key.replace("running", "starts")] = np.zeros(others[key].shape)
    for kind, index, commitment in river.commitments:
        running = others[f"{kind}_running"][index]
        others[f"{kind}_starts"][index] = commitment.starts(running)
    for key in ("unit_flow", "unit_power", "unit_net_head"):
        others[key] = np.zeros(others["unit_running"].shape)


def run_units(
    river: River,
    i: int,
    decisions: Decisions,
    schedule: Schedule,
    storage: Floats,
    backwater: Floats | float,
) -> tuple[Floats, Floats, Floats]:
    """A plant's head, turbine flow and power."""
    blocks, production, flows = river.units_of[i], river.production(i), schedule["unit_flow"]
    flows[list(blocks)] = _flows(river, i, decisions, schedule)
    turbine = flows[list(blocks)].sum(axis=0)
    apart = river.reservoirs[i].spill_to is not None
    tail_flow = turbine if apart else np.maximum(schedule.outflow[i], 0.0)
    head = production.plant.net_head(production.drop(storage, tail_flow, backwater), turbine)
    for n, block in blocks.items():
        shared = sum(flows[m] for m, other in blocks.items() if other.penstock == block.penstock)
        left = head - block.penstock_friction * np.square(shared)
        operated = block.operate(schedule["unit_running"][n], flows[n], left)
        schedule["unit_net_head"][n], schedule["unit_power"][n] = operated
    return head, turbine, schedule["unit_power"][list(blocks)].sum(axis=0)


def _flows(river: River, i: int, decisions: Decisions, schedule: Schedule) -> Floats:
    """Blocks whose flow is left open share the rest of the water by the size of their units."""
    blocks = river.units_of[i]
    given = decisions.others.get("unit_flow", schedule["unit_flow"])[list(blocks)]
    if not (is_open := np.isnan(given)).any():
        return given
    sizes = np.array([[size_of(river, n)] for n in blocks])
    room = schedule["unit_running"][list(blocks)] * sizes * is_open
    starting = sum(b.commitment.start_water * schedule["unit_starts"][n] for n, b in blocks.items())
    water = np.fmin(
        decisions.turbine_flow[i], schedule.outflow[i] - starting / river.horizon.volume
    )
    load = (water - np.nansum(given, axis=0)) / np.maximum(room.sum(axis=0), 1e-12)
    return np.where(is_open, room * np.clip(load, 0.0, 1.0), given)


def size_of(river: River, n: int) -> float:
    """One unit's most flow, or else the flow of its most power at the lake's highest level."""
    block = river.unit_blocks[n]
    if np.isfinite(block.most_flow):
        return block.most_flow
    production = river.production(block.lake).typical()
    top = float(production.forebay.x[-1])
    flows = np.linspace(0.0, 2 * production.full_flow_at(top), 2001)
    if "power_range" not in block.bands:
        return float(flows[-1])
    head, power = block.operate(np.ones(1), flows, production.head(top, flows))
    within = np.minimum.accumulate(power <= block.bands["power_range"].ends[MOST](head))
    return float(flows[within].max(initial=0.0))
