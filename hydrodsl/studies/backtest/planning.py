"""The plan for one window. An operator needs one even where the rules cannot all be kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.language.scenarios.times import steps_within
from hydrodsl.methods.scenarios.overflow import best_schedule, broken, is_small, without_overflow
from hydrodsl.methods.scenarios.solving import for_best_mean
from hydrodsl.methods.slp.lexicographic import search
from hydrodsl.methods.tie_break import sensible
from hydrodsl.model.expressions.rules import SIDES, Rule
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.misses import can_give, for_least_miss
from hydrodsl.model.scenarios.tree import Fork, grown
from hydrodsl.model.schedule import Schedule
from hydrodsl.studies.backtest.window import Window

MARGIN = 1e-4  # of a limit, by which it is eased beyond what it must be


def outlook(ensemble: Ensemble, window: Window, committed: int) -> ExtensiveForm:
    """The scenarios over the window. All share its `committed` steps."""
    scenarios = [replace(each, cascade=window.of(each.cascade)) for each in ensemble.scenarios]
    horizon = scenarios[0].cascade.horizon
    forks: list[Fork] = [
        (max(steps_within(horizon, branch.after), committed), branch.into)
        for branch in ensemble.branches
    ]
    tree = grown([each.cascade for each in scenarios], forks or [(committed, None)])
    return extensive_form(Ensemble(scenarios, tree, ensemble.branches, ensemble.span))


def planned(form: ExtensiveForm, clock: Clock) -> tuple[Schedule | None, bool]:
    """A schedule, and whether rules were eased for it: first `final`, and then the others."""
    finals = [rule for rule in form.rules if rule.final]
    others = list(filter(can_give, form.rules))
    if _looks_feasible(form, finals, clock) and (schedule := _best(form, clock)):
        return _tie_broken(form, schedule, clock), False
    for soft in filter(None, (finals, others)):
        variant, start = _eased(form, soft, clock)
        if variant is not None and start is not None:
            schedule = _best(variant, clock, start) or start
            return _tie_broken(variant, schedule, clock), variant is not form
    return None, False


def _best(form: ExtensiveForm, clock: Clock, start: Schedule | None = None) -> Schedule | None:
    return best_schedule(form, clock, start, branches=False)


def _looks_feasible(form: ExtensiveForm, finals: Sequence[Rule], clock: Clock) -> bool:
    """A large model takes far longer to fail than to find that `final` is out of reach."""
    if is_small(form) or not finals:
        return True
    nearest = search(for_least_miss(without_overflow(form)[0], finals), clock).schedule
    return nearest is not None and not broken(form, finals, nearest)


def _eased(
    form: ExtensiveForm, soft: Sequence[Rule], clock: Clock
) -> tuple[ExtensiveForm | None, Schedule | None]:
    """With the soft rules moved to a schedule that misses them least, and that schedule."""
    hard = for_least_miss(form, soft)
    nearest = _best(hard, clock)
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


def _tie_broken(form: ExtensiveForm, schedule: Schedule, clock: Clock) -> Schedule:
    if (variant := for_best_mean(form, schedule)) is not None:
        return best_schedule(variant, clock, schedule) or schedule
    return (
        sensible(form, schedule, clock) if len(form.ensemble) == 1 or is_small(form) else schedule
    )
