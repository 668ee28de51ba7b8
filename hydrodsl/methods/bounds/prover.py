"""Bounds on each priority that hold for the exact curves."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import Prices, Tangent
from hydrodsl.lowering.relax.hull import Hull
from hydrodsl.methods.bounds.branching import Tree
from hydrodsl.methods.bounds.column_generation import MasterProblem

EXCESS = 1e-4  # how far an outline may stand off the surface, unless a small gap is asked for
# The largest LP, in rows, that a modest pass solves for the first priority and for later ones.
FIRST_ROWS, LATER_ROWS = 6000, 1500


class Prover:
    def __init__(self, tangent: Tangent, gap: float | None = None) -> None:
        self.hull = Hull(tangent.core, tangent.scale, min(EXCESS, (gap or 1.0) / 10))
        self.root = self.hull.region(tangent.ranges)

    def begin(
        self,
        cost: Floats,
        locks: Sequence[float],
        point: Floats,
        prices: Prices | None,
        clock: Clock,
    ) -> Tree:
        """One modest pass, from a good point and its prices. The tree can go on from there."""
        relaxation = self.hull.relaxation(cost, locks)
        height = len(relaxation.row_lower)
        tried = [np.zeros(height), *([self.hull.duals(prices)] if prices else [])]
        best = max((relaxation.value(self.root, d) for d in tried), key=lambda found: found.bound)
        value = float(cost @ point)
        target = value - 1e-7 * max(abs(value), 1.0)
        most, mixture = LATER_ROWS if locks else FIRST_ROWS, None
        if height + len(self.root.counts) <= most and best.bound < target:
            master = MasterProblem(relaxation, self.root, point)
            best = master.improve(best, target, clock)
            mixture = master.mixture()
        return Tree(relaxation, self.root, best, point, None if mixture is None else mixture.values)
