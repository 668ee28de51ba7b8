"""How far running units could raise or lower their power, within all that limits them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import highest_storage, limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.unit import LEAST, MOST, Band, UnitBlock
from hydrodsl.model.curve import Curve, telling
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.extremes import MIN, Extreme
from hydrodsl.model.expressions.linear import Linear, Term, Var
from hydrodsl.model.expressions.unit_terms import MachineRule, Rated, commitment_of, load_of

REACH = "reach"  # the band of power that the ranges of power and of flow leave a unit
_MOST_HEADS = 6


def with_reach(cascade: Cascade) -> Cascade:
    """A block gets that band if the end of a range of flow comes before that of its power."""
    found = (_with_reach(cascade, c) if isinstance(c, UnitBlock) else c for c in cascade.structures)
    return replace(cascade, structures=tuple(found))


def _with_reach(cascade: Cascade, block: UnitBlock) -> UnitBlock:
    flows = [b for b in block.bands.values() if b.quantity == "unit_flow" and not b.rough]
    if "power_range" not in block.bands or REACH in block.bands or not flows:
        return block
    heads, ends = _net_heads(cascade, block), list(block.bands["power_range"].ends)
    for end, inner in ((LEAST, np.maximum), (MOST, np.minimum)):
        by_flow = block.unit_power(inner.reduce([band.ends[end](heads) for band in flows]), heads)
        power = inner(own := ends[end](heads), by_flow)
        if not np.allclose(power, own):
            kept = telling(heads, power[None], 1e-4, _MOST_HEADS if np.ptp(power) else 1)
            kept = kept if np.ptp(power) else kept[:1]
            ends[end] = Curve(kept, np.interp(kept, heads, power))
    if ends == list(block.bands["power_range"].ends):
        return block
    return replace(block, bands=block.bands | {REACH: Band("unit_power", (ends[0], ends[1]))})


def _net_heads(cascade: Cascade, block: UnitBlock) -> Floats:
    """Those at which it may run, outside floods."""
    production, blocks = (
        cascade.production(block.lake).typical(),
        cascade.units_of[block.lake].values(),
    )
    flow = production.full_flow_at(top := highest_storage(cascade, block.lake))
    low = float(limits(cascade).of("storage", cascade.headwater(block.lake))[0].min())
    own = min(block.most_flow, flow)
    piped = min(
        sum(b.commitment.count * b.most_flow for b in blocks if b.penstock == block.penstock), flow
    )
    least = (
        production.head(low, flow) - block.friction * own**2 - block.penstock_friction * piped**2
    )
    ends = np.maximum([least, production.head(top, 0.0)], 0.0) - block.head_loss
    return np.unique(np.linspace(ends[0], ends[1], 65))


def reserve(
    cascade: Cascade, up: bool, lake: int | None = None, block: int | None = None
) -> Linear:
    """Of a block, which has no lake if it uses no water; or of a plant or the system.

    The cascade must be one `with_reach`."""
    if lake is None and block is not None:
        return _of_generator(cascade, up, block)
    if lake is None:
        parts = [reserve(cascade, up, i) for i, blocks in enumerate(cascade.units_of) if blocks]
        own = (n for kind, n, _ in cascade.commitments if kind == "generator")
        return _sum(cascade, [*parts, *(_of_generator(cascade, up, n) for n in own)])
    blocks = cascade.units_of[lake] if block is None else [block]
    spare = _sum(cascade, [_of_block(cascade, up, n) for n in blocks])
    if not up or not (rooms := list(_rooms(cascade, lake))):
        return spare
    return _linear(cascade, {Extreme(MIN, (spare, *rooms)): 1.0})


def _of_block(cascade: Cascade, up: bool, n: int) -> Linear:
    bands, sign = cascade.unit_blocks[n].bands, 1.0 if up else -1.0
    if "power_range" not in bands:
        return _linear(cascade, {Var("unit_power", n): 0.0})
    end = Rated(Var("unit_running", n), REACH if REACH in bands else "power_range", int(up))
    return _linear(cascade, {Var("unit_power", n): -sign, end: sign})


def _of_generator(cascade: Cascade, up: bool, n: int) -> Linear:
    running, sign = Var("generator_running", n), 1.0 if up else -1.0
    end = commitment_of(cascade, running).load_range[up]
    return _linear(cascade, {load_of(running): -sign, running: sign * end})


def _rooms(cascade: Cascade, i: int) -> Iterator[Linear]:
    """In MW, what `capacity` and `turbine_limit` leave, if the plant's units could pass them."""
    blocks, seen = list(cascade.units_of[i].values()), set()
    counts = np.array([block.commitment.count for block in blocks])
    for rule in (rule for rule in cascade.rules if type(rule) is MachineRule):
        if (var := rule.terms[0].of) in seen:
            continue
        seen.add(var)
        if var == Var("power", i) and rule.limit.min() < counts @ [b.most_power for b in blocks]:
            yield rule.difference.times(-1.0)
        if var == Var("turbine_flow", i) and (
            len(rule.terms) > 1 or rule.limit.min() < counts @ [b.most_flow for b in blocks]
        ):
            yield rule.difference.times(-min(_least_rate(cascade, block) for block in blocks))


def _least_rate(cascade: Cascade, block: UnitBlock) -> float:
    """MW for each m3/s, at full flow and the least head."""
    flow = np.array(block.most_flow if np.isfinite(block.most_flow) else 1.0)
    return float(block.unit_power(flow, _net_heads(cascade, block)[0]) / flow)


def _linear(cascade: Cascade, factors: dict[Expression, float]) -> Linear:
    ones = np.ones(len(cascade.horizon))
    return Linear(tuple(Term(of, factor * ones) for of, factor in factors.items()), 0 * ones)


def _sum(cascade: Cascade, parts: Sequence[Linear]) -> Linear:
    terms = tuple(term for part in parts for term in part.terms)
    return Linear(terms, np.zeros(len(cascade.horizon)))
