"""What planning under uncertainty would have earned."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial

from hydrodsl.api.model import Model, foreseen, loaded
from hydrodsl.api.result import Result
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.language.evaluate.waits import parse_wait
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.scenarios.ensemble import ExtensiveForm, Wait


def backtest(
    model: Model | AnyPath,
    *,
    every: str | timedelta,
    look_ahead: str | timedelta | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Plan on the scenarios at each date, and carry the plan out on the `let`s' own values.

    Times are written like "1 month". Without `look_ahead`, each plan reaches the horizon's end.
    As in `simulate`, broken rules make the `status` "infeasible". At `time_limit` seconds, or on
    Ctrl-C, the result is for the steps that were done.
    """
    from hydrodsl.studies.backtest import running

    waits = _wait(every), None if look_ahead is None else _wait(look_ahead)
    model, clock = loaded(model), Clock(Settings(time_limit=time_limit).time_limit, progress)
    actual = happened(model)
    rounds = list(running.rounds(actual.horizon, *waits))
    with clock.catching_interrupt():
        outcome = running.backtest(actual, partial(foreseen, model), rounds, clock)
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
    if model._template is None or not isinstance(model._cascade, ExtensiveForm):
        return model._cascade
    from hydrodsl.language.scenarios.reading import check_alike

    actual, ensemble = model._template.as_written(model._let), model._cascade.ensemble
    who = f"the `let`s' own values and the scenario `{ensemble.scenarios[0].name}`"
    check_alike(actual, ensemble.first, who, ensemble.span)
    return replace(actual, inputs=(*actual.inputs, *model._cascade.inputs))


def _wait(time: str | timedelta) -> Wait:
    if isinstance(time, timedelta):
        time = f"{time.total_seconds():f} s" if time % timedelta(1) else f"{time.days} days"
    return parse_wait(time)
