"""A schedule from which to begin a search. It may be of an earlier horizon, or of other steps."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.schedule import Decisions
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.query import Query
from hydrodsl.tables.schedules.result_file import flows_of_result, horizon_of_result, is_result
from hydrodsl.tables.schedules.table import read_flows
from hydrodsl.tables.store import Tables, reporting

_TOO_SHORT = "E318"


def read_start(
    path: AnyPath, cascade: Cascade, warnings: list[Diagnostic]
) -> tuple[Decisions, Horizon]:
    """The decisions in a result file or a table, and the steps that they are for."""
    query = Query(Path(path), ())
    source = Tables().source(query)
    if not is_result(source):
        return _of_table(path, cascade, warnings)
    with reporting(query):
        horizon = horizon_of_result(source, cascade.horizon.clock) or cascade.horizon
        flows = flows_of_result(source, replace(cascade, horizon=horizon))
        if not covered(horizon, cascade.horizon).any():
            advice = "start from a run whose horizon overlaps the model's"
            raise Fault("E320", f"`{source.file}` {apart(horizon, cascade.horizon)}", help=advice)
    return flows, horizon


def _of_table(
    path: AnyPath, cascade: Cascade, warnings: list[Diagnostic]
) -> tuple[Decisions, Horizon]:
    """For as many of the model's first steps as the table reaches."""

    def first(steps: int) -> Cascade:
        return replace(cascade, horizon=cascade.horizon.part(0, steps))

    def lacks(steps: int) -> bool:
        with suppress(InputError):
            read_flows(path, first(steps))
            return False
        return True

    try:
        return read_flows(path, cascade, warnings), cascade.horizon
    except InputError as error:
        if error.diagnostics[0].code != _TOO_SHORT or lacks(1):
            raise
    steps = bisect_left(range(1, len(cascade.horizon)), True, key=lacks)
    return read_flows(path, first(steps), warnings), first(steps).horizon


def covered(given: Horizon, wanted: Horizon) -> Floats:
    """The hours of each wanted step that lie in the given horizon."""
    return np.diff(np.clip(_hours(wanted, given), 0.0, given.elapsed[-1]))


def apart(given: Horizon, wanted: Horizon) -> str:
    ends = (np.datetime_as_string(each.wall[[0, -1]], "m") for each in (given, wanted))
    theirs, ours = (" to ".join(pair).replace("T", " ") for pair in ends)
    return f"runs from {theirs}, but the model from {ours}"


def moved(flows: Decisions, given: Horizon, wanted: Horizon) -> Decisions:
    """The mean of each decision in the wanted steps. Beyond the given ones, the nearest is held."""
    hours, edges = covered(given, wanted), _hours(wanted, given)
    nearest = np.clip(np.arange(len(wanted)), *np.flatnonzero(hours)[[0, -1]])

    def integral(row: Floats) -> Floats:
        return np.diff(np.interp(edges, given.elapsed, np.r_[0.0, np.cumsum(row * given.hours)]))

    def means(table: Floats) -> Floats:
        found = np.full((len(table), len(wanted)), np.nan)
        for row, values in zip(found, table, strict=True):
            known = (hours > 0) & (integral(1.0 * np.isnan(values)) < 1e-9)
            row[known] = integral(np.nan_to_num(values))[known] / hours[known]
        return found[:, nearest]

    if np.array_equal(given.edges, wanted.edges):
        return flows
    others = {key: np.nan_to_num(means(table)) for key, table in flows.others.items()}
    others |= {key: np.rint(table) for key, table in others.items() if QUANTITIES[key].integer}
    return replace(
        flows, outflow=means(flows.outflow), turbine_flow=means(flows.turbine_flow), others=others
    )


def _hours(horizon: Horizon, since: Horizon) -> Floats:
    return np.asarray((horizon.edges - since.edges[0]) / np.timedelta64(1, "h"), dtype=float)
