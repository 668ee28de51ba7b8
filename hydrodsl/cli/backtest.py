"""`backtest`."""

from functools import partial

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.outputs import Outputs
from hydrodsl.cli.solving import finish, result_files
from hydrodsl.cli.terminal import progress, show


@click.command()
@options.model
@click.option("--every", required=True, metavar="TIME", help='Between two plans: "1 month".')
@click.option(
    "--look-ahead", metavar="TIME", help="What a plan covers.  [default: the rest of the horizon]"
)
@click.option(
    "--policy",
    type=options.FILE,
    metavar="FILE",
    help="End each plan on this policy's cuts. The look-ahead is then one stage.",
)
@click.option(
    "--time-limit", type=options.seconds, metavar="SECONDS", help="Then give the steps so far."
)
@result_files
def backtest(
    path: str,
    let: dict[str, str],
    every: str,
    look_ahead: str | None,
    policy: str | None,
    time_limit: float | None,
    outputs: Outputs,
) -> None:
    """Run the horizon as an operator would, one plan after another.

    Each plan is made on the scenarios, and its first decisions are carried out on the `let`s' own
    values. Ctrl-C gives the steps so far.
    """
    from hydrodsl.api.backtest import happened
    from hydrodsl.language.evaluate.waits import parse_wait
    from hydrodsl.studies.backtest.running import rounds

    model = hydrodsl.load(path, let=let)
    actual = happened(model)
    try:
        ahead = None if look_ahead is None else parse_wait(look_ahead)
        list(rounds(actual.horizon, parse_wait(every), ahead))
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    show(actual.warnings)
    outputs.check([*actual.inputs, *filter(None, [policy])])
    run = partial(hydrodsl.backtest, model, every=every, look_ahead=look_ahead, policy=policy)
    with progress() as report:
        result = run(time_limit=time_limit, progress=report)
    finish(result, outputs)
