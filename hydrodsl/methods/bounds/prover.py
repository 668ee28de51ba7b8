"""The bound of a hull on each priority, with the effort that the plan allows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import LockedCost, Prices, Tangent
from hydrodsl.lowering.relax.hull import Hull, Region, Relaxation
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.methods.bounds.branching import Root, Tree
from hydrodsl.methods.bounds.column_generation import MasterProblem
from hydrodsl.methods.bounds.narrowing import narrowed
from hydrodsl.methods.plan import USUAL, Plan

EXCESS = 1e-4  # how far an outline may stand off the surface, unless a small gap is asked for
CLOSED = 1e-7  # a gap that leaves nothing to prove
SPLITS = 3, 2, 2  # regions that a modest pass visits, for as long as each lot narrows the gap well


class Prover:
    def __init__(self, tangent: Tangent, plan: Plan = USUAL) -> None:
        self._tangent, self._plan = tangent, plan
        self._excess = min(EXCESS, (plan.gap or 1.0) / 10)
        self._hull = Hull(tangent.core, tangent.scale, self._excess)
        self._region: Region | None = None

    def begin(
        self,
        aim: LockedCost,
        point: Floats,
        prices: Prices | None,
        clock: Clock,
        earlier: Tree | None = None,
    ) -> Tree:
        """One modest pass, from a good point and its prices. The tree can go on from there.

        The tree of the priority before, which the last lock holds, may narrow the ranges.
        """
        effort = self._plan.proving(self._tangent.core, later=bool(aim.locks))
        ranges = self._ranges(aim.locks, point, earlier, effort.narrows and not clock.expired())
        if self._region is None or self._region.ranges is not ranges:
            self._region = self._hull.region(ranges, clock.expired)
        if self._region is None:
            return Tree(None, point)
        root = _priced(self._hull.relaxation(aim.cost, aim.locks), self._region, prices)
        value, stake = float(aim.cost @ point), aim.size(point)
        target = value - (CLOSED if effort.splits else effort.enough) * stake
        if root.best.bound >= target or not effort.generates:
            return Tree(root, point)
        if aim.cost.any() and effort.whole_steps:
            root = self._by_steps(root, aim.cost, prices, clock)
        tree = Tree(_improved(root, point, target, clock), point)
        if aim.cost.any() and effort.splits and np.isfinite(tree.bound):
            _split_a_little(tree, value, effort.enough * stake, clock)
        return tree

    def _ranges(
        self, locks: Sequence[float], point: Floats, earlier: Tree | None, narrows: bool
    ) -> Ranges:
        root = None if earlier is None else earlier.root
        if root is None or not root.relaxation.precedes(locks):
            return self._tangent.ranges
        if not narrows:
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
    is_solved = best.bound < target and not clock.expired()
    return replace(root, best=best, mixture=master.mixture(), is_solved=is_solved)


def _split_a_little(tree: Tree, value: float, close: float, clock: Clock) -> None:
    """The first splits often gain much. A target that is within reach narrows the ranges most."""
    target = value - max(close, (value - tree.bound) / 4)
    for most in SPLITS:
        before = value - tree.bound
        tree.grow(target, clock, lambda _: False, most=most)
        if value - tree.bound > 0.8 * before:
            return
