"""A block's operating points on its hill chart, or on its curve if the head plays no part."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.production import PERFECT_EFFICIENCY
from hydrodsl.model.components.unit import MOST, Band, UnitBlock
from hydrodsl.reports.formatting.text import label
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.machines import Machines
from hydrodsl.reports.plots.chart import BLUE, GREY, INK, RED, SILVER, Chart, Trace

_BELOW_BEST = (4.0, 2.0, 1.0)  # percentage points, at which contours are drawn


@dataclass(frozen=True, eq=False)
class _Plane:
    """One unit at many net heads × flows."""

    block: UnitBlock
    heads: Floats
    flows: Floats

    def within(self, band: Band) -> Mask:
        heads, flows = np.broadcast_arrays(self.heads[:, None], self.flows)
        value = flows if band.quantity == "unit_flow" else self.block.unit_power(flows, heads)
        return np.asarray((value >= band.ends[0](heads)) & (value <= band.ends[MOST](heads)))

    @property
    def allowed(self) -> Mask:
        bands = (self.within(band) for band in self.block.bands.values() if not band.rough)
        return np.asarray(
            np.all([np.ones((len(self.heads), len(self.flows)), bool), *bands], axis=0)
        )

    @property
    def zones(self) -> list[Mask]:
        return [self.within(b) & self.allowed for b in self.block.bands.values() if b.rough]

    def extent(self, inside: Mask) -> Floats:
        """The least and the most flow at each head, or NaN."""
        flows = np.where(inside, self.flows, np.nan)
        return np.array([np.fmin.reduce(flows, axis=1), np.fmax.reduce(flows, axis=1)])


def hill_plot(cascade: Cascade, block: UnitBlock, run: Machines) -> Chart:
    heads, chart = run.series["net_head"], block.turbine
    heads = heads[~np.isnan(heads)]
    charted = chart.heads if isinstance(chart, HillChart) and len(chart.heads) > 1 else heads[:0]
    every = np.r_[heads, charted]
    typical = float(np.median(every)) if len(every) else 1.0
    top = block.most_flow
    top = top if np.isfinite(top) else 1.5 * np.nanmax([1e-6, *run.each("flow")])
    flows = np.linspace(0.0, top, 401)
    if len(charted) or (len(heads) and np.ptp(heads) > 0.02 * typical and not _has_curve(block)):
        plane = _Plane(block, np.linspace(every.min(), every.max(), 41), flows)
        return _by_head(cascade, plane, run)
    return _by_flow(cascade, _Plane(block, np.array([typical]), flows), run)


def _has_curve(block: UnitBlock) -> bool:
    return "points" in block.bands


def _by_head(cascade: Cascade, plane: _Plane, run: Machines) -> Chart:
    length, flow = shown(cascade, "m").size, shown(cascade, "m3/s").size

    def region(name: str, inside: Mask, colour: str) -> Trace:
        least, most = plane.extent(inside) / flow
        return Trace(name, plane.heads / length, most, True, "band", colour, least)

    chart, traces = plane.block.turbine, [region("range", plane.allowed, SILVER)]
    if isinstance(chart, HillChart) and np.ptp(chart.table):
        percent = 100 * chart(plane.heads[:, None], plane.flows) / PERFECT_EFFICIENCY
        for level in np.ceil(percent.max() - np.array(_BELOW_BEST)):
            traces.append(region(f"≥ {level:g} %", (percent >= level) & plane.allowed, BLUE))
    traces += [region("rough zone" * (n == 0), zone, RED) for n, zone in enumerate(plane.zones)]
    points = run.series["net_head"] / length, run.each("flow") / flow
    traces.append(Trace(label(run.name), *points, False, colour=INK))
    return Chart(
        heading(cascade, "Net head", "m"), heading(cascade, "Flow of each", "m3/s"), traces
    )


def _by_flow(cascade: Cascade, plane: _Plane, run: Machines) -> Chart:
    block, flow = plane.block, shown(cascade, "m3/s").size
    if isinstance(block.turbine, HillChart):
        name, points = "Efficiency (%)", run.series["efficiency"]
        curve = 100 * block.turbine(plane.heads, plane.flows) / PERFECT_EFFICIENCY
    else:
        name, size = heading(cascade, "Power of each", "MW"), shown(cascade, "MW").size
        curve, points = block.turbine(plane.flows) / size, run.each("power") / size
    curve = np.where(plane.allowed[0], curve, np.nan)
    low, high = np.fmin.reduce(curve), np.fmax.reduce(curve)
    tall = np.array([low, high]) + np.array([-1, 1]) * 0.02 * high
    traces = [
        Trace(
            "rough zone" * (n == 0),
            plane.extent(zone)[:, 0] / flow,
            tall[[1, 1]],
            True,
            "band",
            RED,
            tall[[0, 0]],
        )
        for n, zone in enumerate(plane.zones)
    ]
    drawn = plane.allowed[0]
    traces.append(Trace("curve", plane.flows[drawn] / flow, curve[drawn], True, "line", GREY))
    traces.append(Trace(label(run.name), run.each("flow") / flow, points, False, colour=INK))
    return Chart(heading(cascade, "Flow of each", "m3/s"), name, traces)
