"""What planning under uncertainty would have earned."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial

from hydrodsl.api.model import Model, foreseen, loaded
from hydrodsl.api.policy import Policy, wait_of
from hydrodsl.api.result import Result
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files import AnyPath, read_text
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.scenarios.ensemble import ExtensiveForm


def backtest(
    model: Model | AnyPath,
    *,
    every: str | timedelta,
    look_ahead: str | timedelta | None = None,
    policy: Policy | AnyPath | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Plan on the scenarios at each date, and carry the plan out on the `let`s' own values.

    Times are written like "1 month". Without `look_ahead`, each plan reaches the horizon's end.
    With a `policy` or its file, a plan ends on its cuts, and by default with its stage.
    As in `simulate`, broken rules make the `status` "infeasible". At `time_limit` seconds, or on
    Ctrl-C, the result is for the steps that were done.
    """
    from hydrodsl.studies.backtest import running
    from hydrodsl.studies.backtest.ending import Ending

    waits = wait_of(every), None if look_ahead is None else wait_of(look_ahead)
    model, clock = loaded(model), Clock(Settings(time_limit=time_limit).time_limit, progress)
    actual = happened(model)
    rounds = list(running.rounds(actual.horizon, *waits))
    ending = None
    if isinstance(policy, Policy):
        ending = Ending(policy.to_dict(), "<policy>", actual)
    elif policy is not None:
        ending = Ending(read_text(policy), os.fspath(policy), actual)
        actual = replace(actual, inputs=(*actual.inputs, os.path.abspath(policy)))
    if ending is not None and look_ahead is None:
        rounds = [replace(each, end=ending.stage_end(each.next)) for each in rounds]
    if ending is not None:
        ending.check(rounds[-1].end)  # now, and not when all the other plans are made
    with clock.catching_interrupt():
        outcome = running.backtest(actual, partial(foreseen, model), rounds, clock, ending)
    return Result(replace(outcome, notes=(*model._notes, *outcome.notes)))


def happened(model: Model) -> Cascade:
    """The river with the `let`s' own values."""
    if model._archives is not None and not isinstance(model._cascade, ExtensiveForm):
        message = "a backtest on an archive of forecasts needs to know what then happened"
        advice = (
            "give a `let` the record, and its forecast in `scenarios { inflow = [table(...,"
            ' issued = "issued") m3/s] }`'
        )
        raise InputError(Diagnostic("E805", message, Span(model._cascade.file), help=advice))
    if not isinstance(model._cascade, ExtensiveForm):
        return model._cascade
    if model._template is None:
        raise ValueError("a backtest takes scenarios as they were loaded, not resumed or held")
    from hydrodsl.language.scenarios.reading import check_alike

    actual, ensemble = model._template.as_written(model._let), model._cascade.ensemble
    who = f"the `let`s' own values and the scenario `{ensemble.scenarios[0].name}`"
    check_alike(actual, ensemble.first, who, ensemble.span)
    return replace(actual, inputs=(*actual.inputs, *model._cascade.inputs))
