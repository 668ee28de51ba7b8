"""Successive LPs on one cost, in a trust region that closes about a local optimum."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import LockedCost, Prices, Tangent
from hydrodsl.lowering.values import decisions_of, evaluate, point_of, press_envelopes
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.slp.radii import WIDE, Radii
from hydrodsl.methods.slp.subproblem import Finish, Outlook, Subproblems
from hydrodsl.model.expressions.rules import TOLERANCE
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate

ROUGH = 1e-3  # the precision of a run that only looks for a schedule, or for a hint
HOPE = 3.0  # times what an LP still sees to gain, a run seldom gains more
POLISH = 1e-3  # the gap of a last LP, as a share of the precision
PENALTY = 1e4  # for missing a row by its scale, in multiples of what the best move could gain
LENIENCY = 0.1  # of a rule's tolerance


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schedule that keeps every rule on the exact curves, and its place in the core."""

    schedule: Schedule
    point: Floats
    believed: Floats | None = None  # each objective's value in the LP that led here


@dataclass(frozen=True, eq=False)
class Move:
    point: Floats  # on the exact curves, but it may break rules
    change: Floats  # of the free columns
    held_back: float  # what doubling the trust region could gain, at the LP's prices
    miss_cost: float  # what the LP paid for rules and locks that it could not keep
    believed: Floats
    gap: float = 0.0  # what the LP left undone


@dataclass(frozen=True)
class Task:
    """The priority that a run works on."""

    title: str
    sign: float  # its value is this times its cost
    unit: str

    def line(self, cost: float, gap: float) -> str:
        """The gap is what the LP still sees to gain. Only a bound proves one."""
        value = f"{self.sign * cost + 0.0:,.2f} {self.unit}".rstrip()
        return f"{self.title}: {value}, estimated gap {100 * min(gap, 1.0):.3f} %"


class Slp:
    def __init__(self, tangent: Tangent, plan: Plan = USUAL) -> None:
        self.tangent, self.core, self.plan = tangent, tangent.core, plan
        self.lps = Subproblems(tangent, plan.is_interior(tangent))
        self.last: Floats | None = None  # where the latest run ended, feasible or not
        # Only what bends needs a trust region, so a linear model is solved by the first LP.
        self.scale = np.where(tangent.bends, tangent.scale[tangent.free], np.inf)
        self._linear = not tangent.bends.any()
        self.precision = plan.precision(self.core)
        self.held = np.zeros(len(self.scale), dtype=bool)

    def at_integers(self, point: Floats) -> tuple["Slp", Floats]:
        """Smaller LPs that keep the point's integers, and the point as they leave it."""
        if not self.core.milp.integer.any():
            return self, point
        point = point.copy()
        return Slp(self.tangent.held(point), self.plan), self.exact(point)

    def hold(self, *kinds: str) -> None:
        """Keep these kinds of column where they are from now on."""
        self.held = np.isin(self.tangent.free, self.core.all_of(*kinds))

    def move(
        self,
        point: Floats,
        radius: Floats,
        aim: LockedCost,
        clock: Clock,
        finish: Finish = "optimal",
    ) -> Move | None:
        """One LP. None if the linear rows cannot be met in the trust region, or time is up."""
        if clock.expired():
            return None
        free, radius = self.tangent.free, np.where(self.held, 0.0, radius)
        step = self.tangent.step(point, radius, aim, PENALTY)
        finish = "optimal" if self._linear else finish
        share = 1e-10 if self._linear else self.precision * (POLISH if finish == "optimal" else 0.2)
        solution = self.lps.solve(
            step.lp, clock, point, share * aim.size(point) / step.unit, finish
        )
        if solution is None:
            return None
        change, moved = solution.values[: len(free)], point.copy()
        moved[free] += change
        seen = Outlook.of(step, radius, solution)
        believed = self.core.objectives @ (point + step.spread(change, free))
        return Move(self.exact(moved), change, seen.held_back, seen.miss_cost, believed, seen.gap)

    def exact(self, values: Floats) -> Floats:
        """The point on the exact curves that has this storage and these flows."""
        point = values.copy()
        evaluate(self.core, point)
        press_envelopes(self.core, point)
        return point

    def full_step(self, point: Floats, aim: LockedCost, clock: Clock) -> Move | None:
        """A move with no trust region."""
        return self.move(point, np.full(len(self.scale), np.inf), aim, clock, "feasible")

    def run(
        self,
        point: Floats,
        aim: LockedCost,
        clock: Clock,
        task: Task | None = None,
        width: float = WIDE,
        precision: float | None = None,
        cutoff: float = np.inf,
    ) -> Candidate | None:
        """The best schedule on the way to a local optimum, to the plan's precision or a rougher.

        It gives up once its cost is unlikely to get below the `cutoff`.
        """
        radii = Radii(self.scale, width, self.lps.interior)
        moves: list[Move] = []
        for move in self._close_in(point, aim, clock, task, radii, precision or self.precision):
            moves.append(move)
            if (
                len(moves) > 2
                and aim.cost @ move.point - HOPE * (move.held_back + move.gap) > cutoff
            ):
                return None
        if not moves:
            return None
        # Interior points stay off the limits that bind, until a last LP is solved in full.
        polish = self.lps.interior and not (precision or self._linear)
        finish: Finish = "optimal" if polish else "feasible"
        moves += self._settle(moves[-1].point, aim, clock, radii.share, int(polish), finish)
        self.last = end = moves[-1].point
        best = self._best(moves, aim)
        if self._keeps(end, aim, LENIENCY) or clock.stopped:
            return best
        # The end breaks a lock or a rule, but part of the way there may not.
        between = (self.exact(point + part * (end - point)) for part in (0.99, 0.9, 0.7, 0.4, 0.1))
        return self.cheapest([best, _first(self.confirm(each, aim) for each in between)], aim)

    def prices(self, point: Floats, aim: LockedCost, clock: Clock, width: float) -> Prices | None:
        """Those of an LP about the point. A narrow trust region would bear them itself."""
        step = self.tangent.step(point, width * self.scale, aim, PENALTY)
        solution = self.lps.solve(step.lp, clock, point, 1e-5 * aim.size(point) / step.unit)
        return None if solution is None else self.tangent.prices(step, aim, solution.duals)

    def settle(
        self, point: Floats, aim: LockedCost, clock: Clock, width: float
    ) -> Candidate | None:
        """A schedule near a point that nearly keeps the rules."""
        if (reached := self.confirm(point, aim)) is not None:
            return reached
        return self._best(self._settle(point, aim, clock, np.full(len(self.scale), width), 1), aim)

    def _close_in(
        self,
        point: Floats,
        aim: LockedCost,
        clock: Clock,
        task: Task | None,
        radii: Radii,
        precision: float,
    ) -> Iterator[Move]:
        """Move until a wider trust region would gain next to nothing."""
        miss_cost = None
        for count in itertools.count(1):
            # Now and then a move meets the rows, so that a run which is stopped has its gains.
            finish: Finish = "feasible" if count % 6 == 0 and not aim.locks else "rough"
            if (move := self._move_or_widen(point, radii.share, aim, clock, finish)) is None:
                return
            yield move
            gained, point = float(aim.cost @ (point - move.point)), move.point
            gained, miss_cost = (
                gained
                + (miss_cost - move.miss_cost if miss_cost is not None and move.miss_cost else 0.0),
                move.miss_cost,
            )
            to_gain = max(move.held_back + move.gap, abs(gained) / 10)
            if task is not None:
                clock.report(task.line(float(aim.cost @ point), to_gain / aim.size(point)))
            calm = to_gain <= precision * aim.size(point) + 1e-3 * move.miss_cost
            if (calm and radii.width < 0.02) or (self._linear and self.lps.interior):
                return
            # A move that gained just what its trust region allowed has further to go.
            steady = abs(gained - move.held_back) < 0.5 * move.held_back and count < 60
            radii.adapt(move.change, 0.2 if calm else 1.5 if steady else 0.8)
            if radii.width <= 1e-9:
                return

    def _settle(
        self,
        point: Floats,
        aim: LockedCost,
        clock: Clock,
        share: Floats,
        least: int = 0,
        finish: Finish = "feasible",
    ) -> list[Move]:
        """Each move errs by a small part of its radius, so the next can repair it in a smaller."""
        moves: list[Move] = []
        leniency = 0.3 * LENIENCY if self.lps.interior else 1e-3
        while len(moves) < 20 and (len(moves) < least or not self._keeps(point, aim, leniency)):
            share = share * (2.0 if moves and moves[-1].miss_cost else 0.25)
            move = self._move_or_widen(point, share, aim, clock, finish)
            if move is None:
                break
            moves.append(move)
            point = move.point
            if len(moves) > 1 and move.miss_cost > 0.9 * moves[-2].miss_cost > 0:
                break  # more room did not help
        return moves

    def _move_or_widen(
        self, point: Floats, share: Floats, aim: LockedCost, clock: Clock, finish: Finish
    ) -> Move | None:
        move = self.move(point, share * self.scale, aim, clock, finish)
        move = move or self.move(point, 10 * share * self.scale, aim, clock, finish)
        return move or self.full_step(point, aim, clock)

    def _best(self, moves: list[Move], aim: LockedCost) -> Candidate | None:
        """Simulation has the last word, but is asked only about likely points, best first."""
        ranked = sorted(moves, key=lambda move: -_rank(aim, move.point))[::-1]
        return _first(self.confirm(move.point, aim, move.believed) for move in ranked)

    def _keeps(self, point: Floats, aim: LockedCost, leniency: float) -> bool:
        locked = (self.tangent.costs[: len(aim.locks)] @ point <= aim.locks).all()
        return bool(locked) and self.tangent.rows.violation(point) <= leniency * TOLERANCE

    def confirm(
        self, point: Floats, aim: LockedCost, believed: Floats | None = None
    ) -> Candidate | None:
        """None unless the point's flows, when simulated, keep the rules and locks."""
        if not self._keeps(point, aim, LENIENCY):
            return None
        schedule = simulate(self.core.cascade, decisions_of(self.core, point))
        return self.cheapest([self.adopt(schedule, believed)], aim)

    def adopt(self, schedule: Schedule, believed: Floats | None = None) -> Candidate | None:
        """None if the schedule breaks a rule."""
        if breaches(self.core.cascade, schedule, LENIENCY):
            return None
        return Candidate(schedule, point_of(self.core, schedule), believed)

    def cheapest(self, known: Iterable[Candidate | None], aim: LockedCost) -> Candidate | None:
        """Of those that keep the aim's locks."""
        kept = [each for each in known if each and self._keeps(each.point, aim, np.inf)]
        return min(reversed(kept), key=lambda each: _rank(aim, each.point), default=None)


def _first(candidates: Iterable[Candidate | None]) -> Candidate | None:
    return next(filter(None, candidates), None)


def _rank(aim: LockedCost, point: Floats) -> float:
    """The cost without its rounding, so that of equal points the latest, settled one is taken."""
    return float(f"{aim.cost @ point:.11g}")
