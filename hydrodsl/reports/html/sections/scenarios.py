"""What to do now and the fans of what may follow; for a backtest, plans against what happened."""

from collections.abc import Callable

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.outcome import Expectation, Outcome
from hydrodsl.model.scenarios.expected import probabilities_of, quantile
from hydrodsl.reports import scenarios
from hydrodsl.reports.formatting.text import Listing, column, percent
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import BLUE, INK, ORANGE, SKY, Chart, Trace
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.quantities import net_power
from hydrodsl.reports.shares import power_shares

MOST_LAYERS = 13  # of plans that overlap in time


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    if outcome.plans:
        return _backtest(outcome, timeline)
    if not outcome.scenarios:
        return ""

    def fan(name: str, unit: str, of: Callable[[Outcome], Floats]) -> Chart:
        return _fan(
            outcome, timeline, name, unit, np.array([of(s.outcome) for s in outcome.scenarios])
        )

    def lake(i: int) -> list[Chart]:
        return [
            fan("Storage", "hm3", _reader("storage", i)),
            fan("Release", "m3/s", _reader("outflow", i)),
        ]

    has_plants = bool(power_shares(outcome))
    power = [pictures.chart(fan("Power", "MW", net_power), "Power", 220)] if has_plants else []
    return markup.section(
        "Scenarios",
        markup.paragraphs([scenarios.now_title(outcome)]),
        markup.table(scenarios.now_listing(outcome)),
        markup.table(scenarios.spread_listing(outcome)),
        *power,
        _lakes(outcome, lake),
        markup.fold("Each scenario", "", markup.table(_listing(outcome)), shut=True),
        aside=f"The sections below show the means. {timeline.remark()}".strip(),
    )


def _reader(key: str, i: int) -> Callable[[Outcome], Floats]:
    def read(outcome: Outcome) -> Floats:
        assert outcome.schedule is not None
        series: Floats = outcome.schedule[key][i]
        return series

    return read


def _lakes(outcome: Outcome, charts: Callable[[int], list[Chart]]) -> str:
    lakes = [(i, lake.name) for i, lake in enumerate(outcome.cascade.reservoirs) if lake.stores]
    drawn = ((name, [pictures.chart(c, height=170) for c in charts(i)]) for i, name in lakes)
    shut = len(lakes) > markup.FEW
    return markup.folds([markup.fold(name, "", *own, shut=shut) for name, own in drawn])


def _fan(outcome: Outcome, timeline: TimeAxis, name: str, unit: str, series: Floats) -> Chart:
    weights, (low, *_, high) = probabilities_of(outcome), scenarios.SHARES
    inner = [quantile(series, weights, share) for share in (low, high)]
    traces = [
        timeline.trace("all scenarios", series.max(axis=0), unit, SKY, "band", series.min(axis=0))
    ]
    if weights.min() < low:
        title = f"{100 * low:.0f} % to {100 * high:.0f} %"
        traces.append(timeline.trace(title, inner[1], unit, BLUE, "band", inner[0]))
    return timeline.chart(
        name, unit, [*traces, timeline.trace("mean", weights @ series, unit, INK)]
    )


def _listing(outcome: Outcome) -> Listing:
    cascade, values = outcome.cascade, scenarios.scores_by_scenario(outcome).T
    pairs = zip(cascade.objectives, values, strict=True)
    columns = (column(own / shown(cascade, aim.unit).size, 5) for aim, own in pairs)
    names, chances = zip(
        *((s.name, percent(s.probability)) for s in outcome.scenarios), strict=True
    )
    header = [
        "Scenario",
        "Probability",
        *(heading(cascade, o.name, o.unit) for o in cascade.objectives),
    ]
    return Listing(
        header, list(zip(names, chances, *columns, strict=True)), "l" + "r" * (len(header) - 1)
    )


def _backtest(outcome: Outcome, timeline: TimeAxis) -> str:
    def chart(name: str, unit: str, real: Floats, of: Callable[[Expectation], Floats]) -> Chart:
        traces = _plans(outcome, timeline, unit, len(real), of)
        return timeline.chart(name, unit, [*traces, timeline.trace("happened", real, unit, INK)])

    def lake(i: int) -> list[Chart]:
        return [chart("Storage", "hm3", _reader("storage", i)(outcome), lambda p: p.storage[i])]

    power = chart("Power", "MW", net_power(outcome), lambda plan: plan.power)
    has_plants = bool(power_shares(outcome))
    return markup.section(
        "Plans and what happened",
        pictures.chart(power, "Power", 220) * has_plants,
        _lakes(outcome, lake),
        aside=f"A plan's line is its mean over the scenarios. {timeline.remark()}".strip(),
    )


def _plans(
    outcome: Outcome,
    timeline: TimeAxis,
    unit: str,
    length: int,
    of: Callable[[Expectation], Floats],
) -> list[Trace]:
    """Plans that do not overlap share a trace. Of many that do, only every so many is drawn."""
    firsts = np.array([plan.first for plan in outcome.plans])
    overlap = max(
        int(((firsts >= p.first) & (firsts <= p.first + len(p.power) + 1)).sum())
        for p in outcome.plans
    )
    layers: list[Floats] = []
    for plan in outcome.plans[:: -(-overlap // MOST_LAYERS)]:
        series = of(plan)[: length - plan.first]
        free = (layer for layer in layers if np.isnan(layer[max(plan.first - 1, 0) :]).all())
        if (layer := next(free, None)) is None:
            layers.append(layer := np.full(length, np.nan))
        layer[plan.first : plan.first + len(series)] = series
    return [timeline.trace("planned" * (n == 0), own, unit, ORANGE) for n, own in enumerate(layers)]
