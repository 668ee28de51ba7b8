"""Where a little more `within` on one priority would buy much of the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.slp.trust_region import ROUGH
from hydrodsl.model.outcome import Slack

LITTLE = 1e-3  # of the earlier priority
MUCH = 5e-3  # of the next


def slack_hints(found: Found, prices: Sequence[Prices], clock: Clock) -> tuple[Slack, ...]:
    """The lock's dual says where to look. The gain is that of a schedule that was simulated."""
    hints = []
    tangent = found.slp.tangent
    for k in range(1, len(prices)):
        earlier, stage = found.stages[k - 1], found.stages[k]
        rate = -float(prices[k].locks[-1])
        given = LITTLE * earlier.stake
        if given < 1e-6:  # nothing to take a share of, as when nothing is spilled
            given = 0.1 * LITTLE * float(np.abs(tangent.costs[k - 1]) @ tangent.scale)
        given = float(f"{given:.2g}")
        much = max(MUCH * stage.stake, 1e-3)
        if rate * given < much or (slp := stage.refiner) is None:
            continue
        aim = replace(stage.aim, locks=(*stage.aim.locks[:-1], earlier.lock + given))
        slp.lps.basis = stage.basis
        reached = slp.run(stage.reached.point, aim, clock, width=0.2, precision=ROUGH)
        gained = 0.0 if reached is None else stage.best - float(aim.cost @ reached.point)
        if gained >= much:
            hints.append(Slack(k - 1, rate, given, gained))
    return tuple(hints)
