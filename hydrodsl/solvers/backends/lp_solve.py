"""lp_solve. It prints its solution, and takes neither a start nor a compressed file."""

import math

from hydrodsl.solvers.solver import Command, Job, Solver, when


def _arguments(job: Job) -> Command:
    settings = (
        *("-gr", f"{job.gap:g}"),
        *when(job.seconds, "-timeout", f"{math.ceil(job.seconds or 0)}"),
    )
    kind = "-fmps" if job.is_mps else "-lp"
    return Command(("lp_solve", kind, job.model, *settings, "-S3"), output=job.solution)


SOLVER = Solver(
    "lp_solve",
    "lp_solve",
    "put `lp_solve` on the PATH (`apt install lp-solve`)",
    program="lp_solve",
    arguments=_arguments,
)
