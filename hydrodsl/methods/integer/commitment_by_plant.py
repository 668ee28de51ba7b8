"""Whole numbers of units for a plan of the water, one plant after another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.clock import Clock
from hydrodsl.lowering.commitment import plant_of_columns
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.mixed import Mixed
from hydrodsl.lowering.ties.protocol import Start
from hydrodsl.methods.integer.branch import branch
from hydrodsl.milp.edits import with_integers_at, with_slack
from hydrodsl.milp.lp import picker, row_sizes
from hydrodsl.milp.program import Axis, Block, Cost, Milp
from hydrodsl.model.components import QUANTITIES, RUNNING

GAP = 2e-3  # of one plant's value
PENALTY = 20.0  # for missing a row by its scale, in multiples of what the best move could gain
LEAST_TURN = 0.4  # seconds, in less than which a search would not improve on its start
_OF_LAKES = ("storage", "mean_storage", "mean_level", "level", "lake_area", "dry")


def by_plant(
    core: Core, program: Mixed, point: Floats, scale: Floats, clock: Clock
) -> Floats | None:
    """The core's columns. The lakes stay as at the point, and each flow as near as it can.

    A rule on several plants sees the others as they stand by then, and may be missed at a price.
    """
    milp, added = program.milp, (0, len(program.milp.lower) - len(point))
    values, scale = np.pad(point, added), np.pad(scale, added, constant_values=1.0)
    split, counts = _Split(core, program), core.all_of(*RUNNING)
    flows = core.all_of("outflow", *(arc.quantity for arc in core.cascade.arcs if arc.draws))
    worth = float((np.abs(milp.costs[0].coefficients) * scale).max()) or 1.0
    leisure = clock.turn(0.4)  # the rest is for making zones whole, and for the loads
    for n, plant in enumerate(split.parts):
        clock.report(f"committing units: plant {n + 1} of {len(split.parts)}")
        rows, own = split.around(plant)
        part = _part(milp, rows, own, values, np.flatnonzero(np.isin(own, flows)))
        soft = np.r_[np.flatnonzero(split.joint[rows]), np.arange(len(rows), len(part.row_lower))]
        part = with_slack(part, soft, PENALTY * worth / row_sizes(part.matrix, scale[own])[soft])
        places = np.flatnonzero(np.isin(own, counts))
        start = places, _nearest(core, own, values, clock)
        turn = leisure.turn(min(1.5 / (len(split.parts) - n), 1.0))
        if (found := _solved(part, start, turn, clock)) is None:
            return None
        values[own] = np.where(part.integer, np.rint(found), found)[: len(own)]
    return np.asarray(values[: len(point)])


def _nearest(core: Core, own: Ints, values: Floats, clock: Clock) -> Floats:
    """The counts among `own` that are nearest to their fractions and keep the least times."""
    starts = core.all_of(*(key for key, quantity in QUANTITIES.items() if quantity.counted))
    counts, milp = own[np.isin(own, core.all_of(*RUNNING))], core.milp
    columns = np.r_[counts, own[np.isin(own, starts)]]
    inside = np.isin(np.arange(len(milp.lower)), columns)
    rows = np.flatnonzero((abs(milp.matrix) @ ~inside == 0) & (np.diff(milp.matrix.indptr) > 0))
    wanted = np.ceil(values[: len(inside)] - 0.2)  # too few units spill, and too many lose little
    part = _part(milp, rows, columns, wanted, np.arange(len(counts)))
    part = replace(part, costs=(Cost("cost", np.zeros(len(columns))),))
    part = with_slack(part, len(rows) + np.arange(len(counts)), np.ones(len(counts)))
    found = branch(part, clock, 0.1, local=True).values if len(counts) else None
    return wanted[counts] if found is None else np.rint(found[: len(counts)])


def _solved(part: Milp, start: Start, turn: Clock, clock: Clock) -> Floats | None:
    """First the counts without rough zones, while its `turn` lasts. Then the zones."""
    counts, whole = start[0], np.isin(np.arange(len(part.lower)), start[0])
    values = np.zeros(len(whole))
    values[counts] = start[1]
    if turn.remaining > LEAST_TURN:
        smooth = branch(replace(part, integer=whole), turn, GAP, start, local=True).values
        if smooth is not None and np.array_equal(whole, part.integer):
            return smooth
        values = values if smooth is None else smooth
    found = branch(with_integers_at(part, values, whole), clock, GAP, local=True).values
    return branch(part, clock, GAP, local=True).values if found is None else found


class _Split:
    """A program without its lakes, in `parts` that only the `joint` rows connect."""

    def __init__(self, core: Core, program: Mixed) -> None:
        self._matrix, width = abs(program.milp.matrix), len(program.milp.lower)
        lakes = np.isin(np.arange(width), core.all_of(*_OF_LAKES))
        self._used = self._matrix @ ~lakes > 0
        self._used[core.balances] = False
        plant = np.pad(
            plant_of_columns(core), (0, width - len(core.milp.lower)), constant_values=-1
        )
        self.joint = _joint_rows(program.milp, np.where(lakes, -1, plant)) & self._used
        self.joint[program.rough[len(program.rough) - program.locks :]] = True
        self.parts = list(_parts(self._matrix[self._used & ~self.joint], ~lakes, plant))
        self._shared = ~lakes & ~np.isin(np.arange(width), np.concatenate(self.parts))

    def around(self, part: Ints) -> tuple[Ints, Ints]:
        """Its rows and columns, with those of no plant that they touch, such as a peak."""
        touched = self._matrix[self._rows(part)].sum(axis=0) > 0
        columns = np.r_[part, np.flatnonzero(self._shared & touched)]
        return self._rows(columns), columns

    def _rows(self, columns: Ints) -> Ints:
        return np.flatnonzero(self._used & (np.diff(self._matrix[:, columns].indptr) > 0))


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
    links = csr_array(vstack([matrix[:, columns], members]))
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    label = connected_components(_graph(links), directed=False)[1][: len(columns)]
    yield from (columns[label == each] for each in dict.fromkeys(label[owned]))


def _graph(links: csr_array) -> csr_array:
    """Its nodes are the columns and then the rows."""
    starts, nodes = np.pad(links.indptr, (links.shape[1], 0)), sum(links.shape)
    return csr_array((links.data, links.indices, starts), shape=(nodes, nodes))


def _part(milp: Milp, rows: Ints, own: Ints, values: Floats, aimed: Ints) -> Milp:
    """All other columns stay at their values. The last rows hold the `aimed` ones at theirs."""
    others, matrix = values.copy(), milp.matrix[rows]
    others[own] = 0.0
    known, targets = matrix @ others, values[own[aimed]]
    return Milp(
        csr_array(vstack([matrix[:, own], csr_array(picker(aimed, len(own)))])),
        np.r_[milp.row_lower[rows] - known, targets],
        np.r_[milp.row_upper[rows] - known, targets],
        milp.lower[own],
        milp.upper[own],
        milp.integer[own],
        (Cost("cost", milp.costs[0].coefficients[own]),),
        (Block("row", (Axis(np.arange(len(rows) + len(aimed))),)),),
        (Block("column", (Axis(own),)),),
    )
