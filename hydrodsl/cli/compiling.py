"""`compile` and `solvers`."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import distinct
from hydrodsl.cli.terminal import progress, show
from hydrodsl.files import check_output
from hydrodsl.reports.formatting.text import Listing, plain

if TYPE_CHECKING:
    from hydrodsl.methods.exchange.export import Compiled


def _share(text: str) -> float:
    with suppress(ValueError):
        value = float(text.strip().removesuffix("%"))
        if 0 < (share := value / 100 if "%" in text else value) <= 1:
            return share
    raise click.BadParameter(f"{text!r} is not a share such as 2% or, as a fraction, 0.02")


def _error(text: str) -> float | str:
    return "auto" if text.lower() == "auto" else _share(text)


@click.command()
@options.model
@options.later
@click.option(
    "-o",
    "--output",
    required=True,
    type=options.FILE,
    metavar="FILE",
    help="The file to write: .mps or .lp, also with .gz.",
)
@options.grid
@click.option(
    "--grid-error",
    type=_error,
    metavar="SHARE",
    help="Size each plant and step by this error, such as 2%.  [default: auto, the finest "
    "that a free solver is likely to finish]",
)
@click.option(
    "--around",
    metavar="SCHEDULE",
    help="Draw the grids about the schedule in this file, or about that of: refine.",
)
@click.option("--radius", type=_share, metavar="SHARE", help="How far about it.  [default: 10%]")
@click.option(
    "--time-limit",
    type=options.seconds,
    metavar="SECONDS",
    help="For finding the schedule, the grids and the start; and again for the printed command.",
)
@options.choice("--for", "solver", of=options.SOLVERS, help="Write for this solver.")
@click.option("--start", type=options.FILE, metavar="FILE", help="Write a starting solution too.")
@click.option(
    "--map", type=options.FILE, metavar="FILE", help="Write a CSV of all rows and columns."
)
@click.option("--multi-objective", is_flag=True, help="Keep the priorities apart in one file.")
@click.option("--tie-break", is_flag=True, help="Add a light cost for needless spill and release.")
@click.option("--stage", type=click.IntRange(min=1), metavar="K", help="Only this priority.")
@click.option(
    "--after",
    type=options.FILE,
    metavar="RESULT",
    help="The result file of the stage before, by which earlier priorities are locked.",
)
def compile(
    path: str,
    let: dict[str, str],
    later: dict[str, str],
    output: str,
    start: str | None,
    map: str | None,
    **how: Any,
) -> None:
    """Write the model as a MILP for an outside solver."""
    from hydrodsl.formats.models import format_of
    from hydrodsl.solvers.shells import join

    format_of(Path(output))
    model = options.load(path, let, later)
    given = {"--output": output, "--start": start, "--map": map}
    files = {option: file for option, file in given.items() if file is not None}
    distinct(files)
    for file in files.values():
        check_output(
            file, [*model._cascade.inputs, *options.inputs_of(later), *filter(None, [how["after"]])]
        )
    with progress() as report:
        compiled = hydrodsl.compile(model, progress=report, **how)
        written = compiled.write(output, start, map=map)
    show([*compiled.warnings, *written.warnings])
    pairs = [*(("--set", f"{name}={value}") for name, value in let.items()), *later.items()]
    settings = (word for pair in pairs for word in pair)
    lines = [
        *_statistics(compiled, output, isinstance(how["grid_error"], float)),
        *compiled.notes,
        *written.notes,
        "",
        f"Solve it with {written.solver}, and read the solution back:",
        f"  {written.command}",
        f"  {join(['hydrodsl', 'import', path, *written.import_arguments, *settings])}",
    ]
    click.echo("\n".join(plain(line) for line in lines))


def _statistics(compiled: "Compiled", output: str, is_asked: bool) -> Iterator[str]:
    from hydrodsl.methods.exchange.grids import percent

    size, grid, error = (
        compiled.size,
        "{}x{}".format(*compiled.points),
        compiled.interpolation_error,
    )
    yield (
        f"Wrote {output}: {size.rows} rows, {size.columns} columns ({size.integers} integer),"
        f" {size.sets} SOS2 sets, {size.nonzeros} nonzeros"
    )
    if compiled.grid_error is not None and not is_asked:
        yield (
            f"Grid: chosen by its error, up to {grid}, {compiled.encoding} encoding; "
            f"outside floods a step is off by at most {error}"
        )
        return
    if compiled.grid_error is not None:
        grid = f"sized by an error of {percent(compiled.grid_error)}, up to {grid}"
    yield f"Grid: {grid}, {compiled.spacing} spacing, {compiled.encoding} encoding"
    yield f"Largest interpolation error: {error}"


@click.command()
def solvers() -> None:
    """List the solvers, and which of them are installed."""
    from hydrodsl.solvers.registry import survey

    rows = [
        [
            solver.name,
            "found" if solver.found else "missing",
            solver.version,
            "native" if solver.has_sos else "encoded",
            solver.via if solver.found else solver.install,
        ]
        for solver in survey()
    ]
    click.echo("\n".join(Listing(("Solver", "", "Version", "SOS2", ""), rows, "lllll").lines()))
