"""Grids that are sized by an error: the error holds for whatever a solver may choose."""

from dataclasses import replace

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import parse
from hydrodsl.lowering.adaptive.grid import Coverage
from hydrodsl.lowering.core import lower
from hydrodsl.milp.edits import with_cost
from hydrodsl.milp.program import Cost
from hydrodsl.solvers.registry import SOLVERS
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.solver import Effort
from tests.methods.exchange.rivers import river, river_text

LAKE = """
horizon {{ start = 2021-01-01; steps = 2 * 10 days }}
reservoir Lake {{
  inflow = 60 m3/s; initial = 50 hm3; final = initial; outflow <= 120 m3/s
  forebay = {forebay}; tailwater = {tailwater}
  plant {{ efficiency = 8 kW/(m3/s)/m; turbine_limit = {limit} m3/s }}
  {rule}
}}
objective {{ {objective} }}
"""
RISING = "curve m3/s -> m { 0: 0, 200: 40 }"


def lake(forebay="100 m", tailwater="0 m", limit=200, rule="", objective="maximize energy"):
    return parse(
        LAKE.format(**locals()).replace("initial = 50", "storage <= 100 hm3; initial = 50")
    )


def sized(cascade, error):
    return Coverage(lower(cascade)).closed(error, lambda _: None)


def sets(grid):
    return sum(len(family.members) for family in grid.milp.sets)


def best(grid, cost=None):
    milp = with_cost(grid.milp, grid.milp.costs[0] if cost is None else Cost("any", cost))
    return solve_mip(SOLVERS["highs"], milp, Clock(), Effort(1e-6)).values


def test_a_linear_plant_has_two_points_and_no_set():
    grid = sized(lake(), 1e-4)
    assert (grid.largest, sets(grid)) == ((1, 2), 0)


@pytest.mark.parametrize(("error", "flows"), [(0.06, 2), (0.05, 3), (0.014, 4), (0.006, 5)])
def test_points_follow_the_error_of_a_parabola(error, flows):
    # From 10 to 110 m3/s, power is 0.008 y (100 - 0.2 y), at most 68.64 MW. Each of n chords lies
    # 0.0016 (50/n)² = 4/n² MW below it, which is 5.8 %, 1.46 %, 0.65 % and 0.36 % for n = 1 to 4.
    grid = sized(lake(tailwater=RISING, rule="outflow >= 10 m3/s"), error)
    assert grid.largest == (1, flows)
    assert grid.interpolation_error.power == pytest.approx(4 / (flows - 1) ** 2)


def test_a_concave_relation_needs_a_set_only_if_it_is_pushed_down():
    assert sets(sized(lake(tailwater=RISING, limit=80), 0.002)) == 0
    for change in ({"rule": "power <= 45 MW"}, {"objective": "minimize energy"}):
        assert sets(sized(lake(tailwater=RISING, limit=80, **change), 0.002)) == 2


def test_a_curve_has_a_set_only_where_its_bend_could_be_cheated():
    def curve_sets(relation):
        forebay = "curve hm3 -> m { 0: 100, 40: 120, 100: 130 }"
        rule = f"Lake.level + Lake.outflow * 0.01 m/(m3/s) {relation} 122 m"
        families = sized(lake(forebay, rule=rule), 0.5).milp.sets
        return sum("point" in family.block.stem for family in families)

    # A mix of the points of this concave curve can only understate the level.
    assert curve_sets(">=") == 0 and curve_sets("<=") > 0


VARIANTS = {
    "plain": ("", ""),
    "spills by choice": ("capacity = 48 MW }", "capacity = 48 MW }; power <= 40 MW"),
    "spills elsewhere": ('downstream = "Lower"', 'downstream = "Lower"; spill_to = "Lower"'),
    "friction": ("capacity = 48 MW", "capacity = 48 MW; head_loss = 0.0004 s2/m5"),
    "outage": ("capacity = 48 MW", "capacity = [48, 20, 35] MW"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_solution_claims_more_than_the_error_allows(variant):
    error = 0.04 if variant == "spills by choice" else 0.02  # which needs many more points
    cascade = parse(river_text(3).replace(*VARIANTS[variant]))
    grid, rng = sized(cascade, error), np.random.default_rng(0)
    core, production = grid.core, cascade.production(0)
    storage, outflow, turbine, power = (
        core.columns[key, 0] for key in ("storage", "outflow", "turbine_flow", "power")
    )
    for _ in range(3):
        # Power and turbine flow are pushed up, as the model pushes them, at random flows.
        cost = np.zeros(len(grid.milp.lower))
        cost[power], cost[turbine], cost[outflow] = -1, -0.1, rng.normal(0, 0.3, 3)
        values = best(grid, cost)
        mean, apart = (values[storage][1:] + values[storage][:-1]) / 2, "elsewhere" in variant
        true = production.operate(mean, values[outflow], values[turbine], -np.inf, apart)
        # The error is sampled, so a little more can lie between the samples.
        assert (values[turbine] - true[2]).max() <= 1.1 * error * 110
        assert (values[power] - true[3]).max() <= 1.1 * error * 48
    assert grid.reached <= error


def test_a_finer_error_comes_nearer_the_best_of_all_schedules():
    cascade = river(1, steps=2)
    lake = cascade.reservoirs[0]
    flows = np.linspace(0, lake.inflow.sum(), 20001)
    flows = np.array([flows, lake.inflow.sum() - flows])
    middle = lake.initial + 0.864 * (lake.inflow[0] - flows[0])
    power = cascade.production(0).run((lake.initial + middle) / 2, flows)[2]
    power += cascade.production(1).run(0, flows + cascade.reservoirs[1].inflow[:, None])[2]
    truth = 0.24 * power.sum(axis=0)[(middle >= 10) & (middle <= 100)].max()
    for error in (0.05, 0.005):
        grid = sized(cascade, error)
        claimed = -grid.milp.costs[0].coefficients @ best(grid)
        assert claimed == pytest.approx(truth, abs=error * 0.48 * (48 + 15))
    relaxed = replace(grid, milp=replace(grid.milp, sets=()))
    assert sets(grid) and -grid.milp.costs[0].coefficients @ best(relaxed) >= claimed - 1e-9
