"""What must hold on any river."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hydrodsl.clock import Clock
from hydrodsl.methods.milp.stages import solve_milp
from hydrodsl.methods.refine import solve_refine
from tests.methods.rivers import US, River

seeds = st.integers(0, 10**6)


def water_is_accounted_for(cascade, schedule):
    """Over the whole basin: what comes in is stored, leaves, is lost or is still on its way."""
    volume = cascade.horizon.hours * 0.0036
    came = gone = 0.0
    for i, lake in enumerate(cascade.reservoirs):
        came += volume @ lake.inflow
        if lake.travel.past is not None:
            came += lake.travel.past.flows[-1] * lake.travel.longest * 0.0036
        gone += schedule.storage[i, -1] - schedule.storage[i, 0] + schedule.in_transit[i]
        gone += volume @ schedule.evaporation[i]
        gone += 0.0 if lake.withdrawal is None else volume @ lake.withdrawal
        gone += volume @ schedule.outflow[i] if lake.downstream is None else 0.0
    assert gone == pytest.approx(came, rel=1e-9)


def rules_hold(cascade, schedule):
    for rule in cascade.rules:
        assert (rule.excess(cascade, schedule) <= 1e-6 * np.maximum(abs(rule.limit), 1)).all()
    assert min(schedule.outflow.min(), schedule.spill.min(), schedule.turbine_flow.min()) >= -1e-6
    for i, lake in enumerate(cascade.reservoirs):
        if lake.stores:
            assert 2 - 1e-5 <= schedule.storage[i].min() <= schedule.storage[i].max() <= 20 + 1e-4
        if lake.plant is not None:
            power = lake.plant.efficiency * schedule.turbine_flow[i] * schedule.head[i]
            assert schedule.power[i] == pytest.approx(power)
            assert power.max() <= lake.plant.capacity * (1 + 1e-9)


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_refine_keeps_water_and_rules(seed, practice):
    cascade = River(seed, practice).cascade()
    outcome = solve_refine(cascade, Clock())
    assert outcome.status != "no_solution"
    assume(outcome.status != "infeasible")
    water_is_accounted_for(cascade, outcome.schedule)
    rules_hold(cascade, outcome.schedule)


@settings(max_examples=10)
@given(seeds, st.booleans())
def test_milp_keeps_water_and_rules(seed, practice):
    cascade = River(seed, practice, most_reservoirs=2).cascade()
    outcome = solve_milp(cascade, Clock())
    assume(outcome.status != "infeasible")
    water_is_accounted_for(cascade, outcome.schedule)
    rules_hold(cascade, outcome.schedule)


@settings(max_examples=12)
@given(seeds, st.booleans())
def test_units_do_not_change_the_answer(seed, practice):
    metric, us = (solve_refine(River(seed, practice, u).cascade(), Clock()) for u in (None, US))
    assert (metric.schedule is None) == (us.schedule is None)
    expected = [score.value for score in metric.scores]
    assert [score.value for score in us.scores] == pytest.approx(expected, rel=1e-4, abs=1e-4)
