"""The physical part of the core: quantities, water balances and plants."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.lowering.builder import CoreBuilder
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.plant import PlantTie
from hydrodsl.lowering.ties.turbine import TurbineTie
from hydrodsl.lowering.units import plant as units
from hydrodsl.lowering.units.relaxation import Levels
from hydrodsl.milp.program import Block
from hydrodsl.model.analysis.choice import may_spill_by_choice, pushes
from hydrodsl.model.analysis.limits import start_limits
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.production import under_drop
from hydrodsl.model.curve import POSITIVE_PART, bends
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import BOTH, DOWN, UP, Side


def add_quantities(builder: CoreBuilder) -> None:
    for quantity, index, member in builder.river.quantities():
        if quantity.column:
            start, builder.milp.origin = None, member
            if quantity.state:
                first = member.start(quantity.key)
                start = start_limits(builder.river, index) if np.isnan(first) else (first, first)
            builder.quantity(
                quantity.key, index, start, units.own_bounds(builder.river, quantity.key, index)
            )


def add_plants(builder: CoreBuilder) -> None:
    units.add_starts(builder)
    for i, lake in enumerate(builder.river.reservoirs):
        if lake.plant is not None:
            builder.milp.origin = lake
            whole = _add_plant if lake.has("head") else _add_output
            (_add_units if builder.river.units_of[i] else whole)(builder, i)
            outflow, turbine = (
                Affine.of(builder.columns[k, i]) for k in ("outflow", "turbine_flow")
            )
            builder.equate("spill", i, outflow - turbine)


def _add_plant(builder: CoreBuilder, i: int) -> None:
    lake, production = builder.river.reservoirs[i], builder.river.production(i)
    outflow, *own = (builder.columns[k, i] for k in ("outflow", "turbine_flow", "head", "power"))
    turbine, head, power = own
    name, x = builder.names[kind_of("power")][i], mean_storage(builder, builder.river.headwater(i))
    y, plant = outflow if lake.spill_to is None else turbine, production.plant
    if not plant.is_simple:
        steady = x is None and lake.backwater is None and np.ptp(production.tailwater.y) == 0
        columns = drop(builder, i, y), turbine, head, power
        builder.links.append(TurbineTie(name, builder.axis, lake.name, *columns, plant, steady))
        return
    if lake.backwater is not None or lake.tide is not None or plant.more_loss is not None:
        x, production = drop(builder, i, y), under_drop(plant)
    free = bool(may_spill_by_choice(builder.river)[i]) and lake.spill_to is None
    tie = PlantTie(name, builder.axis, lake.name, x, y, head, turbine, power, production, free)
    builder.links.append(tie)


def _add_units(builder: CoreBuilder, i: int) -> None:
    lake = builder.river.reservoirs[i]
    units.add_flows(builder, i)
    if not lake.has("head"):  # an `output` needs no head, so any will do
        return units.add_power(builder, i, builder.add("drop", i, 1.0, 1.0), None)
    flow = builder.columns["outflow" if lake.spill_to is None else "turbine_flow", i]
    gross = drop(builder, i, flow)
    below = None if lake.backwater is None else _mean_level(builder, lake.backwater).columns
    storage = mean_storage(builder, builder.river.headwater(i))
    forebay = _mean_level(builder, i).columns
    levels = Levels(builder.river.production(i), gross, forebay, below, storage, flow)
    return units.add_power(builder, i, gross, levels)


def _add_output(builder: CoreBuilder, i: int) -> None:
    """Power by turbine flow alone. A concave curve that is only pushed up takes rows alone."""
    production, stem = builder.river.production(i), builder.own_stem("output", i)
    output, steps = production.plant.output, builder.steps
    assert output is not None
    turbine, power = builder.columns["turbine_flow", i], builder.columns["power", i]
    top = production.typical().full_flow_at(0.0)
    most = production.full_flow(0.0, np.full(builder.count, top))
    builder.rows(builder.block(f"most_{stem}", steps), Affine.of(turbine), upper=most)
    slopes, offsets = output.pieces(0.0, top)
    lines = [Affine.of(turbine).times(s).plus(o) for s, o in zip(slopes, offsets, strict=True)]
    push = BOTH if ("power", i, DOWN) in pushes(builder.river) else UP
    if len(lines) == 1:
        builder.equate("power", i, lines[0])
    elif bends(slopes, UP) and push == UP:
        sides = [Side(f"{stem}_piece{n + 1}", steps, steps, line) for n, line in enumerate(lines)]
        builder.press(power, sides, UP)
    else:
        builder.links.append(CurveTie(stem, builder.axis, turbine, power, output, True, push))


def drop(builder: CoreBuilder, i: int, flow: Ints) -> Ints:
    """Forebay less tailwater. The lake below may back up: max(a, b) = a + max(b − a, 0)."""
    lake, production = builder.river.reservoirs[i], builder.river.production(i)
    tail = Affine.of(builder.follow("tail_level", i, production.tailwater, flow))
    if lake.tide is not None:
        tail = tail.times(lake.tide.scale).plus(lake.tide.shift)
    if lake.backwater is not None:
        above_tail = builder.equate(
            "lake_over_tail", i, _mean_level(builder, lake.backwater) - tail
        )
        tail += Affine.of(builder.follow("backwater", i, POSITIVE_PART, above_tail))
    if production.plant.more_loss is not None:
        tail = tail.plus(production.plant.more_loss)
    return builder.equate("drop", i, _mean_level(builder, i) - tail)


def _mean_level(builder: CoreBuilder, place: int) -> Affine:
    i = builder.river.headwater(place)
    forebay = builder.river.reservoirs[i].forebay
    assert forebay is not None
    return Affine.of(builder.follow("mean_level", i, forebay, mean_storage(builder, i)))


def mean_storage(builder: CoreBuilder, i: int, needed: bool = False) -> Ints | None:
    """None where the level cannot depend on it, unless it is `needed` all the same."""
    forebay = builder.river.reservoirs[i].forebay
    if (forebay is None or forebay.is_constant) and not needed:
        return None
    if ("mean_storage", i) not in builder.columns:
        storage = builder.columns["storage", i]
        builder.equate(
            "mean_storage", i, (Affine.of(storage[:-1]) + Affine.of(storage[1:])).times(0.5)
        )
    return builder.columns["mean_storage", i]


def add_balances(builder: CoreBuilder) -> Ints:
    """Rows in m3/s, reservoirs × steps: gain of storage + what leaves − what arrives = supply."""
    river, milp = builder.river, builder.milp
    supplies = [lake.supply for lake in river.reservoirs]
    for arc in river.arcs:
        if arc.target is not None and arc.travel.longest > 0:
            supplies[arc.target] = supplies[arc.target] + arc.past_arrival(river.horizon)[0]
    blocks = (
        Block(builder.own_stem("balance", i), (builder.axis,), lake)
        for i, lake in enumerate(river.reservoirs)
    )
    rows = np.array([milp.rows(b, s, s) for b, s in zip(blocks, supplies, strict=True)])
    for i in range(len(river.reservoirs)):
        _put_lake(builder, i, rows[i])
    for arc in river.arcs:
        flow = builder.columns[arc.quantity, arc.owner]
        if arc.draws:
            milp.put(rows[arc.source], flow, 1.0)
        if arc.target is not None:
            arrives, released, share = arc.spread(river.horizon)
            milp.put(rows[arc.target][arrives], flow[released], -share)
    return rows


def _put_lake(builder: CoreBuilder, i: int, rows: Ints) -> None:
    lake, put = builder.river.reservoirs[i], builder.milp.put
    put(rows, builder.columns["outflow", i], 1.0)
    if lake.stores:
        storage, volume = builder.columns["storage", i], builder.river.horizon.volume
        put(rows, storage[1:], 1 / volume)
        put(rows, storage[:-1], -1 / volume)
    if lake.evaporation is not None:
        storage_x = mean_storage(builder, i, needed=not lake.surface.is_constant)
        put(rows, builder.follow("lake_area", i, lake.surface, storage_x), lake.loss_per_area)
    if lake.has("dry"):
        put(rows, builder.columns["dry", i], -1.0)
