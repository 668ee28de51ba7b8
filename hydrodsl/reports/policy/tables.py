"""A policy's figures: its file, its cuts and each lake's water values."""

from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.files.rows import Cell
from hydrodsl.methods.policy.finding import Found
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.propagation import propagated
from hydrodsl.model.cascade import DisplayUnit
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.units import shown_marginal

FILLINGS = np.linspace(0, 1, 11)


def worth_unit(found: Found) -> DisplayUnit:
    return shown_marginal(found.river)


def first_outflows(found: Found) -> dict[str, float]:
    hours = found.river.horizon.hours[: found.firsts[1]]
    return {
        lake.name: float(
            found.chances @ found.series["outflow", i][:, : len(hours)] @ hours / hours.sum()
        )
        for i, lake in enumerate(found.river.reservoirs)
        if len(found.chances)
    }


def water_values(found: Found, lake: int, fillings: Floats | None) -> Floats:
    """Stages × classes × fillings: the tightest cut's slope, with all other lakes at their means.

    `lake` counts those that store water. Without `fillings`, it is at its own mean too.
    """
    places = [i for i, each in enumerate(found.river.reservoirs) if each.stores]
    low, high = propagated(found.river)["storage"][:, places]
    means = np.array([found.chances @ found.series["storage", i] for i in places])
    means = means if len(found.chances) else (low + high) / 2
    least, most, table = low[lake, 1:].min(), high[lake, 1:].max(), []
    for stage, end in zip(found.cuts.planes, found.firsts[1:], strict=True):
        points = np.tile(
            np.append(means[:, end], 1.0), (1 if fillings is None else len(fillings), 1)
        )
        if fillings is not None:
            points[:, lake] = least + fillings * (most - least)
        table.append([planes[(planes @ points.T).argmin(axis=0), lake] for planes in stage])
    return np.asarray(np.array(table) + 0.0)


def cut_sheet(found: Found) -> DataSheet:
    cuts, classed = found.cuts, found.options.classes > 1
    times = found.river.horizon.clock.datetimes(cuts.edges[1:])
    rows: list[list[Cell]] = [
        [time, *[rank] * classed, plane[-1], *plane[:-1]]
        for time, stage in zip(times, cuts.planes, strict=True)
        for rank, planes in enumerate(stage, 1)
        for plane in (planes + 0.0).tolist()
    ]
    return DataSheet(["time", *["class"] * classed, "constant", *cuts.lakes], rows)


def water_value_sheet(found: Found) -> DataSheet:
    unit, rows = worth_unit(found), list[list[Cell]]()
    times = found.river.horizon.clock.datetimes(found.cuts.edges[1:])
    for n, name in enumerate(found.cuts.lakes):
        for time, stage in zip(times, water_values(found, n, FILLINGS) / unit.size, strict=True):
            rows += ([name, time, k, unit.name, *own] for k, own in enumerate(stage.tolist(), 1))
    fillings = (f"{100 * share:.0f} % full" for share in FILLINGS)
    return DataSheet(["lake", "time", "class", "unit", *fillings], rows)


def _known(value: float) -> float | None:
    return float(value) + 0.0 if np.isfinite(value) else None


def history_sheet(found: Found) -> DataSheet:
    rows: list[list[Cell]] = [
        [int(n), *map(_known, (bound, value, value - error, value + error))]
        for n, bound, value, error in found.history
    ]
    return DataSheet(["iterations", "bound", "value", "low", "high"], rows)


def _records(sheet: DataSheet) -> list[dict[str, Any]]:
    rows = ([getattr(cell, "isoformat", lambda c=cell: c)() for cell in row] for row in sheet.rows)
    return [dict(zip(sheet.header, row, strict=True)) for row in rows]


def document(found: Found) -> dict[str, Any]:
    aim, history = priorities(found.river)[0], _records(history_sheet(found))
    edges = [time.isoformat() for time in found.river.horizon.clock.datetimes(found.cuts.edges)]
    last = history[-1]
    return {
        "format": 1,
        "method": "policy",
        "model": found.river.file,
        "objective": aim.name,
        "sense": "minimize" if aim.sign > 0 else "maximize",
        "unit": aim.unit,
        "bound": last["bound"],
        "value": last["value"],
        "interval": None if last["low"] is None else [last["low"], last["high"]],
        "gap": _known(found.gap),
        "futures": found.futures,
        "failed": found.failed,
        "iterations": last["iterations"],
        "stopped": found.stopped,
        "classes": found.options.classes,
        "cvar": found.options.cvar,
        "aversion": found.options.aversion,
        "seed": found.options.seed,
        "first": {name: {"outflow": flow} for name, flow in first_outflows(found).items()},
        "history": history,
        "stages": [
            {"start": start, "end": end, "borders": borders}
            for start, end, borders in zip(
                edges, edges[1:], found.cuts.borders.tolist(), strict=False
            )
        ],
        "cuts": _records(cut_sheet(found)),
    }
