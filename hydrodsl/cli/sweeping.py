"""`sweep`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydrodsl.cli import options
from hydrodsl.cli.outputs import Outputs, offered
from hydrodsl.cli.terminal import EXIT_STATUS, INTERRUPTED, fail, progress, show, tell
from hydrodsl.files import check_output
from hydrodsl.reports.formatting.text import counted

if TYPE_CHECKING:
    from hydrodsl.studies.sweep import Row


@click.command()
@options.model
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    callback=options.assignments,
    help="A list, wet=0.7,1,1.25, or a range, start=1931-01-01..2019-01-01. "
    "Several give every combination.",
)
@click.option("--by", multiple=True, metavar="STEP", help='The step of a range: 0.1, "1 year".')
@options.workers
@options.solving
@offered("csv", "xlsx", "html")
def sweep(
    path: str,
    let: dict[str, str],
    over: dict[str, str],
    by: tuple[str, ...],
    jobs: int | None,
    dask: str | None,
    outputs: Outputs,
    **how: Any,
) -> None:
    """Solve once for each value of one or more `let`s.

    The time limit is for each case. An interrupted sweep goes on from where it was when the same
    command is run again.
    """
    from hydrodsl.reports.findings import override_notes
    from hydrodsl.studies.journal import Journal
    from hydrodsl.studies.runners import runner_for
    from hydrodsl.studies.sweep import Recipe, Sweep
    from hydrodsl.studies.sweep_report import sweep_comparison

    cases, runner = _cases(let, over, by), runner_for(options.processes(jobs, dask), dask, tell)
    recipe = Recipe(path, let, options.settings(how))
    cascade = recipe.prepare(cases)
    show(cascade.warnings)
    outputs.check(recipe.inputs)
    journal = Journal(_journal_path(path, outputs, recipe.inputs), recipe.fingerprint())
    work = Sweep(recipe, cases, journal)
    if work.rows:
        tell(f"Resuming: {len(work.rows)} of {len(cases)} cases are in {journal.path}.")
    elif journal.stale:
        tell(f"Starting anew: the model, its data or the options differ from {journal.path}.")
    try:
        with progress() as report:
            work.run(runner, report or (lambda _: None))
    except KeyboardInterrupt:
        done = f"{len(work.rows)} of {len(cases)} cases"
        fail(f"interrupted after {done}: run the same command to resume", INTERRUPTED)
    rows = [work.rows[k] for k in range(len(cases))]
    found = sweep_comparison(cascade, cases, rows, override_notes(let))
    from hydrodsl.reports.saving import write_comparison

    outputs.deliver(partial(write_comparison, found), str(found))
    if failed := sum(row.status == "failed" for row in rows):
        tell(f"{counted(failed, 'case')} failed: the same command tries only those again.")
    else:
        journal.discard()
    raise click.exceptions.Exit(_exit_status(rows))


def _cases(let: dict[str, str], over: dict[str, str], by: tuple[str, ...]) -> list[dict[str, str]]:
    from hydrodsl.studies.cases import cases

    if both := sorted(let.keys() & over.keys()):
        raise click.UsageError(f"{both[0]!r} is in both --set and --over")
    try:
        return cases(over, by)
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def _journal_path(model: str, outputs: Outputs, inputs: list[str]) -> Path:
    """Beside the first output file, or else in the current folder."""
    files = [
        f
        for f in outputs.paths.values()
        if f != "-" and not os.path.realpath(f).startswith("/dev/")
    ]
    path = f"{files[0] if files else Path(model).stem}.resume"
    check_output(path, [*inputs, *files])
    return Path(path)


def _exit_status(rows: list["Row"]) -> int:
    """A case without a schedule is a finding, unless all are so."""
    if errors := [row for row in rows if row.status == "error"]:
        tell(f"error: {counted(len(errors), 'case')} could not be read: {errors[0].message}")
        return 1
    return min(EXIT_STATUS.get(row.status, EXIT_STATUS["no_solution"]) for row in rows)
