"""On any river, nothing is given away for nothing."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import hydrodsl
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate
from tests.methods.rivers import River

KEPT = 0.5  # m3/s


def costs(cascade, schedule):
    return np.array([each.sign * each.value(cascade, schedule) for each in cascade.objectives])


def excess(cascade, schedule):
    return sum(np.maximum(rule.excess(cascade, schedule), 0).sum() for rule in cascade.rules)


def with_less_spill(cascade, schedule):
    """A little of each spill stays in its lake, for good or until a later step."""
    stores, hours = np.array([[lake.stores] for lake in cascade.reservoirs]), cascade.horizon.hours
    for i, t in np.argwhere(stores & (schedule.spill > 2 * KEPT)):
        for later, full in product([None, *range(t + 1, len(hours))], [True, False]):
            outflow, turbine = np.where(stores, schedule.outflow, np.nan), schedule.turbine_flow
            outflow[i, t] -= KEPT
            if later is not None:
                outflow[i, later] += KEPT * hours[t] / hours[later]
            turbine = np.where(full & (turbine >= schedule.turbine_most - 1e-9), np.nan, turbine)
            flows = replace(schedule.decisions, outflow=outflow, turbine_flow=turbine)
            other = simulate(cascade, flows)
            if (schedule.spill - other.spill).sum(axis=0) @ hours > 0.5 * KEPT * hours[t]:
                yield (i, t, later), other


def no_spill_is_needless(result):
    cascade, schedule = result._outcome.cascade, result._outcome.schedule
    paid = costs(cascade, schedule)
    for place, other in with_less_spill(cascade, schedule):
        if (
            not breaches(cascade, other)
            and excess(cascade, other) <= excess(cascade, schedule) + 1e-10
        ):
            assert (costs(cascade, other) > paid + 1e-12 * np.abs(paid)).any(), place


def within_is_spent_for_a_gain(result, text, **options):
    """Or else the schedule of the model without `within` would be better in all."""
    if len(result.objectives) == 1 or " within " not in text:
        return
    strict = hydrodsl.solve(hydrodsl.parse(re.sub(r"within \S+ %", "within 0 %", text)), **options)
    cascade = result._outcome.cascade
    own, other = (costs(cascade, each._outcome.schedule) for each in (result, strict))
    lost = (own - other) / np.maximum(np.abs(own), 1.0)
    for k in np.flatnonzero(lost[:-1] > 1e-3):
        assert (np.delete(lost, k) < -1e-7).any(), (k, own, other)


def check(text, **options):
    try:
        result = hydrodsl.solve(hydrodsl.parse(text), **options)
    except hydrodsl.InfeasibleError:
        return False
    no_spill_is_needless(result)
    within_is_spent_for_a_gain(result, text, **options)
    return True


@pytest.mark.parametrize("options", [{}, {"grid": (3, 3)}], ids=["refine", "milp"])
def test_no_water_and_no_priority_is_given_away_for_nothing(options):
    texts = [River(seed, practice=True, most_reservoirs=2).text for seed in range(6)]
    assert sum(check(text, **options) for text in texts) >= 5
