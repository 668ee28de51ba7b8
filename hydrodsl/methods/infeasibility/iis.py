"""The first step by which rules conflict, and a set of them from which none can be left out."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from hydrodsl.clock import Clock
from hydrodsl.methods.infeasibility.feasibility import Verdict, examine
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import is_of_lake
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import MachineRule

MOST_CONFLICTS = 3
BUDGET = 8000  # sites examined while rules are left out one by one


@dataclass(frozen=True, eq=False)
class Conflict:
    rules: tuple[Rule, ...]  # inequalities; none if the water alone is too little
    steps: int  # no schedule keeps them for this many steps
    verdict: Verdict
    is_least: bool
    in_window: bool = False  # it was proven on a few steps of a long model with integers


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
    # The end of a lake's curve may do instead of a rule on storage, but the rule is what binds.
    both = [*needed, *(rule for rule in _lake_rules(rules, needed) if rule not in needed)]
    verdict = check(both)
    needed += [both[index] for index in verdict.suspects if index >= len(needed)]
    return Conflict(tuple(needed), steps, verdict, spent <= BUDGET and not clock.expired())


def kind_of(rule: Rule) -> str:
    """Such as `outflow>=` for a plain limit on one quantity. Level counts as storage."""
    if rule.subject is None or (rule.terms[0].coefficient[rule.steps] != 1).any():
        return ""
    return rule.subject.quantity.replace("level", "storage") + rule.relation


def is_contradiction(rules: Sequence[Rule]) -> bool:
    """A floor above a cap, on one quantity in one step."""
    limited = {(kind_of(rule)[:-2], rule.variables[0].owner) for rule in rules if kind_of(rule)}
    plain = len(rules) == 2 and all(map(kind_of, rules))
    return plain and len(limited) == 1 and bool((rules[0].steps & rules[1].steps).any())


def _lake_rules(rules: Sequence[Rule], needed: Sequence[Rule]) -> list[Rule]:
    """The limits on storage of the reservoirs whose flows are in conflict."""
    if is_contradiction(needed):
        return []
    flows = (rule for rule in needed if len(rule.terms) == 1 and "storage" not in kind_of(rule))
    lakes = {var.owner for rule in flows for var in rule.variables if is_of_lake(var)}
    return [r for r in rules if "storage" in kind_of(r) and r.variables[0].owner in lakes]


def _catchments(cascade: Cascade) -> list[int]:
    """For each reservoir, the number of those above it and itself."""
    sizes = [1] * len(cascade.reservoirs)
    for i in cascade.upstream_first:
        if (below := cascade.reservoirs[i].downstream) is not None:
            sizes[below] += sizes[i]
    return sizes


def _size(rule: Rule, sizes: list[int]) -> int:
    return sum(sizes[var.owner] if is_of_lake(var) else 1 for var in rule.variables if not var.lag)


def blame(rule: Rule) -> tuple[int, int]:
    """Demands on a river are easier to change than the size of its lakes."""
    if rule.text.startswith("dead_storage"):  # a setting, which no goal can stand in for
        return 16, 0
    if isinstance(rule, MachineRule):
        return 15, 0
    ranks = {"power": 0, "head": 1, "turbine_flow": 2, "spill": 3, "outflow": 4}
    ranks |= {"level": 6, "storage": 7}  # the flows of structures come between
    rank = min((ranks.get(var.quantity, 5) for var in rule.variables), default=0)
    rank = min(rank, 4) if any(var.lag for var in rule.variables) else rank
    # Of two limits on one thing, the seasonal one is the exception.
    return 2 * min(rank, 6) + (rule.relation == "<=" and rank < 6), int(rule.steps.sum())
