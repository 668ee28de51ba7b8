"""Charts as matplotlib figures. No pyplot, so no global state."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.text import label
from hydrodsl.reports.plots.chart import INK, PALE, Chart, Trace
from hydrodsl.reports.plots.scales import outline, x_scale, y_scale
from hydrodsl.reports.plots.schedule import power_chart, reservoir_charts
from hydrodsl.reports.plots.timeline import TimeAxis

CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "SimHei")
DAY = 86400  # seconds


class Drawing(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def figure_of(outcome: Outcome, reservoir: str | None) -> Figure:
    if outcome.schedule is None:
        raise ValueError("there is no schedule to draw")
    names, timeline = [r.name for r in outcome.cascade.reservoirs], TimeAxis(outcome.cascade)
    if reservoir is None:
        return _figure([power_chart(outcome, timeline)], "")
    if reservoir not in names:
        raise ValueError(f"there is no reservoir {reservoir!r}")
    charts = reservoir_charts(outcome, timeline, names.index(reservoir))
    if not outcome.cascade.reservoirs[names.index(reservoir)].stores:
        charts.reverse()  # flows are the second panel, as they are for a lake
    return _figure(charts, reservoir)


def _figure(charts: Sequence[Chart], title: str) -> Figure:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    style: dict[Any, Any] = {
        "font.family": ["DejaVu Sans", *[name for name in CJK_FONTS if name in installed][:1]],
        "font.size": 9,
        "text.parse_math": False,  # a name may hold a dollar sign
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
    }
    with matplotlib.rc_context(style):
        made = Drawing(figsize=(10, 1.4 + 1.9 * len(charts)), layout="constrained")
        for k, chart in enumerate(charts, 1):
            _draw(made.add_subplot(len(charts), 1, k), chart)
        made.axes[0].set_title(label(title), loc="left")
    return made


def _draw(axes: Axes, chart: Chart) -> None:
    origin = dates.date2num(np.datetime64(0, "s"))  # type: ignore[no-untyped-call]
    entries = [(axes.axhline(y, color=INK, ls="--", lw=1.2), name) for name, y in chart.levels]
    artists: list[Artist] = [line for line, _ in entries]
    for trace, colour in zip(chart.traces, chart.colours(), strict=True):
        artists.append(_mark(axes, trace, colour, origin))
    across, up = x_scale(chart, 9), y_scale(chart, 6)
    axes.xaxis_date()
    axes.set_xticks([origin + x / DAY for x, _ in across.ticks], [name for _, name in across.ticks])
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 7))
    axes.set_xlim(origin + across.low / DAY, origin + across.high / DAY)
    axes.set_ylim(up.low, up.high)
    axes.set_ylabel(chart.y_label)
    axes.grid(axis="y", color=PALE)
    names = [name for _, name in entries] + [trace.name for trace in chart.traces]
    legend = axes.legend(
        artists, ["-"] * len(names), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    # Named afterwards, because a legend drops the labels that begin with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(label(name))


def _mark(axes: Axes, trace: Trace, colour: str, origin: float) -> Artist:
    x, y = outline(trace.x, trace.y)
    if trace.base is not None:
        _, base = outline(trace.x, trace.base)
        return axes.fill_between(origin + x / DAY, base, y, color=colour, lw=0)
    dashes = "--" if trace.style == "limit" else "-"
    return axes.plot(origin + x / DAY, y, color=colour, lw=1.2, ls=dashes)[0]
