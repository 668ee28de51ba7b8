"""Heuristics that slide downhill, and leave any integers as they are."""

from hydrodsl.lowering.linearize.tangent import LockedCost
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.projection import projected
from hydrodsl.methods.slp.radii import WIDE
from hydrodsl.methods.slp.trust_region import Candidate

NEAR = 0.01  # the first trust region about a schedule that is nearly done


def mend_start(stage: Stage) -> str:
    """An old plan on new data is put right by changing only the flows that matter."""
    assert stage.start is not None
    slp, aim, clock = stage.slp, stage.aim, stage.clock
    nearest = projected(slp, point_of(stage.core, stage.start), aim, clock)
    return _ending(stage.offer(None if nearest is None else slp.settle(nearest, aim, clock, NEAR)))


def descend(stage: Stage) -> str:
    """It pays no heed to a start, so that one can only help."""
    known = stage.slp.confirm(stage.point, stage.aim) if stage.aim.locks else _opening(stage)
    if known is None and (known := stage.incumbent) is None:
        return "no schedule"
    stage.offer(known)
    reached = stage.slp.run(known.point, stage.aim, stage.clock, stage.task)
    own = stage.slp.cheapest([known, reached], stage.aim)
    stage.offer(own)
    stage.refiner, stage.basis = stage.slp, stage.slp.lps.basis
    return "converged" if stage.incumbent is own else polish(stage)


def _opening(stage: Stage) -> Candidate | None:
    """Rules on the curves are priced into the cost. If that fails, they are the only cost."""
    slp, aim, clock = stage.slp, stage.aim, stage.clock
    opening = slp.full_step(stage.point, aim, clock)
    if opening is None:
        return None
    reached = slp.confirm(opening.point, aim, opening.believed)
    if reached is None and slp.lps.interior:  # where a whole run would take long
        reached = slp.settle(opening.point, aim, clock, WIDE)
    reached = reached or slp.run(opening.point, aim, clock, stage.task)
    if reached is None and slp.last is not None:
        reached = slp.run(slp.last, LockedCost(0 * aim.cost), clock)
    return reached


def polish(stage: Stage) -> str:
    """The incumbent's flows, to the full precision."""
    if stage.incumbent is None:
        return "no schedule"
    slp, point = stage.slp.at_integers(stage.incumbent.point)
    stage.offer(slp.run(point, stage.aim, stage.clock, stage.task, NEAR))
    stage.refiner, stage.basis = slp, slp.lps.basis
    return "converged"


def _ending(improved: bool) -> str:
    return "improved" if improved else "no gain"
