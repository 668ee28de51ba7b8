"""What water is worth at the margin, from the duals of each priority's last LP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.trust_region import PENALTY
from hydrodsl.model.analysis.priorities import priorities

WIDTH = 1e-4  # of the trust region in which prices are read


@dataclass(frozen=True, eq=False)
class Worth:
    prices: list[Prices]  # for as many priorities as there was time for
    water: Floats | None  # change of the last priority's value for each hm3; reservoirs × steps


def worth(found: Found, clock: Clock) -> Worth:
    """More water also moves each earlier priority's best value, and with it that lock."""
    core, order = found.slp.core, priorities(found.slp.core.cascade)
    all_prices: list[Prices] = []
    lock_rates: list[Floats] = []  # change of each lock for each m3/s of inflow
    for priority, stage in zip(order, found.stages, strict=True):
        prices = _prices(stage, [float(rate.sum()) for rate in lock_rates], clock)
        if prices is None:
            return Worth(all_prices, None)
        all_prices.append(prices)
        rate = prices.rows[core.balances]
        for dual, lock_rate in zip(prices.locks, lock_rates, strict=True):
            rate = rate + dual * lock_rate
        lock_rates.append(rate * priority.widening(stage.best, stage.stake))
    return Worth(all_prices, order[-1].sign * rate / core.cascade.horizon.volume + 0.0)


def _prices(stage: Stage, lock_rates: Sequence[float], clock: Clock) -> Prices | None:
    """Where more water and less have different values, a trickle more picks the first."""
    if (slp := stage.refiner) is None or clock.expired():
        return None
    tangent, balances = slp.tangent, slp.core.balances
    flows = tangent.scale[slp.core.all_of("outflow")]
    trickle = max(0.01 * WIDTH * float(np.median(flows)) / balances.size, 1e-7)
    radius = np.maximum(WIDTH * slp.scale, 10 * trickle * balances.size)
    step = tangent.step(stage.reached.point, radius, stage.aim, PENALTY)
    shift = np.zeros(len(step.lp.row_lower))
    shift[np.searchsorted(tangent.rows.kept, balances)] = trickle
    shift[tangent.lock_rows(len(lock_rates))] = trickle * np.array(lock_rates)
    wetter = replace(
        step.lp, row_lower=step.lp.row_lower + shift, row_upper=step.lp.row_upper + shift
    )
    # Interior points must get well below what the trickle is worth, or it picks nothing.
    share = max(trickle / float(np.median(flows)), 1e-9)
    gap = share * max(stage.stake, 1.0) / step.unit
    for lp in (wetter, step.lp):
        slp.lps.basis = stage.basis
        if not clock.expired() and (vertex := slp.lps.solve(lp, clock, None, gap)):
            return tangent.prices(step, stage.aim, vertex.duals)
    return None
