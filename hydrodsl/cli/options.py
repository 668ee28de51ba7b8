"""Arguments and options that several commands share."""

import math
import os
import re
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from hydrodsl.cli.terminal import log_line, show

if TYPE_CHECKING:
    from hydrodsl.api.model import Model
    from hydrodsl.methods.settings import Settings

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

SOLVERS = ("highs", "scip", "cbc", "gurobi", "cplex", "xpress", "glpk", "lp_solve")
SPACINGS = ("fitted", "uniform")
ENCODINGS = ("sos2", "binary", "log")
FILE = click.Path(readable=False)  # a missing file is a fault in the input, with its own message


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def grid_size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)
    if not found or min(map(int, found.groups())) < 2:
        message = f"{text!r} is not storage x outflow points, 2 or more each, such as 8x8"
        raise click.BadParameter(message)
    return int(found[1]), int(found[2])


def fraction(text: str) -> float:
    text = text.strip()
    value = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= value < 1:
        raise click.BadParameter(f"{text!r} is not a gap such as 0.1% or, as a fraction, 0.001")
    return value


def seconds(text: str) -> float:
    if not (value := _number(text.strip().removesuffix("s"))) >= 0:
        raise click.BadParameter(f"{text!r} is not a number of seconds")
    return value


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def assignments(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, _sign, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise click.BadParameter(f"{text!r} is not NAME=VALUE")
        if name in values:
            raise click.BadParameter(f"{name!r} is given twice")
        values[name] = value
    return values


def _with_scenario(ctx: click.Context, option: click.Parameter, texts: Any) -> dict[str, str]:
    """The scenario travels among the overrides, so that every command takes it."""
    return assignments(ctx, option, texts) | dict(ctx.meta.get("scenario", {}))


def _note_scenario(ctx: click.Context, option: click.Parameter, name: str | None) -> None:
    ctx.meta["scenario"] = {} if name is None else {option.opts[0]: name}


def choice(*names: str, of: tuple[str, ...], help: str) -> Decorator:
    return click.option(*names, type=click.Choice(of, case_sensitive=False), help=help)


model = together(
    click.argument("path", metavar="MODEL", type=FILE),
    click.option(
        "--set",
        "let",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_with_scenario,
        help="Override a `let` of the model. May be repeated.",
    ),
    click.option(
        "--scenario",
        metavar="NAME",
        is_eager=True,
        expose_value=False,
        callback=_note_scenario,
        help="Take one of the model's scenarios alone.",
    ),
)
grid = together(
    click.option("--grid", type=grid_size, metavar="SxQ", help="Storage x outflow points: 8x8."),
    choice("--spacing", of=SPACINGS, help="Where the points lie.  [default: fitted]"),
    choice("--encoding", of=ENCODINGS, help="How the SOS2 sets are written."),
)
effort = together(
    click.option("--gap", type=fraction, metavar="GAP", help="Work until this is proven: 0.1%."),
    click.option(
        "--time-limit", type=seconds, metavar="SECONDS", help="Then give the best so far."
    ),
)
workers = together(
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Worker processes.  [default: one for each core]",
    ),
    click.option("--dask", metavar="ADDRESS", help="Run on the cluster of this Dask scheduler."),
)
verbose = click.option(
    "-v",
    "--verbose",
    "log",
    is_flag=True,
    callback=lambda _, __, wanted: log_line if wanted else None,
    help="Print each phase with its value, bound and work, and why it ended.",
)

solver = choice("--solver", of=SOLVERS, help="The solver of every MILP.  [default: highs]")
solving = together(
    choice(
        "--method",
        of=("refine", "milp", "sqp"),
        help="[default: refine, or milp with --solver or a grid option]",
    ),
    solver,
    grid,
    effort,
)


def processes(jobs: int | None, address: str | None) -> int | None:
    """How many workers to start here: none if there is a cluster."""
    from hydrodsl.studies.workers import cores

    if address is not None and jobs is not None:
        raise click.UsageError("--jobs is for this machine; with --dask the cluster decides")
    # Workers inherit these: a thread pool in each would only fight for the same cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    return None if address else jobs or cores()


def load(path: str, let: dict[str, str], later: dict[str, str] | None = None) -> "Model":
    """Warnings come now, while a long run can still be called off."""
    from hydrodsl.api.model import load

    loaded, later = load(path, let=let), later or {}
    if "--from" in later:
        loaded = loaded.resume(later["--from"], later["--at"], later.get("--measured"))
    if "--committed" in later:
        loaded = loaded.commit(later["--committed"])
    if "--hold" in later:
        loaded = loaded.hold(later["--hold"])
    show(loaded.warnings)
    return loaded


def settings(options: dict[str, Any], has_start: bool = False) -> "Settings":
    from hydrodsl.methods.settings import Settings

    try:
        chosen = Settings(**options)
        if has_start:
            chosen.check_start()
        return chosen
    except ValueError as error:
        raise click.UsageError(str(error)) from None


_LATER = {
    "--from": ("RESULT", "Take the rest of the horizon, from this result's state at --at."),
    "--at": ("TIME", "The start of a step, such as 2025-10-24T06:00."),
    "--measured": ("FILE", "Correct that state by a table of names and values."),
    "--committed": ("RESULT", "Hold what is sold ahead or by price to this result's bids."),
    "--hold": ("FILE", "Keep what this schedule states. An empty cell is free."),
}


def later(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that amend a model. They reach the command as one `later`, by their flags."""

    @wraps(command)
    def run(**arguments: Any) -> Any:
        given = {flag: arguments.pop(f"later_{flag[2:]}") for flag in _LATER}
        given = {flag: value for flag, value in given.items() if value is not None}
        for flag, needed in (("--from", "--at"), ("--at", "--from"), ("--measured", "--from")):
            if flag in given and needed not in given:
                raise click.UsageError(f"{flag} needs {needed}")
        return command(later=given, **arguments)

    each = (
        click.option(
            flag, f"later_{flag[2:]}", type=str if flag == "--at" else FILE, metavar=word, help=text
        )
        for flag, (word, text) in _LATER.items()
    )
    return together(*each)(run)


def inputs_of(later: dict[str, str]) -> list[str]:
    return [file for flag, file in later.items() if flag != "--at"]
