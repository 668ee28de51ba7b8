"""FICO Xpress. It uses a start file only if that is read with the flag `a`."""

from hydrodsl.formats.solutions import xpress
from hydrodsl.solvers.solver import Command, Job, Solver, literal, when, word


def _script(job: Job) -> list[str]:
    return [
        "import xpress",
        "m = xpress.problem()",
        f"m.readProb({literal(job.model)})",
        *when(job.start, f'm.readSlxSol({literal(job.start or "")}, "av")'),
        f"m.controls.miprelstop = {job.gap:g}",
        *when(job.seconds, f"m.controls.timelimit = {job.seconds}"),
        "print(*(status.name for status in m.optimize()))",
        f"m.writeSlxSol({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    steps = (
        f"readprob {word(job.model)}",
        *when(job.start, f"readslxsol -a {word(job.start or '')}"),
        f"miprelstop={job.gap:g}",
        *when(job.seconds, f"timelimit={job.seconds}"),
        "mipoptimize",
        f"writeslxsol {word(job.solution)}",
        "quit",
    )
    return Command(("optimizer",), ("model", *steps))  # it first asks for a problem's name


SOLVER = Solver(
    "xpress",
    "Xpress",
    "run `pip install xpress`, or put `optimizer` on the PATH",
    suffix=".slx",
    has_priorities=True,
    start=xpress.start,
    start_suffix=".slx",
    package="xpress",
    script=_script,
    program="optimizer",
    arguments=_arguments,
)
