"""FICO Xpress. It uses a start file only if that is read with the flag `a`."""

import re

from hydrodsl.formats.solutions import xpress
from hydrodsl.solvers.solver import Command, Job, Solver, is_plain, literal, when


def _script(job: Job) -> list[str]:
    return [
        "import xpress",
        "m = xpress.problem()",
        f"m.readProb({literal(job.model)})",
        *when(job.start, f"m.readSlxSol({literal(job.start or '')}, 'av')"),
        f"m.controls.miprelstop = {job.gap:g}",
        *when(job.seconds, f"m.controls.timelimit = {job.seconds}"),
        *when(job.nodes, f"m.controls.maxnode = {job.nodes}"),
        "print(*(status.name for status in m.optimize()))",
        f"m.writeSlxSol({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    steps = (
        f"readprob {_word(job.model)}",
        *when(job.start, f"readslxsol -a {_word(job.start or '')}"),
        f"miprelstop={job.gap:g}",
        *when(job.seconds, f"timelimit={job.seconds}"),
        *when(job.nodes, f"maxnode={job.nodes}"),
        "mipoptimize",
        f"writeslxsol {_word(job.solution)}",
        "quit",
    )
    return Command(("optimizer",), ("model", *steps))  # it first asks for a problem's name


def _word(path: str) -> str:
    """The console is a Tcl shell, which reads backslashes, `$` and brackets even in quotes."""
    return path if is_plain(path) else '"' + re.sub(r'[][\\$"{}]', r"\\\g<0>", path) + '"'


SOLVER = Solver(
    "xpress",
    "Xpress",
    "run `pip install --upgrade xpress` for 9.8 or later, or put `optimizer` on the PATH",
    suffix=".slx",
    is_commercial=True,
    has_priorities=True,
    start=xpress.start,
    start_suffix=".slx",
    package="xpress",
    oldest_package=(9, 8),
    script=_script,
    program="optimizer",
    arguments=_arguments,
)
