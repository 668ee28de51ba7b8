"""Starts, stops and crossings of rough zones that prices suggest, tried on the exact curves."""

from collections.abc import Sequence

from hydrodsl.methods.search.commitment import Change, changes
from hydrodsl.methods.search.rounding import WIDTH, refined, whole
from hydrodsl.methods.search.stage import Stage

STIFFNESS = (0.2, 0.0)  # at the last, prices are taken at their word


def move_units(stage: Stage) -> str:
    """All changes are tried together, and if that fails, the more promising half of them first."""
    trials, failed, waiting = stage.plan.trials(stage.core), set[bytes](), list(STIFFNESS)
    while waiting:
        (slp, point), before = stage.slp.at_integers(stage.reached.point), stage.best
        prices = slp.prices(point, stage.aim, stage.clock, WIDTH)
        found = [] if prices is None else changes(stage, point, prices, waiting[0])
        fresh = [c for c in found if c.gain > stage.close / 5 and _key(c) not in failed]
        batches = [sorted(fresh, key=lambda change: -change.gain)]
        while batches:
            batch = batches.pop()
            if sum(change.gain for change in batch) <= stage.close:
                continue
            trials, half = trials - 1, len(batch) // 2
            if not _gains(stage, batch):
                batches += [batch[half:], batch[:half]] if half else []
                failed |= set() if half else {_key(batch[0])}
            if trials <= 0 or stage.clock.expired():
                return "out of trials"
        if before - stage.best <= 2 * stage.close:
            del waiting[0]
    return "converged"


def _gains(stage: Stage, batch: Sequence[Change]) -> bool:
    point = stage.reached.point.copy()
    for change in batch:
        point[change.columns] = change.values
    moved = whole(stage, point)
    return moved is not None and stage.offer(refined(stage, moved)[1], other_integers=True)


def _key(change: Change) -> bytes:
    return change.columns.tobytes()
