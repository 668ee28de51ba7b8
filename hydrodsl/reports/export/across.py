"""The sheets that an operator sends on: steps down and plants across, in the planner's units."""

from collections.abc import Mapping

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.export.sheets import DataSheet, cells
from hydrodsl.reports.formatting.dates import starts
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.shares import plant_figures, power_shares


def operator_sheets(outcome: Outcome) -> dict[str, DataSheet]:
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    names, power = [lake.name for lake in cascade.reservoirs], power_shares(outcome)
    levels = {n: v for n, v in zip(names, schedule.level, strict=True) if np.isfinite(v).any()}
    sheets = {
        "Power": _by_step(cascade, power, "MW", total=True),
        "Outflow": _by_step(cascade, dict(zip(names, schedule.outflow, strict=True)), "m3/s"),
        "Level": _by_step(cascade, levels, "m"),
    }
    return sheets | ({"Plants": _plants(outcome)} if power else {})


def _by_step(
    cascade: Cascade, series: Mapping[str, Floats], unit: str, total: bool = False
) -> DataSheet:
    if not series:
        return DataSheet([], [])
    horizon, size = cascade.horizon, shown(cascade, unit).size
    columns = [(heading(cascade, name, unit), values / size) for name, values in series.items()]
    if total:
        columns.append((heading(cascade, "Total", unit), np.sum([v for _, v in columns], axis=0)))
    if cascade.price is not None:
        columns.append((f"Price ({cascade.currency}/MWh)", cascade.price))
    ends = horizon.clock.datetimes(horizon.edges[1:])
    rows = zip(starts(horizon), ends, *(cells(v, len(horizon)) for _, v in columns), strict=True)
    return DataSheet(["start", "end", *(name for name, _ in columns)], list(rows))


def _plants(outcome: Outcome) -> DataSheet:
    cascade, (names, figures) = outcome.cascade, plant_figures(outcome)
    columns = (cells(v / shown(cascade, unit).size, len(names)) for _, unit, v in figures)
    header = ["Plant", *(heading(cascade, name, unit) for name, unit, _ in figures)]
    return DataSheet(header, list(zip(names, *columns, strict=True)))
