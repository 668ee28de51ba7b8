"""For a core with integers or kinks: a MILP makes the choices, and successive LPs do the rest."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Aim, Tangent
from hydrodsl.lowering.ties.protocol import TrustRegion
from hydrodsl.methods.integer.branch import branch
from hydrodsl.methods.integer.windows import optimise
from hydrodsl.methods.slp.progress import Task
from hydrodsl.methods.slp.radii import WIDE
from hydrodsl.methods.slp.subproblem import Effort
from hydrodsl.methods.slp.trust_region import Move, Reached, Slp
from hydrodsl.milp.edits import with_slack
from hydrodsl.milp.lp import row_sizes

GAP = 1e-3
PATIENCE = 40.0  # seconds for the MILPs of all priorities, when the run has no time limit
PROOF_PATIENCE = 5.0  # likewise for each relaxation
MOST_ROUNDS = 6


def refiner(core: Core) -> Slp:
    return (Alternation if core.is_discrete else Slp)(Tangent(core))


class Alternation(Slp):
    def __init__(self, tangent: Tangent) -> None:
        super().__init__(tangent)
        self._exact = mixed.is_exact(self.core)
        self._bounds: dict[tuple[bytes, tuple[float, ...]], float] = {}
        self._patience: dict[bytes, Clock] = {}
        self.patience = PATIENCE / len(tangent.costs)

    def leap(self, point: Floats, aim: Aim, clock: Clock) -> Move | None:
        """To any choices that the rules allow. Only `run` works at making them good."""
        chosen = self._choose(point, aim, _limited(clock, PATIENCE), np.inf, np.inf)
        if chosen is None:
            return None
        free, settled = self.tangent.free, self._exact and self.settle(chosen, aim, clock, 1e-4)
        chosen = settled.point if settled else chosen
        return Move(chosen, (chosen - point)[free], 0.0, 0.0, self.core.objectives @ chosen)

    def _move_or_widen(
        self, point: Floats, share: Floats, aim: Aim, clock: Clock, effort: Effort
    ) -> Move | None:
        """LPs keep the choices as they are."""
        moves = (
            self.move(point, wider * share * self.scale, aim, clock, effort) for wider in _WIDER
        )
        return next(filter(None, moves), None)

    def run(
        self,
        point: Floats,
        aim: Aim,
        clock: Clock,
        task: str | Task = "",
        width: float = WIDE,
        rough: bool = False,
    ) -> Reached | None:
        """Without a `task` it is a side run, which keeps the choices of its point."""
        if not task:
            return super().run(point, aim, clock, task, width, rough)
        title = task.title if isinstance(task, Task) else task
        # Looking for a first schedule and improving it share one budget.
        left = self._patience.setdefault(aim.cost.tobytes(), Clock(self.patience)).remaining
        budget, best = _limited(clock, max(left, self.patience / 10)), self.confirm(point, aim)
        for round in range(1 if self._exact else MOST_ROUNDS):
            turn = budget.turn(0.95 if self._exact else 0.4)
            chosen = self._choose(
                point, aim, turn, WIDE / 2**round if round else np.inf, GAP, title
            )
            if chosen is None:
                break
            before, reached = best, self._follow_up(chosen, aim, clock, task, rough)
            best = self.cheapest([best, reached], aim)
            point = (chosen if self.last is None else self.last) if best is None else best.point
            if best and (
                not aim.cost.any() or (before and round and _gain(aim, before, best) < GAP / 10)
            ):
                break
        return best

    def _follow_up(
        self, chosen: Floats, aim: Aim, clock: Clock, task: str | Task, rough: bool
    ) -> Reached | None:
        known = self.confirm(chosen, aim, self.core.objectives @ chosen)
        if self._exact and (known := known or self.settle(chosen, aim, clock, 1e-4)):
            return known
        return self.cheapest([known, super().run(chosen, aim, clock, task, 0.1, rough)], aim)

    def _choose(
        self, point: Floats, aim: Aim, clock: Clock, width: float, gap: float, task: str = ""
    ) -> Floats | None:
        """The MILP's solution on the exact curves. Slopes are taken over this `width`."""
        tangent = self.tangent
        radius = np.minimum(width * tangent.scale, 1e30)
        program = mixed.about(
            self.core, TrustRegion(point, radius, tangent.ranges), aim.cost, aim.locks
        )
        found = optimise(program.milp, clock, gap, program.start, task or "looking for a schedule")
        if self._exact:
            key = aim.cost.tobytes(), aim.locks
            self._bounds[key] = max(found.bound, self._bounds.get(key, -np.inf))
        elif found.bound == np.inf:  # which may be the fault of a tangent
            scale = np.r_[tangent.scale, np.ones(len(program.milp.lower) - len(point))]
            worth = float((np.abs(aim.cost) * tangent.scale).max()) or 1.0
            prices = 100 * worth / row_sizes(program.milp.matrix, scale)[program.rough]
            found = optimise(
                with_slack(program.milp, program.rough, prices), clock, gap, None, task
            )
        if found.values is None:
            return None
        values = found.values[: len(point)]
        return self.exact(np.where(self.core.milp.integer, np.rint(values), values))

    def bound(
        self, cost: Floats, locks: Sequence[float], point: Floats | None, clock: Clock, gap: float
    ) -> float:
        """No schedule that keeps the locks costs less. It is infinite if there is none."""
        known = self._bounds.get((cost.tobytes(), tuple(locks)), -np.inf)
        if self._exact and known > -np.inf and gap >= GAP:
            return known
        milp = mixed.relaxed(self.core, self.tangent.ranges, cost, locks)
        whole = np.flatnonzero(self.core.milp.integer)
        start = None if point is None else (whole, point[whole])
        turn = clock if gap < GAP else _limited(clock, PROOF_PATIENCE)
        return max(known, branch(milp, turn, gap, start, "bound").bound)


_WIDER = (1.0, 10.0, np.inf)


def _limited(clock: Clock, patience: float) -> Clock:
    """The end of a method's own patience is no time limit of the user's."""
    return clock if np.isfinite(clock.remaining) else clock.at_most(patience).turn(1.0)


def _gain(aim: Aim, before: Reached, after: Reached) -> float:
    old, new = (float(aim.cost @ each.point) for each in (before, after))
    return (old - new) / max(abs(old), 1e-6)
