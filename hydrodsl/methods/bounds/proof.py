"""The one place that proves: a bound for each priority, and the schedules that bounds suggest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.linearize.tangent import LockedCost
from hydrodsl.methods.bounds.branching import Tree
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.plan import DEFAULT_GAP
from hydrodsl.methods.search.branching import completed, solved
from hydrodsl.methods.search.pipeline import Found, branches, resume
from hydrodsl.methods.search.relaxing import relaxation
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.sensitivity.water_values import Worth, worth
from hydrodsl.model.analysis.priorities import LEAST_SLACK
from hydrodsl.model.outcome import share_of_stake
from hydrodsl.solvers.solver import Effort

FIRST_TURN = 16  # regions that a priority gets before the next has its turn; it doubles
MOST_EFFORT = 64  # times the usual budget of branch and bound


@dataclass(eq=False)
class Bound:
    """On one priority's cost, under the locks of its `aim`."""

    aim: LockedCost
    tree: Tree | None = None  # a hull knows nothing of integers
    floor: float = -np.inf  # and a MILP does

    def value(self) -> float:
        return self.floor if self.tree is None else max(self.floor, self.tree.bound)


@dataclass(frozen=True, eq=False)
class Proof:
    found: Found
    prover: Prover | None
    worth: Worth
    bounds: list[Bound]
    exhausted: bool = False  # the budget for `--gap` ran out

    def is_open(self, k: int, gap: float) -> bool:
        return self.bounds[k].value() < _target(self.found.stages[k], gap)


def prove(found: Found, clock: Clock, costs: Sequence[float] | None = None) -> Proof:
    """With the `costs` of a schedule from elsewhere, the locks are widened to hold it, and no
    better schedule is looked for.
    """
    core, plan = found.slp.core, found.slp.plan
    by_milp = bool(core.cascade.unit_blocks) or (core.is_discrete and mixed.is_exact(core))
    prover = None if by_milp or clock.expired() else Prover(found.slp.tangent, plan)
    proof = _modest(found, prover, clock, costs)
    for k in range(len(found.stages) * (costs is None)):
        # A hull sees the whole range, so its optimum may lie near a better local one.
        tree = proof.bounds[k].tree
        if tree is not None and tree.hint is not None and proof.is_open(k, DEFAULT_GAP):
            with proof.found.stages[k].phase("second start"):
                better = _better_near(proof.found.stages[k], tree.hint, DEFAULT_GAP)
            proof = proof if better is None else _go_on_from(proof, k, better, clock)
    return proof if plan.gap is None else _tightened(proof, plan.gap, clock, costs is None)


def _modest(
    found: Found, prover: Prover | None, clock: Clock, costs: Sequence[float] | None,
    done: Sequence[Bound] = (),
) -> Proof:  # fmt: skip
    values, bounds = worth(found, clock), list(done)
    for k, stage in list(enumerate(found.stages))[len(bounds) :]:
        locks = stage.aim.locks if costs is None else tuple(map(max, stage.aim.locks, costs))
        bound = Bound(replace(stage.aim, locks=locks))
        bound.floor = stage.bound if locks == stage.aim.locks else -np.inf
        with stage.phase("bound", bound.value) as phase:
            is_wanted = k == 0 or stage.plan.bounds_later(stage.core)
            if prover is not None and is_wanted and not clock.expired():
                prices = stage.guide or (values.prices[k] if k < len(values.prices) else None)
                earlier = bounds[-1].tree if bounds else None
                bound.tree = prover.begin(bound.aim, stage.reached.point, prices, clock, earlier)
            phase.ended = _by_integers(stage, bound, 1.0)
        bounds.append(bound)
    return Proof(found, prover, values, bounds)


def _by_integers(stage: Stage, bound: Bound, effort: float) -> str:
    """Branch and bound on a MILP that every schedule satisfies."""
    core, plan, locks = stage.core, stage.plan, bound.aim.locks
    is_open = bound.value() < _target(stage, plan.wanted) and not stage.clock.expired()
    has_branched = mixed.is_exact(core) and locks == stage.aim.locks and np.isfinite(stage.bound)
    if has_branched or not (is_open and core.is_discrete):
        return "done"
    if bound.tree is None and np.isinf(bound.floor):
        bound.floor = relaxation(stage, locks, stage.clock).bound
    work = effort * plan.proof_work(core)
    if plan.nodes(core.milp, work) <= 0:
        return "too large to branch"
    milp = mixed.relaxed(core, stage.slp.tangent.ranges, bound.aim.cost, locks, plan.detail(core))
    if (nodes := plan.nodes(milp, work)) <= 0 or milp.matrix.nnz > effort * plan.proof_nonzeros:
        return "too large to branch"
    start = completed(stage, milp, stage.reached.point)
    answer = solved(
        stage, milp, Effort(0.0, stage.close, nodes, effort == 1, lean=start is not None), start
    )
    if np.isfinite(answer.bound):
        bound.floor = max(bound.floor, answer.bound)
    return "out of nodes" if answer.verdict == "exhausted" else answer.verdict


def _tightened(proof: Proof, gap: float, clock: Clock, improves: bool) -> Proof:
    """The priorities take ever longer turns, until each gap is closed or the budget is spent."""
    core, count = proof.found.slp.core, len(proof.bounds)
    left, turn, effort = proof.found.slp.plan.regions(core), FIRST_TURN, 4.0
    while not clock.expired():
        busy = False
        for k in (k for k in range(count) if proof.is_open(k, gap)):
            stage, bound, better = proof.found.stages[k], proof.bounds[k], None
            with stage.phase("tighten the bound", bound.value):
                if core.is_discrete and effort <= MOST_EFFORT:
                    better, busy = _branch_further(stage, bound, effort, improves), True
                if not better and left > 0 and bound.tree is not None and bound.tree.is_open:
                    seen = bound.tree.visited
                    better = _split(stage, bound.tree, gap, min(turn, left), improves)
                    left, busy = (
                        left - (bound.tree.visited - seen),
                        busy or bound.tree.visited > seen,
                    )
            proof = proof if better is None else _go_on_from(proof, k, better, clock)
        if not busy:
            break
        turn, effort = 2 * turn, 4 * effort
    return replace(proof, exhausted=any(proof.is_open(k, gap) for k in range(count)))


def _target(stage: Stage, gap: float) -> float:
    return stage.best - max(gap * stage.stake, LEAST_SLACK)


def _better_near(stage: Stage, point: Floats, gap: float) -> Stage | None:
    """A copy of the stage, with a schedule that is clearly better."""
    slp, point = stage.slp.at_integers(stage.slp.exact(_rounded(stage, point)))
    reached = slp.run(point, stage.aim, stage.clock, width=0.1)
    if reached is None or stage.aim.cost @ reached.point >= _target(stage, gap / 20):
        return None
    better = replace(stage, refiner=slp, basis=slp.lps.basis)
    return better if better.offer(reached) else None


def _rounded(stage: Stage, point: Floats) -> Floats:
    return np.where(stage.core.milp.integer, np.rint(point), point)


def _go_on_from(proof: Proof, k: int, better: Stage, clock: Clock) -> Proof:
    """The later priorities get new locks, so their schedules and bounds start anew.

    If time runs out on the way, they are left half done, and the old proof stands.
    """
    earlier = replace(proof.found, stages=(*proof.found.stages[:k], better))
    found = resume(earlier, clock, known=better.incumbent)
    renewed = _modest(found, proof.prover, clock, None, proof.bounds[: k + 1])
    return proof if clock.expired() and k + 1 < len(proof.bounds) else renewed


def _branch_further(stage: Stage, bound: Bound, effort: float, improves: bool) -> Stage | None:
    other = replace(stage, estimate=-np.inf)
    for _, heuristic in branches(other, effort):
        heuristic(other)
    if bound.aim.locks == stage.aim.locks:
        bound.floor = max(bound.floor, other.bound)
    _by_integers(other, bound, effort)
    return other if improves and other.best < stage.best - stage.close / 10 else None


def _split(stage: Stage, tree: Tree, gap: float, most: int, improves: bool) -> Stage | None:
    """Grow one priority's tree. It stops early with a schedule that is clearly better."""
    better, best, stake = None, stage.best, stage.stake

    def promising(point: Floats) -> bool:
        nonlocal better
        better = _better_near(stage, point, gap) if improves else None
        return better is not None

    def report() -> None:
        left = share_of_stake(max(best - tree.bound, 0.0), stake)
        stage.clock.report(
            f"{stage.task.title}: gap {100 * left:.3f} % after {tree.visited} regions"
        )

    # A bound may end right on the target, so that has some to spare.
    tree.grow(best + 0.999 * (_target(stage, gap) - best), stage.clock, promising, report, most)
    return better
