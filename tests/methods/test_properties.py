"""What must hold on any river."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrodsl.clock import Clock
from hydrodsl.methods.milp.stages import solve_milp
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.simulation.simulate import natural_run
from tests.methods.rivers import US, River, chance_schedules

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


def stands(cascade, outcome):
    """A claim that there is no schedule must name a rule, and survive a search for one."""
    if outcome.status != "infeasible":
        water_is_accounted_for(cascade, outcome.schedule)
        return rules_hold(cascade, outcome.schedule)
    blamed = outcome.diagnostics[0].span
    others = tuple(rule for rule in cascade.rules if rule.span != blamed)
    assert len(others) < len(cascade.rules)
    near = search(replace(cascade, rules=others), Clock()).schedule or natural_run(cascade)
    assert not list(chance_schedules(cascade, near, 40, 0))


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_refine_keeps_water_and_rules(seed, practice):
    cascade = River(seed, practice).cascade()
    outcome = solve_refine(cascade, Clock())
    stands(cascade, outcome)


@settings(max_examples=10)
@given(seeds, st.booleans())
def test_milp_keeps_water_and_rules(seed, practice):
    cascade = River(seed, practice, most_reservoirs=2).cascade()
    outcome = solve_milp(cascade, Clock())
    stands(cascade, outcome)


@settings(max_examples=12)
@given(seeds, st.booleans())
def test_units_do_not_change_the_answer(seed, practice):
    metric, us = (solve_refine(River(seed, practice, u).cascade(), Clock()) for u in (None, US))
    assert (metric.schedule is None) == (us.schedule is None)
    expected = [score.value for score in metric.scores]
    assert [score.value for score in us.scores] == pytest.approx(expected, rel=1e-4, abs=1e-4)
