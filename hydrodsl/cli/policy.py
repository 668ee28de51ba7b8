"""`policy`."""

import math
from functools import partial
from typing import Any

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import Outputs
from hydrodsl.cli.terminal import progress, show

_FILES = {
    "json": (["--json"], "Write the policy file, for `backtest --policy`."),
    "csv": (["--cuts", "--csv"], "Write the cuts as CSV, for `water_value = cuts(...)`."),
    "xlsx": (["--xlsx"], "Write a workbook with each lake's water values."),
    "html": (["--report"], "Write an HTML report with figures."),
}


def _share(text: str) -> float:
    try:
        share = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise click.BadParameter(f"{text!r} is not a share such as 10% or, as a fraction, 0.1")
    return share


@click.command()
@options.model
@click.option("--every", default="1 step", metavar="TIME", help="A stage.  [default: 1 step]")
@click.option(
    "--classes", type=int, default=1, metavar="N", help="Of inflow, so that wet stages follow wet."
)
@click.option("--cvar", type=_share, metavar="SHARE", help="The worst share of a stage: 10%.")
@click.option("--aversion", type=_share, metavar="WEIGHT", help="Its weight beside the mean: 0.5.")
@click.option("--seed", type=int, default=0, metavar="N", help="Of the draws.  [default: 0]")
@click.option("--iterations", type=int, metavar="N", help="At most so many.")
@options.effort
@options.workers
@options.verbose
@options.together(
    *(
        click.option(*flags, kind, type=options.FILE, metavar="FILE", help=text)
        for kind, (flags, text) in _FILES.items()
    )
)
def policy(path: str, let: dict[str, str], **how: Any) -> None:
    """Find what water is worth when the future is seen one stage at a time.

    Each stage draws one of the scenarios anew. Ctrl-C gives the policy so far.
    """
    from hydrodsl.api.policy import warnings_of
    from hydrodsl.language.evaluate.waits import parse_wait
    from hydrodsl.methods.policy.finding import Options
    from hydrodsl.reports.policy.saving import write

    outputs = Outputs({kind: file for kind in _FILES if (file := how.pop(kind)) is not None})
    try:
        parse_wait(how["every"])
        Options(**{key: how[key] for key in vars(Options())})
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    how["jobs"] = options.processes(how["jobs"], how["dask"])
    show(warnings_of(model := hydrodsl.load(path, let=let)))
    outputs.check(model._cascade.inputs)
    with progress() as report:
        found = hydrodsl.policy(model, progress=report, **how)
    show(found.diagnostics)
    outputs.deliver(partial(write, found._found), str(found))
