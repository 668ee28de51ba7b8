"""A bound for every priority of a search, and better schedules where a bound suggests them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.branching import Tree
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.sensitivity.water_values import Worth, worth
from hydrodsl.methods.slp.lexicographic import Found, resume
from hydrodsl.methods.slp.trust_region import Reached
from hydrodsl.model.analysis.priorities import LEAST_SLACK, priorities
from hydrodsl.model.outcome import relative_gap

DEFAULT_GAP = 1e-3


@dataclass(frozen=True, eq=False)
class Proof:
    prover: Prover
    found: Found
    worth: Worth
    trees: list[Tree]  # one for each priority

    def is_open(self, k: int, gap: float) -> bool:
        return self.trees[k].bound < _target(self.found.stages[k].best, gap)


def prove(
    found: Found,
    prover: Prover,
    clock: Clock,
    costs: Sequence[float] | None = None,
    done: Sequence[Tree] = (),
) -> Proof:
    """One modest pass. Locks are widened to `costs`, those of a schedule that must keep them."""
    values, trees = worth(found, clock), list(done)
    for k, stage in list(enumerate(found.stages))[len(trees) :]:
        locks = stage.aim.locks if costs is None else list(map(max, stage.aim.locks, costs))
        prices = values.prices[k] if k < len(values.prices) else None
        clock.report(f"bound on priority {k + 1}")
        point, earlier = stage.reached.point, trees[-1] if trees else None
        trees.append(prover.begin(stage.aim.cost, locks, point, prices, clock, earlier))
    return Proof(prover, found, values, trees)


def second_start(proof: Proof, clock: Clock) -> Proof:
    """A hull sees the whole range, so its optimum may lie near a better local one."""
    for k in range(len(proof.trees)):
        hint = proof.trees[k].hint
        if hint is None or not proof.is_open(k, DEFAULT_GAP):
            continue
        if better := _better_near(proof, k, hint, DEFAULT_GAP, clock):
            proof = _go_on_from(proof, k, better, clock)
    return proof


def tighten(proof: Proof, gap: float, clock: Clock, improve: bool = True) -> Proof:
    """Branch until each gap is closed. Time that one priority leaves goes to the others."""
    count = len(proof.trees)
    for _ in range(count):
        for k in range(count):
            waiting = sum(proof.is_open(j, gap) for j in range(k, count))
            share = clock.turn(1.0 if waiting == 1 else 0.5)
            while better := _branch(proof, k, gap, share, improve):
                proof = _go_on_from(proof, k, better, clock)
    if any(proof.is_open(k, gap) for k in range(count)):
        clock.expired()  # which records that time ran out, if it did
    return proof


def _target(best: float, gap: float) -> float:
    return best - max(gap * abs(best), LEAST_SLACK)


def _better_near(proof: Proof, k: int, point: Floats, gap: float, clock: Clock) -> Reached | None:
    stage, slp = proof.found.stages[k], proof.found.slp
    reached = slp.run(slp.exact(point), stage.aim, clock, width=0.1)
    if reached and stage.aim.cost @ reached.point < _target(stage.best, gap / 20):
        return reached
    return None


def _go_on_from(proof: Proof, k: int, better: Reached, clock: Clock) -> Proof:
    """The later priorities get new locks, so their schedules and bounds start anew.

    If time runs out on the way, they are left half done, and the old proof stands.
    """
    found = resume(replace(proof.found, stages=proof.found.stages[:k]), better, clock)
    renewed = prove(found, proof.prover, clock, done=proof.trees[: k + 1])
    return proof if clock.expired() else renewed


def _branch(proof: Proof, k: int, gap: float, clock: Clock, improve: bool) -> Reached | None:
    """Grow one priority's tree. It stops early with a schedule that is clearly better."""
    best, tree = proof.found.stages[k].best, proof.trees[k]
    name = priorities(proof.found.slp.core.cascade)[k].name
    better = None

    def promising(point: Floats) -> bool:
        nonlocal better
        better = _better_near(proof, k, point, gap, clock) if improve else None
        return better is not None

    def report() -> None:
        left = relative_gap(best, min(tree.bound, best))
        clock.report(f"{name}: gap {100 * left:.3f} % after {tree.visited} regions")

    if proof.is_open(k, gap):  # a bound may end right on the target, so that has some to spare
        tree.grow(best + 0.999 * (_target(best, gap) - best), clock, promising, report)
    return better
