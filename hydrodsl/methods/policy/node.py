"""A stage's LP with its cuts. It stays in HiGHS, and only its limits change between solves."""

from itertools import compress
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from hydrodsl.arrays import Floats, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.methods.policy.cuts import Blame, Cut, Cuts
from hydrodsl.methods.policy.stages import Program
from hydrodsl.milp.lp import Lp, slacks
from hydrodsl.milp.program import block_at
from hydrodsl.model.analysis.limits import as_bound
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.solvers.backends.highs import hand_over, silent

_OPTIMAL = highspy.HighsModelStatus.kOptimal
_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "mip_rel_gap": 1e-4}
ROUNDING = 1e-6  # by which rows may be missed at the very border of what is possible
_FIRM = 1e3  # the price of missing a row that closes a tie, beside 1 for one of the core


class Solved(NamedTuple):
    cost: float  # of the stage and all that follows it
    slopes: list[float]  # of that, by the incoming state
    solution: Any
    width: int

    @property
    def values(self) -> Floats:
        """Of the core's columns. Most solves never ask for them."""
        return np.array(self.solution.col_value[: self.width])


class Node:
    """The last column is the cost of all that follows, which is 0 until it has a cut."""

    def __init__(self, program: Program, cuts: Cuts, whole: bool = False) -> None:
        self.program, self.cuts, self._width = program, cuts, program.matrix.shape[1]
        self._highs = highs = silent()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        hand_over(highs, self.lp(0, np.zeros(program.incoming)))
        self._known = len(cuts.cuts)
        if whole:
            at = np.flatnonzero(program.integer).astype(np.int32)
            highs.changeColsIntegrality(len(at), at, np.ones(len(at), np.uint8))
            highs.setOptionValue("mip_max_nodes", 200)
            highs.setOptionValue("presolve", "choose")
        self._whole = whole
        moves = (program.bounds != program.bounds[:, :1]).any(axis=(0, 1))
        moves[: program.incoming] = True
        rows = (program.row_bounds != program.row_bounds[:, :1]).any(axis=(0, 1))
        priced = (program.cost != program.cost[0]).any(axis=0)
        self._at = [np.flatnonzero(each).astype(np.int32) for each in (moves, rows, priced)]
        self._limits = [
            np.ascontiguousarray(np.moveaxis(own[..., at], -2, 0))
            for own, at in zip(
                (program.bounds, program.row_bounds, program.cost), self._at, strict=True
            )
        ]

    def _rows(self, cuts: list[Cut]) -> tuple[csr_array, Floats]:
        """With their floors."""
        columns = np.append(self.program.outgoing, self._width)
        planes = np.array([cut.plane for cut in cuts]).reshape(-1, len(columns))
        values = np.column_stack([-planes[:, :-1], [cut.blame is None for cut in cuts]])
        parts = values.ravel(), np.tile(columns, len(cuts)), np.arange(len(cuts) + 1) * len(columns)
        return csr_array(parts, shape=(len(cuts), self._width + 1)), planes[:, -1]

    def lp(self, n: int, state: Floats) -> Lp:
        """For the program's scenario `n`."""
        program, (rows, floors) = self.program, self._rows(self.cuts.cuts)
        own, free = program.matrix, np.inf if len(self.cuts.planes) else 0.0
        own = csr_array((own.data, own.indices, own.indptr), (own.shape[0], self._width + 1))
        bounds = np.column_stack([program.bounds[:, n], [-free, free]])
        bounds[:, : len(state)] = state
        limits = np.hstack([program.row_bounds[:, n], [floors, floors + np.inf]])
        return Lp(csc_array(vstack([own, rows])), np.append(program.cost[n], 1.0), *bounds, *limits)

    def solve(self, n: int, state: Floats, tolerance: float = 0.0) -> Solved | None:
        highs, (columns, rows, priced) = self._highs, self._at
        for cut in self.cuts.cuts[self._known :]:
            at = np.append(self.program.outgoing, self._width).astype(np.int32)
            values = np.append(-cut.plane[:-1], cut.blame is None)
            highs.addRow(cut.plane[-1], np.inf, len(at), at, values)
            if cut.blame is None:
                highs.changeColBounds(self._width, -np.inf, np.inf)
        self._known, bounds = len(self.cuts.cuts), self._limits[0][n]
        bounds[:, : len(state)] = state
        highs.changeColsBounds(len(columns), columns, bounds[0], bounds[1])
        limits = self._limits[1][n]
        highs.changeRowsBounds(len(rows), rows, limits[0], limits[1])
        if len(priced):
            highs.changeColsCost(len(priced), priced, self._limits[2][n])
        if tolerance:  # from scratch too, since an old basis may have turned singular
            highs.clearSolver()
            highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        highs.run()
        if tolerance:
            highs.setOptionValue("primal_feasibility_tolerance", 1e-7)
        if highs.getModelStatus() != _OPTIMAL and not (
            self._whole and highs.getInfo().primal_solution_status == 2
        ):
            return None
        return self._solved(n, len(state))

    def _solved(self, n: int, size: int) -> Solved:
        found, cost = self._highs.getSolution(), self._highs.getObjectiveValue()
        return Solved(
            cost + self.program.constant[n], found.col_dual[:size], found, len(self.program.columns)
        )

    def border(self, n: int, state: Floats, core: Core, draw: tuple[int, int]) -> Cut:
        """A plane under the least sum of the rows' misses, which must be 0."""
        lp, (height, own) = self.lp(n, state), (self.program.matrix.shape[0], self.program.rows)
        rows = np.arange(len(lp.row_lower))
        prices = np.where((rows < len(own)) | (rows >= height), 1.0, _FIRM)
        free = Lp(lp.matrix, 0 * lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper)
        hand_over(
            highs := silent(), free.with_columns(slacks(rows, rows, len(rows)), np.tile(prices, 2))
        )
        highs.run()
        found, miss = highs.getSolution(), highs.getObjectiveValue()
        reduced, duals = np.array(found.col_dual), np.abs(found.row_dual) > 1e-9
        slopes = reduced[: len(state)]
        blame = self.blame(core, duals[: len(own)], reduced, duals[height:], draw)
        return Cut(np.append(slopes, miss - slopes @ state), state, blame)

    def blame(
        self, core: Core, rows: Mask, prices: Floats, cuts: Mask, draw: tuple[int, int]
    ) -> Blame:
        """The rules behind some rows of the core, bounds and cuts. A floor has a price above 0."""
        later = [cut.blame for cut in compress(self.cuts.cuts, cuts) if cut.blame]
        rules: list[object] = [rule for blame in later for rule in blame.rules]
        rules += [block_at(core.milp.row_blocks, row)[0].origin for row in self.program.rows[rows]]
        rules += _bounds_in_the_way(self.program, core, prices)
        stated = {(rule.span, rule.text): rule for rule in rules if isinstance(rule, Rule)}
        return Blame(tuple(stated.values()), (draw, *(later[0].draws if later else ())))


def _bounds_in_the_way(program: Program, core: Core, reduced: Floats) -> list[Rule]:
    """The rules that stand for the bounds which have a price."""
    river, prices = core.cascade, np.zeros(len(core.milp.lower))
    own = slice(program.incoming, len(program.columns))
    prices[program.columns[own]] = reduced[own]
    found = []
    for index, rule in enumerate(river.rules):
        if index not in core.rule_rows:
            key, owner, value, caps = as_bound(river, rule)
            at = core.columns[key, owner][-len(value) :]
            limit = np.where(prices[at] < 0, core.milp.upper[at], core.milp.lower[at])
            pressed = (np.abs(prices[at]) > 1e-9) & (
                ((prices[at] < 0) == caps) | (rule.relation == "==")
            )
            found += [rule] * bool((rule.steps & pressed & np.isclose(limit, value)).any())
    return found
