"""Units in a model whose MILP is too large: plan the water with fractions, then round by plant."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.commitment import fractional, held
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Aim, Tangent
from hydrodsl.lowering.relax.hull import Hull
from hydrodsl.lowering.ties.protocol import TrustRegion
from hydrodsl.methods.integer.commitment_by_plant import by_plant
from hydrodsl.methods.slp.radii import WIDE, Radii
from hydrodsl.methods.slp.trust_region import PENALTY, Slp
from hydrodsl.model.components import RUNNING

LARGE = 1000  # blocks × steps
MOST_MOVES, CALM = 10, 1.5e-3  # the water is planned until a move gains less than this share
_PRICING = 0.3  # the trust region in which prices are taken: a narrow one would bear them itself


def is_large(core: Core) -> bool:
    return len(core.all_of(*RUNNING)) >= LARGE


def at_integers(core: Core, point: Floats) -> Slp:
    """Successive LPs that keep the point's integers."""
    return Slp(Tangent(held(core, point)))


class Rounding:
    def __init__(self, tangent: Tangent) -> None:
        self._tangent, self._planner = tangent, Slp(Tangent(fractional(tangent.core)))
        self._plans: dict[bytes, tuple[Aim, Floats]] = {}  # by cost

    def choose(self, point: Floats, aim: Aim, clock: Clock) -> Floats | None:
        """Values of the core's columns, which may need repair."""
        tangent, plan = self._tangent, _plan(self._planner, point, aim, clock.turn(0.3))
        if plan is None:
            return None
        self._plans[aim.cost.tobytes()] = aim, plan
        region = TrustRegion(plan, 1e-3 * tangent.scale, tangent.ranges)
        program = mixed.about(tangent.core, region, aim.cost, aim.locks)
        return by_plant(tangent.core, program, plan, tangent.scale, clock)

    def bound(self, cost: Floats, locks: Sequence[float], clock: Clock) -> float:
        """The hull's, at the plan's prices. Those at whole numbers say nothing of other counts."""
        if cost.tobytes() not in self._plans or clock.expired():
            return -np.inf
        (aim, plan), slp = self._plans[cost.tobytes()], self._planner
        step = slp.tangent.step(plan, _PRICING * slp.scale, aim, PENALTY)
        solution = slp.lps.solve(step.lp, clock, plan, 1e-4 * abs(float(cost @ plan)) / step.unit)
        hull = Hull(slp.core, slp.tangent.scale, 1e-4)
        if solution is None or (region := hull.region(slp.tangent.ranges, clock.expired)) is None:
            return -np.inf
        duals = hull.duals(slp.tangent.prices(step, aim, solution.duals))
        return hull.relaxation(cost, locks).value(region, duals).bound


def _plan(slp: Slp, point: Floats, aim: Aim, clock: Clock) -> Floats | None:
    """It need not be fine, since rounding moves more than the last steps would."""
    clock.report("planning the water")
    if (move := slp.leap(point, aim, clock)) is None:
        return None
    radii = Radii(slp.scale, WIDE, slp.lps.interior)
    for _ in range(MOST_MOVES):
        before, point = move, move.point
        if (better := slp.move(point, radii.share * slp.scale, aim, clock, "rough")) is None:
            break
        move, size = better, max(abs(float(aim.cost @ point)), 1.0)
        if np.abs(aim.cost @ (point - move.point)) + abs(before.fine - move.fine) < CALM * size:
            break
        radii.adapt(move.change, 0.7)
    return move.point
