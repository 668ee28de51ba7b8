"""`study` and its three kinds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from hydrodsl.cli import options
from hydrodsl.cli.outputs import Outputs, offered
from hydrodsl.cli.terminal import EXIT_STATUS, INTERRUPTED, progress, show

if TYPE_CHECKING:
    from hydrodsl.model.cascade import Cascade
    from hydrodsl.reports.comparison import Lineup
    from hydrodsl.studies.trials import Bench

GRIDS = "4x4,6x6,8x8"
GRID_SECONDS = 10.0
study_files = offered("csv", "xlsx", "html")


@click.group()
def study() -> None:
    """Compare grids, orders of priority, or two objectives."""


def _several(name: str, read: Callable[[str], Any], metavar: str, help: str) -> options.Decorator:
    """An option that may be repeated, or hold a list."""

    def gather(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
        try:
            return list(dict.fromkeys(read(item.strip()) for t in texts for item in t.split(",")))
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    names = (f"--{name}", f"{name}s")
    return click.option(*names, multiple=True, callback=gather, metavar=f"{metavar},...", help=help)


@study.command()
@options.model
@_several("grid", options.grid_size, "SxQ", f"The grids.  [default: {GRIDS}]")
@_several("spacing", click.Choice(options.SPACINGS), "NAME", "[default: fitted,uniform]")
@_several("encoding", click.Choice(options.ENCODINGS), "NAME", "[default: the best, and binary]")
@options.solver
@options.effort
@study_files
def grid(
    path: str,
    let: dict[str, str],
    grids: list[tuple[int, int]],
    spacings: list[str],
    encodings: list[str],
    outputs: Outputs,
    **how: Any,
) -> None:
    """The MILP by grid, spacing and encoding, beside refine and sqp.

    The time limit is for each run, and is 10 seconds unless you give another.
    """
    from hydrodsl.studies.grids import compare_grids

    settings = options.settings(how)
    if settings.time_limit is None:
        settings = replace(settings, time_limit=GRID_SECONDS)
    grids = grids or [options.grid_size(text) for text in GRIDS.split(",")]
    kinds = (grids, spacings or options.SPACINGS, encodings)
    _conduct(path, let, outputs, lambda river, on: compare_grids(river, *kinds, settings, on))


@study.command()
@options.model
@options.solving
@study_files
def priorities(path: str, let: dict[str, str], outputs: Outputs, **how: Any) -> None:
    """Each order of the objectives."""
    from hydrodsl.studies.orders import compare_orders

    settings = options.settings(how)
    _conduct(path, let, outputs, lambda river, on: compare_orders(river, settings, on))


@study.command()
@options.model
@click.option(
    "--between",
    nargs=2,
    metavar="A B",
    help="Two objectives, by name or number.  [default: 1 2]",
)
@click.option(
    "--points",
    type=click.IntRange(2, 1000),
    default=7,
    metavar="N",
    show_default=True,
    help="Points on the frontier, with its ends.",
)
@options.solving
@study_files
def tradeoff(
    path: str,
    let: dict[str, str],
    between: tuple[str, str] | None,
    points: int,
    outputs: Outputs,
    **how: Any,
) -> None:
    """The frontier between two objectives."""
    from hydrodsl.studies.tradeoff import pick, trace_frontier

    settings = options.settings(how)

    def trace(river: "Cascade", on: "Bench") -> "Lineup":
        return trace_frontier(river, pick(river, between), points, settings, on)

    _conduct(path, let, outputs, trace)


def _conduct(
    path: str,
    let: dict[str, str],
    outputs: Outputs,
    compare: Callable[["Cascade", "Bench"], "Lineup"],
) -> None:
    from hydrodsl.studies.trials import Bench

    model = options.load(path, let)
    outputs.check(model._cascade.inputs)
    with progress() as report:
        bench = Bench(report)
        found = compare(model._cascade, bench)
    usable = any(trial.usable for trial in bench.trials)
    last = bench.trials[-1].outcome
    show(() if usable else last.diagnostics)
    found = replace(found, remarks=(*model._notes, *found.remarks))
    from hydrodsl.reports.saving import write_comparison

    outputs.deliver(partial(write_comparison, found), str(found))
    status = 0 if usable else EXIT_STATUS[last.status]
    raise click.exceptions.Exit(INTERRUPTED if bench.interrupted else status)
