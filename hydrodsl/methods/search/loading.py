"""Many units for given flows or powers.

Such orders leave too little room for a search, which gives up at the least miss. Here each plant
takes its best modes by the first priority, and LPs then miss the rules as little as they can.
"""

from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Tangent
from hydrodsl.lowering.values import decisions_of, point_of
from hydrodsl.methods.search.commitment import recommitted
from hydrodsl.methods.search.rounding import WIDTH, refined, whole
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.trust_region import Slp, Task
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Decisions, Schedule

ROUNDS = 2  # each takes the modes at the heads that the last has left


def loaded_near(cascade: Cascade, guess: Schedule, clock: Clock) -> Decisions:
    base, first = Slp(Tangent(lower(cascade))), priorities(cascade)[0]
    point, task = point_of(base.core, guess), Task("choosing units", first.sign, first.unit)
    stage = Stage(base, first, LockedCost(base.tangent.costs[0]), task, clock, point)
    stage.weigh(guess)
    tried = []
    for _ in range(ROUNDS):
        slp, point = base.at_integers(point)
        if (prices := slp.prices(point, stage.aim, clock, WIDTH)) is None:
            break
        water = np.zeros(len(prices.rows))  # the other prices are those of what is missed
        water[base.core.balances] = prices.rows[base.core.balances]
        proposed = recommitted(
            stage,
            point,
            replace(prices, rows=water, bounds=0 * prices.bounds, reduced=0 * prices.reduced),
            0.0,
        )
        rounded = whole(stage, proposed)
        slp, reached = refined(stage, proposed if rounded is None else rounded)
        if reached is not None:
            return decisions_of(base.core, reached.point)
        point = proposed if slp.last is None else slp.last
        tried.append((base.tangent.rows.violation(point), point))
    return decisions_of(base.core, min(tried, key=lambda each: each[0])[1] if tried else point)
