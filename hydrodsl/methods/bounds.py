"""Bounds on each priority that hold for the exact curves."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.hull import Hull, Relaxation
from hydrodsl.lowering.tangent import Prices, Tangent
from hydrodsl.methods.branching import Tree
from hydrodsl.methods.descent import PENALTY
from hydrodsl.methods.master import Master

EXCESS = 1e-4  # how far an outline may stand off the surface, unless a small gap is asked for
# The largest LP, in rows, that a modest pass solves for the first priority and for later ones.
FIRST_ROWS, LATER_ROWS = 4000, 1500


class Prover:
    def __init__(self, tangent: Tangent, gap: float | None = None) -> None:
        self.tangent = tangent
        self.hull = Hull(tangent.core, EXCESS if gap is None else min(EXCESS, gap / 10))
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
        miss_prices, value = self._miss_prices(relaxation), float(cost @ point)
        most, mixture = LATER_ROWS if locks else FIRST_ROWS, None
        if height + len(self.root.counts) <= most and not clock.expired():
            master = Master(relaxation, self.root, point, miss_prices)
            best = master.improve(best, value - 1e-7 * abs(value) - 1e-7, clock, 4 * most**2)
            mixture = master.mixture()
        return Tree(relaxation, self.root, best, point, miss_prices, mixture and mixture.values)

    def _miss_prices(self, relaxation: Relaxation) -> Floats:
        scale = self.hull.widen(self.tangent.scale)
        scale[self.hull.slots] = scale[self.hull.originals]
        sizes = (abs(relaxation.matrix) * scale).tocsr().max(axis=1).toarray().ravel()
        worth = float((np.abs(relaxation.cost) * scale).max())
        prices: Floats = (PENALTY * worth or 1.0) / np.maximum(sizes, 1e-3)
        return prices
