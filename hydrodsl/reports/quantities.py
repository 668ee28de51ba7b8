"""The series of an outcome by name, in fixed units. Every kind of output starts from these."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.terms import figure, system_power
from hydrodsl.model.components import KINDS, decision, unit
from hydrodsl.model.components.component import Kind
from hydrodsl.model.expressions.goals import Miss, shortfall, worst
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.bids import Bid, bids_of
from hydrodsl.model.scenarios.expected import expected

RESERVOIR, *STRUCTURES = (kind for kind in KINDS if not kind.nested and kind is not decision.KIND)
UNITS = {quantity.name: quantity.unit for quantity in RESERVOIR.quantities if quantity.reported}


@expected
def series_of(outcome: Outcome, kind: Kind) -> dict[str, dict[str, Floats]]:
    """By component and quantity. A state begins with its value at the start; NaN is not known."""
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    reported = [quantity for quantity in kind.quantities if quantity.reported]
    return {
        member.name: {
            q.name: member.series(q, index, schedule, cascade.horizon)
            for q in reported
            if kind is RESERVOIR or member.has(q.key)
        }
        for index, member in enumerate(cascade.components[kind])
        if member.is_named
    }


def reservoir_series(outcome: Outcome) -> dict[str, dict[str, Floats]]:
    """With the marginal value of water."""
    lakes, worth = series_of(outcome, RESERVOIR), outcome.marginal_value
    for i, series in enumerate(lakes.values()):
        series["marginal_value"] = (
            np.nan * outcome.cascade.horizon.hours if worth is None else worth[i]
        )
    return lakes


def structure_series(outcome: Outcome) -> dict[str, dict[str, dict[str, Floats]]]:
    """For each kind beside reservoirs, by its plural."""
    return {kind.plural: series_of(outcome, kind) for kind in STRUCTURES}


def decision_series(outcome: Outcome) -> dict[str, Floats]:
    return {name: own["value"] for name, own in series_of(outcome, decision.KIND).items()}


def bids(outcome: Outcome) -> dict[str, Bid]:
    """A curve belongs to all scenarios together, so a single one has none."""
    runs = [each.outcome for each in outcome.scenarios] or [outcome]
    if outcome.schedule is None or outcome.cascade.scenario:
        return {}
    return bids_of([run.cascade for run in runs], [run.schedule for run in runs if run.schedule])


def unit_series(outcome: Outcome) -> list[dict[str, dict[str, Floats]]]:
    """For each reservoir, by the name that a block has within it."""
    found = series_of(outcome, unit.KIND)
    return [
        {block.label: found[block.name] for block in blocks.values() if found}
        for blocks in outcome.cascade.units_of
    ]


@expected
def goal_misses(outcome: Outcome) -> dict[str, Floats]:
    """A goal with `each` has its miss in the last step of each period."""
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    return {goal.name: Miss(goal).evaluate(cascade, schedule) for goal in cascade.goals}


@expected
def goal_figures(outcome: Outcome) -> dict[str, dict[str, float]]:
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    return {
        goal.name: {
            m.__name__: figure(cascade, schedule, m(cascade, goal)) for m in (shortfall, worst)
        }
        for goal in cascade.goals
    }


@expected
def net_power(outcome: Outcome) -> Floats:
    """What the system feeds in, less what it draws."""
    assert outcome.schedule is not None
    return system_power(outcome.cascade).evaluate(outcome.cascade, outcome.schedule)


def largest_first(outcome: Outcome) -> list[int]:
    """Reservoirs by the energy that they give, then by what they store."""
    assert outcome.schedule is not None
    energy = outcome.schedule.power @ outcome.cascade.horizon.hours
    return [int(i) for i in np.lexsort((-outcome.schedule.storage.max(axis=1), -energy))]
