"""Rules that cannot all be kept, moved by as little as it takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.expressions.rules import SIDES, Rule
from hydrodsl.model.scenarios.misses import Form, for_least_miss
from hydrodsl.model.schedule import Schedule

MARGIN = 1e-4  # of a limit, by which it is eased beyond what it must be


def eased(
    form: Form, soft: Sequence[Rule], clock: Clock, margin: float = MARGIN, plan: Plan = USUAL
) -> tuple[Form | None, Schedule | None]:
    """With the soft rules moved to a schedule that misses them least, and that schedule."""
    hard = for_least_miss(form, soft)
    nearest = search(hard, clock, None, plan).schedule
    if nearest is None:
        return None, None
    moved = []
    for rule in soft:
        if not (rule.excess(form, nearest) > rule.tolerance).any():
            moved.append(rule)
            continue
        for sign in SIDES[rule.relation]:
            side = replace(rule, relation="<=" if sign > 0 else ">=")
            miss = np.maximum(side.excess(form, nearest), 0.0)
            ease = miss + margin * (miss > rule.tolerance) * np.maximum(np.abs(rule.limit), 1.0)
            moved.append(replace(side, limit=rule.limit + sign * ease))
    return form if moved == list(soft) else replace(form, rules=(*hard.rules, *moved)), nearest
