"""HiGHS, which comes with hydrodsl and runs in its process. It has no sets."""

import threading
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.formats.solutions import highs
from hydrodsl.milp.lp import Lp
from hydrodsl.milp.program import Milp
from hydrodsl.solvers.solver import Answer, Command, Effort, Job, Solver, literal, when

if TYPE_CHECKING:
    import highspy


_BY_COLUMN, _BY_ROW, _MINIMIZE = 1, 2, 1
_DEPENDENT_EQUATIONS = 1 << 10  # presolve looks for these for a share of the time limit
_HARDLY = 0.85
_LATE = 0.2  # seconds for which it is waited for after a stop
_PADDING = 1e-7  # of a bound, for the solver's tolerances
_SEARCHES = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
_LEAN = {f"mip_heuristic_run_{name}": False for name in _SEARCHES} | {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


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


def _arguments(job: Job) -> Command:
    settings = (
        *("--options_file", job.options),
        *when(job.seconds, "--time_limit", f"{job.seconds}"),
        *when(job.start, "--read_solution_file", job.start or ""),
    )
    return Command(("highs", job.model, *settings, "--solution_file", job.solution))


SOLVER = Solver(
    "highs",
    "HiGHS",
    "run `pip install highspy`",
    has_sos=False,
    start=highs.start,
    package="highspy",
    script=_script,
    program="highs",
    arguments=_arguments,
    options=lambda job: f"mip_rel_gap = {job.gap:g}\n",
)


def silent() -> Any:
    """A HiGHS whose answers depend neither on the cores nor on the time."""
    import highspy  # writing a file for HiGHS does not need it

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("parallel", "off")
    solver.setOptionValue("presolve_rule_off", _DEPENDENT_EQUATIONS)
    return solver


def hand_over(solver: Any, program: Milp | Lp) -> None:
    """Its rows, its columns and its first cost. Sets are left out."""
    matrix, is_lp = program.matrix, isinstance(program, Lp)
    solver.passModel(
        *reversed(matrix.shape),
        matrix.nnz,
        _BY_COLUMN if is_lp else _BY_ROW,
        _MINIMIZE,
        0.0,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (np.zeros(matrix.shape[1]) if isinstance(program, Lp) else program.integer).astype(
            np.int32
        ),
    )


def load(milp: Milp) -> Any:
    hand_over(solver := silent(), milp)
    return solver


def run_lp(solver: Any, clock: Clock) -> "highspy.HighsModelStatus":
    # HiGHS counts the time of all its runs together.
    solver.setOptionValue("time_limit", solver.getRunTime() + clock.remaining)
    solver.run()
    clock.spend(LPs=1, pivots=max(solver.getInfo().simplex_iteration_count, 0))
    status: highspy.HighsModelStatus = solver.getModelStatus()
    if status.name == "kTimeLimit":
        clock.time_out()
    return status


def solve_lp(solver: "highspy.Highs", clock: Clock) -> Floats | None:
    """The optimum of a loaded LP, or None if it has none or time runs out."""
    if solver.modelStatusToString(run_lp(solver, clock)) != "Optimal":
        return None
    return np.array(solver.getSolution().col_value)


def solve(milp: Milp, clock: Clock, effort: Effort, start: Floats | None, task: str) -> Answer:
    solver = load(milp)
    options = (_LEAN if effort.lean else {}) | {
        "mip_rel_gap": effort.gap,
        "mip_abs_gap": max(effort.distance, 1e-7),
        "mip_feasibility_tolerance": 1e-7,
        "time_limit": clock.remaining,
    }
    for name, value in (
        options | ({"mip_max_nodes": effort.nodes} if effort.nodes else {})
    ).items():
        solver.setOptionValue(name, value)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    run = _Thread(solver, clock, (effort.nodes or 0) // 5 * effort.gives_up)
    if not run.finishes(task):
        return Answer("stopped", run.best)
    info, status = solver.getInfo(), solver.getModelStatus().name
    clock.spend(MILPs=1, nodes=max(info.mip_node_count, 0), pivots=info.simplex_iteration_count)
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):
        return Answer("infeasible", bound=np.inf)
    if status not in _VERDICTS:
        return Answer("failed")
    values = np.array(solver.getSolution().col_value) if info.primal_solution_status == 2 else None
    bound = info.mip_dual_bound if milp.integer.any() and info.mip_node_count >= 0 else -np.inf
    if values is not None:
        is_lp = status == "kOptimal" and not milp.integer.any()
        bound = min(np.inf if is_lp else bound, info.objective_function_value)
    return Answer(
        "exhausted" if run.is_hopeless else _VERDICTS[status], values, bound - _PADDING * abs(bound)
    )


_VERDICTS: dict[str, Literal["solved", "exhausted", "stopped"]] = {
    "kOptimal": "solved",
    "kSolutionLimit": "exhausted",
    "kTimeLimit": "stopped",
    "kInterrupt": "stopped",
}


class _Thread:
    """HiGHS in a thread, because it is deaf to Ctrl-C for as long as its first LP takes."""

    def __init__(self, solver: Any, clock: Clock, trial: int) -> None:
        """After the nodes of a `trial`, it ends if the gap has hardly narrowed."""
        self.is_hopeless, self._trial, self._first_gap = False, trial, np.inf
        self.best: Floats | None = None
        self._solver, self._clock = solver, clock
        self._state, self._given_up = "", False
        solver.cbMipInterrupt.subscribe(self._poll)
        solver.cbMipImprovingSolution.subscribe(self._improve)

    def finishes(self, task: str) -> bool:
        """False if it was left to end by itself, which it does when it next polls."""
        thread = threading.Thread(target=self._work, daemon=True)
        try:
            thread.start()
            while thread.is_alive() and self._clock.remaining > 0:
                self._clock.report(task + self._state)
                thread.join(min(0.2, self._clock.remaining))
            thread.join(_LATE)
            return not thread.is_alive()
        finally:
            self._given_up = True

    def _work(self) -> None:
        self._solver.run()
        self._solver.resetGlobalScheduler(False)  # its workers belong to this thread

    def _poll(self, event: Any) -> None:
        state = event.data_out
        nodes, gap = state.mip_node_count, state.mip_primal_bound - state.mip_dual_bound
        self._state = f", {nodes} nodes"
        if nodes <= 1:
            self._first_gap = gap
        elif 0 < self._trial <= nodes:
            self.is_hopeless, self._trial = bool(np.inf > gap > _HARDLY * self._first_gap), 0
        if self._given_up or self.is_hopeless or self._clock.interrupted:
            event.interrupt()

    def _improve(self, event: Any) -> None:
        self.best = np.array(event.data_out.mip_solution)
