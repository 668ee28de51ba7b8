"""How far an axis reaches, and where its ticks stand."""

import math
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.reports.formatting.dates import time_ticks
from hydrodsl.reports.formatting.text import decimals, fixed, grouped, label
from hydrodsl.reports.plots.chart import Chart, Trace, Values

FLAT = 0.02  # the least span of an axis, as a share of its values, unless the chart has its own


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, values: Values | float) -> Floats:
        """0 at the low end and 1 at the high one."""
        return np.asarray(np.subtract(values, self.low) / (self.high - self.low), dtype=float)

    def shows(self, trace: Trace) -> bool:
        shares = self.share(trace.y)
        return bool(((shares >= 0) & (shares <= 1)).any())


def finite(*parts: Values | None) -> Floats:
    values = np.concatenate([np.zeros(0), *(np.asarray(p, float) for p in parts if p is not None)])
    return np.asarray(values[np.isfinite(values)], dtype=float)


def number_scale(values: Floats, most: int, least_span: float = 0.0) -> Scale:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    size = max(abs(low), abs(high))
    if size < 1e-6:  # a solver's noise
        low, high = 0.0, 1.0
    span = max(high - low, least_span or FLAT * size)
    room = (1.08 * span - (high - low)) / 2
    noise = 1e-6 * span
    low = max(low - room, 0.0) if low >= -noise else low - room
    high = max(high + room, low + span)
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(k * decade for k in (1, 2, 5, 10) if (high - low) / (k * decade) <= most)
    places = decimals(1.001 * step, 1)
    marks = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return Scale(low, high, [(mark, grouped(fixed(mark, places))) for mark in marks])


def time_scale(x: Values, most: int, clock: WallClock) -> Scale:
    return Scale(x[0], x[-1], time_ticks(x[0], x[-1], most, clock))


def x_scale(chart: Chart, most: int) -> Scale:
    if chart.times:
        return time_scale(chart.traces[0].x, most, chart.clock)
    if not chart.ticks:
        return number_scale(finite(*(trace.x for trace in chart.traces)), most)
    names = [label(name) for name in chart.ticks]
    every = -(-len(names) // max(1, 8 * most // max(6, *map(len, names))))
    return Scale(-0.5, len(names) - 0.5, [(k, names[k]) for k in range(0, len(names), every)])


def y_scale(chart: Chart, most: int) -> Scale:
    """A limit counts if it is near enough to leave the rest two thirds of the height."""
    data = [part for t in chart.traces if t.style != "limit" for part in (t.y, t.base)]
    values = finite(chart.covers, [level for _, level in chart.levels], *data)
    limits = finite(*(trace.y for trace in chart.traces if trace.style == "limit"))
    if len(values):
        near = max(np.ptp(values), chart.least_span, FLAT * np.abs(values).max()) / 2
        limits = limits[(limits >= values.min() - near) & (limits <= values.max() + near)]
    return number_scale(finite(values, limits), most, chart.least_span)


def outline(x: Values, y: Values) -> tuple[Floats, Floats]:
    """The corners of a trace's line."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return (x, y) if len(x) == len(y) else (np.repeat(x, 2)[1:-1], np.repeat(y, 2))
