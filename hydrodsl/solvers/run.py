"""Solve a program with any solver."""

from dataclasses import replace

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.milp.encodings import ENCODINGS, encode
from hydrodsl.milp.program import Milp
from hydrodsl.solvers import process
from hydrodsl.solvers.backends import highs
from hydrodsl.solvers.solver import Answer, Effort, Solver, misuse


def encoding_for(solver: Solver | None, wanted: str | None, has_integers: bool = False) -> str:
    """The encoding that was asked for, or else the best that the solver has."""
    has_sos = solver is None or solver.has_sos
    if wanted is not None and wanted not in ENCODINGS:
        help = f"the encodings are {', '.join(ENCODINGS)}"
        raise misuse(f"there is no encoding `{wanted}`", help)
    if wanted == "sos2" and solver is not None and not has_sos:
        help = "leave out `--encoding`, or use `log` or `binary`"
        raise misuse(f"{solver.title} has no SOS2 sets", help)
    if has_integers and (solver is None or solver.name == "cbc"):
        has_sos = False  # CBC crashes on some programs with both
    return wanted or ("sos2" if has_sos else "log")


def solve_mip(
    solver: Solver,
    milp: Milp,
    clock: Clock,
    effort: Effort,
    start: Floats | None = None,
    encoding: str | None = None,
    task: str = "solving",
) -> Answer:
    """Minimise the program's one cost. `task` heads reports of progress."""
    if clock.expired():
        return Answer("stopped")
    encoded = encode(milp, encoding_for(solver, encoding, bool(milp.integer.any())))
    start = None if start is None else encoded.extend(start)
    if solver.name == "highs":
        answer = highs.solve(encoded.milp, clock, effort, start, task)
    else:
        clock.spend(**{f"runs of {solver.title}": 1})
        answer = process.solve(solver, encoded.milp, clock, effort, start, task)
    if answer.verdict == "stopped":
        clock.time_out()
    return (
        answer
        if answer.values is None
        else replace(answer, values=answer.values[: len(milp.lower)])
    )
