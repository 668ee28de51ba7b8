"""Who serves the load, each decision within its range, and the bid curves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.expressions.linear import Var, is_of_lake
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.bids import Bid
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.reports.formatting.text import counted
from hydrodsl.reports.formatting.units import shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.markets import balances, is_load, rule_prices
from hydrodsl.reports.plots.chart import BLUE, COLOURS, GREEN, INK, RED, SKY, Chart, Trace
from hydrodsl.reports.plots.scales import finite
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.quantities import bids, decision_series

MOST_CURVES = 100  # steps of one bid: a day of quarter hours
AT_ONCE = 8  # decisions


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, values, curves = outcome.cascade, decision_series(outcome), bids(outcome)
    served = [
        markup.fold(findings.quoted(rule), "", *_balance(outcome, timeline, rule), shut=n >= 2)
        for n, rule in enumerate(balances(cascade))
    ]
    named = [own for own in cascade.decisions if own.is_named]
    charts = [
        markup.fold(
            own.name,
            "",
            _decision(outcome, timeline, n, values[own.name]),
            shut=len(named) > AT_ONCE,
        )
        for n, own in enumerate(named)
    ]
    drawn = (_bid(outcome, own, curves[own.name]) for own in named if own.name in curves)
    return (
        markup.section("Load and sales", markup.folds(served), aside=timeline.remark())
        + markup.section("Bids", *drawn)
        + markup.section("Decisions", markup.folds(charts), aside=timeline.remark())
    )


def _balance(outcome: Outcome, timeline: TimeAxis, rule: Rule) -> Iterator[str]:
    """What gives power stands above zero, and what takes it hangs below. Then its price."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    lakes = [term.of for term in rule.terms if isinstance(term.of, Var) and is_of_lake(term.of)]
    parts: dict[str, Floats] = {}
    for term in rule.terms:
        assert isinstance(term.of, Var)
        name = cascade.owners(term.of.quantity)[term.of.owner].name
        name = counted(len(lakes), "plant") if term.of in lakes and len(lakes) > 1 else name
        value = np.round(term.coefficient * term.of.evaluate(cascade, schedule), 6)
        parts[name] = parts.get(name, 0.0) + value
    layers = [(name, own, colour) for (name, own), colour in zip(parts.items(), cycle(COLOURS))]
    traces = timeline.stack(layers, "MW")
    if rule.limit.any():
        limit, name = np.where(rule.steps, rule.limit, np.nan), "load" if is_load(rule) else "limit"
        traces.append(timeline.trace(name, limit, "MW", INK))
    yield pictures.chart(timeline.chart("Power", "MW", traces), height=270)
    for price in (own for own in rule_prices(outcome) if own.rule is rule):
        unit = price.shown(cascade)
        trace = timeline.trace("cost", price.series / unit.size, "", BLUE)
        chart = timeline.chart("", unit.name, [trace])
        yield pictures.chart(replace(chart, covers=[0.0]), "Its cost at the margin", 150)


def _decision(outcome: Outcome, timeline: TimeAxis, n: int, values: Floats) -> str:
    own, traces = outcome.cascade.decisions[n], []
    if outcome.scenarios and not own.ahead:
        each = np.array([decision_series(s.outcome)[own.name] for s in outcome.scenarios])
        traces.append(
            timeline.trace(
                "all scenarios", each.max(axis=0), own.unit, SKY, "band", each.min(axis=0)
            )
        )
    traces.append(timeline.trace(own.name, values, own.unit, GREEN))
    ends = limits(outcome.cascade).of(own.key, n)
    for side, end in zip(("least", "most"), ends, strict=True):
        end = np.append(end[0], end) if own.is_stock else end
        traces.append(timeline.trace(f"{side} allowed", end, own.unit, RED, "limit"))
    covers = finite(*(trace.y for trace in traces)).tolist()
    return pictures.chart(replace(timeline.chart("", own.unit, traces), covers=covers), height=140)


def _bid(outcome: Outcome, own: Decision, bid: Bid) -> str:
    """A small chart for each step, all on the same axes: the prices that the scenarios have."""
    cascade, runs = outcome.cascade, [each.outcome for each in outcome.scenarios] or [outcome]
    unit, money = shown(cascade, own.unit), shown(cascade, f"{cascade.currency}/MWh")
    seen = finite(*(run.cascade.price for run in runs))
    room = 0.1 * max(float(np.ptp(seen)), 1.0)
    low, high = seen.min() - room, seen.max() + room
    covers = (np.append(finite(*bid.volumes), 0.0) / unit.size).tolist()
    charts = []
    for step, (at, volumes) in enumerate(zip(bid.prices[:MOST_CURVES], bid.volumes, strict=False)):
        inside, x = (at > low) & (at < high), np.unique(np.clip(np.r_[low, at, high], low, high))
        traces = [
            Trace(
                "", x / money.size, np.interp(x, at, volumes) / unit.size, style="line", colour=BLUE
            ),
            Trace(
                extent(cascade.horizon, step, step),
                at[inside] / money.size,
                volumes[inside] / unit.size,
                False,
                colour=BLUE,
            ),
        ]
        charts.append(Chart(money.name, unit.name, traces, covers=[min(covers), max(covers)]))
    rest = f" The first {MOST_CURVES} steps are drawn." * (len(bid.prices) > MOST_CURVES)
    facts = f"Volume by price, over the prices of the scenarios. `--bids` writes every point.{rest}"
    return markup.fold(own.name, facts, pictures.side_by_side(charts, 150, 4), shut=False)
