"""Turn an outside solver's solution file into a schedule."""

from dataclasses import replace

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock, Stop
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files import AnyPath, read_bytes, read_text
from hydrodsl.formats.models import column_order
from hydrodsl.formats.solutions import Record, cbc, parse
from hydrodsl.lowering.core import Core, lower
from hydrodsl.lowering.values import decisions_of
from hydrodsl.methods.exchange.solution_checks import checked_values
from hydrodsl.methods.milp.schedule import finish
from hydrodsl.methods.plan import Plan
from hydrodsl.milp.points import violation
from hydrodsl.milp.program import Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.simulation.simulate import simulate

_NO_SOLUTION = {
    "infeasible": (
        "{} found the compiled model infeasible, so the values in this file mean nothing",
        "`hydrodsl solve` tells whether rules conflict; if none do, compile a finer `--grid`",
    ),
    "relaxation": (
        "{} stopped before it had a solution, and wrote the values of a relaxation",
        "give it more time, or a start with `compile --start`",
    ),
    "nothing": (
        "{} wrote no solution into this file",
        "see its log: it may need more time, a coarser `--grid`, or a `--start` if it takes one",
    ),
}


def import_solution(
    cascade: Cascade,
    path: AnyPath,
    clock: Clock,
    *,
    compiled: AnyPath | None = None,
    polish: bool = False,
    gap: float | None = None,
) -> Outcome:
    """`compiled` is the file that was solved; only a solution without names needs it."""
    record, core = read_solution(path, compiled), lower(cascade)
    values = checked_values(core, record, str(path))
    notes = [_origin(record)]
    if polish:
        from hydrodsl.methods.refine import solve_refine

        start = simulate(cascade, decisions_of(core, values))
        polished = solve_refine(cascade, clock, Plan(gap), start)
        notes.append("It was then refined on the exact curves.")
        return replace(polished, method="import", notes=(*notes, *polished.notes))
    outcome = finish(core, values, clock, "import", notes, plan=Plan(gap), stopped=_stop(record))
    if record.verdict == "stopped" and outcome.status == "optimal":
        outcome = replace(outcome, status="feasible")
    return outcome


def import_values(core: Core, milp: Milp, values: Floats, clock: Clock) -> Outcome:
    """For a vector of `milp`, which extends the core."""
    if violation(replace(milp, sets=(), integer=milp.integer & False), values) > 1e-3:
        raise ValueError("these values break a row or a bound of the program")
    if violation(milp, values) > 1e-3:
        raise ValueError(
            "these values break an SOS2 set or an integer: give the solver `integer` and `sets`, "
            'or compile with `encoding="log"`'
        )
    notes = ["This is a solution of the grid model."]
    return finish(core, values[: len(core.milp.lower)], clock, "import", notes, plan=Plan())


def read_solution(path: AnyPath, compiled: AnyPath | None) -> Record:
    place = Span(str(path))
    record = cbc.read_binary(read_bytes(path)) or parse(read_text(path), str(path))
    if not record.has_solution:
        message, help = _NO_SOLUTION[record.verdict]
        said = (f"its status is `{record.status}`",) if record.status else ()
        raise InputError(
            Diagnostic("E511", message.format(record.solver), place, help=help, notes=said)
        )
    if record.names is not None:
        return record
    if compiled is None:
        message = f"this solution file of {record.solver} has no names"
        help = "add `--compiled FILE`, with the file that the solver was given"
        raise InputError(Diagnostic("E515", message, place, help=help))
    names = column_order(read_text(compiled))
    if len(names) != len(record.values):
        count = len(record.values)
        message = f"this solution has {count} values, but `{compiled}` has {len(names)} columns"
        help = "`--compiled` takes the very file that the solver was given"
        raise InputError(Diagnostic("E515", message, place, help=help))
    return replace(record, names=names)


def _origin(record: Record) -> str:
    if record.verdict == "stopped":
        return f"This is the best that {record.solver} had when it was stopped ({record.status})."
    if record.verdict == "unstated":
        return f"This file does not say whether {record.solver} finished its run."
    return f"This is {record.solver}'s solution of the grid model."


def _stop(record: Record) -> Stop | None:
    if record.verdict != "stopped":
        return None
    return "time limit" if "time" in record.status.lower() else None
