"""The plan for one window. An operator needs one even where the rules cannot all be kept."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.language.evaluate.waits import steps_within
from hydrodsl.methods.search.pipeline import search
from hydrodsl.methods.tie_break import sensible
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import SIDES, Rule
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.misses import can_give, for_least_miss
from hydrodsl.model.scenarios.tree import Fork, grown
from hydrodsl.model.schedule import Schedule

MARGIN = 1e-4  # of a limit, by which it is eased beyond what it must be


def outlook(ensemble: Ensemble, cut: Callable[[Cascade], Cascade], committed: int) -> ExtensiveForm:
    """The scenarios, `cut` to a window. All share its `committed` steps."""
    scenarios = [replace(each, cascade=cut(each.cascade)) for each in ensemble.scenarios]
    horizon = scenarios[0].cascade.horizon
    forks: list[Fork] = [
        (max(steps_within(horizon, branch.after), committed), branch.into)
        for branch in ensemble.branches
    ]
    tree = grown([each.cascade for each in scenarios], forks or [(committed, None)])
    return extensive_form(Ensemble(scenarios, tree, ensemble.branches, ensemble.span))


def planned(form: ExtensiveForm, clock: Clock) -> tuple[Schedule | None, bool]:
    """A schedule, and whether rules were eased for it: first `final`, and then the others."""
    if (schedule := search(form, clock).schedule) is not None:
        return sensible(form, schedule, clock), False
    finals, others = [rule for rule in form.rules if rule.final], list(filter(can_give, form.rules))
    for soft in filter(None, (finals, others)):
        variant, start = _eased(form, soft, clock)
        if variant is not None and start is not None:
            schedule = search(variant, clock, start).schedule or start
            return sensible(variant, schedule, clock), variant is not form
    return None, False


def _eased(
    form: ExtensiveForm, soft: Sequence[Rule], clock: Clock
) -> tuple[ExtensiveForm | None, Schedule | None]:
    """With the soft rules moved to a schedule that misses them least, and that schedule."""
    hard = for_least_miss(form, soft)
    nearest = search(hard, clock).schedule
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
            ease = miss + MARGIN * (miss > rule.tolerance) * np.maximum(np.abs(rule.limit), 1.0)
            moved.append(replace(side, limit=rule.limit + sign * ease))
    return form if moved == list(soft) else replace(form, rules=(*hard.rules, *moved)), nearest
