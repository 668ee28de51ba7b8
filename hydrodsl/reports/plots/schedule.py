"""The charts of a schedule that both the page and `figure()` show."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.text import counted
from hydrodsl.reports.formatting.units import shown
from hydrodsl.reports.plots.chart import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SILVER,
    SKY,
    Chart,
    Trace,
)
from hydrodsl.reports.plots.scales import finite
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.shares import asks_for, drawn_flows, power_shares

LEAST_LEVEL_SPAN = 1.0  # m
SIDE_COLOURS = (GREEN, GREY, PINK)


def power_chart(outcome: Outcome, timeline: TimeAxis) -> Chart:
    """Stacked by plant, the largest in colour. What is consumed hangs below zero."""
    cascade, shares = outcome.cascade, power_shares(outcome)
    energy = {name: power @ cascade.horizon.hours for name, power in shares.items()}
    makers = [name for name in shares if energy[name] >= 0]
    rest = sorted(makers, key=lambda name: -energy[name])[len(COLOURS) :]
    named = [name for name in makers if name not in rest]
    layers = [(name, shares[name], colour) for name, colour in zip(named, COLOURS, strict=False)]
    takers = [name for name in shares if energy[name] < 0]
    for names, noun, colour in ((rest, "other plant", SILVER), (takers, "consumer", GREY)):
        if names:
            name = names[0] if len(names) == 1 else counted(len(names), noun)
            layers.append((name, np.sum([shares[n] for n in names], axis=0), colour))
    net = sum(shares.values(), 0 * cascade.horizon.hours)
    traces = timeline.stack(layers, "MW")
    if len(layers) != 1:
        traces.append(timeline.trace("net" if takers else "total", net, "MW", INK))
    firm = [("firm power", net.min() / shown(cascade, "MW").size)]
    chart = timeline.chart("Power", "MW", traces)
    return replace(chart, levels=firm if asks_for(cascade, "firm_power") else ())


def reservoir_charts(outcome: Outcome, timeline: TimeAxis, i: int) -> list[Chart]:
    """Those of level, flows and power that it has."""
    assert outcome.schedule is not None
    lake, power = outcome.cascade.reservoirs[i], outcome.schedule.power[i]
    charts = [_level(outcome, timeline, i)] if lake.stores else []
    charts.append(_flows(outcome, timeline, i))
    if lake.plant is not None:
        traces = timeline.stack([("power", power, SILVER)], "MW")
        most = lake.plant.capacity if lake.plant.capacities is None else lake.plant.capacities
        traces += limit_traces(timeline, "power", i, RED, most)
        charts.append(timeline.chart("Power", "MW", traces))
    return charts


def _level(outcome: Outcome, timeline: TimeAxis, i: int) -> Chart:
    """Storage stands in for a level that does not move."""
    cascade = outcome.cascade
    forebay = cascade.reservoirs[i].forebay
    curve = None if forebay is None or forebay.is_constant else forebay
    name, unit = ("storage", "hm3") if curve is None else ("level", "m")
    traces = [timeline.trace(name, getattr(outcome.schedule, name)[i], unit, BLUE)]
    for side, storage in zip(("least", "most"), limits(cascade).of("storage", i), strict=True):
        limit = storage if curve is None else curve(storage)
        limit = np.where(np.isfinite(storage), limit, np.nan)
        # A limit holds at the end of its step, so its points are joined as the level's are.
        edge = timeline.trace(f"{side} allowed", np.append(limit[0], limit), unit, RED, "limit")
        traces += [edge] if len(finite(edge.y)) else []
    return replace(
        timeline.chart(name.capitalize(), unit, traces),
        covers=finite(*(trace.y for trace in traces)).tolist(),
        least_span=0.0 if curve is None else LEAST_LEVEL_SPAN / shown(cascade, "m").size,
    )


def _flows(outcome: Outcome, timeline: TimeAxis, i: int) -> Chart:
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    lake = cascade.reservoirs[i]
    layers = [("turbines", schedule.turbine_flow[i], SKY), ("spill", schedule.spill[i], ORANGE)]
    if lake.plant is None:
        layers = [("outflow", schedule.outflow[i], SKY)]
    traces = timeline.stack(layers, "m3/s")
    traces.append(timeline.trace("inflow", lake.inflow + schedule.arrival[i], "m3/s", INK))
    colours = cycle(SIDE_COLOURS)
    for arc, component, flow in drawn_flows(outcome):
        if arc.source == i or (arc.uphill and arc.target == i):
            name = f"{'out' if arc.source == i else 'in'} by {component.name}"
            traces.append(timeline.trace(name, flow, "m3/s", next(colours)))
    traces += limit_traces(timeline, "outflow", i, RED)
    if lake.plant is not None:
        limit, outage = lake.plant.turbine_limit, lake.plant.outage
        most = np.inf if limit is None else limit(np.nan_to_num(schedule.head[i]))
        most = most if outage is None else outage(most + 0 * schedule.spill[i])
        traces += limit_traces(timeline, "turbine_flow", i, BLUE, most)
        traces += limit_traces(timeline, "spill", i, PINK)
    return timeline.chart("Flow", "m3/s", traces)


def limit_traces(
    timeline: TimeAxis, key: str, owner: int, colour: str, most: Floats | float = np.inf
) -> list[Trace]:
    """What the rules allow of one quantity, and at the `most`."""
    name, unit = QUANTITIES[key].name.replace("_", " "), QUANTITIES[key].unit
    low, high = limits(timeline.cascade).of(key, owner)
    sides = {"least": np.where(low > 0, low, np.nan), "most": np.minimum(high, most)}
    return [
        timeline.trace(f"{side} {name}", limit, unit, colour, "limit")
        for side, limit in sides.items()
        if np.isfinite(limit).any()
    ]
