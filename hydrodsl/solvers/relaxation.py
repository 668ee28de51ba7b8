"""A program without its integers, and a bound on it that no tolerance of a solver enters."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.milp.lp import Lp
from hydrodsl.milp.program import Milp
from hydrodsl.milp.propagate import propagate
from hydrodsl.solvers.interior import Accuracy, Interior
from hydrodsl.solvers.simplex import Simplex

ROUNDING = 1e-12  # of the sizes of a sum's terms; far more than doubles lose


@dataclass(frozen=True, eq=False)
class Relaxation:
    values: Floats | None = None
    duals: Floats | None = None
    bound: float = -np.inf


def solve_relaxation(
    milp: Milp, scale: Floats, clock: Clock, distance: float | None, exact_rows: bool = False
) -> Relaxation:
    """By interior points to within a `distance`, or else by the simplex method.

    `scale` has the usual moves of the first columns.
    """
    if clock.expired() or (ranges := propagate(milp, milp.lower, milp.upper, 3)) is None:
        return Relaxation()
    unit = float(np.abs(milp.cost).max()) or 1.0
    lp = Lp(csc_array(milp.matrix), milp.cost / unit, *_settled(milp, ranges[1]))
    if distance is None:
        solution = Simplex().solve(lp, clock)
    else:
        widths = np.nan_to_num(ranges[1] - ranges[0], posinf=1e3)
        sizes = np.r_[scale, np.maximum(widths[len(scale) :], 1e-3)]
        solution = Interior(sizes).solve(
            lp, clock, None, Accuracy(distance / unit, 0.0, exact_rows)
        )
    if solution is None:
        return Relaxation()
    duals = unit * solution.duals
    return Relaxation(solution.values, duals, dual_bound(milp, duals, *ranges))


def _settled(milp: Milp, most: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Limits with the columns fixed that must be 0, and without the rows of fixed columns alone.

    An outage leaves such rows no interior, and their duals would grow without end.
    """
    upper = np.where((milp.lower == 0) & (most <= 1e-9), 0.0, milp.upper)
    free = np.where(abs(milp.matrix) @ (upper > milp.lower) > 0, 0.0, np.inf)
    return milp.lower, upper, milp.row_lower - free, milp.row_upper + free


def dual_bound(milp: Milp, duals: Floats, low: Floats, high: Floats) -> float:
    """Whatever the duals, no solution within these ranges costs less."""
    limits = np.where(duals > 0, milp.row_lower, milp.row_upper)
    duals = np.where(np.isfinite(limits), duals, 0.0)
    reduced = milp.cost - duals @ milp.matrix
    prices, ends = np.r_[duals, reduced], np.r_[limits, np.where(reduced > 0, low, high)]
    terms = prices * np.where(prices == 0, 0.0, ends)
    return float(terms.sum() - ROUNDING * np.abs(terms).sum())
