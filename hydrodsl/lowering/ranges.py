"""A finite range for every column of the core, which holds each feasible schedule."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.lowering.ties.protocol import Link, Ranges, narrow
from hydrodsl.model.analysis.propagation import WaterRanges
from hydrodsl.model.river import River

Columns = dict[tuple[str, int], Ints]  # by quantity and owner, such as ("outflow", 2)


def ranges_of(
    river: River, columns: Columns, links: Sequence[Link], bounds: Ranges, water: WaterRanges
) -> Ranges:
    """From the columns' own bounds, and finite ranges of storage and flows."""
    low, high = bounds[0].copy(), bounds[1].copy()
    for (key, owner), own in columns.items():
        if key in water:
            low[own], high[own] = water[key][:, owner]
    for i, lake in enumerate(river.reservoirs):
        if lake.plant is not None:
            limit = np.inf if river.units_of[i] else lake.plant.most_flow
            most = np.minimum(high[columns["outflow", i]], limit)
            narrow((low, high), columns["turbine_flow", i], 0 * most, most)
    for link in links:
        link.bounds((low, high))
    return low, high
