"""Cut from the ends of each SOS2 set the segments in which nothing beats a known point.

A solver that branches learns this anew in every branch. Learnt once, it lets fine grids finish.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.milp.program import Milp
from hydrodsl.milp.sets import segments
from hydrodsl.solvers.backends import highs

_WORTH_ANOTHER_PASS = 0.2  # of the members that a pass could cut


def probed(milp: Milp, known: Floats, distance: float, clock: Clock, task: str = "solving") -> Milp:
    """The program with members fixed at 0. It keeps `known`, and all that is so much better."""
    best = float(milp.costs[0].coefficients @ known)
    relaxation = _Relaxation(milp, best - distance, clock)
    # Each end of each set, from the outside to the first member of the known point's segment.
    ends = [
        (members, end)
        for sets in milp.sets
        for members, kept in zip(sets.members, segments(known[sets.members]), strict=True)
        for end in (members[: kept + 1], members[:kept:-1])
        if len(end) > 1
    ]
    while ends:
        if relaxation.is_hopeless():
            relaxation.upper[np.concatenate([end[:-1] for _, end in ends])] = 0
            break
        before = sum(len(end) - 1 for _, end in ends)
        for k, (members, end) in enumerate(ends):
            clock.report(f"{task}: ruling out cells, {100 * k // len(ends)} %")
            ends[k] = members, relaxation.shave(members, end)
        ends = [(members, end) for members, end in ends if len(end) > 1]
        if sum(len(end) - 1 for _, end in ends) > (1 - _WORTH_ANOTHER_PASS) * before:
            break
    return replace(milp, upper=relaxation.upper)


class _Relaxation:
    """The program without its sets. Where this cannot get below the cutoff, nothing can."""

    def __init__(self, milp: Milp, cutoff: float, clock: Clock) -> None:
        self.upper = milp.upper.copy()
        self._cutoff, self._clock = cutoff, clock
        self._lp: Any = highs.load(replace(milp, integer=np.zeros_like(milp.integer)))
        self._lp.setOptionValue("objective_bound", cutoff)
        self._lp.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # cheap to restart

    def shave(self, members: Ints, end: Ints) -> Ints:
        """What is left of one end of a set."""
        while len(end) > 1 and not self._clock.expired():
            self._allow(members, np.isin(members, end[:2]) * self.upper[members])
            if not self.is_hopeless():
                break
            self.upper[end[0]], end = 0, end[1:]
        self._allow(members, self.upper[members])
        return end

    def is_hopeless(self) -> bool:
        from highspy import HighsModelStatus as Status

        status = highs.run_lp(self._lp, self._clock)
        if status == Status.kOptimal:
            return bool(self._lp.getObjectiveValue() >= self._cutoff)
        return status in (Status.kInfeasible, Status.kObjectiveBound)

    def _allow(self, members: Ints, upper: Floats) -> None:
        self._lp.changeColsBounds(len(upper), members.astype(np.int32), 0 * upper, upper)
