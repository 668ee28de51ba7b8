"""SCIP. Given several objectives, it silently solves for the first alone."""

from hydrodsl.formats.solutions import scip
from hydrodsl.solvers.solver import Command, Job, Solver, literal, when, word


def _script(job: Job) -> list[str]:
    return [
        "import pyscipopt",
        "m = pyscipopt.Model()",
        f"m.readProblem({literal(job.model)})",
        *when(job.start, f'm.readProblem({literal(job.start or "")}, "sol")'),
        f'm.setParam("limits/gap", {job.gap:g})',
        *when(job.seconds, f'm.setParam("limits/time", {job.seconds})'),
        "m.optimize()",
        f"m.writeBestSol({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    steps = (
        f"read {word(job.model)}",
        *when(job.start, f"read {word(job.start or '')}"),
        f"set limits gap {job.gap:g}",
        *when(job.seconds, f"set limits time {job.seconds}"),
        "optimize",
        f"write solution {word(job.solution)}",
        "quit",
    )
    return Command(("scip", *(part for step in steps for part in ("-c", step))))


SOLVER = Solver(
    "scip",
    "SCIP",
    "run `pip install pyscipopt`, or put `scip` on the PATH",
    start=scip.start,
    package="pyscipopt",
    script=_script,
    program="scip",
    arguments=_arguments,
)
