"""Times from a start, as `branch`, `in any` and `backtest` take them."""

import re
from datetime import datetime

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.language import units
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import as_constant
from hydrodsl.language.syntax import tree
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.scenarios.ensemble import Wait
from hydrodsl.model.wall_clock import Moments

FORMS = "write `2 days`, `1 month` or `3 steps`"
_STEPS = ("step", "steps")
_LONGEST = 100_000  # months; no horizon lasts longer


def read_wait(evaluator: Evaluator, node: tree.Node, horizon: Horizon) -> Wait:
    """A date counts as the time from the horizon's start."""
    scope, written = Scope(evaluator.context.layout.top), tree.trail(node, evaluator.context.lets)
    if isinstance(last := written[-1], tree.Measured) and last.unit.text in _STEPS:
        count = as_constant(evaluator.value(last.value, scope), last.value, "a count", units.PLAIN)
        found = _wait(float(count.known), None)
    elif isinstance(value := evaluator.value(node, scope), datetime):
        found = _wait(_hours_until(horizon, np.array([value], "datetime64[s]")), units.TIME)
    else:
        amount = as_constant(value, node, "a length of time")
        found = _wait(float(amount.known), amount.dimension, amount.unit)
    if found is None:
        message = f"{node.at.quoted} is no time after the start"
        raise node.at.error("E802", message, f"{FORMS}, or a date; months and steps are whole")
    return found


def parse_wait(text: str) -> Wait:
    """Raises `ValueError`."""
    words, found = re.fullmatch(r"\s*(\d+\.?\d*)?\s*([a-zA-Z]+)\s*", text), None
    if words and words[2] in _STEPS:
        found = _wait(float(words[1] or 1), None)
    elif words and (unit := units.guess_unit(words[2])):
        found = _wait(float(words[1] or 1) * unit.size, unit.dimension, unit)
    if found is None:
        raise ValueError(f"{text!r} is not a time such as '6 hours', '1 month' or '3 steps'")
    return found


def _wait(
    count: float, dimension: units.Dimension | None, unit: units.WrittenUnit | None = None
) -> Wait | None:
    if count <= 0 or (dimension != units.TIME and abs(count - round(count)) > 1e-9):
        return None
    waits = {
        None: Wait(round(count), "steps"),
        units.TIME: Wait(count / 24, "days")
        if units.in_days(count, unit)
        else Wait(count, "hours"),
        units.MONTHS: Wait(round(count), "months"),
        units.DEKADS: Wait(round(count), "dekads"),
    }
    return waits.get(dimension)


def steps_within(horizon: Horizon, wait: Wait, times: int = 1) -> int:
    """The steps whose midpoints lie within so many times the wait from the start."""
    count, start = wait.count * times, horizon.wall[0]
    if wait.unit == "steps":
        return min(int(count), len(horizon))
    if wait.unit != "hours":
        after = {"days": _days_after, "months": dates.months_after, "dekads": dates.dekads_after}
        most = (31 if wait.unit == "days" else 3) * _LONGEST
        count = _hours_until(horizon, after[wait.unit](start, np.array([min(int(count), most)])))
    return int(np.searchsorted(horizon.elapsed[:-1] + horizon.hours / 2, count))


def _days_after(start: np.datetime64, days: Ints) -> Moments:
    return np.asarray(start + days * dates.ONE_DAY)


def _hours_until(horizon: Horizon, wall: Moments) -> float:
    return float((horizon.clock.uniform(wall)[0] - horizon.edges[0]) / np.timedelta64(1, "h"))


def hours_back(horizon: Horizon, wait: Wait) -> Floats:
    """For each step, how long the wait is that ends with it."""
    ends = horizon.elapsed[1:]
    if wait.unit == "steps":
        first = np.arange(1, len(horizon) + 1) - min(int(wait.count), len(horizon) + 1)
        return np.asarray(ends - np.where(first < 0, -1.0, horizon.elapsed[np.maximum(first, 0)]))
    if wait.unit == "hours":
        return wait.count + 0 * ends
    after = {"days": _days_after, "months": dates.months_after, "dekads": dates.dekads_after}
    back = np.array([-min(int(wait.count), _LONGEST)])
    begins = np.concatenate([after[wait.unit](end, back) for end in horizon.wall[1:]])
    return np.asarray((horizon.edges[1:] - horizon.clock.uniform(begins)) / np.timedelta64(1, "h"))
