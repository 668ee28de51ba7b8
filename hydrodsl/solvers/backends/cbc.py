"""CBC. It exits with 0 even when it cannot read a file, so only a solution file counts."""

import ntpath

from hydrodsl.formats.solutions import cbc
from hydrodsl.solvers.solver import Command, Job, Solver, when


def _arguments(job: Job) -> Command:
    settings = (
        *("-ratio", f"{job.gap:g}"),
        *when(job.seconds, "-timeMode", "elapsed", "-seconds", f"{job.seconds}"),
        *when(job.nodes, "-maxNodes", f"{job.nodes}"),
        # With both, version 2.10 can crash in strong branching and after its preprocessing.
        *when(job.has_sets and job.has_integers, "-strong", "0", "-preprocess", "off"),
        *when(job.start, *_start(job.start or "")),
    )
    model = ("-import", job.model) if "=" in job.model else (job.model,)  # or it is a setting
    return Command(("cbc", *model, *settings, "-solve", "-solution", job.solution))


def _start(path: str) -> tuple[str, ...]:
    """CBC takes a start with a drive letter for a relative path, and goes on without it."""
    if path[1:2] != ":":
        return "-mipstart", path
    folder, name = ntpath.split(path)
    return "-directory", folder, "-mipstart", name, "-directory", "."


SOLVER = Solver(
    "cbc",
    "CBC",
    "put `cbc` on the PATH (`apt install coinor-cbc`)",
    start=cbc.start,
    start_suffix=".txt",
    program="cbc",
    arguments=_arguments,
)
