"""Warnings on a model that is sound, and yet unlike a river: mostly sizes from a wrong unit."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.language.blocks.rules import Stated, is_final
from hydrodsl.language.blocks.terms import outermost
from hydrodsl.language.checks.hints import idle_plants
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.syntax.sections import Section
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, ProductionFunction
from hydrodsl.model.components.reservoir import Reservoir

# Each is a little beyond anything on earth.
_MOST_FLOW = 400_000  # m3/s; the Amazon in flood
_MOST_STORAGE = 5e6  # hm3; Lake Victoria holds half of it
_MOST_AREA = 150_000  # km2
_HIGHEST_LAKE = 6500  # m
_MOST_HEAD = 2500  # m
_MOST_POWER = 100_000  # MW
_MOST_EVAPORATION = 0.05 / 24  # m/h
_MISMATCH = 300  # between figures that should be alike; a wrong prefix gives 1000
_CHECK = "check the figure and its unit"

_Doubt = tuple[str, str]  # a key, and what is odd about it


def implausible(context: Context, cascade: Cascade) -> Iterator[Diagnostic]:
    sums = [o.expression for o in cascade.objectives]
    sums += [rule.difference for rule in (*cascade.rules, *cascade.goals) if rule.subject is None]
    parts = (part for whole in sums for part in outermost(whole))
    valued = any(getattr(part, "label", "").endswith("_value") for part in parts)
    natural = [float(np.abs(reservoir.inflow).mean()) for reservoir in cascade.reservoirs]
    for i in cascade.upstream_first:
        if (below := cascade.reservoirs[i].downstream) is not None:
            natural[below] += natural[i]
    for section, reservoir in zip(context.layout.reservoirs, cascade.reservoirs, strict=True):
        flow = natural[section.index]
        odd = dict((*_lake_sizes(reservoir, flow), *_plant_sizes(reservoir, flow)))
        plant = section.blocks.get("plant", section)
        for key, text in odd.items():
            setting = section.settings.get(key) or plant.settings.get(key) or plant
            yield setting.at.diagnostic("W202", f"`{reservoir.name}` {text}", _CHECK)
        yield from _idle_settings(section, reservoir, valued)
    if cascade.cuts and not valued:
        message = "`water_value` has no effect, since no objective counts `stored_value`"
        advice = "write `maximize revenue + stored_value`, for example"
        yield context.layout.top.settings["water_value"].at.diagnostic("W101", message, advice)
    yield from idle_plants(cascade, natural)
    yield from _free_energy(context, cascade)
    yield from _idle_goals(context, cascade)


def _lake_sizes(lake: Reservoir, flow: float) -> Iterator[_Doubt]:
    for key, series in (("inflow", lake.inflow), ("withdrawal", lake.withdrawal)):
        if series is not None and (most := np.abs(series).max()) > _MOST_FLOW:
            yield key, f"has {most:.6g} m3/s of `{key}`, more than the Amazon carries"
    if lake.evaporation is not None and (most := lake.evaporation.max()) > _MOST_EVAPORATION:
        yield "evaporation", f"loses {most * 24_000:.4g} mm a day, more than a lake in a desert"
    curve = None if lake.forebay is None or lake.forebay.is_constant else lake.forebay
    if lake.initial is not None and lake.initial > _MOST_STORAGE:
        yield "initial", f"holds {lake.initial:.6g} hm3, more than any reservoir on earth"
    elif curve is not None and (area := lake.surface.y.min()) > _MOST_AREA:
        yield "forebay", f"has an area of {area:.6g} km2, more than any reservoir on earth"
    elif curve is not None and flow < _MOST_FLOW and curve.x[-1] * 1e6 < 30 * flow:
        yield "forebay", f"holds {curve.x[-1] * 1e6:.6g} m3, which its river fills in seconds"
    if lake.forebay is not None and (top := lake.forebay.y.max()) > _HIGHEST_LAKE:
        yield "forebay", f"lies at {top:.6g} m, higher than any lake on earth"


def _plant_sizes(lake: Reservoir, flow: float) -> Iterator[_Doubt]:
    plant = lake.plant
    if plant is None or plant.output or lake.forebay is None or lake.tailwater is None:
        return
    typical = ProductionFunction(plant, lake.forebay, lake.tailwater, lake.tide).typical()
    plant = typical.plant
    head = float(lake.forebay.y.max() - typical.tailwater(0.0))
    if head > _MOST_HEAD and lake.forebay.y.max() <= _HIGHEST_LAKE:
        yield "tailwater", f"has {head:.6g} m of head, more than any plant on earth"
    limit = np.inf if plant.turbine_limit is None else float(plant.turbine_limit.y.max())
    rate = plant.efficiency * max(head, 1e-9)
    if plant.efficiency < 0.2 * PERFECT_EFFICIENCY or flow > _MOST_FLOW:
        return  # that has its own warning, and explains the rest
    if np.isfinite(plant.capacity) and plant.capacity > max(_MOST_POWER, rate * flow):
        yield "capacity", f"has a capacity of {plant.capacity:.6g} MW, more than any plant on earth"
    elif 0 < plant.capacity * _MISMATCH < rate * (limit if np.isfinite(limit) else flow):
        taken = plant.capacity / rate
        yield "capacity", f"reaches its capacity with as little as {taken:.3g} m3/s"
    elif 0 < limit * _MISMATCH < flow:
        yield "turbine_limit", f"has turbines for {limit:.3g} m3/s on a river of {flow:.6g} m3/s"


def _idle_settings(section: Section, lake: Reservoir, valued: bool) -> Iterator[Diagnostic]:
    if lake.travel.longest and lake.downstream is None:
        message = f"`delay` has no effect, since `{lake.name}` has no `downstream`"
        yield section.settings["delay"].at.diagnostic("W101", message, "name the reservoir below")
    if lake.water_value is not None and not valued:
        message = "`water_value` has no effect, since no objective counts `stored_value`"
        advice = "write `maximize revenue + stored_value`, for example"
        yield section.settings["water_value"].at.diagnostic("W101", message, advice)


def _free_energy(context: Context, cascade: Cascade) -> Iterator[Diagnostic]:
    for arc in cascade.arcs:
        if not arc.uphill or arc.target is None:
            continue
        lift, lake = cascade.owners(arc.quantity)[arc.owner], cascade.reservoirs[arc.target]
        if lake.downstream != arc.source or not (lake.plant and lake.forebay and lake.tailwater):
            continue
        section = context.layout.components[lift.kind.name][arc.owner]
        head = float(lake.forebay.y.min() - lake.tailwater.y.max()) - lake.plant.head_loss
        sure = lake.backwater is None and lake.tide is None and lake.plant.is_simple
        if sure and getattr(lift, "consumption", np.inf) < (gain := lake.plant.efficiency * head):
            message = f"`{lift.name}` lifts water for less than `{lake.name}` gains by releasing it"
            label = f"the plant makes {gain:.4g} MW/(m3/s) or more"
            yield section.settings["consumption"].at.diagnostic(
                "W202", message, _CHECK, label=label
            )


def _idle_goals(context: Context, cascade: Cascade) -> Iterator[Diagnostic]:
    for name, (node, _) in context.layout.goals.items():
        if name not in context.measured and (word := node.goal) is not None:
            message = f"the goal `{name}` has no effect, since no objective measures it"
            yield word.at.diagnostic("W101", message, f"add `minimize shortfall({word.at.text})`")


def start_outside_limits(
    section: Section, lake: Reservoir, bounds: list[Stated]
) -> Iterator[Diagnostic]:
    """A limit for all the horizon that the reservoir is beyond when it starts."""
    for bound in bounds:
        rule = bound.rule
        if lake.initial is None or bound.node.season or is_final(bound.node) or np.ptp(rule.limit):
            continue
        start = lake.initial
        if rule.variables[0].quantity == "level" and lake.forebay is not None:
            start = float(lake.forebay(start))
        over = {"<=": 1, ">=": -1, "==": 0}[rule.relation] * (start - rule.limit[0])
        if over > 1e-6 * max(abs(start), 1.0):
            message = (
                f"`{lake.name}` starts {'above' if rule.relation == '<=' else 'below'} its limit"
            )
            advice = "the first step must bring it inside; if that is not meant, check both values"
            limit = bound.node.at.label("the limit")
            yield section.settings["initial"].at.diagnostic("W204", message, advice, limit)
