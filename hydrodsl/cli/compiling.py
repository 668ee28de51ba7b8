"""`compile` and `solvers`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import distinct
from hydrodsl.cli.terminal import progress
from hydrodsl.files import check_output
from hydrodsl.reports.formatting.text import Listing, plain

if TYPE_CHECKING:
    from hydrodsl.methods.exchange.export import Compiled


@click.command()
@options.model
@click.option(
    "-o",
    "--output",
    required=True,
    type=options.FILE,
    metavar="FILE",
    help="The file to write: .mps or .lp, also with .gz.",
)
@options.grid
@options.choice("--for", "solver", of=options.SOLVERS, help="Write for this solver.")
@click.option("--start", type=options.FILE, metavar="FILE", help="Write a starting solution too.")
@click.option("--multi-objective", is_flag=True, help="Keep the priorities apart in one file.")
@click.option("--stage", type=click.IntRange(min=1), metavar="K", help="Only this priority.")
@click.option(
    "--after",
    type=options.FILE,
    metavar="RESULT",
    help="The result file of the stage before, by which earlier priorities are locked.",
)
def compile(path: str, let: dict[str, str], output: str, start: str | None, **how: Any) -> None:
    """Write the model as a MILP for an outside solver."""
    from hydrodsl.clock import Clock
    from hydrodsl.formats.models import format_of
    from hydrodsl.solvers.shells import join

    format_of(Path(output))
    model = options.load(path, let)
    files = {"--output": output} | ({} if start is None else {"--start": start})
    distinct(files)
    for file in files.values():
        check_output(file, [*model._cascade.inputs, *filter(None, [how["after"]])])
    compiled = hydrodsl.compile(model, **how)
    with progress() as report:
        written = compiled.write(output, start, Clock(progress=report))
    settings = (word for name, value in let.items() for word in ("--set", f"{name}={value}"))
    lines = [
        *_statistics(compiled, output),
        *compiled.notes,
        *written.notes,
        "",
        f"Solve it with {written.solver}, and read the solution back:",
        f"  {written.command}",
        f"  {join(['hydrodsl', 'import', path, *written.import_arguments, *settings])}",
    ]
    click.echo("\n".join(map(plain, lines)))


def _statistics(compiled: "Compiled", output: str) -> list[str]:
    size, (storages, outflows) = compiled.size, compiled.points
    return [
        f"Wrote {output}: {size.rows} rows, {size.columns} columns ({size.integers} integer),"
        f" {size.sets} SOS2 sets, {size.nonzeros} nonzeros",
        f"Grid: {storages}x{outflows}, {compiled.spacing} spacing, {compiled.encoding} encoding",
        f"Largest interpolation error: {compiled.interpolation_error}",
    ]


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
