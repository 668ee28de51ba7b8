"""Whole numbers of units for a plan of the water, one plant after another."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import connected_components

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.clock import Clock
from hydrodsl.lowering.commitment import plant_of_columns
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.mixed import Mixed
from hydrodsl.methods.integer.branch import branch
from hydrodsl.milp.edits import with_slack
from hydrodsl.milp.lp import picker, row_sizes
from hydrodsl.milp.program import Axis, Block, Cost, Milp

GAP = 2e-3  # of one plant's value
PENALTY = 20.0  # for missing a row by its scale, in multiples of what the best move could gain


def by_plant(
    core: Core, program: Mixed, point: Floats, scale: Floats, clock: Clock
) -> Floats | None:
    """The core's columns. The lakes stay as at the point, and each flow as near as it can.

    A rule on several plants sees the others as they stand by then, and may be missed at a price.
    """
    milp, width = program.milp, len(program.milp.lower)
    values, scale = (
        np.r_[point, np.zeros(width - len(point))],
        np.r_[scale, np.ones(width - len(point))],
    )
    lakes = np.zeros(width, dtype=bool)
    lakes[core.all_of("storage", "mean_storage", "mean_level", "level", "lake_area", "dry")] = True
    flows = core.all_of("outflow", *(arc.quantity for arc in core.cascade.arcs if arc.draws))
    used = abs(milp.matrix) @ ~lakes > 0
    used[core.balances] = False
    plant = np.r_[plant_of_columns(core), np.full(width - len(point), -1)]
    joint = _joint_rows(milp, np.where(lakes, -1, plant)) & used
    joint[program.rough[len(program.rough) - program.locks :]] = True
    parts = list(_parts(milp.matrix[used & ~joint], ~lakes, plant))
    shared = ~lakes & ~np.isin(np.arange(width), np.concatenate(parts)) & (plant < 0)
    worth = float((np.abs(milp.costs[0].coefficients) * scale).max()) or 1.0
    for n, own in enumerate(parts):
        clock.report(f"committing units: plant {n + 1} of {len(parts)}")
        rows = np.flatnonzero(used & (np.diff(milp.matrix[:, own].indptr) > 0))
        beside = np.flatnonzero(shared & (abs(milp.matrix[rows]).sum(axis=0) > 0))
        own, rows = np.r_[own, beside], np.union1d(rows, _rows_among(milp, beside, used))
        part = _part(milp, rows, own, values, np.flatnonzero(np.isin(own, flows)))
        soft = np.r_[np.flatnonzero(joint[rows]), np.arange(len(rows), len(part.row_lower))]
        prices = PENALTY * worth / row_sizes(part.matrix, scale[own])[soft]
        part = with_slack(part, soft, prices)
        found = branch(part, clock.turn(min(2 / (len(parts) - n), 1.0)), GAP, local=True)
        if found.values is None:
            return None
        values[own] = np.where(
            milp.integer[own], np.rint(found.values[: len(own)]), found.values[: len(own)]
        )
    return values[: len(point)]


def _joint_rows(milp: Milp, plant: Ints) -> Mask:
    """Those with columns of several plants. Rows of integers alone cannot give way, and are not."""
    entries, height = milp.matrix.tocoo(), len(milp.row_lower)
    known = plant[entries.col] >= 0
    least, most = np.full(height, np.inf), np.full(height, -np.inf)
    np.minimum.at(least, entries.row[known], plant[entries.col[known]])
    np.maximum.at(most, entries.row[known], plant[entries.col[known]])
    whole = (abs(milp.matrix) @ ~milp.integer == 0) & (milp.row_lower == milp.row_upper)
    return np.asarray((most > least) & ~whole)


def _parts(matrix: csr_array, open_: Mask, plant: Ints) -> Iterator[Ints]:
    """The columns of each plant, with all that rows join to them."""
    columns = np.flatnonzero(open_)
    owned = np.flatnonzero(plant[columns] >= 0)
    members = csr_array(
        (np.ones(len(owned)), (plant[columns[owned]], owned)), (plant.max() + 1, len(columns))
    )
    links = bmat([[abs(matrix[:, columns])], [members]])
    label = connected_components(bmat([[None, links.T], [links, None]]))[1][: len(columns)]
    yield from (columns[label == each] for each in dict.fromkeys(label[owned]))


def _rows_among(milp: Milp, columns: Ints, used: Mask) -> Ints:
    return np.flatnonzero(used & (np.diff(milp.matrix[:, columns].indptr) > 0))


def _part(milp: Milp, rows: Ints, own: Ints, values: Floats, aimed: Ints) -> Milp:
    """All other columns stay at their values. The last rows hold the `aimed` ones at theirs."""
    others, matrix = values.copy(), milp.matrix[rows]
    others[own] = 0.0
    known, targets = matrix @ others, values[own[aimed]]
    return Milp(
        csr_array(bmat([[matrix[:, own]], [picker(aimed, len(own))]])),
        np.r_[milp.row_lower[rows] - known, targets],
        np.r_[milp.row_upper[rows] - known, targets],
        milp.lower[own],
        milp.upper[own],
        milp.integer[own],
        (Cost("cost", milp.costs[0].coefficients[own]),),
        (Block("row", (Axis(np.arange(len(rows) + len(aimed))),)),),
        (Block("column", (Axis(own),)),),
    )
