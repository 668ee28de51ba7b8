"""A finite range for every column of the core, which holds each feasible schedule."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties import CurveTie, Definition, Envelope, PlantTie, Ranges
from hydrodsl.model.reach import Reach, reach


def column_ranges(core: Core, within: Reach | None = None) -> Ranges:
    """From the reach of storage and flows, unless other finite ranges of these are given."""
    within = within or reach(core.cascade)
    low, high = core.milp.lower.copy(), core.milp.upper.copy()
    for (kind, owner), columns in core.columns.items():
        if kind in ("storage", "outflow", "pump_flow"):
            low[columns], high[columns] = getattr(within, kind)[:, owner]
    for tie in core.plants:
        limit, outflow = tie.site.plant.turbine_limit, core.columns["outflow", tie.reservoir]
        most = np.minimum(high[outflow], np.inf if limit is None else limit.y.max())
        _narrow((low, high), tie.turbine_flow, 0 * most, most)
    for link in core.links:
        if isinstance(link, Definition):
            ends = [np.sort([f * low[at], f * high[at]], axis=0) for f, at in link.parts]
            _narrow((low, high), link.columns, *np.sum(ends, axis=0))
        elif isinstance(link, CurveTie):
            _narrow((low, high), link.y, *link.curve.extent(low[link.x], high[link.x]))
        else:
            _plant_ranges(link, low, high)
    for envelope in core.envelopes:
        _envelope_ranges(core, envelope, low, high)
    return low, high


def box(tie: PlantTie, ranges: Ranges) -> Floats:
    """Rows of least x, most x, least y and most y, for each step."""
    low, high = ranges
    x = np.zeros((2, len(tie.y))) if tie.x is None else np.array([low[tie.x], high[tie.x]])
    return np.vstack([x, low[tie.y], high[tie.y]])


def _narrow(ranges: Ranges, columns: Ints, least: Floats, most: Floats) -> None:
    """Rules that the new range cannot meet leave one point of it, and an infeasible core."""
    low, high = ranges
    low[columns] = np.clip(low[columns], least, most)
    high[columns] = np.clip(high[columns], least, most)


def _plant_ranges(tie: PlantTie, low: Floats, high: Floats) -> None:
    x_low, x_high, y_low, y_high = box(tie, (low, high))
    plant = tie.site.plant
    upper, tail = tie.site.forebay.extent(x_low, x_high), tie.site.tailwater.extent(y_low, y_high)
    most_head = upper[1] - tail[0] - plant.head_loss
    _narrow((low, high), tie.head, upper[0] - tail[1] - plant.head_loss, most_head)
    most = plant.efficiency * high[tie.turbine_flow] * np.maximum(most_head, 0.0)
    _narrow((low, high), tie.power, 0 * most, np.minimum(most, plant.capacity))


def _envelope_ranges(core: Core, envelope: Envelope, low: Floats, high: Floats) -> None:
    """These hold the columns when they are pressed against their rows."""
    low[envelope.columns] = high[envelope.columns] = 0.0
    entries = core.milp.matrix[envelope.rows].tocoo()
    ends = np.sort([entries.data * low[entries.col], entries.data * high[entries.col]], axis=0)
    needs = np.full((2, len(low)), envelope.floor)
    for need, others in zip(needs, ends[::-1], strict=True):
        total = np.bincount(entries.row, others, len(envelope.rows))
        np.maximum.at(need, envelope.columns, core.milp.row_lower[envelope.rows] - total)
    found = np.sort(envelope.sign * needs[:, envelope.columns], axis=0)
    low[envelope.columns], high[envelope.columns] = found
