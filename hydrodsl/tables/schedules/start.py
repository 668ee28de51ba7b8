"""A schedule from which to begin a search. It may be of an earlier horizon, or of other steps."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import InputError
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import Order, Orders
from hydrodsl.model.rebuilding import rebuilt
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.schedules.result_file import ResultFile

_TOO_SHORT = "E318"


def result_orders(result: ResultFile, cascade: Cascade) -> tuple[Orders, Horizon]:
    """On the model's steps, with those that they were given for."""
    horizon = result.horizon(cascade.horizon.clock) or cascade.horizon
    orders = result.orders(replace(cascade, horizon=horizon))
    if not covered(horizon, cascade.horizon).any():
        advice = "take a run whose horizon overlaps the model's"
        raise Fault("E320", f"`{result.file}` {apart(horizon, cascade.horizon)}", help=advice)
    return orders, horizon


def table_orders(read: Callable[[Cascade], Orders], cascade: Cascade) -> tuple[Orders, Horizon]:
    """For as many of the model's first steps as the table reaches."""

    def first(steps: int) -> Cascade:
        short = rebuilt(cascade, lambda value, mark: value[:steps] if mark == "by step" else value)
        return replace(short, horizon=cascade.horizon.part(0, steps))

    def lacks(steps: int) -> bool:
        with suppress(InputError):
            read(first(steps))
            return False
        return True

    try:
        return read(cascade), cascade.horizon
    except InputError as error:
        if error.diagnostics[0].code != _TOO_SHORT or lacks(1):
            raise
    steps = bisect_left(range(1, len(cascade.horizon)), True, key=lacks)
    return read(first(steps)), first(steps).horizon


def covered(given: Horizon, wanted: Horizon) -> Floats:
    """The hours of each wanted step that lie in the given horizon."""
    return np.diff(np.clip(_hours(wanted, given), 0.0, given.elapsed[-1]))


def apart(given: Horizon, wanted: Horizon) -> str:
    ends = (np.datetime_as_string(each.wall[[0, -1]], "m") for each in (given, wanted))
    theirs, ours = (" to ".join(pair).replace("T", " ") for pair in ends)
    return f"runs from {theirs}, but the model from {ours}"


def moved(orders: Orders, given: Horizon, wanted: Horizon, goes_on: bool = True) -> Orders:
    """The mean of each in the wanted steps. Beyond the given ones the nearest `goes_on`."""
    hours, edges = covered(given, wanted), _hours(wanted, given)
    nearest = np.clip(np.arange(len(wanted)), *np.flatnonzero(hours)[[0, -1]])

    def integral(row: Floats) -> Floats:
        return np.diff(np.interp(edges, given.elapsed, np.r_[0.0, np.cumsum(row * given.hours)]))

    def means(key: str, values: Floats) -> Floats:
        found, known = (
            np.full(len(wanted), np.nan),
            (hours > 0) & (integral(1.0 * np.isnan(values)) < 1e-9),
        )
        found[known] = integral(np.nan_to_num(values))[known] / hours[known]
        found = found[nearest] if goes_on else found
        return np.rint(found) if key in QUANTITIES and QUANTITIES[key].integer else found

    if np.array_equal(given.edges[-len(wanted.edges) :], wanted.edges):
        return {at: Order(own.values[-len(wanted) :], own.span) for at, own in orders.items()}
    return {at: Order(means(at[0], own.values), own.span) for at, own in orders.items()}


def _hours(horizon: Horizon, since: Horizon) -> Floats:
    return np.asarray((horizon.edges - since.edges[0]) / np.timedelta64(1, "h"), dtype=float)
