"""Series of a horizon as traces, in the planner's units."""

from collections.abc import Mapping, Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.formatting.dates import by_period, extent, grain, periods
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.plots.chart import Chart, Strips, Style, Trace

MOST_PERIODS = 800  # more than a chart has pixels for


class TimeAxis:
    """Takes series in fixed units. Those of a long horizon become means over calendar periods."""

    def __init__(self, cascade: Cascade, most: int = MOST_PERIODS) -> None:
        horizon = cascade.horizon
        self.cascade, self.firsts = cascade, periods(horizon, most)
        self.clock = horizon.clock
        self.marks = np.append(self.firsts, len(horizon))
        self.x = horizon.edges[self.marks].astype("datetime64[s]").astype(float)
        unit, spans = grain(horizon, self.marks), zip(self.firsts, self.marks[1:] - 1, strict=True)
        self.times = [extent(horizon, first, last, unit) for first, last in spans]

    @property
    def joins_steps(self) -> bool:
        return len(self.firsts) < len(self.cascade.horizon)

    def remark(self) -> str:
        steps, drawn = len(self.cascade.horizon), len(self.firsts)
        return f"The {steps} steps are drawn as means over {drawn} periods." * self.joins_steps

    def values(self, series: Floats, unit: str) -> Floats:
        """A state, which has a value for the start too, is read at the edges of the periods."""
        horizon, size = self.cascade.horizon, shown(self.cascade, unit).size
        if len(series) > len(horizon):
            return np.asarray(series[self.marks] / size, dtype=float)
        known = np.isfinite(series)
        with np.errstate(invalid="ignore"):
            means = by_period(horizon, self.firsts, np.where(known, series, 0.0))
            return means / by_period(horizon, self.firsts, known * 1.0) / size

    def trace(
        self,
        name: str,
        series: Floats,
        unit: str,
        colour: str = "",
        style: Style = "line",
        base: Floats | None = None,
    ) -> Trace:
        floor = None if base is None else self.values(base, unit)
        return Trace(name, self.x, self.values(series, unit), True, style, colour, floor)

    def spread(self, name: str, series: Floats, unit: str, colour: str) -> list[Trace]:
        """Where steps are joined, a band from their least value to their greatest."""
        if not self.joins_steps:
            return []
        series = series[-len(self.cascade.horizon) :] / shown(self.cascade, unit).size
        low, high = (way.reduceat(series, self.firsts) for way in (np.fmin, np.fmax))
        return [Trace(name, self.x, high, True, "band", colour, low)]

    def stack(self, layers: Sequence[tuple[str, Floats, str]], unit: str) -> list[Trace]:
        """Named and coloured layers. One that is never above zero hangs below it."""
        floors = np.zeros((2, len(self.cascade.horizon)))
        traces = []
        for name, series, colour in layers:
            floor = floors[int(series.max() <= 1e-9 and series.min() < -1e-9)]
            traces.append(self.trace(name, floor + series, unit, colour, "area", floor))
            floor += series
        return traces

    def chart(self, name: str, unit: str, traces: Sequence[Trace]) -> Chart:
        return Chart(
            "", heading(self.cascade, name, unit), traces, times=self.times, clock=self.clock
        )

    def strips(self, rows: Mapping[str, Floats], unit: str) -> Strips:
        """Each row is shaded against its own greatest value."""
        values = np.array([self.values(row, unit)[-len(self.times) :] for row in rows.values()])
        darkest = np.abs(np.nan_to_num(values)).max(axis=1)
        name = shown(self.cascade, unit).name
        return Strips(self.x, self.times, list(rows), values, name, darkest, clock=self.clock)
