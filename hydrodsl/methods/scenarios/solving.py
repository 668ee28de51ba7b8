"""One decision for all scenarios, by any method."""

import math
from collections.abc import Callable
from dataclasses import replace

from hydrodsl.clock import Clock
from hydrodsl.methods.conclude import with_floor
from hydrodsl.methods.infeasibility.conflict import explain
from hydrodsl.methods.infeasibility.feasibility import Verdict
from hydrodsl.methods.plan import Plan, Runner
from hydrodsl.methods.scenarios import decomposition
from hydrodsl.methods.scenarios.foresight import foresee
from hydrodsl.methods.scenarios.outcomes import by_scenario
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm


def solve_scenarios(
    form: ExtensiveForm,
    clock: Clock,
    plan: Plan,
    run: Runner,
    method: Callable[[], Outcome],
    may_decompose: bool,
) -> Outcome:
    """The `method` takes the form whole. Foresight may give the closer bound."""
    outcome = None
    if may_decompose and decomposition.suits(form, plan):
        outcome = decomposition.decomposed(form, clock, replace(plan, gap=None), run)
    if outcome is None and may_decompose and clock.expired():  # merely to lower it takes long
        outcome = explain(form, clock, "refine", Verdict())
    outcome = outcome or method()
    if (schedule := outcome.schedule) is None or outcome.status not in ("optimal", "feasible"):
        return by_scenario(outcome)
    proves = outcome.status != "optimal"
    known, floor = foresee(form.ensemble, clock, plan, run, proves)
    outcome, first = replace(outcome, stopped=outcome.stopped or clock.stopped), priorities(form)[0]
    if math.isfinite(known):
        outcome = replace(outcome, foresight=first.sign * min(known, first.cost(form, schedule)))
    if any(each.by_price for each in form.ensemble.first.decisions):
        from hydrodsl.methods.scenarios.fixed_volume import cost_without_curves

        cost = cost_without_curves(form.ensemble, clock, plan, run)
        outcome = replace(outcome, unbid=None if cost is None else first.sign * cost)
    return by_scenario(with_floor(outcome, floor, plan))
