"""The core's columns and rows for machines that are switched. Their limits come as rules."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.lowering.builder import CoreBuilder
from hydrodsl.lowering.ties.weights import clean
from hydrodsl.lowering.units.head_gain import HeadGain
from hydrodsl.lowering.units.losses import LossTie
from hydrodsl.lowering.units.reach import kept_ends, top_flows
from hydrodsl.lowering.units.relaxation import Levels
from hydrodsl.lowering.units.surface import UnitSurface
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.model.analysis.choice import pushes
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.unit import KIND
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import DOWN, UP, Side
from hydrodsl.model.expressions.extremes import MAX, extreme
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.unit_terms import (
    BandRule,
    rated_key,
    running_and_before,
)


def own_bounds(cascade: Cascade, key: str, owner: int) -> tuple[float, float]:
    """What a component allows of a quantity, whatever the rules say."""
    if key == "power" and cascade.units_of[owner]:
        return -np.inf, np.inf  # its blocks keep it from being negative; see `HeadGain`
    if key == "unit_flow":
        return 0.0, cascade.unit_blocks[owner].commitment.count * top_flows(cascade)[owner]
    return cascade.owners(key)[owner].own_bounds(key)


def add_starts(builder: CoreBuilder) -> None:
    """Starts need binaries of their own only if something gains by more of them."""
    for kind, n, commitment in builder.river.commitments:
        key, steps, count = f"{kind}_starts", builder.steps, commitment.count
        now, before = running_and_before(builder, Var(f"{kind}_running", n))
        stem, builder.milp.origin = builder.own_stem(key, n), builder.member(key, n)
        rise = Side(f"rise_{stem}", steps, steps, now - before)
        if (key, n, UP) not in pushes(builder.river):
            builder.press(builder.columns[key, n], [rise], DOWN, floor=0.0)
            continue
        sides = [rise, Side(f"none_{stem}", steps, steps, Affine.constant(np.zeros(len(steps))))]
        ranges = [np.outer(ends, np.ones(len(steps))) for ends in ([-count, count], [0, 0])]
        builder.equate(key, n, extreme(builder, f"most_{stem}", steps, sides, MAX, UP, ranges))
        builder.rows(
            builder.block(rise.stem + "_too", steps),
            Affine.of(builder.columns[key, n]) - rise.value,
            0.0,
        )


def add_flows(builder: CoreBuilder, i: int) -> None:
    """Before the heads, which may depend on the turbine flow."""
    blocks = builder.river.units_of[i]
    for n in blocks:
        flow, running = (
            Affine.of(builder.columns[key, n]) for key in ("unit_flow", "unit_running")
        )
        most = running.times(float(clean(np.array(top_flows(builder.river)[n]))))
        block = builder.block(f"idle_{builder.own_stem('unit_flow', n)}", builder.steps)
        builder.rows(block, flow - most, upper=0.0)
    builder.equate("turbine_flow", i, _sum(builder, "unit_flow", list(blocks)))


def add_power(builder: CoreBuilder, i: int, drop: Ints, levels: Levels | None) -> None:
    """`drop` is the gross head. A loss that only one block causes is part of that block's tie."""
    cascade, ties, pipes = builder.river, dict[int, UnitTie](), list[tuple[LossTie, list[int]]]()
    blocks, plant = cascade.units_of[i], cascade.production(i).plant
    head = Affine.of(drop).plus(-plant.head_loss)
    piped = [block.penstock for block in blocks.values() if block.penstock_friction]
    shares = len(piped) > len(set(piped)) or (bool(plant.friction) and len(blocks) > 1)
    alone = levels is None or (_is_steady(levels) and not shares)
    if plant.friction:
        stem, flow = builder.own_stem("head_loss", i), builder.columns["turbine_flow", i]
        head -= Affine.of((pipe := _add_loss(builder, stem, flow, plant.friction)).loss)
        pipes += [(pipe, list(blocks))] * (len(blocks) > 1)
    net = builder.equate("head", i, head) if cascade.reservoirs[i].has("head") else drop
    for penstock in dict.fromkeys(block.penstock for block in blocks.values()):
        users = [n for n, block in blocks.items() if block.penstock == penstock]
        left, loss, friction = net, 0.0, blocks[users[0]].penstock_friction
        if len(blocks) == 1:
            left, loss, friction = drop, plant.head_loss, friction + plant.friction
        elif len(users) > 1 and friction:
            pipe, left = _add_penstock(builder, users, net)
            pipes, friction = [*pipes, (pipe, users)], 0.0
        ties |= {n: _add_block(builder, n, left, loss, friction, levels, alone) for n in users}
    power = _sum(builder, "unit_power", list(blocks))
    if levels is not None and not alone:
        shared = tuple((pipe, tuple(ties[n] for n in users)) for pipe, users in pipes)
        stem, gain = builder.own_stem("head_gain", i), builder.add("head_gain", i)
        builder.links.append(HeadGain(stem, builder.axis, gain, (*ties.values(),), levels, shared))
        power += Affine.of(gain)
    builder.equate("power", i, power)


def _add_loss(builder: CoreBuilder, stem: str, flow: Ints, friction: float) -> LossTie:
    loss = builder.milp.columns(builder.block(stem, builder.steps), -np.inf)
    builder.links.append(tie := LossTie(stem, builder.axis, flow, loss, friction))
    return tie


def _add_penstock(builder: CoreBuilder, users: list[int], head: Ints) -> tuple[LossTie, Ints]:
    """Its loss, and the head that it leaves."""
    block, steps = builder.river.unit_blocks[users[0]], builder.steps
    stem = builder.stem("penstock", f"{builder.river.reservoirs[block.lake].name}_{block.penstock}")
    flow = builder.define(f"flow_{stem}", steps, _sum(builder, "unit_flow", users))
    pipe = _add_loss(builder, f"loss_{stem}", flow.columns, block.penstock_friction)
    return pipe, builder.define(
        f"head_{stem}", steps, Affine.of(head) - Affine.of(pipe.loss)
    ).columns


def _is_steady(levels: Levels) -> bool:
    production = levels.production
    level = production.forebay.is_constant and not np.ptp(production.tailwater.y)
    return level and levels.backwater is None


def _sum(builder: CoreBuilder, key: str, blocks: list[int]) -> Affine:
    return Affine.total([Affine.of(builder.columns[key, n]) for n in blocks])


def _add_block(
    builder: CoreBuilder, n: int, head: Ints, loss: float, friction: float,
    levels: Levels | None, alone: bool,
) -> UnitTie:  # fmt: skip
    cascade, name = builder.river, builder.names[KIND][n]
    block = cascade.unit_blocks[n]
    kept, top = kept_ends(cascade)[n], top_flows(cascade)[n]
    surface = UnitSurface(block, loss + block.head_loss, friction, kept, top)
    for key in (rated_key(*end) for end in surface.rated):
        builder.columns[key, n] = builder.milp.columns(
            builder.block(f"{key}_{name}", builder.steps)
        )
    keys = "unit_power", *(rated_key(*end) for end in surface.rated)
    flow, running = builder.columns["unit_flow", n], builder.columns["unit_running", n]
    given = np.array([builder.columns[key, n] for key in keys])
    inputs, closing = (head, flow, running), (levels, alone, _order(cascade, n))
    tie = UnitTie(f"unit_{name}", builder.axis, block.name, *inputs, given, surface, *closing)
    builder.links.append(tie)
    return tie


def _order(cascade: Cascade, n: int) -> str:
    """Weights that are no neighbours pass water for too little power, or overrate a part load.

    The first pays only where spilling is worse. The second matters little where a lake can save
    up for a good load.
    """
    i = cascade.unit_blocks[n].lake
    lake, pushed = cascade.reservoirs[i], pushes(cascade)
    stated = (rule for rule in (*cascade.rules, *cascade.goals) if not isinstance(rule, BandRule))
    asked = any(rule.relation != "<=" and Var("unit_flow", n) in rule.variables for rule in stated)
    wasteful = asked or ("spill", i, DOWN) in pushed or ("turbine_flow", i, UP) in pushed
    if wasteful or lake.spill_to is not None:
        return "always"
    return "never" if lake.stores else "convex"
