"""What each way of running a plant's units would cost in each step, at given prices.

A *mode* says how many units of each block run, and on which side of its rough zones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.units.relaxation import pipes
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.model.components.unit import MOST, share
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.unit_terms import commitment_of, load_of

SEGMENTS = 6  # of a unit's curve, on each side of a rough zone
LOADS = 11  # even flows at which each mode is tried, beside the present one
NEAR = 1e-3  # the share by which a mode may miss a power that is held


@dataclass(frozen=True, eq=False)
class Modes:
    """Tables are steps × modes × loads. The blocks that are not in the group stay as they are."""

    lake: int | None  # that takes up what the flows differ by
    running: list[Var]  # of each block
    columns: Ints  # the outflow's, and then each block's flow: one more than blocks × steps
    counts: Ints  # modes × blocks
    present: Ints  # the mode of the point in each step
    flows: Floats  # a table for each of `columns`
    cost: Floats  # above that of the point
    most: float  # the flow of the whole plant
    worth: Floats  # in each step, of the power of a m3/s


def plant_modes(
    core: Core,
    i: int,
    plant: Sequence[UnitTie],
    group: Sequence[UnitTie],
    point: Floats,
    costs: Floats,
) -> Modes:
    """`costs` has what a unit of each column costs in the rest of the model."""
    pieces = [_pieces(tie, point) for tie in group]
    states = [
        [(0, 0), *product(range(1, tie.count + 1), range(own.shape[1]))]
        for tie, own in zip(group, pieces, strict=True)
    ]
    counts, sides = np.moveaxis(np.array(list(product(*states))), 2, 0)
    flows = _loads(core, i, group, pieces, counts, sides, point, costs)
    running = {tie: point[tie.running][:, None, None] for tie in plant}
    taken = {tie: point[tie.flow][:, None, None] for tie in plant}
    _, now, _ = _cost(core, i, running, taken, point, costs)
    running |= {tie: counts[:, n, None] for n, tie in enumerate(group)}
    outflow, cost, power = _cost(
        core, i, running, taken | dict(zip(group, flows, strict=True)), point, costs
    )
    least, wanted = (own[core.columns["power", i]] for own in (core.milp.lower, core.milp.upper))
    if (held := least == wanted).any():  # the last load of each mode is then the one that gives it
        flows[:, held, :, -1] = _giving(flows, power, np.where(held, wanted, 0.0))[
            :, held
        ].swapaxes(0, 1)
        outflow, cost, power = _cost(
            core, i, running, taken | dict(zip(group, flows, strict=True)), point, costs
        )
    most = sum(tie.count * own[..., -1].max() for tie, own in zip(group, pieces, strict=True))
    rate = power.max() / max(outflow.max(), 1e-9)
    price = np.abs(costs[core.columns["power", i]] + costs[group[0].given[0]])
    worth = np.maximum(rate * price, np.abs(costs[core.columns["outflow", i]]))
    present = _present(group, pieces, counts, sides, point)
    blocks = [Var("unit_running", core.cascade.unit_blocks.index(t.surface.block)) for t in group]
    columns = np.array([core.columns["outflow", i], *(tie.flow for tie in group)])
    tables = np.array([outflow, *flows]), cost - now
    return Modes(i, blocks, columns, counts, present, *tables, max(float(most), 1e-6), worth)


def machine_modes(core: Core, running: Var, point: Floats, costs: Floats) -> Modes:
    """Of machines whose cost is straight in their load, such as pumps."""
    own, load = commitment_of(core.cascade, running), load_of(running)
    number, flow = (core.columns[var.quantity, var.owner] for var in (running, load))
    counts = np.arange(own.count + 1)[:, None]
    least, most = counts * np.array(own.load_range)[:, None, None]
    now, price, each = (v[:, None, None] for v in (point[flow], costs[flow], point[number]))
    flows = np.dstack([least + 0 * now, most + 0 * now, np.clip(now, least, most)])
    cost = price * (flows - now) + costs[number][:, None, None] * (counts - each)
    barred = (counts < core.milp.lower[number]) | (counts > core.milp.upper[number])
    cost += _dear(point, costs) * barred.T[..., None]
    worth = np.full(len(flow), np.abs(price).mean() / 2)
    present, tables = np.rint(point[number]).astype(int), (np.array([flows, flows]), cost)
    return Modes(
        None, [running], np.array([flow, flow]), counts, present, *tables, most.max(), worth
    )


def _giving(flows: Floats, power: Floats, wanted: Floats) -> Floats:
    """Between the even loads of each mode, or at the nearer end."""
    low, high = power[..., : LOADS - 1], power[..., 1:LOADS]
    shares = np.clip((wanted[:, None, None] - low) / np.maximum(high - low, 1e-9), 0.0, 1.0)
    return np.asarray(flows[..., 0] + (np.diff(flows[..., :LOADS]) * shares).sum(axis=-1))


def _dear(point: Floats, costs: Floats) -> float:
    return 1e3 * float(np.abs(costs * point).max()) + 1.0


def _pieces(tie: UnitTie, point: Floats) -> Floats:
    """Steps × pieces × points: one unit's flows between its rough zones, at the present head."""
    running, head = np.maximum(point[tie.running], 1.0), point[tie.head]
    least, most = tie.surface.span(running, head)
    edges = [least, most, *(edge for zone in tie.surface.zones(running, head) for edge in zone)]
    ends = np.sort(np.clip(edges, least, most), axis=0).T
    return np.linspace(ends[:, ::2], ends[:, 1::2], SEGMENTS + 1, axis=2)


def _present(
    group: Sequence[UnitTie], pieces: list[Floats], counts: Ints, sides: Ints, point: Floats
) -> Ints:
    same = np.ones((len(pieces[0]), len(counts)), dtype=bool)
    for n, (tie, own) in enumerate(zip(group, pieces, strict=True)):
        running = np.rint(point[tie.running])
        middles = (own[:, :-1, -1] + own[:, 1:, 0]) / 2
        side = (share(point[tie.flow], running)[:, None] > middles).sum(axis=1) * (running > 0)
        same &= (counts[:, n] == running[:, None]) & (sides[:, n] == side[:, None])
    return np.asarray(same.argmax(axis=1))


def _loads(
    core: Core, i: int, group: Sequence[UnitTie], pieces: list[Floats],
    counts: Ints, sides: Ints, point: Floats, costs: Floats,
) -> Floats:  # fmt: skip
    """Each block's flow. More water goes to the segment that makes the most of it."""
    widths, slopes, least = [], [], []
    for n, (tie, own) in enumerate(zip(group, pieces, strict=True)):
        running, head = np.maximum(point[tie.running], 1.0), point[tie.head]
        power = tie.surface.power(running[:, None, None], own, head[:, None, None])
        slopes.append(np.minimum.accumulate(_steepest(own, power), axis=2)[:, sides[:, n]])
        widths.append(np.diff(own)[:, sides[:, n]] * counts[:, n, None])
        least.append(own[:, sides[:, n], 0] * counts[:, n])
    width, slope = np.concatenate(widths, axis=2), np.concatenate(slopes, axis=2)
    order = np.argsort(-slope, axis=2, kind="stable")
    before = np.empty(width.shape)
    sorted_width = np.take_along_axis(width, order, 2)
    np.put_along_axis(before, order, np.cumsum(sorted_width, axis=2) - sorted_width, 2)
    base, now = np.sum(least, axis=0), np.sum([point[tie.flow] for tie in group], axis=0)
    turbine, outflow = core.columns["turbine_flow", i], core.columns["outflow", i]
    limit = np.minimum(core.milp.upper[turbine], core.milp.upper[outflow]) - point[turbine] + now
    room = np.clip(limit[:, None] - base, 0.0, width.sum(axis=2))
    more = np.dstack([np.linspace(0, room, LOADS, axis=2), np.clip(now[:, None] - base, 0.0, room)])
    filled = np.clip(more[..., None] - before[:, :, None], 0.0, width[:, :, None])
    by_block = filled.reshape(*more.shape, len(group), SEGMENTS).sum(axis=4)
    return np.asarray(np.moveaxis(by_block, 3, 0) + np.array(least)[..., None])


def _steepest(flows: Floats, power: Floats) -> Floats:
    """From each point but the last, the slope of the steepest line to a later one."""
    run = flows[..., None, :] - flows[..., :-1, None]
    rise = power[..., None, :] - power[..., :-1, None]
    return np.asarray(np.where(run > 1e-9, rise / np.maximum(run, 1e-9), -1e9).max(axis=-1))


def _cost(
    core: Core, i: int, running: dict[UnitTie, Floats], flows: dict[UnitTie, Floats],
    point: Floats, costs: Floats,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """Outflow, cost and power on the exact curves, with the lakes as they are."""
    milp, total = core.milp, np.zeros((1, 1, 1))

    def at(key: str, of: Floats = point) -> Floats:
        return of[core.columns[key, i]][:, None, None]

    def paid(columns: Ints, values: Floats, is_power: bool = False) -> Floats:
        """What passes a bound is given up, and what falls short of one is dear."""
        low, high, price = (
            each[columns][:, None, None] for each in (milp.lower, milp.upper, costs)
        )
        kept = np.minimum(values, high)
        if is_power and (held := (low == high) & (high > 0)).any():
            missed = np.abs(values / np.where(held, high, 1.0) - 1) - NEAR
            return np.where(
                held, price * high + dear * np.maximum(missed, 0.0), paid(columns, values)
            )
        beyond = np.maximum(np.maximum(low - values, values - 1.2 * high), 0.0)
        return np.asarray(price * kept + dear * (beyond > 1e-6 * np.maximum(np.abs(values), 1.0)))

    dear = _dear(point, costs)
    turbine = sum(flows.values(), total)
    spills = at("spill") > 1e-6 + 1e-4 * at("outflow")
    least = np.maximum(at("outflow", milp.lower), spills * at("outflow"))
    outflow = np.maximum(turbine + np.maximum(at("spill", milp.lower), 0.0), least)
    heads, power = _heads(core, i, flows, outflow, point), total
    for tie, flow in flows.items():
        given = _within_range(tie, running[tie], tie.run(running[tie], flow, heads[tie]))
        power = power + given[0]
        for columns, values in (
            (tie.running, running[tie]),
            (tie.flow, flow),
            *zip(tie.given, given, strict=True),
        ):
            total = total + paid(columns, values)
    whole = {
        "turbine_flow": turbine,
        "outflow": outflow,
        "spill": outflow - turbine,
        "power": power,
    }
    return (
        outflow,
        sum((paid(core.columns[k, i], v, k == "power") for k, v in whole.items()), total),
        power,
    )


def _within_range(tie: UnitTie, running: Floats, given: Floats) -> Floats:
    """The flows were found at another head, at which they gave no more than the most power."""
    band = tie.surface.block.bands.get("power_range")
    if band is not None:
        given[0] = np.minimum(given[0], running * band.ends[MOST].y.max())
    return given


def _heads(
    core: Core, i: int, flows: dict[UnitTie, Floats], outflow: Floats, point: Floats
) -> dict[UnitTie, Floats]:
    """What reaches each block: its present head, less what other flows would lose more."""
    levels, now = next(iter(flows)).levels, {tie: point[tie.flow][:, None, None] for tie in flows}
    heads = {tie: point[tie.head][:, None, None] for tie in flows}
    if levels is None:
        return heads
    production, turbine = levels.production, sum(flows.values())
    floor = -np.inf if levels.backwater is None else point[levels.backwater][:, None, None]
    raising = outflow if core.cascade.reservoirs[i].spill_to is None else turbine
    before = point[levels.outflow][:, None, None]
    lost = production.drop(0.0, before, floor) - production.drop(0.0, raising, floor)
    heads = {tie: head - lost for tie, head in heads.items()}
    for users, friction in pipes(list(flows), production):
        if len(users) > 1:  # the loss of a block's own pipe is part of its surface
            sharing = [tie for tie in flows if tie in users]
            new, old = (reduce(np.add, [each[tie] for tie in sharing]) for each in (flows, now))
            heads |= {tie: heads[tie] - friction * (new**2 - old**2) for tie in sharing}
    return heads
