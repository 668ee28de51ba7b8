"""HiGHS, which comes with hydrodsl and runs in its process. It has no sets."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.formats.solutions import highs
from hydrodsl.milp.program import Milp
from hydrodsl.solvers.solver import Answer, Job, Solver, SolverError, literal, when

if TYPE_CHECKING:
    import highspy


def _script(job: Job) -> list[str]:
    return [
        "import highspy",
        "m = highspy.Highs()",
        f"m.readModel({literal(job.model)})",
        *when(job.start, f"m.readSolution({literal(job.start or '')}, 0)"),
        f'm.setOptionValue("mip_rel_gap", {job.gap:g})',
        *when(job.seconds, f'm.setOptionValue("time_limit", {job.seconds})'),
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


def solve_lp(solver: "highspy.Highs", clock: Clock) -> Floats | None:
    """The optimum of a loaded LP, or None if it has none or time runs out."""
    # HiGHS counts the time of all its runs together.
    solver.setOptionValue("time_limit", solver.getRunTime() + clock.remaining)
    solver.run()
    if solver.modelStatusToString(solver.getModelStatus()) != "Optimal":
        return None
    return np.array(solver.getSolution().col_value)


def solve(milp: Milp, clock: Clock, gap: float, start: Floats | None, task: str) -> Answer:
    import highspy

    solver = load(milp)
    solver.setOptionValue("mip_rel_gap", gap)
    solver.setOptionValue("time_limit", clock.remaining)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    # Python handles Ctrl-C only while it runs, which here is in these callbacks.
    solver.cbMipInterrupt.subscribe(lambda event: _watch(event, clock, task))
    solver.run()

    status, known = solver.getModelStatus(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Answer("infeasible")
    if status not in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
        cause = solver.modelStatusToString(status)
        raise SolverError(Diagnostic("E505", f"HiGHS failed: {cause}"))
    found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    return Answer("solved" if status == known.kOptimal else "stopped", values)


def _watch(event: Any, clock: Clock, task: str) -> None:
    gap, nodes = event.data_out.mip_gap, event.data_out.mip_node_count
    clock.report(f"{task}: {nodes} nodes" + (f", gap {100 * gap:.2f} %" if gap < 10 else ""))
    if clock.interrupted:
        event.interrupt()
