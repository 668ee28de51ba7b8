"""That a full lake lets go what it must takes a binary for each scenario and step.

So it is left out until a schedule breaks it. In a large model the binaries are then read off the
schedule, and bettered by a local search.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Mask
from hydrodsl.clock import Clock
from hydrodsl.methods.slp.lexicographic import Found, search
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.expressions.rules import Relation, Rule
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.misses import for_least_miss
from hydrodsl.model.scenarios.sharing import Sharing, overflow_of, tied
from hydrodsl.model.schedule import Schedule

SMALL = 600  # water balances, up to which branch and bound sets the binaries
ROUNDS = 6
BORDER = 1e-3  # of the usual flow
WORTHWHILE = 3e-4  # the least relative gain for which another round is tried


def without_overflow(form: ExtensiveForm) -> tuple[ExtensiveForm, list[Rule]]:
    """A relaxation, and the rules that it lacks."""
    kept = tuple(rule for rule in form.rules if overflow_of(rule) is None)
    left_out = [rule for rule in form.rules if overflow_of(rule) is not None]
    return replace(form, rules=kept) if left_out else form, left_out


def broken(form: ExtensiveForm, rules: Sequence[Rule], schedule: Schedule) -> list[Rule]:
    return [rule for rule in rules if (rule.excess(form, schedule) > rule.tolerance).any()]


def is_small(form: ExtensiveForm) -> bool:
    return len(form.reservoirs) * len(form.horizon) <= SMALL


def local_search(form: ExtensiveForm, schedule: Schedule, clock: Clock) -> Found | None:
    """From a schedule of the relaxation. A lake that is just full changes sides in each round."""
    relaxed, rules = without_overflow(form)
    start, choice = _feasible(relaxed, rules, schedule, clock)
    best = None
    for _ in range(ROUNDS * (start is not None)):
        pinned = (*relaxed.rules, *_all_pinned(form, rules, choice))
        found = search(replace(relaxed, rules=pinned), clock, start)
        if (start := found.schedule) is None:
            break
        costs = [each.stages[0].best if each else np.inf for each in (best, found)]
        best = found if costs[1] < costs[0] else best
        before, choice = (
            choice,
            [_chosen(form, *pair, start) for pair in zip(rules, choice, strict=True)],
        )
        settled = all(map(np.array_equal, before, choice))
        if settled or costs[1] > costs[0] - WORTHWHILE * abs(costs[1]):
            break
    return best


def _feasible(
    relaxed: ExtensiveForm, rules: Sequence[Rule], schedule: Schedule, clock: Clock
) -> tuple[Schedule | None, list[Mask]]:
    """The convex-concave procedure: take each lake's nearer side, and make the misses least."""
    choice = [_chosen(relaxed, rule, None, schedule) for rule in rules]
    if not broken(relaxed, rules, schedule):
        return schedule, choice
    for _ in range(ROUNDS):
        pinned = _all_pinned(relaxed, rules, choice)
        found = search(for_least_miss(relaxed, pinned), clock, schedule).schedule
        if found is None:
            break
        if not broken(relaxed, pinned, found):
            return found, choice
        schedule, choice = (
            found,
            [_chosen(relaxed, *own, found) for own in zip(rules, choice, strict=True)],
        )
    return None, choice


def _chosen(form: ExtensiveForm, rule: Rule, before: Mask | None, schedule: Schedule) -> Mask:
    """Which lakes overflow, scenarios × steps: those nearer to being full than to the others."""
    unforced, volume = overflow_of(rule), form.horizon.volume
    assert unforced is not None
    room = np.array([brim.full - brim.storage.evaluate(form, schedule) for brim in unforced.brims])
    beyond = unforced.beyond(form, schedule) * volume
    border = np.maximum(room, beyond) < BORDER * volume / rule.terms[0].coefficient
    turned = False if before is None else ~before
    return np.asarray(rule.steps & np.where(border, turned, room < beyond))


def _all_pinned(form: ExtensiveForm, rules: Sequence[Rule], choice: Sequence[Mask]) -> list[Rule]:
    return [own for pair in zip(rules, choice, strict=True) for own in _pinned(form, *pair)]


def _pinned(form: ExtensiveForm, rule: Rule, overflows: Mask) -> Iterator[Rule]:
    """Plain rules in its place: these lakes are full, and the others let go the same."""
    unforced, by = overflow_of(rule), 1 / float(rule.terms[0].coefficient[0])
    assert unforced is not None
    brims, level = unforced.brims, rule.steps & ~overflows
    # Each is tied to the nearest before it that does not overflow, or else to the first such.
    marked = np.where(level, np.arange(len(brims))[:, None], -1)
    before = np.vstack([-np.ones_like(marked[:1]), np.maximum.accumulate(marked)[:-1]])
    partner = np.where(before < 0, np.where(level.any(axis=0), level.argmax(axis=0), -1), before)
    for n, brim in enumerate(brims):
        if overflows[n].any():
            full = bound(
                form, brim.storage, ">=", np.where(overflows[n], brim.full, 0.0), rule.text
            )
            yield Sharing(full.terms, ">=", full.limit, overflows[n], "hm3", rule.text, rule.span)
        for other in set(partner[n, rule.steps].tolist()) - {n, -1}:
            sides: dict[Relation, Mask] = {"==": level[n], ">=": overflows[n]}
            for relation, own in sides.items():
                if (steps := own & (partner[n] == other)).any():
                    yield tied(form, brim.release, relation, brims[other].release, steps, by)


def best_schedule(
    form: ExtensiveForm, clock: Clock, start: Schedule | None = None, branches: bool = True
) -> Schedule | None:
    """Without bounds. A `start` keeps every rule. Unless it `branches`, a large model has only
    the local search."""
    relaxed, waiting = without_overflow(form)
    is_local = bool(waiting) and not is_small(form)
    schedule = start if start and is_local else search(relaxed, clock, start).schedule
    if schedule is not None and is_local and (start or broken(form, waiting, schedule)):
        found = local_search(form, schedule, clock)
        if found is not None or not branches:
            return start if found is None else found.schedule
    while schedule is not None and (needed := broken(form, waiting, schedule)):
        waiting = [rule for rule in waiting if rule not in needed]
        relaxed = replace(relaxed, rules=(*relaxed.rules, *needed))
        schedule = search(relaxed, clock, schedule).schedule
    return schedule
