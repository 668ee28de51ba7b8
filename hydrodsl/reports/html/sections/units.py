"""Which units run when, and where on their hill charts."""

from dataclasses import replace

import numpy as np

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.text import counted
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.machines import machine_listing, machines
from hydrodsl.reports.markets import reserves
from hydrodsl.reports.plots.chart import BLUE, GREEN, ORANGE
from hydrodsl.reports.plots.drawing import strips_margin
from hydrodsl.reports.plots.hill_plot import hill_plot
from hydrodsl.reports.plots.timeline import TimeAxis

MOST_AT_ONCE = 6  # hill charts


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, found, parts = outcome.cascade, machines(outcome), []
    if not found:
        return ""
    rows = {each.name: each.series["running"] * each.sign for each in found}
    counts = np.array([each.commitment.count for each in found], dtype=float)
    strips = replace(timeline.strips(rows, ""), unit="running", darkest=counts)
    if cascade.price is not None:
        unit = f"{cascade.currency}/MWh"
        price = timeline.chart("Price", unit, [timeline.trace("", cascade.price, unit, BLUE)])
        parts.append(pictures.chart(replace(price, margin=strips_margin(strips)), "Price", 130))
    key = "The darkest shade is all of a block." + " Those that use power are red." * any(
        each.sign < 0 for each in found
    )
    parts += [pictures.strips(strips, "Units running", key), markup.table(machine_listing(outcome))]
    parts += _reserve(outcome, timeline)
    runs = (each for each in found if each.kind == "unit")
    pairs = zip(cascade.unit_blocks, runs, strict=True)
    plots = [hill_plot(cascade, block, run) for block, run in pairs if run.series["running"].any()]
    if plots:
        points, facts = pictures.side_by_side(plots, 260), counted(len(plots), "block")
        parts.append(markup.fold("Operating points", facts, points, shut=len(plots) > MOST_AT_ONCE))
    return markup.section("Units", *parts, aside=timeline.remark())


def _reserve(outcome: Outcome, timeline: TimeAxis) -> list[str]:
    if not (found := reserves(outcome)):
        return []
    pairs = zip(found["system"]["System"].items(), (GREEN, ORANGE), strict=True)
    traces = [timeline.trace(way, held, "MW", colour) for (way, held), colour in pairs]
    return [pictures.chart(timeline.chart("Reserve", "MW", traces), "Reserve held", 150)]
