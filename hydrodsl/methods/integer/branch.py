"""One run of branch and bound."""

import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.ties.protocol import Start
from hydrodsl.milp.program import Milp
from hydrodsl.solvers.backends.highs import load

FINE_GAP, FINE_SECONDS = 1e-6, 1.5  # a gap that is cheap is closed, whatever was asked for
PADDING = 1e-7  # of a bound, for the solver's tolerances


@dataclass(frozen=True, eq=False)
class Branched:
    values: Floats | None = None
    cost: float = np.inf
    bound: float = -np.inf  # infinite if there is no solution

    def is_within(self, gap: float) -> bool:
        """Any solution is within an infinite gap."""
        if self.values is None or gap == np.inf:
            return self.values is not None or self.bound == np.inf
        return self.cost - self.bound <= max(gap * abs(self.cost), 2e-6)


def branch(
    milp: Milp,
    clock: Clock,
    gap: float,
    start: Start | None = None,
    task: str = "",
    local: bool = False,
) -> Branched:
    """A `local` run is one of many, and ends as soon as it has its `gap`."""
    if clock.expired():
        return Branched()
    highs: Any = load(milp)
    highs.setOptionValue("mip_rel_gap", min(gap, FINE_GAP))
    highs.setOptionValue("mip_abs_gap", 1e-7)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    highs.setOptionValue("time_limit", clock.remaining)
    if start is not None and len(start[0]):
        highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])
    patient_until = time.monotonic() + FINE_SECONDS * (not local)

    def poll(event: Any) -> None:
        left = event.data_out.mip_gap
        if task:
            clock.report(task + (f", gap {100 * left:.2f} %" if left < 10 else ""))
        enough = left <= gap and event.data_out.mip_primal_bound < np.inf
        if clock.interrupted or (enough and time.monotonic() > patient_until):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()
    return _read(highs, bool(milp.integer.any()))


def _read(highs: Any, has_integers: bool) -> Branched:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Branched(bound=np.inf)
    bound = info.mip_dual_bound if has_integers and info.mip_node_count >= 0 else -np.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Branched()
    cost = float(info.objective_function_value)
    if not has_integers and status == highspy.HighsModelStatus.kOptimal:
        bound = cost
    bound = min(bound, cost)
    return Branched(np.array(highs.getSolution().col_value), cost, bound - PADDING * abs(bound))
