"""Tables of raw values, for spreadsheets and data frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.files.rows import Cell, csv_bytes
from hydrodsl.model.components import kind_of
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.dates import starts
from hydrodsl.reports.machines import machines
from hydrodsl.reports.quantities import UNITS, decision_series, reservoir_series
from hydrodsl.reports.shares import drawn_flows, power_shares

RARE = ("withdrawal", "evaporation")  # columns only for a river that has them


@dataclass(frozen=True)
class DataSheet:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def schedule_sheet(outcome: Outcome) -> DataSheet:
    """A row for each reservoir and step, then for all other parts. Power used is negative."""
    if not outcome.scenarios:
        return _of_one_river(outcome)
    header, rows = ["scenario", *_of_one_river(outcome).header], list[Sequence[Cell]]()
    for each in outcome.scenarios:
        own = _of_one_river(each.outcome)
        found = (dict(zip(own.header, row, strict=True), scenario=each.name) for row in own.rows)
        rows += ([row.get(name) for name in header] for row in found)
    return DataSheet(header, rows)


def _of_one_river(outcome: Outcome) -> DataSheet:
    horizon = outcome.cascade.horizon
    owners = reservoir_series(outcome)
    units = {
        name: unit
        for name, unit in UNITS.items()
        if name not in RARE or any(series[name].any() for series in owners.values())
    }
    if outcome.schedule is not None:
        for lake in (lake for lake in outcome.cascade.reservoirs if lake.starts_free):
            start = np.full(len(horizon), owners[lake.name]["storage"][0])
            owners[lake.name]["initial"], units["initial"] = start, "hm3"
        for arc, component, flow in drawn_flows(outcome):
            owners[component.name], units[arc.quantity] = {arc.quantity: flow}, "m3/s"
        for name, power in power_shares(outcome).items():
            owners.setdefault(name, {}).update(power=power, energy=power * horizon.hours / 1000)
        for each in machines(outcome):
            for quantity in kind_of(f"{each.kind}_running").quantities:
                if not quantity.multiple and not quantity.feeds:
                    owners.setdefault(each.name, {})[quantity.key] = each.series[quantity.name]
                    units[quantity.key] = quantity.unit.replace("%", "pct")
    columns_of = {name: _column(name, unit) for name, unit in units.items()}
    values = decision_series(outcome)
    for own in (own for own in outcome.cascade.decisions if own.name in values):
        column = _column("decision", own.unit)
        owners[own.name], columns_of[column] = {column: values[own.name]}, column
    worth = [] if outcome.marginal_value is None else ["marginal_value"]
    steps = (range(1, len(horizon) + 1), starts(horizon), horizon.hours.tolist())
    rows: list[Sequence[Cell]] = []
    for owner, series in owners.items():
        columns = [cells(series.get(name), len(horizon)) for name in (*columns_of, *worth)]
        rows += zip([owner] * len(horizon), *steps, *columns, strict=True)
    return DataSheet(["name", "step", "start", "hours", *columns_of.values(), *worth], rows)


def _column(name: str, unit: str) -> str:
    return f"{name}_{unit.replace('/', '').lower()}".rstrip("_")


def cells(values: Floats | None, steps: int) -> list[Any]:
    if values is None:
        return [None] * steps
    return list(np.where(np.isfinite(values), values + 0.0, np.array(None))[-steps:])


def write_csv(sheet: DataSheet, stream: BinaryIO) -> None:
    stream.write(csv_bytes([sheet.header, *sheet.rows]))
