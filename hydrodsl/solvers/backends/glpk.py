"""GLPK. It has no sets, and its files of values go by position."""

import math

from hydrodsl.solvers.solver import Command, Job, Solver, when


def _arguments(job: Job) -> Command:
    settings = (
        *("--mipgap", f"{job.gap:g}"),
        *when(job.seconds, "--tmlim", f"{math.ceil(job.seconds or 0)}"),
        # With its presolver, GLPK garbles a start that it cannot beat, and calls that optimal.
        *when(job.start, "--use", job.start or "", "--nointopt"),
    )
    kind = "--freemps" if job.is_mps else "--lp"
    return Command(("glpsol", kind, job.model, *settings, "-w", job.solution))


SOLVER = Solver(
    "glpk",
    "GLPK",
    "put `glpsol` on the PATH (`apt install glpk-utils`)",
    has_sos=False,
    program="glpsol",
    arguments=_arguments,
)
