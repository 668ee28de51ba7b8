"""HiGHS, which comes with hydrodsl and runs in its process. It has no sets."""

import threading
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.formats.solutions import highs
from hydrodsl.milp.program import Milp
from hydrodsl.solvers.solver import GRACE, Answer, Job, Solver, SolverError, literal, when

if TYPE_CHECKING:
    import highspy


def _script(job: Job) -> list[str]:
    return [
        "import highspy",
        "m = highspy.Highs()",
        f"m.readModel({literal(job.model)})",
        *when(job.start, f"m.readSolution({literal(job.start or '')}, 0)"),
        f"m.setOptionValue('mip_rel_gap', {job.gap:g})",
        *when(job.seconds, f"m.setOptionValue('time_limit', {job.seconds})"),
        "m.run()",
        f"m.writeSolution({literal(job.solution)}, 0)",
    ]


SOLVER = Solver(
    "highs",
    "HiGHS",
    "run `pip install highspy`",
    has_sos=False,
    start=highs.start,
    package="highspy",
    script=_script,
)


def load(milp: Milp) -> "highspy.Highs":
    """A silent HiGHS with the program's rows, columns and first cost. Sets are left out."""
    import highspy  # writing a file for HiGHS does not need it

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    matrix = milp.matrix
    solver.passModel(
        *reversed(matrix.shape),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        milp.costs[0].coefficients,
        milp.lower,
        milp.upper,
        milp.row_lower,
        milp.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        milp.integer.astype(np.int32),
    )
    loaded: highspy.Highs = solver
    return loaded


def run_lp(solver: "highspy.Highs", clock: Clock) -> "highspy.HighsModelStatus":
    # HiGHS counts the time of all its runs together.
    solver.setOptionValue("time_limit", solver.getRunTime() + clock.remaining)
    solver.run()
    return solver.getModelStatus()


def solve_lp(solver: "highspy.Highs", clock: Clock) -> Floats | None:
    """The optimum of a loaded LP, or None if it has none or time runs out."""
    if solver.modelStatusToString(run_lp(solver, clock)) != "Optimal":
        return None
    return np.array(solver.getSolution().col_value)


def solve(milp: Milp, clock: Clock, gap: float, start: Floats | None, task: str) -> Answer:
    import highspy

    solver = load(milp)
    solver.setOptionValue("mip_rel_gap", gap)
    solver.setOptionValue("time_limit", clock.remaining)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        # These searches seldom beat a refined start, and took most of the time.
        solver.setOptionValue("mip_heuristic_effort", 0.0)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            solver.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    run = _Thread(solver, clock)
    if not run.finishes(task):
        return Answer("stopped", run.best)

    status, known = solver.getModelStatus(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Answer("infeasible")
    if status not in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
        cause = solver.modelStatusToString(status)
        raise SolverError(Diagnostic("E505", f"HiGHS failed: {cause}"))
    found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    return Answer("solved" if status == known.kOptimal else "stopped", values)


class _Thread:
    """HiGHS in a thread, because it is deaf to Ctrl-C for as long as its first LP takes."""

    def __init__(self, solver: Any, clock: Clock) -> None:
        self.best: Floats | None = None
        self._solver, self._clock = solver, clock
        self._state, self._given_up = "", False
        solver.cbMipInterrupt.subscribe(self._poll)
        solver.cbMipImprovingSolution.subscribe(self._improve)

    def finishes(self, task: str) -> bool:
        """False if it was left to end by itself, which it does when it next polls."""
        thread = threading.Thread(target=self._work, daemon=True)
        began = in_time = time.monotonic()
        try:
            self._clock.report(task)
            thread.start()
            while time.monotonic() < in_time + GRACE:
                thread.join(0.2)
                if not thread.is_alive():
                    return True
                self._clock.report(f"{task}: {time.monotonic() - began:.0f} s{self._state}")
                if self._clock.remaining > 0:
                    in_time = time.monotonic()
            return not thread.is_alive()
        finally:
            self._given_up = True

    def _work(self) -> None:
        self._solver.run()
        self._solver.resetGlobalScheduler(False)  # its workers belong to this thread

    def _poll(self, event: Any) -> None:
        gap, nodes = event.data_out.mip_gap, event.data_out.mip_node_count
        self._state = f", {nodes} nodes" + (f", gap {100 * gap:.2f} %" if gap < 10 else "")
        if self._given_up or self._clock.interrupted:
            event.interrupt()

    def _improve(self, event: Any) -> None:
        self.best = np.array(event.data_out.mip_solution)
