"""The most that each unit can take, and the limits that a model's rules hold it to."""

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.lowering.units.surface import End, first_crossing
from hydrodsl.model.analysis.limits import derived, limits
from hydrodsl.model.analysis.propagation import WaterRanges, propagated
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.unit import MOST, UnitBlock
from hydrodsl.model.expressions.unit_terms import BandRule, Rated

# A variant of a model that drops a limit still needs one. It lies this many times as far out.
_UNLIMITED = 3.0
# A unit that only its power limits is taken never to run under a smaller share of its best head.
_LEAST_HEAD = 0.1
_EASED = 1 + 2e-6  # rules may be missed by their tolerance


@derived
def kept_ends(cascade: Cascade) -> list[tuple[End, ...]]:
    """For each block."""
    found: list[dict[End, None]] = [{} for _ in cascade.unit_blocks]
    for rule in cascade.rules:
        for part in (rule, rule.unless) if isinstance(rule, BandRule) and rule.steps.all() else ():
            for of in (term.of for term in (part.terms if part else ())):
                if isinstance(of, Rated):
                    found[of.running.owner][of.band, of.end] = None
    return [tuple(ends) for ends in found]


def top_flows(cascade: Cascade) -> list[float]:
    """For each block, the most flow of one unit in any step."""
    return _reach(cascade)[0]


def covers_all_flows(cascade: Cascade) -> bool:
    """Whether no unit could pass its top flow. If one could, no bound is proven."""
    return _reach(cascade)[1]


@derived
def _reach(cascade: Cascade) -> tuple[list[float], bool]:
    tops = [_most(cascade, n, "unit_flow", "turbine_flow") for n in range(len(cascade.unit_blocks))]
    if all(np.isfinite(block.most_flow) for block in cascade.unit_blocks):
        return tops, True
    water, is_whole = propagated(cascade), True
    for i, blocks in enumerate(cascade.units_of):
        by_power = [n for n, block in blocks.items() if np.isinf(block.most_flow)]
        if not by_power:
            continue
        low, high = _drops(cascade, i, water)
        caps = {n: min(tops[n], float(water["outflow"][1, i].max())) for n in by_power}
        for n in by_power:
            tops[n] = 0.0
        for _ in range(30):  # more flow loses more head, which takes more flow
            for n in by_power:
                head = max(low - _shared_loss(cascade, blocks[n], tops), _LEAST_HEAD * high)
                tops[n] = _flow_for(
                    blocks[n], _most(cascade, n, "unit_power", "power"), head, caps[n]
                )
        is_whole &= all(
            tops[n] >= caps[n] or low - _shared_loss(cascade, blocks[n], tops) >= _LEAST_HEAD * high
            for n in by_power
        )
    pairs = zip(cascade.unit_blocks, tops, strict=True)
    return [top * (1.001 if np.isinf(b.most_flow) else 1) for b, top in pairs], is_whole


def _most(cascade: Cascade, n: int, key: str, of_plant: str) -> float:
    block, kept = cascade.unit_blocks[n], kept_ends(cascade)[n]
    own = (
        band.ends[MOST].y.max() * (_EASED if (name, MOST) in kept else _UNLIMITED)
        for name, band in block.bands.items()
        if band.quantity == key and not band.rough
    )
    plant = cascade.production(block.lake).plant
    whole = plant.capacity if key == "unit_power" else plant.most_flow
    ruled = float(limits(cascade).of(of_plant, block.lake)[1].max())
    return max(min(_UNLIMITED * whole, ruled, *own), 0.0)


def _drops(cascade: Cascade, i: int, water: WaterRanges) -> tuple[float, float]:
    """The least and the most gross head."""
    production, below = cascade.production(i), cascade.reservoirs[i].backwater
    storage, backwater = water["storage"][:, cascade.headwater(i)], -np.inf
    if below is not None and (lake := cascade.reservoirs[cascade.headwater(below)]).forebay:
        backwater = float(lake.forebay(water["storage"][1, cascade.headwater(below)].max()))
    low = production.drop(storage[0].min(), water["outflow"][1, i], backwater)
    return float(low.min()), float(production.drop(storage[1].max(), 0 * low).max())


def _shared_loss(cascade: Cascade, block: UnitBlock, tops: list[float]) -> float:
    flows = {b: b.commitment.count * tops[n] for n, b in cascade.units_of[block.lake].items()}
    piped = sum(flow for other, flow in flows.items() if other.penstock == block.penstock)
    plant = cascade.production(block.lake).plant
    return block.penstock_friction * piped**2 - float(
        plant.net_head(np.zeros(()), sum(flows.values()))
    )


def _flow_for(block: UnitBlock, power: float, head: float, cap: float) -> float:
    """The least flow that gives more than this power, or that leaves no head."""

    def is_over(flow: Floats) -> Mask:
        net_head, given = block.operate(np.ones(()), flow, np.array(head))
        return np.asarray((given > power) | (net_head < 0))

    return float(first_crossing(is_over, np.array(cap))[1])
