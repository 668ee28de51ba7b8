"""A schedule over time."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrodsl.arrays import Floats
from hydrodsl.model.limits import limits
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.dates import by_period, periods
from hydrodsl.reports.formatting.text import counted, figure
from hydrodsl.reports.formatting.units import shown, shown_marginal
from hydrodsl.reports.plots import drawing
from hydrodsl.reports.plots.drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    SKY,
    WIDTH,
)
from hydrodsl.reports.quantities import largest_first, net_power, pump_series

MOST_POINTS = 800  # more than a panel has pixels for
LEGEND = 2.3  # inches


class Plotter:
    """The figures of one outcome, in the planner's units."""

    def __init__(self, outcome: Outcome) -> None:
        if outcome.schedule is None:
            raise ValueError("there is no schedule to draw")
        self.outcome, self.cascade, self.schedule = outcome, outcome.cascade, outcome.schedule
        self.firsts = periods(self.cascade.horizon, MOST_POINTS)
        self.marks = np.append(self.firsts, len(self.cascade.horizon))
        self.times: Floats = dates.date2num(self.cascade.horizon.edges[self.marks])  # type: ignore[no-untyped-call]

    def _means(self, values: Floats, unit: str) -> Floats:
        return by_period(self.cascade.horizon, self.firsts, values) / shown(self.cascade, unit).size

    def _stairs(self, axes: Axes, values: Floats, unit: str, **style: Any) -> Artist:
        means = self._means(values, unit)
        return axes.plot(self.times, np.append(means, means[-1]), ds="steps-post", **style)[0]

    def _band(self, axes: Axes, low: Floats, high: Floats, unit: str, colour: str) -> Artist:
        below, above = (np.append(self._means(v, unit), 0.0) for v in (low, high))
        band = axes.fill_between(self.times, below, above, step="post", color=colour, lw=0)
        band.sticky_edges.y.append(0.0)
        return band

    def _finish(self, axes: Axes, name: str, unit: str) -> None:
        axes.set_xlim(self.times[0], self.times[-1])
        axes.set_ylabel(f"{name} ({shown(self.cascade, unit).name})")
        drawing.date_axis(axes)

    @drawing.styled()
    def power(self) -> Figure:
        """Stacked by plant, the largest in colour, with the firm power as a line."""
        lakes, power = self.cascade.reservoirs, self.schedule.power
        plants = [i for i in largest_first(self.outcome) if lakes[i].plant is not None]
        named, rest = plants[: len(COLOURS)], plants[len(COLOURS) :]
        named = named if rest else sorted(named)
        layers = [(lakes[i].name, power[i], COLOURS[k]) for k, i in enumerate(named)]
        if rest:
            layers.append((counted(len(rest), "other plant"), power[rest].sum(axis=0), "#BBBBBB"))
        made, (axes,) = drawing.panels(3.3, right=LEGEND)
        floor, entries = np.zeros(power.shape[1]), []
        for name, values, colour in layers:
            entries.append((self._band(axes, floor, floor + values, "MW", colour), name))
            floor = floor + values
        entries.reverse()
        net, unit = net_power(self.outcome), shown(self.cascade, "MW")
        if pump_series(self.outcome):
            entries.append((self._band(axes, net - floor, 0 * floor, "MW", GREY), "pumping"))
        line = axes.axhline(net.min() / unit.size, color=INK, ls="--", lw=1.2)
        entries.append((line, f"firm {figure(net.min() / unit.size)} {unit.name}"))
        drawing.legend(axes, entries, beside=True)
        self._finish(axes, "Power", "MW")
        return made

    @drawing.styled()
    def line(self, values: Floats, name: str, unit: str) -> Figure:
        """One series, lined up with the figure of power."""
        made, (axes,) = drawing.panels(1.9, right=LEGEND)
        self._stairs(axes, values, unit, color=BLUE, lw=1.3)
        self._finish(axes, name, unit)
        return made

    @drawing.styled()
    def reservoir(self, i: int) -> Figure:
        lake = self.cascade.reservoirs[i]
        made, (left, right) = drawing.panels(2.15, 2)
        self._flows(right, i)
        if lake.stores:
            self._level(left, i)
        elif lake.plant is not None:
            power = self.schedule.power[i]
            drawing.legend(left, [(self._band(left, 0 * power, power, "MW", "#BBBBBB"), "power")])
            self._finish(left, "Power", "MW")
        else:
            left.remove()
        return made

    def _level(self, axes: Axes, i: int) -> None:
        """Storage stands in for a level that does not move."""
        forebay = self.cascade.reservoirs[i].forebay
        curve = None if forebay is None or forebay.is_constant else forebay
        name, unit = ("storage", "hm3") if curve is None else ("level", "m")
        size = shown(self.cascade, unit).size
        values = getattr(self.schedule, name)[i][self.marks] / size
        dots = "o" if len(values) <= 40 else ""
        (path,) = axes.plot(self.times, values, color=BLUE, lw=1.5, marker=dots, ms=3, zorder=3)
        # A limit holds at the end of its step, so its points are joined as the level's are.
        for storage in limits(self.cascade).of("storage", i):
            limit = storage if curve is None else curve(storage)
            limit = np.where(np.isfinite(storage), limit, np.nan)[np.maximum(self.marks - 1, 0)]
            (edge,) = axes.plot(self.times, limit / size, color=RED, ls="--", lw=1)
        drawing.legend(axes, [(path, name), (edge, "limits")])
        self._finish(axes, name.capitalize(), unit)

    def _flows(self, axes: Axes, i: int) -> None:
        lake, schedule = self.cascade.reservoirs[i], self.schedule
        outflow, turbine = schedule.outflow[i], schedule.turbine_flow[i]
        inflow = self._stairs(axes, lake.inflow + schedule.arrival[i], "m3/s", color=INK, lw=1)
        bands = [(0 * outflow, turbine, SKY, "turbines"), (turbine, outflow, ORANGE, "spill")]
        if lake.plant is None:
            bands = [(0 * outflow, outflow, PALE, "outflow")]
        entries = [(self._band(axes, a, b, "m3/s", colour), name) for a, b, colour, name in bands]
        signs = np.array([(p.target == i) - (p.source == i) for p in self.cascade.pumps])
        if signs.any():
            pumped = self._stairs(axes, signs @ schedule.pump_flow, "m3/s", color=GREEN, lw=1)
            entries.append((pumped, "pumped in"))
        drawing.legend(axes, [(inflow, "inflow"), *entries])
        self._finish(axes, "Flow", "m3/s")

    @drawing.styled()
    def marginal_values(self, lakes: list[int]) -> Figure:
        """A line for each of a few lakes; for many, a row of colour each."""
        assert self.outcome.marginal_value is not None
        unit = shown_marginal(self.cascade)
        values = self.outcome.marginal_value[lakes] / unit.size
        names = [self.cascade.reservoirs[i].name for i in lakes]
        if len(lakes) >= len(COLOURS):
            return self._heat(names, values, unit.name)
        made, (axes,) = drawing.panels(2.6, right=LEGEND)
        lines = [
            self._stairs(axes, row, "", color=colour, lw=1.5, ls=("-", "--")[k % 2])
            for k, (row, colour) in enumerate(zip(values, COLOURS, strict=False))
        ]
        drawing.legend(axes, list(zip(lines, names, strict=True)), beside=True)
        self._finish(axes, "Marginal value", unit.name)
        return made

    def _heat(self, names: list[str], values: Floats, unit: str) -> Figure:
        made = Figure(figsize=(WIDTH, max(2.4, 0.8 + 0.18 * len(names))))
        axes = drawing.place(made, 1.9, WIDTH - 3.2)
        cells = np.array([self._means(row, "") for row in values])
        low, high = np.nanpercentile(cells, [1, 99])  # or one scarce step would take all the colour
        rows = np.arange(len(names) + 1) - 0.5
        mesh = axes.pcolormesh(self.times, rows, cells, cmap="cividis", vmin=low, vmax=high)
        mesh.set_rasterized(True)
        axes.set_yticks(range(len(names)), [drawing.label(name) for name in names])
        axes.invert_yaxis()
        drawing.date_axis(axes)
        scale = drawing.place(made, WIDTH - 1.15, 0.14)
        made.colorbar(mesh, scale, label=f"Marginal value ({unit})", extend="both")
        return made


def figure_of(outcome: Outcome, reservoir: str | None) -> Figure:
    plotter, names = Plotter(outcome), [lake.name for lake in outcome.cascade.reservoirs]
    if reservoir is None:
        return plotter.power()
    if reservoir not in names:
        raise ValueError(f"there is no reservoir {reservoir!r}")
    made = plotter.reservoir(names.index(reservoir))
    with drawing.styled():
        made.axes[0].set_title(drawing.label(reservoir), loc="left")
    return made
