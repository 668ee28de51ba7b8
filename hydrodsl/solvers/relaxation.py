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
    limits = milp.lower, milp.upper, milp.row_lower, milp.row_upper
    lp = Lp(csc_array(milp.matrix), milp.cost / unit, *limits)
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
    # A row of fixed columns alone, as in an outage, has any dual, and a vast one costs digits.
    duals = unit * solution.duals * (abs(milp.matrix) @ (milp.upper > milp.lower) > 0)
    return Relaxation(solution.values, duals, dual_bound(milp, duals, *ranges))


def dual_bound(milp: Milp, duals: Floats, low: Floats, high: Floats) -> float:
    """Whatever the duals, no solution within these ranges costs less."""
    limits = np.where(duals > 0, milp.row_lower, milp.row_upper)
    duals = np.where(np.isfinite(limits), duals, 0.0)
    reduced = milp.cost - duals @ milp.matrix
    prices, ends = np.r_[duals, reduced], np.r_[limits, np.where(reduced > 0, low, high)]
    terms = prices * np.where(prices == 0, 0.0, ends)
    return float(terms.sum() - ROUNDING * np.abs(terms).sum())
