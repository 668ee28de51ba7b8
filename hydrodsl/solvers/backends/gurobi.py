"""Gurobi. Its JSON solution is the one that has a status."""

from hydrodsl.formats.solutions import gurobi
from hydrodsl.solvers.solver import Command, Job, Solver, literal, when


def _script(job: Job) -> list[str]:
    return [
        "import gurobipy",
        f"m = gurobipy.read({literal(job.model)})",
        *when(job.start, f"m.read({literal(job.start or '')})"),
        f"m.Params.MIPGap = {job.gap:g}",
        *when(job.seconds, f"m.Params.TimeLimit = {job.seconds}"),
        *when(job.nodes, f"m.Params.NodeLimit = {job.nodes}"),
        "m.optimize()",
        f"m.write({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    settings = (
        f"MIPGap={job.gap:g}",
        *when(job.seconds, f"TimeLimit={job.seconds}"),
        *when(job.nodes, f"NodeLimit={job.nodes}"),
        *when(job.start, f"InputFile={job.start}"),
        f"ResultFile={job.solution}",
    )
    return Command(("gurobi_cl", *settings, job.model))


SOLVER = Solver(
    "gurobi",
    "Gurobi",
    "run `pip install gurobipy`, or put `gurobi_cl` on the PATH",
    suffix=".json",
    is_commercial=True,
    has_priorities=True,
    start=gurobi.start,
    start_suffix=".mst",
    package="gurobipy",
    script=_script,
    program="gurobi_cl",
    arguments=_arguments,
)
