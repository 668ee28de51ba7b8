"""The first step by which rules conflict, and a set of them from which none can be left out."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.methods.feasibility import Verdict, examine
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.rules import Rule

BUDGET = 8000  # sites examined while rules are left out one by one


@dataclass(frozen=True, eq=False)
class Conflict:
    rules: tuple[Rule, ...]  # inequalities; none if the water alone is too little
    steps: int  # no schedule keeps them for this many steps
    verdict: Verdict
    is_least: bool


def isolate(cascade: Cascade, rules: Sequence[Rule], clock: Clock) -> Conflict:
    """`rules` must be known to conflict. Every set on the way is proven to."""
    count = len(cascade.horizon)
    steps = 1 + bisect_left(
        range(1, count), True, key=lambda n: examine(cascade, rules, n, clock).impossible
    )

    def check(some: Sequence[Rule]) -> Verdict:
        clock.report(f"finding the rules in conflict: {len(some)} left")
        return examine(cascade, some, steps, clock)

    # Small catchments go first, since few rules bear on them.
    sizes = _catchments(cascade)
    kept = sorted((r for r in rules if r.steps[:steps].any()), key=lambda r: _size(r, sizes))
    kept = kept[: bisect_left(range(len(kept)), True, key=lambda n: check(kept[:n]).impossible)]
    likely = [kept[index] for index in check(kept).suspects]
    if len(likely) < len(kept) and check(likely).impossible:
        kept = likely
    spent, needed = 0, list(kept)
    for rule in reversed(kept):
        if spent <= BUDGET:
            verdict = check([other for other in needed if other is not rule])
            spent += verdict.sites
            if verdict.impossible:
                needed.remove(rule)
    # A rule on storage may only repeat the end of the curve, but it is what the planner wrote.
    both = [*needed, *(r for r in rules if r not in needed and _repeats_a_curve(cascade, r))]
    verdict = check(both)
    needed += [both[index] for index in verdict.suspects if index >= len(needed)]
    return Conflict(tuple(needed), steps, verdict, spent <= BUDGET and not clock.expired())


def _repeats_a_curve(cascade: Cascade, rule: Rule) -> bool:
    first = rule.terms[0] if len(rule.terms) == 1 else None
    if first is None or first.quantity not in ("storage", "level") or first.rate:
        return False
    forebay = cascade.reservoirs[first.owner].forebay
    ends = np.zeros(1)
    if forebay is not None and not forebay.is_constant:
        ends = (forebay.x if first.quantity == "storage" else forebay.y)[[0, -1]]
    return bool(np.isclose(rule.limit[rule.steps, None], ends, 2e-6, 2e-6).any(axis=1).all())


def _catchments(cascade: Cascade) -> list[int]:
    """For each reservoir, the number of those above it and itself."""
    sizes = [1] * len(cascade.reservoirs)
    for i in cascade.upstream_first:
        if (below := cascade.reservoirs[i].downstream) is not None:
            sizes[below] += sizes[i]
    return sizes


def _size(rule: Rule, sizes: list[int]) -> int:
    return sum(1 if term.quantity == "pump_flow" else sizes[term.owner] for term in rule.terms)
