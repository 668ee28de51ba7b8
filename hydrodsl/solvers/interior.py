"""Runs of similar LPs by interior points, each begun near the last one's solution.

The simplex method needs more pivots as a horizon grows, and each costs more. Here the steps are
about as many for a year as for a week, and they can stop at the accuracy that the caller needs.
"""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.milp.lp import Lp
from hydrodsl.solvers.lp.newton import CentralPath
from hydrodsl.solvers.lp.normal_equations import NormalEquations
from hydrodsl.solvers.lp.solution import Solution
from hydrodsl.solvers.lp.starts import Form, WarmStart
from hydrodsl.solvers.simplex import Simplex

MOST_STEPS = 120
OF_MISS_COST = 0.02  # the largest gap, as a share of what the slacks cost


@dataclass(frozen=True)
class Accuracy:
    """The work ends when the gap is down to either of the first two."""

    absolute: float = 1e-9
    relative: float = 1e-8  # of what the moves cost
    exact_rows: bool = True  # or else a part of what the start misses them by may remain


class Interior:
    """An LP's first columns are moves from an origin, and each has a usual size in `scale`.

    Any further columns are slacks, with a positive cost and a lower bound of 0.
    """

    def __init__(self, scale: Floats) -> None:
        self._scale = scale
        self._equations = NormalEquations()
        self._simplex = Simplex()
        self.basis: WarmStart | None = None  # serves as a simplex basis does

    def solve(
        self, lp: Lp, clock: Clock, origin: Floats | None = None, accuracy: Accuracy | None = None
    ) -> Solution | None:
        """None if there is no solution, or time runs out. The simplex method is the last resort."""
        form, accuracy = Form(lp, self._scale), accuracy or Accuracy()
        if not len(form.slot) or (form.low > form.high).any():
            return self._simplex.solve(lp, clock)
        clock.spend(LPs=1)
        self._equations.load(lp.matrix)
        for caution, shift in ((1.0, 1e-15), (1e4, 1e-12)):
            warm = form.warm_start(self.basis, origin) if self.basis and caution == 1 else None
            path = CentralPath(form, self._equations, warm or form.cold_start(caution), shift)
            if self._follow(path, accuracy, clock):
                return self._solution(path, origin)
            if clock.expired() or path.is_hopeless:
                return None
        return self._simplex.solve(lp, clock)

    def _follow(self, path: CentralPath, accuracy: Accuracy, clock: Clock) -> bool:
        at, cost, overtime = path.at, path.form.cost, 0
        parts = path.form.moves, path.form.slacks
        for count in range(MOST_STEPS):
            change, miss_cost = (float(cost[part] @ at.variables[part]) for part in parts)
            # A loss may come from the barrier alone, unless it is well above the gap.
            wanted = max(-accuracy.relative * change, min(accuracy.relative, 0.5) * change)
            wanted += min(accuracy.relative, OF_MISS_COST) * miss_cost
            wanted = max(accuracy.absolute, wanted)
            if count and at.gap <= wanted and path.dual_left < 0.6:
                overtime += path.primal_left < 1e-9  # only rounding is left, which may never go
                rough = not accuracy.exact_rows and path.primal_left <= 0.3
                if rough or path.is_feasible or overtime > 5:
                    return True
            if clock.expired() or (count % 5 == 4 and path.is_hopeless):
                break
            clock.spend(iterations=1)
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    path.step(wanted, accuracy.exact_rows)
            except FloatingPointError:
                break
        return False

    def _solution(self, path: CentralPath, origin: Floats | None) -> Solution:
        form, at, width = path.form, path.at, len(path.form.lp.cost)
        if origin is not None:
            self.basis = form.remember(at, origin)
        cost = float(form.cost @ at.variables)
        return Solution(at.variables[:width], at.duals, path.reduced_costs()[:width], cost, at.gap)
