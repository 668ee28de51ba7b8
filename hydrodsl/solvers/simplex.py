"""Runs of similar LPs in HiGHS, each started from the last one's basis."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.milp.lp import Lp
from hydrodsl.solvers.backends.highs import hand_over, run_lp, silent
from hydrodsl.solvers.lp.solution import Solution

_DEVEX, _DUAL, _PRIMAL, _BY_LARGEST = 1, 1, 4, 4
LARGE = 20_000  # rows, from which one LP takes so long that Ctrl-C must reach into it


class Simplex:
    def __init__(self, tolerance: float = 1e-8) -> None:
        self._highs = silent()
        self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self._highs.setOptionValue("small_matrix_value", 1e-10)
        # Steepest-edge weights cost more to set up than a warm solve takes.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        # On whole basins this takes a quarter fewer pivots than HiGHS's own choice of scaling.
        self._highs.setOptionValue("simplex_scale_strategy", _BY_LARGEST)
        self.basis: Any = None
        self.pivots = 0

    def solve(self, lp: Lp, clock: Clock) -> Solution | None:
        """The optimum, or None if there is none or time runs out."""
        hand_over(self._highs, lp)
        if self.basis is not None:
            self._highs.setBasis(self.basis)
        return self._run(clock, _DUAL)

    def extend(self, columns: csc_array, cost: Floats, clock: Clock) -> Solution | None:
        """Solve the last LP again with further columns, which are not negative."""
        count = len(cost)
        starts, rows = columns.indptr.astype(np.int32), columns.indices.astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, *bounds, columns.nnz, starts[:-1], rows, columns.data)
        return self._run(clock, _PRIMAL)

    def _run(self, clock: Clock, strategy: int) -> Solution | None:
        highs, status = self._highs, highspy.HighsModelStatus
        # Sound solves take a few pivots for each row. The limit ends a stall.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * highs.getNumRow())
        # A singular basis can end in any status, and presolve calls some tight LPs infeasible.
        for attempt, presolve in ((strategy, "choose"), (_DUAL, "off")):
            highs.setOptionValue("simplex_strategy", attempt)
            highs.setOptionValue("presolve", presolve)
            _run_interruptibly(highs, clock)
            self.pivots += max(highs.getInfo().simplex_iteration_count, 0)
            if highs.getModelStatus() == status.kOptimal:
                self.basis, found = highs.getBasis(), highs.getSolution()
                arrays = map(np.array, (found.col_value, found.row_dual, found.col_dual))
                return Solution(next(arrays), next(arrays), next(arrays), highs.getObjectiveValue())
            if clock.expired():
                break
            highs.clearSolver()
        return None


def _run_interruptibly(highs: Any, clock: Clock) -> None:
    """Python handles signals only while it runs, so a callback must give it the chance."""
    if highs.getNumRow() >= LARGE:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.interrupted))
    run_lp(highs, clock)
    highs.cbSimplexInterrupt.clear()
