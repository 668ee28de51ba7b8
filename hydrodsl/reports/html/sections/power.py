"""Power over time, and each plant's energy and revenue."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.text import Listing, column
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import BLUE, COLOURS
from hydrodsl.reports.plots.schedule import power_chart
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.shares import plant_figures, power_shares

MOST_AT_ONCE = 20  # plants


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    shares, parts = power_shares(outcome), charts(outcome, timeline)
    each = [markup.table(_listing(outcome))] if shares else []
    if len(shares) > len(COLOURS):
        key = "The darkest shade is a plant's own peak."
        each.insert(0, pictures.strips(timeline.strips(shares, "MW"), "When each plant runs", key))
    if len(shares) > MOST_AT_ONCE:
        each = [markup.fold(f"Each of the {len(shares)} plants", "", *each)]
    return markup.section("Power", *parts, *each, aside=timeline.remark())


def charts(outcome: Outcome, timeline: TimeAxis) -> list[str]:
    cascade = outcome.cascade
    if not power_shares(outcome):
        return []
    parts = [pictures.chart(power_chart(outcome, timeline), "Power by plant", 270)]
    if cascade.price is not None:
        unit = f"{cascade.currency}/MWh"
        traces = timeline.spread("range", cascade.price, unit, BLUE)
        traces.append(timeline.trace("price", cascade.price, unit, BLUE))
        parts.append(pictures.chart(timeline.chart("Price", unit, traces), "Price", 150))
    return parts


def _listing(outcome: Outcome) -> Listing:
    cascade, (names, figures) = outcome.cascade, plant_figures(outcome)
    columns = (column(values / shown(cascade, unit).size, 5) for _, unit, values in figures)
    header = ["Plant", *(heading(cascade, name, unit) for name, unit, _ in figures)]
    return Listing(header, list(zip(names, *columns, strict=True)), "l" + "r" * len(figures))
