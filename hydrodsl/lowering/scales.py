"""How far each column of the core moves in ordinary operation."""

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties import CurveTie, Definition, Ranges
from hydrodsl.model.limits import highest_storage
from hydrodsl.model.physics import Site, turbine_cap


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
        width[envelope.columns] = 0.0
        width[envelope.columns] = (abs(core.milp.matrix[envelope.rows]) @ width).max()
    return np.maximum(width, 1e-4)


def _usual_flows(core: Core) -> Floats:
    cascade = core.cascade
    flows = np.array([np.abs(reservoir.inflow).max() for reservoir in cascade.reservoirs])
    for i in cascade.upstream_first:
        reservoir = cascade.reservoirs[i]
        if reservoir.plant is not None:
            head = Site.of(reservoir).head(highest_storage(cascade, i), 0.0)
            flows[i] = max(flows[i], float(turbine_cap(reservoir.plant, head)))
        for below in {reservoir.downstream, reservoir.spill_to}:
            if below is not None:
                flows[below] += flows[i]
    return flows


def bending(core: Core) -> Mask:
    """The columns whose moves a tangent follows only roughly."""
    bends = np.zeros(len(core.milp.lower), dtype=bool)
    for link in reversed(core.links):
        if isinstance(link, Definition):
            for _, columns in link.parts:
                bends[columns] |= bends[link.columns]
        elif isinstance(link, CurveTie):
            bends[link.x] = True
        elif link.x is not None or np.ptp(link.site.tailwater.y) > 0:
            bends[link.y] = True
            bends[link.turbine_flow] |= link.free
            if link.x is not None:
                bends[link.x] = True
    return bends
