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
CLOSE = 0.9e-4, 4.5e-4  # gaps of the first priority and of later ones that are not worth a split
SPLITS = 3, 2, 2  # regions that a modest pass visits, for as long as each lot narrows the gap well
# The most rows and sites for: splitting unasked; whole steps; whole steps if a gap is asked for;
# and column generation on the first priority and on later ones.
TINY, SMALL, ASKED, FIRST, LATER = 300, 1500, 10_000, 6000, 3000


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
        if self._size > ASKED and clock.expired():  # even one sum takes too long
            return Tree(None, point)
        ranges = self._ranges(locks, point, clock, earlier)
        if self._region is None or self._region.ranges is not ranges:
            self._region = self._hull.region(ranges, clock.expired)
        if self._region is None:
            return Tree(None, point)
        root = _priced(self._hull.relaxation(cost, locks), self._region, prices)
        value = float(cost @ point)
        target = value - self._enough(bool(locks)) * max(abs(value), 1.0)
        if root.best.bound >= target:
            return Tree(root, point)
        # Later priorities need time for a bound too.
        turn = clock.turn(1 / max(len(self._tangent.costs) - len(locks), 1))
        if cost.any() and self._size <= (SMALL if self._gap is None else ASKED):
            root = self._by_steps(root, cost, prices, turn)
        elif self._size > (LATER if locks else FIRST):
            return Tree(root, point)
        tree = Tree(_improved(root, point, target, turn), point)
        if cost.any() and self._size <= TINY and np.isfinite(tree.bound):
            _split_a_little(tree, value, CLOSE[bool(locks)], turn)
        return tree

    def _enough(self, later: bool) -> float:
        """The gap at which column generation may end."""
        if self._size <= TINY:
            return CLOSED
        return min(WIDE if later and self._size > SMALL else CLOSE[later], self._gap or 1.0)

    def _ranges(
        self, locks: Sequence[float], point: Floats, clock: Clock, earlier: Tree | None
    ) -> Ranges:
        root = None if earlier is None else earlier.root
        if root is None or not root.relaxation.precedes(locks):
            return self._tangent.ranges
        if self._size > (LATER if self._gap is None else ASKED) or clock.remaining <= 0:
            return root.region.ranges
        low, high = narrowed(root.relaxation.hull, root.region, root.best, locks[-1])
        # The point may keep the rules only within their tolerance.
        inside = np.clip(point, *root.region.ranges)
        return np.minimum(low, inside), np.maximum(high, inside)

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
    is_solved = best.bound < target and clock.remaining > 0
    return replace(root, best=best, mixture=master.mixture(), is_solved=is_solved)


def _split_a_little(tree: Tree, value: float, close: float, clock: Clock) -> None:
    """The first splits often gain much. A target that is within reach narrows the ranges most."""
    target = value - max(close * max(abs(value), 1.0), (value - tree.bound) / 4)
    for most in SPLITS:
        before = value - tree.bound
        tree.grow(target, clock, lambda _: False, most=most)
        if value - tree.bound > 0.8 * before:
            return
