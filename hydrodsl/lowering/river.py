"""The physical part of the core: flows, water balances and plants."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.lowering.sheet import Sheet
from hydrodsl.lowering.ties import PlantTie
from hydrodsl.milp.program import Block
from hydrodsl.model.choice import may_spill_by_choice
from hydrodsl.model.curve import Curve
from hydrodsl.model.physics import Site, evaporation_per_area, lake_area
from hydrodsl.model.simulate import supply
from hydrodsl.model.travel import past_arrival, spill_delay, spread

_UNCHANGED = Curve.through([0.0, 1.0], [0.0, 1.0], continues=True)
_POSITIVE_PART = Curve.through([-1.0, 0.0, 1.0], [0.0, 0.0, 1.0], continues=True)


def add_flows(sheet: Sheet) -> None:
    for i, reservoir in enumerate(sheet.cascade.reservoirs):
        if reservoir.stores:
            sheet.quantity("storage", i, reservoir.initial)
        sheet.quantity("outflow", i)
        if reservoir.plant is not None:
            for quantity in ("turbine_flow", "spill", "head", "power"):
                sheet.quantity(quantity, i)
    for p in range(len(sheet.cascade.pumps)):
        sheet.quantity("pump_flow", p)


def add_plants(sheet: Sheet) -> None:
    free = may_spill_by_choice(sheet.cascade)
    for i, reservoir in enumerate(sheet.cascade.reservoirs):
        if reservoir.plant is None:
            continue
        outflow, turbine, head, power = (
            sheet.columns[kind, i] for kind in ("outflow", "turbine_flow", "head", "power")
        )
        site, x = Site.of(reservoir), sheet.mean_storage(i)
        y = outflow if reservoir.spill_to is None else turbine
        if reservoir.backwater is not None:
            x = _drop(sheet, i, reservoir.backwater, y)
            site = Site(site.plant, _UNCHANGED, Curve.constant(0.0))
        chooses = bool(free[i]) and reservoir.spill_to is None
        tie = PlantTie(sheet.names[i], sheet.axis, i, x, y, head, turbine, power, site, chooses)
        sheet.links.append(tie)
        sheet.define("spill", i, (1.0, outflow), (-1.0, turbine))


def _drop(sheet: Sheet, i: int, below: int, flow: Ints) -> Ints:
    """Forebay less tailwater, where the lake below may back up: max(a, b) = a + max(b − a, 0)."""
    tailwater = Site.of(sheet.cascade.reservoirs[i]).tailwater
    tail = sheet.follow("tail_level", i, tailwater, flow)
    above_tail = sheet.define("lake_over_tail", i, (1.0, _mean_level(sheet, below)), (-1.0, tail))
    backup = sheet.follow("backwater", i, _POSITIVE_PART, above_tail)
    return sheet.define("drop", i, (1.0, _mean_level(sheet, i)), (-1.0, tail), (-1.0, backup))


def _mean_level(sheet: Sheet, i: int) -> Ints:
    forebay = sheet.cascade.reservoirs[i].forebay
    assert forebay is not None
    return sheet.follow("mean_level", i, forebay, sheet.mean_storage(i))


def add_balances(sheet: Sheet) -> Ints:
    """Rows in m3/s, reservoirs × steps: gain of storage + what leaves − what arrives = supply."""
    cascade, put = sheet.cascade, sheet.builder.put
    idle = np.zeros((len(cascade.pumps), sheet.count))
    supplies = [supply(cascade, i, idle) for i in range(len(cascade.reservoirs))]
    for reservoir in cascade.reservoirs:
        if reservoir.downstream is not None and reservoir.delay > 0:
            past = past_arrival(cascade.horizon, reservoir)[0]
            supplies[reservoir.downstream] = supplies[reservoir.downstream] + past
    blocks = (Block(sheet.stem("balance", i), (sheet.axis,)) for i in range(len(supplies)))
    rows = np.array([sheet.builder.rows(b, s, s) for b, s in zip(blocks, supplies, strict=True)])
    for i in range(len(cascade.reservoirs)):
        _put_lake(sheet, i, rows[i])
        _put_release(sheet, i, rows)
    for p, pump in enumerate(cascade.pumps):
        put(rows[pump.source], sheet.columns["pump_flow", p], 1.0)
        put(rows[pump.target], sheet.columns["pump_flow", p], -1.0)
    return rows


def _put_lake(sheet: Sheet, i: int, rows: Ints) -> None:
    reservoir, put = sheet.cascade.reservoirs[i], sheet.builder.put
    put(rows, sheet.columns["outflow", i], 1.0)
    if reservoir.stores:
        storage, volume = sheet.columns["storage", i], sheet.cascade.horizon.volume
        put(rows, storage[1:], 1 / volume)
        put(rows, storage[:-1], -1 / volume)
    if reservoir.evaporation is not None and reservoir.forebay is not None:
        area = sheet.follow("lake_area", i, lake_area(reservoir.forebay), sheet.mean_storage(i))
        put(rows, area, evaporation_per_area(reservoir))


def _put_release(sheet: Sheet, i: int, rows: Ints) -> None:
    reservoir = sheet.cascade.reservoirs[i]
    ways = [(reservoir.downstream, reservoir.delay, "outflow")]
    if reservoir.spill_to is not None and reservoir.plant is not None:
        ways = [
            (reservoir.downstream, reservoir.delay, "turbine_flow"),
            (reservoir.spill_to, spill_delay(reservoir), "spill"),
        ]
    for target, delay, kind in ways:
        if target is not None:
            arrives, released, share = spread(sheet.cascade.horizon, delay)
            sheet.builder.put(rows[target][arrives], sheet.columns[kind, i][released], -share)
