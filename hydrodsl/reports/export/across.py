"""The sheets that an operator sends on: steps down and plants across, in the planner's units."""

from collections.abc import Mapping

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.files.rows import Cell
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.export.sheets import DataSheet, cells
from hydrodsl.reports.formatting.dates import starts
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.markets import reserves, summands
from hydrodsl.reports.quantities import bids, decision_series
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
        "Decisions": _decisions(outcome),
    }
    held = {
        f"{name}: {way}": own[way]
        for group in reserves(outcome).values()
        for name, own in group.items()
        for way in own
    }
    sheets |= {"Reserve": _by_step(cascade, held, "MW"), "Bids": bid_sheet(outcome)}
    return sheets | ({"Plants": _plants(outcome)} if power else {}) | {"Terms": _terms(outcome)}


def _by_step(
    cascade: Cascade, series: Mapping[str, Floats], unit: str, total: bool = False
) -> DataSheet:
    if not series:
        return DataSheet([], [])
    size = shown(cascade, unit).size
    columns = [(heading(cascade, name, unit), values / size) for name, values in series.items()]
    if total:
        columns.append((heading(cascade, "Total", unit), np.sum([v for _, v in columns], axis=0)))
    return _with_times(cascade, columns)


def _decisions(outcome: Outcome) -> DataSheet:
    cascade, values = outcome.cascade, decision_series(outcome)
    columns = [
        (heading(cascade, own.name, own.unit), values[own.name] / shown(cascade, own.unit).size)
        for own in cascade.decisions
        if own.is_named
    ]
    return _with_times(cascade, columns) if columns else DataSheet([], [])


def _with_times(cascade: Cascade, columns: list[tuple[str, Floats]]) -> DataSheet:
    horizon = cascade.horizon
    if cascade.price is not None:
        columns.append((f"Price ({cascade.currency}/MWh)", cascade.price))
    ends = horizon.clock.datetimes(horizon.edges[1:])
    rows = zip(starts(horizon), ends, *(cells(v, len(horizon)) for _, v in columns), strict=True)
    return DataSheet(["start", "end", *(name for name, _ in columns)], list(rows))


def _terms(outcome: Outcome) -> DataSheet:
    rows: list[list[Cell]] = []
    for score, terms in zip(outcome.scores, summands(outcome), strict=True):
        unit = shown(outcome.cascade, score.unit)
        rows += ([score.name, text, unit.name, value / unit.size] for text, value in terms.items())
    return DataSheet(("objective", "term", "unit", "value"), rows)


def _plants(outcome: Outcome) -> DataSheet:
    cascade, (names, figures) = outcome.cascade, plant_figures(outcome)
    columns = (cells(v / shown(cascade, unit).size, len(names)) for _, unit, v in figures)
    header = ["Plant", *(heading(cascade, name, unit) for name, unit, _ in figures)]
    return DataSheet(header, list(zip(names, *columns, strict=True)))


def bid_sheet(outcome: Outcome, sign: float = 1.0) -> DataSheet:
    """A row for each step and a column for each price. Several bids stand below each other.

    Where steps have prices of their own, each row has its curve's volume at all of them.
    """
    cascade, found = outcome.cascade, bids(outcome)
    prices = np.unique([price for bid in found.values() for at in bid.prices for price in at])
    horizon, money = cascade.horizon, shown(cascade, f"{cascade.currency}/MWh")
    ends, rows = horizon.clock.datetimes(horizon.edges[1:]), list[list[Cell]]()
    for own in (own for own in cascade.decisions if own.name in found):
        bid, unit = found[own.name], shown(cascade, own.unit)
        for start, end, at, curve in zip(
            starts(horizon), ends, bid.prices, bid.volumes, strict=True
        ):
            volumes = cells(
                np.round(sign * np.interp(prices, at, curve) / unit.size, 6), len(prices)
            )
            rows.append([own.name, start, end, unit.name, money.name, *volumes])
    header = (f"{price / money.size:.10g}" for price in prices)
    return DataSheet(["bid", "start", "end", "unit", "price unit", *header], rows)
