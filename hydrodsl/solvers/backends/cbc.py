"""CBC. It exits with 0 even when it cannot read a file, so only a solution file counts."""

from hydrodsl.formats.solutions import cbc
from hydrodsl.solvers.solver import Command, Job, Solver, when


def _arguments(job: Job) -> Command:
    settings = (
        *("-ratio", f"{job.gap:g}"),
        *when(job.seconds, "-timeMode", "elapsed", "-seconds", f"{job.seconds}"),
        *when(job.start, "-mipstart", job.start or ""),
    )
    return Command(("cbc", job.model, *settings, "-solve", "-solution", job.solution))


SOLVER = Solver(
    "cbc",
    "CBC",
    "put `cbc` on the PATH (`apt install coinor-cbc`)",
    start=cbc.start,
    start_suffix=".txt",
    program="cbc",
    arguments=_arguments,
)
