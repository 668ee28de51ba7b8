"""The model with fractions in the place of integers, which guides the search and may bound it."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.linearize.scales import usual_stake
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.lowering.values import decisions_of
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.trust_region import Slp
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.solvers.relaxation import Relaxation, solve_relaxation

_PRICING = 1e-3  # the trust region in which prices are read
_ACCURACY = 3e-4  # of the stake


def relax(stage: Stage) -> str:
    """Successive LPs would stick at a kink, so a model that has any gets one LP over all."""
    if not stage.aim.cost.any():
        stage.bound = 0.0
    if not any(tie.kinked for tie in stage.core.ties):
        return _by_tangents(stage)
    found = relaxation(stage, stage.aim.locks, stage.clock)
    stage.bound = max(stage.bound, found.bound)
    if found.values is None:
        if stage.incumbent is None:  # then no choice of integers has one either
            stage.estimate = np.inf
        return "no solution"
    _follow(stage, found, len(stage.aim.locks))
    return "solved"


def relaxation(stage: Stage, locks: Sequence[float], clock: Clock) -> Relaxation:
    """Its bound holds for every schedule that keeps the rules and these locks."""
    tangent, aim = stage.slp.tangent, stage.aim
    milp = mixed.relaxed(stage.core, tangent.ranges, aim.cost, locks, stage.plan.detail(stage.core))
    stake = (
        aim.size(stage.point)
        if stage.incumbent
        else usual_stake(stage.core, aim.cost, tangent.scale)
    )
    interior, distance = stage.plan.relaxes_by_interior(milp), _ACCURACY * stake
    return solve_relaxation(milp, tangent.scale, clock, distance if interior else None)


def _follow(stage: Stage, found: Relaxation, locks: int) -> None:
    assert found.values is not None and found.duals is not None
    height, width = stage.core.milp.matrix.shape
    stage.point = stage.slp.exact(found.values[:width])
    stage.weigh(simulate(stage.core.cascade, decisions_of(stage.core, stage.point)))
    rows, none = found.duals[:height], np.zeros(width)
    stage.guide = Prices(rows, none, found.duals[height : height + locks], none)


def _by_tangents(stage: Stage) -> str:
    slp, aim, clock = Slp(stage.slp.tangent.relaxed(), stage.plan), stage.aim, stage.clock
    if (opening := slp.full_step(stage.point, aim, clock)) is None:
        return "no solution"
    stage.offer(slp.confirm(opening.point, aim))
    stage.offer(slp.run(opening.point, aim, clock, stage.task, precision=slp.precision))
    stage.point = opening.point if slp.last is None else slp.last
    if slp.tangent.rows.violation(stage.point) < 1e-6:
        stage.estimate = float(aim.cost @ stage.point)
    stage.guide = slp.prices(stage.point, stage.aim, clock, _PRICING)
    return "converged"
