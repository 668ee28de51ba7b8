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
from hydrodsl.methods.slp import commitment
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
        self._rounding = commitment.Rounding(tangent) if commitment.is_large(self.core) else None
        self._finished: dict[tuple[bytes, tuple[float, ...]], Reached] = {}  # by cost and locks
        self.patience = PATIENCE / len(tangent.costs)

    def leap(self, point: Floats, aim: Aim, clock: Clock) -> Move | None:
        """To any choices that the rules allow. Only `run` works at making them good."""
        if reached := self._round(point, aim, clock, _LOOKING, not aim.cost.any()):
            return Move(
                reached.point,
                (reached.point - point)[self.tangent.free],
                0.0,
                0.0,
                self.core.objectives @ reached.point,
            )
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
            return self._refine(point, aim, clock, task, width, rough)
        done = self._finished.get(_key(aim))
        if done is not None and np.allclose(done.point, point, rtol=1e-9, atol=1e-9):
            return done
        if self._rounding is not None:
            refined = self._refine(point, aim, clock.turn(0.3), task, min(width, 0.1), rough)
            return self.cheapest([refined, self._round(point, aim, clock, task, rough)], aim)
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
                self._finished[_key(aim)] = best
                break
        return best

    def _round(
        self, point: Floats, aim: Aim, clock: Clock, task: str | Task, rough: bool
    ) -> Reached | None:
        """For a model that is too large for one MILP."""
        chosen = None if self._rounding is None else self._rounding.choose(point, aim, clock)
        reached = (
            None if chosen is None else self._follow_up(self.exact(chosen), aim, clock, task, rough)
        )
        if reached is not None:
            self._finished[_key(aim)] = reached
        return reached

    def _refine(
        self, point: Floats, aim: Aim, clock: Clock, task: str | Task, width: float, rough: bool
    ) -> Reached | None:
        """Successive LPs at the point's integers."""
        if not self.core.cascade.commitments:
            return super().run(point, aim, clock, task, width, rough)
        point = self.exact(np.where(self.core.milp.integer, np.rint(point), point))
        slp = commitment.at_integers(self.core, point)
        reached = slp.run(point, aim, clock, task, width, rough)
        self.last = self.last if slp.last is None else slp.last
        return reached

    def _follow_up(
        self, chosen: Floats, aim: Aim, clock: Clock, task: str | Task, rough: bool
    ) -> Reached | None:
        known = self.confirm(chosen, aim, self.core.objectives @ chosen)
        if self._exact and (known := known or self.settle(chosen, aim, clock, 1e-4)):
            return known
        return self.cheapest([known, self._refine(chosen, aim, clock, task, 0.1, rough)], aim)

    def _choose(
        self, point: Floats, aim: Aim, clock: Clock, width: float, gap: float, task: str = ""
    ) -> Floats | None:
        """The MILP's solution on the exact curves. Slopes are taken over this `width`."""
        tangent = self.tangent
        radius = np.minimum(width * tangent.scale, 1e30)
        program = mixed.about(
            self.core, TrustRegion(point, radius, tangent.ranges), aim.cost, aim.locks
        )
        found = optimise(program.milp, clock, gap, program.start, task or _LOOKING)
        if self._exact:
            key = _key(aim)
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
        if self._rounding is not None and cost.any() and gap >= GAP:
            return self._rounding.bound(cost, locks, clock)
        milp = mixed.relaxed(self.core, self.tangent.ranges, cost, locks)
        whole = np.flatnonzero(self.core.milp.integer)
        start = None if point is None else (whole, point[whole])
        turn = clock if gap < GAP else _limited(clock, PROOF_PATIENCE)
        return max(known, branch(milp, turn, gap, start, "bound").bound)


_WIDER = (1.0, 10.0, np.inf)
_LOOKING = "looking for a schedule"


def _key(aim: Aim) -> tuple[bytes, tuple[float, ...]]:
    return aim.cost.tobytes(), aim.locks


def _limited(clock: Clock, patience: float) -> Clock:
    """The end of a method's own patience is no time limit of the user's."""
    return clock if np.isfinite(clock.remaining) else clock.at_most(patience).turn(1.0)


def _gain(aim: Aim, before: Reached, after: Reached) -> float:
    old, new = (float(aim.cost @ each.point) for each in (before, after))
    return (old - new) / max(abs(old), 1e-6)
