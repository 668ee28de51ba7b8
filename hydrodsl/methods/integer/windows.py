"""Branch and bound, and where that does not finish, fix-and-optimise over windows of time."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.clock import Clock
from hydrodsl.lowering.ties.protocol import Start
from hydrodsl.methods.integer.branch import Branched, branch
from hydrodsl.milp.edits import with_integers_at
from hydrodsl.milp.program import Milp

FIRST_SHARE = 0.1  # of the time, for the whole program
NARROWEST = 50  # integer columns in a window of the first pass
WINDOW_SECONDS = 0.7


def optimise(milp: Milp, clock: Clock, gap: float, start: Start | None, task: str) -> Branched:
    """The bound is that of the whole program."""
    best = branch(milp, clock.turn(FIRST_SHARE), gap, start, task)
    if best.values is None and best.bound < np.inf:
        return branch(milp, clock, gap, start, task)
    steps, whole = _steps(milp), np.flatnonzero(milp.integer)
    last = int(steps[whole].max(initial=1))
    width = max(NARROWEST * last / max(len(whole), 1), 2.0)
    while width < last and not best.is_within(gap) and clock.remaining > 0:
        before = best.cost
        for first in np.arange(1, last - width / 2, width / 2):
            outside = (steps < first) | (steps >= first + width)
            best = _improved(milp, best, outside, clock, gap)
            clock.report(
                f"{task}, gap {100 * (best.cost - best.bound) / abs(best.cost or 1):.2f} %"
            )
        width *= 1.1 if best.cost < before - gap * abs(before) else 1.4
    if best.values is None or best.is_within(gap):
        return best
    again = branch(milp, clock, gap, (whole, np.rint(best.values[whole])), task)
    return replace(again if again.cost < best.cost else best, bound=max(again.bound, best.bound))


def _improved(milp: Milp, best: Branched, fixed: Mask, clock: Clock, gap: float) -> Branched:
    assert best.values is not None
    part = with_integers_at(milp, best.values, fixed)
    turn = clock.at_most(WINDOW_SECONDS * max(part.integer.sum() / NARROWEST, 1.0)).turn(1.0)
    found = branch(part, turn, gap / 10, (np.arange(len(best.values)), best.values), local=True)
    return replace(found, bound=best.bound) if found.cost < best.cost else best


def _steps(milp: Milp) -> Ints:
    """The first axis of a block counts steps."""
    return np.concatenate([
        np.repeat(block.axes[0].labels, np.prod(block.shape[1:], dtype=int)) if block.axes else [1]
        for block in milp.column_blocks
    ])  # fmt: skip
