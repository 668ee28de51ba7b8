"""What each binding rule costs at the margin, from the duals that also give the water values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.model.analysis.limits import as_bound
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.outcome import Binding

NOISE = 1e-9  # of a priority's value


def with_costs(
    binding: Sequence[Binding], found: Found, prices: Sequence[Prices]
) -> tuple[Binding, ...]:
    """Easing a rule also moves each earlier priority's best value, and with it that lock."""
    core = found.slp.core
    order = priorities(core.cascade)
    if len(prices) < len(order):
        return tuple(binding)
    bests = np.array([stage.best for stage in found.stages])
    widening = [stage.priority.widening(stage.best, stage.stake) for stage in found.stages]
    index = {rule: n for n, rule in enumerate(core.cascade.rules)}
    priced = []
    for each in binding:
        gains: list[Floats] = []
        for own in prices if each.rule in index else ():
            if (gain := _gain(core, index[each.rule], own)) is not None:
                moved = zip(own.locks, widening, gains, strict=False)
                gains.append(sum((dual * w * g for dual, w, g in moved), gain[each.steps]))
        if gains:
            cost = np.array(gains)
            each = replace(each, cost=cost * (np.abs(cost) > NOISE * (np.abs(bests)[:, None] + 1)))
        priced.append(each)
    return tuple(priced)


def _gain(core: Core, index: int, prices: Prices) -> Floats | None:
    """In each step, how much a priority's cost falls as the limit is eased by one unit."""
    cascade = core.cascade
    rule, count = cascade.rules[index], len(cascade.horizon)
    outwards, gain = 1.0 if rule.relation == "<=" else -1.0, np.zeros(count)
    if index in core.rule_rows:
        steps = np.flatnonzero(rule.in_force(cascade))
        if len(core.rule_rows[index]) != len(steps):
            return None
        gain[steps] = -outwards * prices.rows[core.rule_rows[index]]
        return np.maximum(gain, 0.0)
    key, owner, bound, _ = as_bound(cascade, rule)
    hair = 1e-6 * np.maximum(np.abs(rule.limit), 1.0)
    eased = as_bound(cascade, replace(rule, limit=rule.limit + outwards * hair))[2]
    if (key, owner) not in core.columns:
        return None
    columns = core.columns[key, owner][int(QUANTITIES[key].state) :]
    return np.maximum(-(prices.bounds + prices.reduced)[columns] * (eased - bound) / hair, 0.0)
