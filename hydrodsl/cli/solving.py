"""The commands that end in a schedule: `solve`, `import` and `simulate`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import Outputs, offered
from hydrodsl.cli.terminal import EXIT_STATUS, progress, show

if TYPE_CHECKING:
    from hydrodsl import Model, Result

result_files = offered("json", "csv", "xlsx", "html")


@click.command()
@options.model
@options.later
@options.solving
@click.option(
    "--start",
    type=options.FILE,
    metavar="FILE",
    help="Begin from this result or schedule. Its horizon may begin earlier.",
)
@options.workers
@options.verbose
@offered("json", "csv", "xlsx", "html", "bids")
def solve(
    path: str,
    let: dict[str, str],
    later: dict[str, str],
    start: str | None,
    outputs: Outputs,
    **how: Any,
) -> None:
    """Find the best schedule.

    Ctrl-C stops the search and gives the best schedule so far. Workers serve only a model with
    many scenarios.
    """
    jobs, dask, log = how.pop("jobs"), how.pop("dask"), how.pop("log")
    options.settings(how, start is not None)
    how |= {"jobs": options.processes(jobs, dask), "dask": dask, "log": log}
    model = _prepare(
        path, let, later, outputs
    )  # a result may replace its start, which is read first
    outputs.check_bids(model)
    finish(_run(partial(hydrodsl.solve, model, start=start, **how)), outputs)


@click.command("import")
@options.model
@options.later
@click.argument("solution", type=options.FILE)
@click.option("--polish", is_flag=True, help="Refine the imported schedule on the exact curves.")
@click.option(
    "--compiled",
    type=options.FILE,
    metavar="FILE",
    help="The MPS or LP file that was solved, if the solution has no names.",
)
@options.effort
@result_files
def import_(
    path: str,
    let: dict[str, str],
    later: dict[str, str],
    solution: str,
    outputs: Outputs,
    **how: Any,
) -> None:
    """Read an outside solver's solution of the compiled model."""
    model = _prepare(path, let, later, outputs, solution, how["compiled"])
    finish(_run(partial(hydrodsl.import_solution, model, solution, **how)), outputs)


@click.command()
@options.model
@options.later
@click.argument("schedule", type=options.FILE)
@result_files
def simulate(
    path: str, let: dict[str, str], later: dict[str, str], schedule: str, outputs: Outputs
) -> None:
    """Run a given schedule and list the rules that it breaks.

    SCHEDULE is a table with a flow or a power for each lake and structure, or a file written by
    --json, --csv or --xlsx, in which edits count.
    """
    finish(hydrodsl.simulate(_prepare(path, let, later, outputs, schedule), schedule), outputs)


def _prepare(
    path: str, let: dict[str, str], later: dict[str, str], outputs: Outputs, *inputs: str | None
) -> "Model":
    model = options.load(path, let, later)
    outputs.check([*model._cascade.inputs, *options.inputs_of(later), *filter(None, inputs)])
    return model


def _run(method: Callable[..., "Result"]) -> "Result":
    with progress() as report:
        try:
            return method(progress=report)
        except (hydrodsl.InfeasibleError, hydrodsl.NoSolutionError) as error:
            return error.result


def finish(result: "Result", outputs: Outputs) -> None:
    from hydrodsl.reports.saving import write

    show(result._outcome.diagnostics)
    outputs.deliver(partial(write, result._outcome), str(result))
    raise click.exceptions.Exit(EXIT_STATUS[result.status])
