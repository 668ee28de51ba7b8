"""The outcome on one or two screens, however large the river."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import DisplayUnit
from hydrodsl.model.components import generator
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings, scenarios
from hydrodsl.reports.formatting.dates import by_period, headings, periods
from hydrodsl.reports.formatting.text import (
    aligned,
    counted,
    decimals,
    fixed,
    grouped,
    plain,
    rough,
    shortened,
    wrapped,
)
from hydrodsl.reports.formatting.units import marginal_meaning, shown, shown_marginal
from hydrodsl.reports.machines import orders
from hydrodsl.reports.markets import marginal_price, reserve_columns
from hydrodsl.reports.quantities import (
    UNITS,
    decision_series,
    largest_first,
    net_power,
    reservoir_series,
)
from hydrodsl.reports.shares import asks_for, drawn_flows, power_shares

MOST_COLUMNS = 13
MOST_RESERVOIRS = 6  # of a larger river, two fewer are shown
MOST_RULES = 8
MOST_DECISIONS = 8


@dataclass(frozen=True, eq=False)
class _Row:
    label: str
    values: Floats  # in the fixed unit; one more than there are steps for a state
    unit: DisplayUnit
    digits: int = 4
    size: float = 0.0  # the digits are those of a figure at least this large
    counts: bool = False  # the values are those of each scenario, and whole numbers


def summary(outcome: Outcome) -> str:
    """Long figures are parted by plain spaces, which every terminal has."""
    cascade = outcome.cascade
    parts = [
        [f"{cascade.file}: {findings.scope(cascade)}", f"Status: {findings.verdict(outcome)}"],
        wrapped([scenarios.now_title(outcome)])
        + scenarios.now_listing(outcome).in_groups().lines(3 * MOST_RESERVOIRS, "--report"),
        findings.priority_listing(outcome).in_groups().lines(),
        scenarios.spread_listing(outcome).in_groups().lines(),
        wrapped([grouped(text) for text in findings.remarks(outcome)]),
        [] if outcome.schedule is None else _by_step(outcome),
        wrapped(orders(outcome), "    "),
        findings.goal_listing(outcome).in_groups().lines(2 * MOST_RULES, "--report"),
        findings.binding_listing(outcome).lines(MOST_RULES, "--report"),
    ]
    text = "\n\n".join("\n".join(map(plain, lines)) for lines in parts if lines)
    return text.replace("\u202f", " ").replace("\u00a0", " ")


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
        if blocks := cascade.units_of[i]:
            rows.append(_running(outcome, "unit_running", list(blocks)))
        if outcome.marginal_value is not None and lake.stores:
            rows.append(_Row("marginal", series["marginal_value"], shown_marginal(cascade), 3))
        yield lake.name, rows
    flow, power = shown(cascade, "m3/s"), shown(cascade, "MW")
    for _, component, drawn in drawn_flows(outcome)[:MOST_RESERVOIRS]:
        yield component.name, [_Row("flow", drawn, flow)]
    for n, own in enumerate(cascade.components[generator.KIND][:MOST_RESERVOIRS]):
        running = _running(outcome, "generator_running", [n])
        yield own.name, [_Row("power", shares[own.name], power), running]
    if values := decision_series(outcome):
        named = [own for own in cascade.decisions if own.is_named][:MOST_DECISIONS]
        rows = [_decision(outcome, n, own, values[own.name]) for n, own in enumerate(named)]
        yield "Decisions", rows
    if rows := list(_system(outcome, len(chosen) < len(lakes))):
        yield "System", rows


def _system(outcome: Outcome, hides_lakes: bool) -> Iterator[_Row]:
    cascade, schedule, shares = outcome.cascade, outcome.schedule, power_shares(outcome)
    assert schedule is not None
    power = shown(cascade, "MW")
    if hides_lakes:
        yield _Row("storage", schedule.storage.sum(axis=0), shown(cascade, "hm3"))
        yield _Row("spill", schedule.spill.sum(axis=0), shown(cascade, "m3/s"))
    if len(shares) > 1 or shares.keys() - {lake.name for lake in cascade.reservoirs}:
        yield _Row("power", net_power(outcome), power)
    for way in (way for way in ("up", "down") if asks_for(cascade, f"reserve_{way}")):
        if (held := reserve_columns(outcome, way).get("System")) is not None:
            yield _Row(f"reserve {way}", held, power)
    if cascade.price is not None:
        yield _Row("price", cascade.price, DisplayUnit(f"{cascade.currency}/MWh"), 3)
    if (price := marginal_price(outcome)) is not None:
        yield _Row("cost of load", price.series, price.shown(cascade), 3)


def _running(outcome: Outcome, key: str, blocks: list[int]) -> _Row:
    return _Row(
        "running", _in_each_scenario(outcome, key, blocks), DisplayUnit("units"), counts=True
    )


def _decision(outcome: Outcome, n: int, own: Decision, values: Floats) -> _Row:
    name, unit = shortened(own.name, 22), shown(outcome.cascade, own.unit)
    if own.whole and not own.is_stock:
        return _Row(name, _in_each_scenario(outcome, own.key, [n]), unit, counts=True)
    return _Row(name, values, unit, size=1e-3 * max(map(abs, own.extent)))


def _in_each_scenario(outcome: Outcome, key: str, owners: list[int]) -> Floats:
    runs = [each.outcome.schedule for each in outcome.scenarios] or [outcome.schedule]
    return np.array([run[key][owners].sum(axis=0) for run in runs if run])


def _cells(row: _Row, horizon: Horizon, firsts: Ints) -> list[str]:
    if row.counts:
        least = np.minimum.reduceat(row.values.min(axis=0), firsts)
        most = np.maximum.reduceat(row.values.max(axis=0), firsts)
        ends = ((rough(round(a, 2)), rough(round(b, 2))) for a, b in zip(least, most, strict=True))
        return [low if low == high else f"{low}..{high}" for low, high in ends]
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
    others = max(sum(own.is_named for own in cascade.decisions) - MOST_DECISIONS, 0)
    others += max(len(cascade.components[generator.KIND]) - MOST_RESERVOIRS, 0)
    if others:
        lines.append(f"Of decisions and units, {others} more are in --report and --csv.")
    if marginal_price(outcome) is not None:
        lines.append(
            "Cost of load: what one MWh less of it would save, with the same units running."
        )
    return lines
