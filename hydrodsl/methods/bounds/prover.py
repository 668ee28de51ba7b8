"""Bounds on each priority that hold for the exact curves, with an effort that suits the model.

The effort depends on the model's size and never on the time taken, so that a run repeats.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import Prices, Tangent
from hydrodsl.lowering.relax.hull import Hull, Region, Relaxation
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.methods.bounds.branching import Root, Tree
from hydrodsl.methods.bounds.column_generation import MasterProblem
from hydrodsl.methods.bounds.narrowing import narrowed

EXCESS = 1e-4  # how far an outline may stand off the surface, unless a small gap is asked for
CLOSED = 1e-7  # a gap that leaves nothing to prove
WIDE = 1e-2  # the gap at which the later priorities of a middling model are left
# The most rows and sites for whole steps, for them if a gap is asked for, and for column
# generation on the first priority and on later ones.
SMALL, ASKED, FIRST, LATER = 1500, 10_000, 6000, 3000


class Prover:
    def __init__(self, tangent: Tangent, gap: float | None = None) -> None:
        self._tangent, self._gap, core = tangent, gap, tangent.core
        self._excess = min(EXCESS, (gap or 1.0) / 10)
        self._hull = Hull(core, tangent.scale, self._excess)
        self._size = len(core.milp.row_lower) + sum(map(len, core.ties))
        self._region: Region | None = None

    def begin(
        self,
        cost: Floats,
        locks: Sequence[float],
        point: Floats,
        prices: Prices | None,
        clock: Clock,
        earlier: Tree | None = None,
    ) -> Tree:
        """One modest pass, from a good point and its prices. The tree can go on from there.

        The tree of the priority before, which the last lock holds, may narrow the ranges.
        """
        ranges = self._ranges(locks, point, earlier)
        if self._region is None or self._region.ranges is not ranges:
            self._region = self._hull.region(ranges, clock.expired)
        if self._region is None:
            return Tree(None, point)
        root = _priced(self._hull.relaxation(cost, locks), self._region, prices)
        value, small = float(cost @ point), self._size <= SMALL
        gap = CLOSED if small else self._gap or (WIDE if locks else CLOSED)
        target = value - gap * max(abs(value), 1.0)
        if root.best.bound >= target:
            return Tree(root, point)
        # Later priorities need time for a bound too.
        turn = clock.turn(1 / max(len(self._tangent.costs) - len(locks), 1))
        if cost.any() and (small or (self._gap is not None and self._size <= ASKED)):
            root = self._by_steps(root, cost, prices, turn)
        elif self._size > (LATER if locks else FIRST):
            return Tree(root, point)
        return Tree(_improved(root, point, target, turn), point)

    def _ranges(self, locks: Sequence[float], point: Floats, earlier: Tree | None) -> Ranges:
        root = None if earlier is None else earlier.root
        if root is None or not root.relaxation.precedes(locks):
            return self._tangent.ranges
        if self._size > (LATER if self._gap is None else ASKED):
            return root.region.ranges
        return narrowed(root.relaxation, root.region, root.best, locks[-1], point)

    def _by_steps(self, plain: Root, cost: Floats, prices: Prices | None, clock: Clock) -> Root:
        """At the same prices, whole steps give a bound that is at least about as good."""
        ranges, tangent = plain.region.ranges, self._tangent
        hull = Hull(tangent.core, tangent.scale, self._excess, ranges)
        region = hull.region(ranges, clock.expired) if hull.has_steps else None
        if region is None:
            return plain
        return _priced(hull.relaxation(cost, plain.relaxation.locks), region, prices)


def _priced(relaxation: Relaxation, region: Region, prices: Prices | None) -> Root:
    tried = [np.zeros(len(relaxation.row_lower))]
    tried += [] if prices is None else [relaxation.hull.duals(prices)]
    values = (relaxation.value(region, duals) for duals in tried)
    return Root(relaxation, region, max(values, key=lambda found: found.bound))


def _improved(root: Root, point: Floats, target: float, clock: Clock) -> Root:
    master = MasterProblem(root.relaxation, root.region, point, root.best)
    best = master.improve(root.best, target, clock)
    mixture = master.mixture()
    return replace(root, best=best, hint=None if mixture is None else mixture.values)
