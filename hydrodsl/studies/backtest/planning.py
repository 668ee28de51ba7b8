"""The plan for one window. An operator needs one even where the rules cannot all be kept."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.language.evaluate.waits import steps_within
from hydrodsl.methods.completion import completed
from hydrodsl.methods.easing import eased
from hydrodsl.methods.search.pipeline import search
from hydrodsl.methods.tie_break import break_ties
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.orders import Order
from hydrodsl.model.scenarios.carrying import Operator
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.misses import can_give
from hydrodsl.model.scenarios.tree import Fork, grown
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate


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
        return break_ties(form, schedule, clock), False
    finals, others = [rule for rule in form.rules if rule.final], list(filter(can_give, form.rules))
    for soft in filter(None, (finals, others)):
        variant, start = eased(form, soft, clock)
        if variant is not None and start is not None:
            schedule = search(variant, clock, start).schedule or start
            return break_ties(variant, schedule, clock), variant is not form
    return None, False


def carried_out(river: Cascade, plans: Sequence[Schedule], clock: Clock) -> Schedule:
    """On what happens, from which a decision follows if the scenarios differ in it."""
    (operator := Operator(river)).carry_out(plans, len(river.horizon))
    run, keys = operator.run, ("decision", "whole_decision", "generator_power")
    if not any(np.isnan(operator.decisions[key]).any() for key in keys):
        return run
    given = {
        (q.key, n): Order((run if isinstance(owner, Reservoir) else operator.decisions)[q.key][n])
        for q, n, owner in river.quantities()
        if q.decided
    }
    return simulate(river, replace(completed(river, given, clock), initial=run.storage[:, 0]))
