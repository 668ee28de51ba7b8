"""What other tools' users met with units. A m3/s gives 1 MW, and a unit 10 to 30 MW."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import hydrodsl
from tests.methods.tiny import both_methods, model, near, solve, values

PLENTY = "initial = 9 hm3; final >= 0 hm3"
PLAIN = "efficiency = 10 kW/(m3/s)/m"


def lake(prices, unit="", rules=PLENTY, plant=""):
    block = f"unit G {{ {PLAIN}; power_range = 10 MW..30 MW; {unit} }}"
    levels = "forebay = 100 m; tailwater = 0 m"
    body = f"reservoir A {{ {levels}; plant {{ {block}; {plant} }}\n{rules} }}"
    return f"{len(prices)} hours", f"price = {prices} EUR/MWh\n{body}"


def running(result):
    return list(result.reservoirs["A"]["units"]["G"]["running"])


@both_methods
@pytest.mark.parametrize(
    ("prices", "unit", "expected"),
    [
        ([-1] * 5, "min_up = 4 h; initially = 1; running_for = 1 h", [1, 1, 1, 0, 0]),
        ([-1] * 4, "count = 2; min_up = 4 h; initially = 2; running_for = [1, 3] h", [2, 1, 1, 0]),
        ([-1] * 2, "min_up = 4 h; initially = 1", [0, 0]),
        ([1] * 4, "min_down = 3 h; initially = 0; resting_for = 1 h", [0, 0, 1, 1]),
        # The outage cuts the run short, and is the first of the two hours of rest.
        ([2, 2, 1, 1, 1], "min_up = 4 h; min_down = 2 h; available = 0 in steps 3; initially = 0",
         [1, 1, 0, 0, 1]),
        # While one of two is out, the other cannot hide its stop behind it.
        ([1, -9, 2], "count = 2; min_down = 2 h; available = [1, 1, 1]; initially = 1", [0, 0, 1]),
    ],
)  # fmt: skip
def test_least_times_count_the_past_and_outages(method, prices, unit, expected):
    assert running(solve(method, *lake(prices, unit), "maximize revenue")) == expected


@both_methods
@pytest.mark.parametrize(
    ("prices", "rules", "revenue"),
    [
        ([1, -9, 2], f"{PLENTY}; total(G.starts) <= 1 each day", 2 * 30),
        ([1, 1], "inflow = 20 m3/s; spill >= 5 m3/s if G.running >= 1", 2 * 15),
        ([1, 1, 1], f"{PLENTY}; rise(power) <= 12 MW/h", 12 + 24 + 30),
        ([3, 2, 3], f"{PLENTY}; total(outflow) <= 0.144 hm3 in any 2 hours", 90 + 20 + 90),
        ([1, 1], f"{PLENTY}; power <= 15 MW in first step; power <= 20 MW in last step", 35),
    ],
)
def test_rules_on_units_at_rest(method, prices, rules, revenue):
    result = solve(method, *lake(prices, "initially = 0", rules), "maximize revenue")
    assert values(result) == near([revenue])


@pytest.mark.parametrize(
    ("term", "unit", "plant", "megawatts"),
    [
        ("reserve_up", "", "", 15),
        ("reserve_up", "", "capacity = 25 MW", 10),
        ("reserve_up", "", "turbine_limit = 18 m3/s", 3),
        ("reserve_up", "flow_range = 12 m3/s..20 m3/s", "", 5),
        ("reserve_down", "", "", 5),
        ("reserve_down", "flow_range = 12 m3/s..20 m3/s", "", 3),
    ],
)
def test_reserve_ends_at_the_first_limit(term, unit, plant, megawatts):
    river = lake([1], unit, f"{PLENTY}; power == 15 MW", plant)
    assert values(solve("refine", *river, f"maximize mean({term})")) == near([megawatts])


@pytest.mark.parametrize(
    ("unit", "plant"),
    [("available = works in steps 2", ""), ("", "capacity = [30, 0] MW + works * [0, 30] MW")],
)
def test_a_failure_tomorrow_is_not_known_today(unit, plant):
    # Water for one hour. Waiting for 60 EUR earns 900 in the mean, and foresight would earn 1500.
    steps, body = lake([40, 60], unit, "initial = 0.108 hm3; final >= 0 hm3", plant)
    river = model(
        steps, f"let works = 1\nscenarios {{ works = [1, 0] }}\n{body}", "maximize revenue"
    )
    assert values(hydrodsl.solve(river)) == near([1200])


@both_methods
def test_a_head_loss_may_be_a_series(method):
    plant = f"plant {{ {PLAIN}; turbine_limit = 100 m3/s; head_loss = [0, 10] m }}"
    body = f"reservoir A {{ {PLENTY}; forebay = 100 m; tailwater = 0 m; {plant} }}"
    assert values(solve(method, "2 hours", body, "maximize energy")) == near([0.190])


def test_a_start_cost_that_nothing_counts_draws_a_warning():
    river = lake([1], "start_cost = 5 EUR")
    for aim, count in (("revenue", 1), ("revenue - start_cost", 0)):
        warnings = model(*river, f"maximize {aim}").warnings
        assert sum("start_cost" in warning.message for warning in warnings) == count


def test_the_rough_zones_of_a_unit_are_limited():
    zones = ", ".join(f"{11 + n} MW..{11.5 + n} MW" for n in range(11))
    with pytest.raises(hydrodsl.InputError, match="10"):
        model(*lake([1], f"avoid = {zones}"), "maximize revenue")


def compiled(river, **options):
    """The file's own optimum, and its worth on the exact curves."""
    program = hydrodsl.compile(river, encoding="log", **options)
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    limits = Bounds(program.lower, program.upper)
    found = milp(program.cost, constraints=rows, bounds=limits, integrality=program.integer)
    return -found.fun, values(program.result(found.x))[0]


@pytest.mark.parametrize("options", [{}, {"grid_error": 0.005}])
def test_two_blocks_share_the_loss_of_their_penstock(options):
    # Power is Q (100 - 0.01 Q²) / 100, which is greatest at Q = 100 / √3.
    unit = f"{PLAIN}; flow_range = 10 m3/s..40 m3/s"
    pipe = f"penstock P {{ head_loss = 0.01 s2/m5; unit G {{ {unit} }}; unit H {{ {unit} }} }}"
    body = f"reservoir A {{ {PLENTY}; forebay = 100 m; tailwater = 0 m; plant {{ {pipe} }} }}"
    river, best = model("1 hour", body, "maximize mean(power)"), 200 / 3 / np.sqrt(3)
    assert values(hydrodsl.solve(river)) == near([best])
    assert compiled(river, **options) == pytest.approx((best, best), rel=0.02)


def test_a_compiled_unit_knows_that_a_full_lake_gives_more_head():
    # An hour's release moves the lake by 10 m. Early it has 95 m of head, and late 105 m.
    levels = "forebay = curve hm3 -> m { 0: 90, 0.216: 110 }; tailwater = 0 m"
    unit = f"unit G {{ {PLAIN}; flow_range = 29 m3/s..30 m3/s }}"
    body = f"""price = [104, 0, 100] EUR/MWh
    reservoir A {{ inflow = [0, 30, 0] m3/s; initial = 0.108 hm3; final = initial
      {levels}; plant {{ {unit} }} }}"""
    river, best = model("3 hours", body, "maximize revenue"), 100 * 30 * 1.05
    assert values(hydrodsl.solve(river)) == near([best])
    assert compiled(river) == pytest.approx((best, best), rel=0.005)


def test_a_solution_just_inside_a_rough_zone_is_mended_to_the_side_that_it_meant():
    steps, body = lake([1], "avoid = 15 MW..20 MW", f"{PLENTY}; power >= 18 MW")
    program = hydrodsl.compile(model(steps, body, "minimize mean(power)"), encoding="log")
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    limits = Bounds(program.lower, program.upper)
    found = milp(program.cost, constraints=rows, bounds=limits, integrality=program.integer).x
    found[program.columns("A.G", "flow")] -= 0.01
    assert values(program.result(found)) == near([20])
