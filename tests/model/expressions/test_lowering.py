"""Each operator's three faces agree: its value, its bounds and its columns."""

import numpy as np
import pytest

import hydrodsl
from hydrodsl.lowering import core as cores
from hydrodsl.lowering.values import decisions_of, point_of
from hydrodsl.model.expressions.expression import BOTH, DOWN, UP
from hydrodsl.model.simulation.simulate import simulate
from tests.methods.licences import Licence
from tests.methods.tiny import model


def parts_of(cascade):
    walks = [rule.walk() for rule in (*cascade.rules, *cascade.goals)]
    walks += [each.expression.walk(each.harm) for each in cascade.objectives]
    return list({id(part): part for walk in walks for part, _ in walk}.values())


def pushes_of(part, steps):
    within = [each for each, _ in part.walk(np.ones(steps))]
    conditional = any(getattr(getattr(each, "goal", None), "unless", None) for each in within)
    return [DOWN] if conditional or any(each.only_down for each in within) else [DOWN, UP, BOTH]


@pytest.mark.parametrize("seed", range(30))
def test_at_a_schedule_the_columns_give_the_value_and_keep_every_row(seed, monkeypatch):
    licence = Licence(seed)
    outcome = licence.replayed(licence.model())._outcome
    cascade, schedule, lowered = outcome.cascade, outcome.schedule, []

    def with_every_part(builder, add_objectives=cores.add_objectives):
        for part in parts_of(cascade):
            steps = np.flatnonzero(part.defined(cascade))
            for push in pushes_of(part, builder.count) if len(steps) else ():
                ends = part.bounds(builder)[:, steps]
                lowered.append((part, steps, part.lower(builder, steps, push), ends))
        return add_objectives(builder)

    monkeypatch.setattr(cores, "add_objectives", with_every_part)
    core = cores.lower(cascade)
    schedule = simulate(cascade, decisions_of(core, point_of(core, schedule)))  # full turbines
    point, milp = point_of(core, schedule), core.milp
    for part, steps, sums, (low, high) in lowered:
        value = part.evaluate(cascade, schedule)[steps]
        assert sums.value(point) == pytest.approx(value, rel=1e-6, abs=1e-6)
        assert (low - 1e-6 <= value).all() and (value <= high + 1e-6).all()
    rows, ranges = milp.matrix @ point, core.ranges()
    assert np.maximum(milp.row_lower - rows, rows - milp.row_upper).max() <= 1e-6
    assert np.maximum(milp.lower - point, point - milp.upper).max() <= 1e-6
    assert np.maximum(ranges[0] - point, point - ranges[1]).max() <= 1e-6
    assert np.isfinite(ranges).all()


CONVEX = [
    "require A.outflow <= min(previous(A.outflow) + 5 m3/s, 40 m3/s)",
    "require abs(A.outflow - previous(A.outflow)) <= 5 m3/s",
    "require A.outflow >= max(C.flow, 3 m3/s, previous(C.flow))",
    "require 3 hm3 <= A.storage <= 9 hm3 throughout steps 2..3",
    "require A.outflow <= gates(A.storage)",
    "require A.outflow >= 5 m3/s if A.inflow > 15 m3/s",
    "require max(A.outflow) - min(A.outflow) <= 5 m3/s each day",
    "require total(abs(A.outflow - C.flow)) <= 2 hm3 each day",
    "require min(min(A.power, 2 MW)) >= 1 MW",
    "require rms(miss(band)) <= 1 m3/s",
    "require rms(2 * abs(A.outflow - C.flow) + max(A.outflow - 9 m3/s, 0 m3/s)) <= 99 m3/s",
    "require miss(band) <= 1 m3/s",
    "require worst(band) + shortfall(band) <= 3 m3/s",
    "require energy >= 0.1 GWh each day",
]
OTHERS = [
    "require A.outflow >= min(previous(A.outflow), 40 m3/s)",
    "require A.outflow >= gates(A.storage)",
    "require max(A.outflow) >= 25 m3/s each day",
    "require A.outflow >= 5 m3/s if A.storage > 6 hm3",
    "require failure(band) <= 25 %",
    "require rms(abs(A.outflow - 9 m3/s) - 5 m3/s) <= 9 m3/s",
    "require A.power <= 3 MW",
]


@pytest.mark.parametrize("rule", CONVEX + OTHERS)
def test_only_a_use_that_is_not_convex_costs_integers_or_sets(rule):
    body = f"""
    let gates = curve hm3 -> m3/s {{ 0: 0, 4: 30, 10: 40 }}
    reservoir A {{
      inflow = [10, 20, 30, 10] m3/s; initial = 5 hm3; storage <= 10 hm3
      plant {{ output = curve m3/s -> MW {{ 0: 0, 20: 10, 50: 16 }} }}
    }}
    canal C {{ from = A }}
    goal band: 15 m3/s <= A.outflow <= 20 m3/s
    {rule}"""
    river = model("4 * 12 hours", body, "maximize energy", "minimize rms(miss(band))")
    milp = hydrodsl.compile(river, solver="scip").milp
    assert (not milp.integer.any() and not milp.sets) == (rule in CONVEX)
