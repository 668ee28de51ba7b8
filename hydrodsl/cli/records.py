"""The commands on records: `compare` and `fit`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import OPTIONS, Outputs, distinct, offered
from hydrodsl.cli.terminal import progress, tell
from hydrodsl.files import check_output

if TYPE_CHECKING:
    from hydrodsl.studies.records.telling import Account

files = offered("json", "csv", "xlsx", "html")


@click.command()
@options.model
@click.option("--hindsight", is_flag=True, help="Also solve between the recorded storages.")
@options.effort
@files
def compare(path: str, let: dict[str, str], outputs: Outputs, **how: Any) -> None:
    """Set the model's power beside the recorded power."""
    if not how["hindsight"] and (how["gap"], how["time_limit"]) != (None, None):
        raise click.UsageError("--gap and --time-limit belong to --hindsight")
    model = options.load(path, let)
    outputs.check(model._cascade.inputs)
    with progress() as report:
        found = hydrodsl.compare(model, progress=report, **how)
    _deliver(found._account, outputs)


def _date(text: str) -> str:
    from hydrodsl.api.records import moment_of

    return str(moment_of(text))


@click.command()
@options.model
@click.option(
    "--until",
    type=_date,
    required=True,
    metavar="DATE",
    help="Fit on the record before this date, and judge on the rest.",
)
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Write the fitted model.")
@click.option("--in-place", is_flag=True, help="Write the fitted model over MODEL.")
@files
def fit(
    path: str, let: dict[str, str], until: str, output: str | None, in_place: bool, outputs: Outputs
) -> None:
    """Fit efficiency, head loss and tailwater to the record."""
    if in_place and output is not None:
        raise click.UsageError("give -o or --in-place, not both")
    if output == "-":
        raise click.UsageError("-o needs the name of a file")
    model = options.load(path, let)
    outputs.check(model._cascade.inputs)
    if output is not None:
        distinct({"-o": output} | {OPTIONS[kind][0]: to for kind, to in outputs.paths.items()})
        check_output(output, model._cascade.inputs)
    found = hydrodsl.fit(model, until)
    if target := path if in_place else output:
        found._write_model(target, in_place)
    _deliver(found._account, outputs)
    tell(f"wrote {target}" if target else "no model was written: add -o fitted.cascade for that")


def _deliver(account: "Account", outputs: Outputs) -> None:
    from hydrodsl.studies.records.writing import write

    outputs.deliver(partial(write, account), str(account))
