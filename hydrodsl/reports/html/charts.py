"""The HTML report of a study or sweep."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrodsl.reports import findings
from hydrodsl.reports.comparison import Chart, Comparison
from hydrodsl.reports.formatting.text import plain, shortened
from hydrodsl.reports.html import markup
from hydrodsl.reports.plots import drawing
from hydrodsl.reports.plots.drawing import COLOURS, GREY, INK


def comparison_page(comparison: Comparison) -> str:
    cascade, charts = comparison.cascade, comparison.charts
    pairs = [charts[k : k + 2] for k in range(0, len(charts), 2)]
    pictures = (
        markup.picture(drawing.svg(_row(pair), f"row {k}"), "; ".join(c.y_label for c in pair))
        for k, pair in enumerate(pairs)
    )
    first, *others = (markup.section(k, markup.table(v)) for k, v in comparison.listings.items())
    return markup.page(
        f"{markup.file_name(cascade)}: {comparison.title}",
        comparison.scope or findings.scope(cascade),
        first,
        markup.paragraphs(comparison.remarks),
        markup.section("Figures", *pictures),
        *others,
        markup.model_text(cascade),
    )


@drawing.styled()
def _row(charts: Sequence[Chart]) -> Figure:
    made, panels = drawing.panels(3.6, len(charts))
    for axes, chart in zip(panels, charts, strict=True):
        box = axes.get_position()  # make room for a label below and a legend of two lines above
        axes.set_position((box.x0 + 0.02, box.y0 + 0.04, box.width - 0.02, box.height - 0.09))
        _draw(axes, chart)
    return made


def _draw(axes: Axes, chart: Chart) -> None:
    entries: list[tuple[Artist, str]] = []
    for trace, colour, marker in zip(chart.traces, cycle(COLOURS), cycle("os^Dv")):
        size = 5 if len(trace.x) <= 40 else 2.5
        style = "-" if trace.joined else ""
        (line,) = axes.plot(trace.x, trace.y, color=colour, marker=marker, ms=size, ls=style)
        entries += [(line, trace.name)] if trace.name else []
    for (name, level), (colour, style) in zip(chart.levels, cycle([(INK, "--"), (GREY, ":")])):
        entries.append((axes.axhline(level, color=colour, ls=style, lw=1.2), name))
    if chart.ticks:
        every = -(-len(chart.ticks) // (8 if max(map(len, chart.ticks)) <= 6 else 4))
        names = [drawing.label(name) for name in chart.ticks[::every]]
        axes.set_xticks(range(0, len(chart.ticks), every), names)
        axes.set_xlim(-0.5, len(chart.ticks) - 0.5)
    axes.set_xlabel(shortened(plain(chart.x_label), 60))
    axes.set_ylabel(shortened(plain(chart.y_label), 40))
    if entries:
        drawing.legend(axes, entries)
