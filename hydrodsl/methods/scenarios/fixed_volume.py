"""What bid curves are measured against: the mean price's plan, bid as a fixed volume."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan, Runner
from hydrodsl.methods.scenarios.foresight import apart, first_priority, foresee, least_cost
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.rebuilding import rebuilt
from hydrodsl.model.scenarios.bids import held_to
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.splitting import mean_of, mean_river


def cost_without_curves(ensemble: Ensemble, clock: Clock, plan: Plan, run: Runner) -> float | None:
    """The first priority's least cost that was found, which is infinite if no schedule was.

    None if the run is stopped, or if the scenarios have no mean that can be planned.
    """
    plan, first = replace(plan, gap=None), ensemble.first
    if clock.expired() or (mean := _mean_model(ensemble)) is None:
        return None
    with clock.phase("fixed volume"):
        alone = extensive_form(apart(ensemble, [Scenario("mean", 1.0, mean)]))
        if (schedule := search(alone, clock.quiet(), plan=plan).schedule) is None:
            return None
        volumes = {
            own.name: schedule[own.key][n]
            for n, own in enumerate(first.decisions)
            if own.is_named and (own.ahead or own.by_price)
        }
        scenarios = [
            replace(each, cascade=held_to(first_priority(each.cascade), volumes, "a fixed volume"))
            for each in ensemble.scenarios
        ]
        held = Ensemble(scenarios, ensemble.tree, ensemble.branches, ensemble.span)
        if ensemble.tree.shares_nothing:
            cost = foresee(held, clock, plan, run)[0]
        else:
            cost = least_cost(held, clock.quiet(), plan, False)[0]
    return None if clock.expired() else cost


def _mean_model(ensemble: Ensemble) -> Cascade | None:
    """With the mean of every series, if the scenarios have the same ones."""
    found = [_series_of(_stated(each.cascade)) for each in ensemble.scenarios]
    if len(set(map(len, found))) > 1:
        return None
    means = (mean_of(own, ensemble.probabilities) for own in zip(*found, strict=True))
    objectives, goals, rules = rebuilt(
        _stated(ensemble.first),
        lambda value, mark: next(means) if _is_series(value, mark) else value,
    )
    rules += tuple(rule for rule in ensemble.first.rules if isinstance(rule, MachineRule))
    return replace(mean_river(ensemble), objectives=objectives, goals=goals, rules=rules)


def _stated(cascade: Cascade) -> tuple[Any, Any, Any]:
    rules = tuple(rule for rule in cascade.rules if not isinstance(rule, MachineRule))
    return cascade.objectives, cascade.goals, rules


def _is_series(value: Any, mark: str) -> bool:
    return mark == "by step" and isinstance(value, np.ndarray) and value.dtype == float


def _series_of(parts: Sequence[Any]) -> list[Floats]:
    found: list[Floats] = []

    def note(value: Any, mark: str) -> Any:
        found.extend([value] * _is_series(value, mark))
        return value

    rebuilt(parts, note)
    return found
