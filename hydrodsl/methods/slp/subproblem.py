"""The LP of one step, and its solver."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import Step, Tangent
from hydrodsl.milp.lp import Lp
from hydrodsl.solvers.interior import OF_MISS_COST, Accuracy, Interior
from hydrodsl.solvers.lp.solution import Solution
from hydrodsl.solvers.simplex import Simplex

# How well interior points solve an LP. The simplex method always ends at the optimum.
# A `rough` step need only gain something, and a `feasible` one must also meet the rows.
Finish = Literal["rough", "feasible", "optimal"]


class Subproblems:
    """`basis` is what the next LP starts from, and may be set to an earlier one."""

    def __init__(self, tangent: Tangent, interior: bool) -> None:
        self._free, self.interior = tangent.free, interior
        self._solver = Interior(tangent.scale[tangent.free]) if self.interior else Simplex()

    @property
    def basis(self) -> Any:
        return self._solver.basis

    @basis.setter
    def basis(self, basis: Any) -> None:
        self._solver.basis = basis

    def solve(
        self,
        lp: Lp,
        clock: Clock,
        point: Floats | None = None,
        gap: float = 0.0,
        finish: Finish = "optimal",
    ) -> Solution | None:
        """`lp` is of a step from `point`, and a `gap` in its cost is too small to matter."""
        if isinstance(self._solver, Simplex):
            return self._solver.solve(lp, clock)
        # A gap of twice the gain looks loose, but the next step goes on from where this one ends.
        relative = 1e-8 if finish == "optimal" else 2.0
        accuracy = Accuracy(max(gap, 1e-9), relative, finish != "rough")
        return self._solver.solve(lp, clock, None if point is None else point[self._free], accuracy)


@dataclass(frozen=True)
class Outlook:
    """What a step's LP says of the cost, in its own unit."""

    held_back: float  # what doubling the trust region could gain, at the LP's prices
    miss_cost: float  # what the LP paid for rules and locks that it could not keep
    gap: float  # what it left undone

    @staticmethod
    def of(step: Step, radius: Floats, solution: Solution) -> "Outlook":
        lp, moves, slacks = step.lp, slice(len(radius)), slice(len(radius), None)
        push = solution.reduced_costs[moves]
        held = np.where(push > 0, -lp.lower[moves], lp.upper[moves]) >= radius * (1 - 1e-9)
        gain = float(np.abs(push * solution.values[moves])[held].sum())
        # Interior points leave a little in every slack, even where its price is far too high.
        misses, prices = solution.values[slacks], lp.cost[slacks]
        used = (misses > 1e-7) & (solution.reduced_costs[slacks] < 0.5 * prices)
        miss_cost = float(prices @ (misses * used))
        miss_cost *= miss_cost > 0.1 * solution.gap
        gap = max(solution.gap - 2 * OF_MISS_COST * miss_cost, 0.0)
        return Outlook(gain * step.unit, miss_cost * step.unit, gap * step.unit)
