"""What a later run takes from a result file: how the plan went, and what was sold."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.course import Course, carried
from hydrodsl.model.dates import stamps
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import column_of
from hydrodsl.model.scenarios.bids import Bid
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.schedules.result_file import ResultFile
from hydrodsl.tables.schedules.start import apart


def course_of(result: ResultFile, river: Cascade) -> Course:
    """With the past of a result that was itself planned from another."""
    horizon = result.horizon(river.horizon.clock) or river.horizon
    read, series = result.series(replace(river, horizon=horizon)), {}
    for quantity, _, member in carried(river):
        series[name := column_of(member, quantity)] = read(member, quantity)
        if np.isnan(series[name]).any():
            message = f"`{result.file}` is the result of another model: it lacks `{name}`"
            raise Fault("E320", message, help="plan from a result of this model")
    if not isinstance(past := result.fields.get("past"), dict):
        return Course(horizon, series)
    before = ResultFile(result.file, past).horizon(horizon.clock)
    if before is None or before.edges[-1] != horizon.edges[0]:
        raise Fault(
            "E320", f"the `past` of `{result.file}` is damaged", help="plan from an earlier result"
        )
    for name, own in series.items():
        series[name] = np.r_[result.numbers("past", past.get("series"), name, len(before)), own]
    return Course(Horizon(np.r_[before.edges[:-1], horizon.edges], horizon.clock), series)


def as_field(past: Course) -> dict[str, Any]:
    """As `course_of` reads it. States are those at the steps' starts."""
    steps = zip(stamps(past.horizon), past.horizon.hours.tolist(), strict=True)
    return {
        "steps": [{"start": start, "hours": hours} for start, hours in steps],
        "series": {name: own[: len(past.horizon)].tolist() for name, own in past.series.items()},
    }


def sold_in(result: ResultFile, river: Cascade) -> dict[str, Floats | Bid]:
    """Each step takes what was sold for the time of its start, or NaN outside the result."""
    horizon = result.horizon(river.horizon.clock)
    if horizon is None or not result.fields.get("reservoirs"):
        raise Fault(
            "E320",
            f"`{result.file}` holds no schedule",
            help="give the result of the run that made the bids",
        )
    steps = np.searchsorted(horizon.edges, river.horizon.edges[:-1], "right") - 1
    if not (inside := (steps >= 0) & (steps < len(horizon))).any():
        raise Fault(
            "E523",
            f"`{result.file}` {apart(horizon, river.horizon)}",
            help="give the result of the run that made the bids",
        )
    found: dict[str, Floats | Bid] = {}
    for own in (own for own in river.decisions if own.is_named and (own.ahead or own.by_price)):
        entries = result.fields.get("bids" if own.by_price else "decisions")
        if not isinstance(entries, dict) or own.name not in entries:
            message = f"`{result.file}` has no {'bid' if own.by_price else 'decision'} `{own.name}`"
            raise Fault("E523", message, help="give the result of the run that made the bids")
        if own.by_price:
            curves = _curves(result, own.name, entries[own.name], len(horizon))
            open_ = np.zeros(1), np.full(1, np.nan)
            prices, volumes = zip(
                *(curves[t] if at else open_ for t, at in zip(steps, inside, strict=True)),
                strict=True,
            )
            found[own.name] = Bid(prices, volumes)
        else:
            values = result.numbers("decisions", entries, own.name, len(horizon) + own.is_stock)
            found[own.name] = np.where(inside, values[-len(horizon) :][steps * inside], np.nan)
    return found


def _curves(result: ResultFile, name: str, bid: Any, steps: int) -> list[tuple[Floats, Floats]]:
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        curves = [np.array(each, float) for each in zip(bid["prices"], bid["volumes"], strict=True)]
        sound = (
            c.ndim == 2 and c.size and np.isfinite(c).all() and (np.diff(c[0]) > 0).all()
            for c in curves
        )
        if len(curves) == steps and all(sound):
            return [(prices, volumes) for prices, volumes in curves]
    message = f"the bid `{name}` in `{result.file}` is not a rising curve for each of {steps} steps"
    raise Fault("E320", message, help="write it again with `hydrodsl solve MODEL --json FILE`")
