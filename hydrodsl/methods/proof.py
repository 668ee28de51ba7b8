"""A bound for every priority of a search, and the work that `--gap` asks for."""

from dataclasses import dataclass, replace

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.methods.bounds import Prover
from hydrodsl.methods.branching import Tree
from hydrodsl.methods.descent import Reached
from hydrodsl.methods.marginal import Worth, worth
from hydrodsl.methods.search import Found, resume
from hydrodsl.model.outcome import relative_gap
from hydrodsl.model.priorities import LEAST_SLACK, priorities


@dataclass(frozen=True, eq=False)
class Proof:
    found: Found
    worth: Worth
    trees: list[Tree]  # one for each priority, unless time ran out


def prove(
    found: Found, prover: Prover, clock: Clock, costs: Floats | None = None, keep: int = 0,
    earlier: Proof | None = None,
) -> Proof:  # fmt: skip
    """One modest pass. Locks are widened to `costs`, those of a schedule that must keep them."""
    values = worth(found, clock)
    trees = earlier.trees[:keep] if earlier else []
    for k, stage in list(enumerate(found.stages))[len(trees) :]:
        locks = stage.aim.locks if costs is None else list(map(max, stage.aim.locks, costs))
        prices = values.prices[k] if k < len(values.prices) else None
        clock.report(f"bound on priority {k + 1}")
        trees.append(prover.begin(stage.aim.cost, locks, stage.reached.point, prices, clock))
    return Proof(found, values, trees)


def tighten(proof: Proof, prover: Prover, gap: float, clock: Clock, improve: bool = True) -> Proof:
    """Branch until each gap is closed. Time that one priority leaves goes to the others."""
    count = len(proof.trees)
    for _ in range(count):
        for k in range(count):
            waiting = sum(_is_open(proof, j, gap) for j in range(k, count))
            if not _is_open(proof, k, gap):
                continue
            share = clock.share(1.0 if waiting == 1 else 0.5)
            while better := _branch(proof, k, gap, share, improve):
                # The later priorities have new locks, so their schedules and bounds start anew.
                found = resume(replace(proof.found, stages=proof.found.stages[:k]), better, clock)
                proof = prove(found, prover, clock, keep=k + 1, earlier=proof)
    return proof


def _target(best: float, gap: float) -> float:
    return best - max(gap * abs(best), LEAST_SLACK)


def _is_open(proof: Proof, k: int, gap: float) -> bool:
    return proof.trees[k].bound < _target(proof.found.stages[k].best, gap)


def _branch(proof: Proof, k: int, gap: float, clock: Clock, improve: bool) -> Reached | None:
    """Grow one priority's tree. It stops early with a schedule that is clearly better."""
    stage, tree, descent = proof.found.stages[k], proof.trees[k], proof.found.descent
    name = priorities(descent.core.cascade)[k].name
    better: list[Reached] = []

    def promising(point: Floats) -> bool:
        left = relative_gap(stage.best, min(tree.bound, stage.best))
        clock.report(f"{name}: gap {100 * left:.3f} % after {tree.visited} regions")
        if not improve:
            return False
        reached = descent.run(descent.exact(point), stage.aim, clock, width=0.1)
        if reached and stage.aim.cost @ reached.point < _target(stage.best, gap / 20):
            better.append(reached)
        return bool(better)

    return better[0] if tree.grow(_target(stage.best, gap), clock, promising) else None
