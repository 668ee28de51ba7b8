"""How far each column of the core moves in ordinary operation."""

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.model.analysis.limits import highest_storage


def scales(core: Core, ranges: Ranges) -> Floats:
    """The widest range of each quantity, with flows cut to what the river and turbines carry.

    A lake could be emptied in an hour, so the range alone says little about its outflow.
    """
    # A column that cannot move still needs a size, by which misses of its rows are priced.
    width = np.maximum(ranges[1] - ranges[0], 0.01 * np.abs(ranges[1]))
    flows = _usual_flows(core)
    for (kind, owner), columns in core.columns.items():
        width[columns] = width[columns].max()
        if kind in ("outflow", "turbine_flow", "spill") and flows[owner] > 0:
            width[columns] = np.minimum(width[columns], flows[owner])
    for envelope in core.envelopes:
        width[envelope.owners] = 0.0
        width[envelope.owners] = (abs(core.milp.matrix[envelope.sides]) @ width).max()
    return np.maximum(width, 1e-4)


def _usual_flows(core: Core) -> Floats:
    cascade = core.cascade
    flows = np.array([np.abs(reservoir.inflow).max() for reservoir in cascade.reservoirs])
    for i in cascade.upstream_first:
        reservoir = cascade.reservoirs[i]
        if reservoir.plant is not None:
            production, top = cascade.production(i).typical(), highest_storage(cascade, i)
            if reservoir.plant.is_simple:
                full = float(reservoir.plant.turbine_cap(production.head(top, 0.0)))
            else:
                full = production.full_flow_at(top)
            flows[i] = max(flows[i], full)
        for below in {arc.target for arc in cascade.releases[i]}:
            if below is not None:
                flows[below] += flows[i]
    return flows


def bending(core: Core) -> Mask:
    """The columns whose moves a tangent follows only roughly."""
    bends = np.zeros(len(core.milp.lower), dtype=bool)
    for link in reversed(core.links):
        link.mark_bends(bends)
    return bends


def usual_stake(core: Core, cost: Floats, scale: Floats) -> float:
    """A guess from the usual moves, for when there is no schedule yet."""
    usual = np.abs(cost) * scale
    usual[core.all_of("storage")] = 0.0
    return max(float(usual.sum()) / 4, 1.0)
