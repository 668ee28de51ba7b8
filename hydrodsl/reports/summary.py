"""The outcome on one or two screens, however large the river."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import DisplayUnit
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings, scenarios
from hydrodsl.reports.formatting.dates import by_period, headings, periods
from hydrodsl.reports.formatting.text import (
    aligned,
    counted,
    decimals,
    fixed,
    plain,
    shortened,
    wrapped,
)
from hydrodsl.reports.formatting.units import marginal_meaning, shown, shown_marginal
from hydrodsl.reports.quantities import (
    UNITS,
    largest_first,
    net_power,
    reservoir_series,
    unit_series,
)
from hydrodsl.reports.shares import drawn_flows, power_shares

MOST_COLUMNS = 13
MOST_RESERVOIRS = 6  # of a larger river, two fewer are shown
MOST_RULES = 8


@dataclass(frozen=True, eq=False)
class _Row:
    label: str
    values: Floats  # in the fixed unit; one more than there are steps for a state
    unit: DisplayUnit
    digits: int = 4
    size: float = 0.0  # the digits are those of a figure at least this large


def summary(outcome: Outcome) -> str:
    cascade = outcome.cascade
    parts = [
        [f"{cascade.file}: {findings.scope(cascade)}", f"Status: {findings.verdict(outcome)}"],
        wrapped([scenarios.now_title(outcome)])
        + scenarios.now_listing(outcome).lines(3 * MOST_RESERVOIRS, "--report"),
        findings.priority_listing(outcome).lines(),
        scenarios.spread_listing(outcome).lines(),
        wrapped(findings.remarks(outcome)),
        [] if outcome.schedule is None else _by_step(outcome),
        findings.goal_listing(outcome).lines(2 * MOST_RULES, "--report"),
        findings.binding_listing(outcome).lines(MOST_RULES, "--report"),
    ]
    return "\n\n".join("\n".join(map(plain, lines)) for lines in parts if lines)


def _by_step(outcome: Outcome) -> list[str]:
    cascade = outcome.cascade
    firsts = periods(cascade.horizon, MOST_COLUMNS)
    chosen = largest_first(outcome)
    if len(chosen) > MOST_RESERVOIRS:
        chosen = chosen[: MOST_RESERVOIRS - 2]
    table = [["", "", *line] for line in headings(cascade.horizon, firsts)]
    for name, rows in _blocks(outcome, sorted(chosen)):
        table.append([shortened(name, 24), "", *[""] * len(firsts)])
        for row in rows:
            table.append([f"  {row.label}", row.unit.name, *_cells(row, cascade.horizon, firsts)])
    lines = aligned(table, "ll" + "r" * len(firsts), gap=1 if len(firsts) > 9 else 2)
    return lines + _legend(outcome, len(firsts), len(cascade.reservoirs) - len(chosen))


def _blocks(outcome: Outcome, chosen: list[int]) -> Iterator[tuple[str, list[_Row]]]:
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    lakes, shares = reservoir_series(outcome), power_shares(outcome)
    units = unit_series(outcome)
    for i, lake in ((i, cascade.reservoirs[i]) for i in chosen):
        series = lakes[lake.name]
        names = ["storage"] if lake.stores else []
        names += ["level"] if lake.forebay is not None and not lake.forebay.is_constant else []
        names += ["outflow"] + (
            ["spill"] if series["spill"].max() > 1e-6 * series["outflow"].max() else []
        )
        names += ["power"] if lake.plant is not None else []
        sizes = {"spill": series["outflow"].max()}
        rows = [
            _Row(n, series[n], shown(cascade, UNITS[n]), 4 + (n == "level"), sizes.get(n, 0.0))
            for n in names
        ]
        if units[i]:
            running = np.sum([block["running"] for block in units[i].values()], axis=0)
            rows.append(
                _Row(
                    "running",
                    running,
                    DisplayUnit("units"),
                    1 + (len(cascade.horizon) > MOST_COLUMNS),
                    1.0,
                )
            )
        if outcome.marginal_value is not None and lake.stores:
            rows.append(_Row("marginal", series["marginal_value"], shown_marginal(cascade), 3))
        yield lake.name, rows
    flow, power = shown(cascade, "m3/s"), shown(cascade, "MW")
    for _, component, drawn in drawn_flows(outcome)[:MOST_RESERVOIRS]:
        yield component.name, [_Row("flow", drawn, flow)]
    rows = []
    if len(chosen) < len(lakes):
        rows.append(_Row("storage", schedule.storage.sum(axis=0), shown(cascade, "hm3")))
        rows.append(_Row("spill", schedule.spill.sum(axis=0), flow))
    if len(shares) > 1 or shares.keys() - lakes.keys():
        rows.append(_Row("power", net_power(outcome), power))
    if cascade.price is not None:
        rows.append(_Row("price", cascade.price, DisplayUnit(f"{cascade.currency}/MWh"), 3))
    if rows:
        yield "System", rows


def _cells(row: _Row, horizon: Horizon, firsts: Ints) -> list[str]:
    if len(row.values) > len(horizon):
        values = row.values[np.append(firsts[1:], len(horizon))]
    else:
        values = by_period(horizon, firsts, row.values)
    size = max(float(np.abs(np.nan_to_num(values)).max()), row.size) / row.unit.size
    return [fixed(value, min(decimals(size, row.digits), 6)) for value in values / row.unit.size]


def _legend(outcome: Outcome, columns: int, hidden: int) -> list[str]:
    cascade = outcome.cascade
    lines = ["Storage and level are at the end of each step."]
    if columns < len(cascade.horizon):
        lines = ["Columns join steps: storage and level are at their end, the others are means."]
    if outcome.marginal_value is not None and any(lake.stores for lake in cascade.reservoirs):
        lines.append(f"Marginal value of water: {marginal_meaning(cascade)}.")
        lines += wrapped(findings.negative_water(outcome))
    if hidden:
        lines.append(f"{counted(hidden, 'smaller reservoir')} not shown: see --report or --csv.")
    return lines
