"""Among equal schedules the sensible one, and what a planner must be told of it."""

import re
import subprocess

import pytest

import hydrodsl
from tests.methods.tiny import both_methods, model, near, plant, solve, values
from tests.milp.programs import need

TWENTY = "turbine_limit = 20 m3/s"
RISING = "curve hm3 -> m { 0: 90, 10: 110 }"


def lake(*lines, machine=None, inflow=30):
    own = "; ".join((machine or plant(TWENTY), *lines))
    return f"reservoir A {{ inflow = {inflow} m3/s; initial = 5 hm3; {own} }}"


@both_methods
@pytest.mark.parametrize("machine", [plant(TWENTY), plant("capacity = 20 MW", RISING)])
def test_a_lake_with_room_keeps_its_water(method, machine):
    result = solve(method, "4 days", lake("final >= 1 hm3", machine=machine), "maximize firm_power")
    assert (values(result), result.totals["spill"]) == (near([20]), near(0))


@both_methods
def test_a_lake_fills_before_it_spills_and_names_the_limit(method):
    # It gains 0.864 hm3 a day, and has room for two days of that.
    result = solve(
        method, "4 days", lake("storage <= 6.728 hm3", "final >= 1 hm3"), "maximize energy"
    )
    assert result.reservoirs["A"]["spill"] == near([0, 0, 10, 10])
    assert "A spills 1.73 hm3 where `storage <= 6.728 hm3` (line 2) leaves no room" in str(result)


@both_methods
def test_a_forced_spill_is_no_surge(method):
    result = solve(method, "4 days", lake("final = initial"), "maximize energy")
    assert result.reservoirs["A"]["spill"] == near([10] * 4)
    assert "`final = initial` (line 2)" in str(result)


@both_methods
def test_spill_that_a_rule_asks_for_is_put_down_to_it(method):
    result = solve(
        method, "2 days", lake("outflow >= 25 m3/s", "final >= 1 hm3"), "maximize energy"
    )
    assert "`outflow >= 25 m3/s` (line 2) asks for that flow" in str(result)


@both_methods
def test_flows_are_steady_under_a_flat_price(method):
    body = "price = 7 EUR/MWh\n" + lake("final = initial", inflow=[2, 18, 4, 16])
    assert solve(method, "4 hours", body, "maximize revenue").reservoirs["A"]["outflow"] == near(
        [10] * 4
    )


@both_methods
def test_nothing_is_lifted_or_flushed_without_cause(method):
    body = f"""{lake("downstream = B", "final = initial", inflow=10)}
    reservoir B {{ initial = 3 hm3; final >= 0 hm3 }}
    pump P {{ from = B; to = A; flow <= 9 m3/s; consumption = 2 MW/(m3/s) }}
    goal g: B.outflow >= 6 m3/s"""
    result = solve(method, "3 days", body, "minimize shortfall(g)")
    assert (result.pumps["P"]["flow"], result.totals["spill"]) == (near([0] * 3), near(0))
    assert result.reservoirs["B"]["outflow"] == near([6] * 3)


@both_methods
def test_within_is_spent_only_as_far_as_it_gains(method):
    body = lake("final = initial", inflow=10) + "\ngoal g: A.outflow >= 12 m3/s in steps 1"
    result = solve(method, "3 hours", body, "maximize firm_power within 50 %", "minimize worst(g)")
    assert values(result) == near([9, 0])


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (plant(TWENTY, RISING, "105 m") + "; level <= 101 m", "at any level .* not below its lake"),
        (plant(TWENTY, tailwater="curve m3/s -> m { 0: 99, 30: 101 }"), "mean flow of 30 m3/s"),
        (plant("turbine_limit = curve m -> m3/s { 150: 0, 160: 9 }"), "take nothing at 100 m"),
    ],
)
def test_a_plant_that_cannot_generate(machine, cause):
    warnings = model("2 days", lake("final = initial", machine=machine), "maximize energy").warnings
    (warning,) = [each for each in warnings if each.code == "W206"]
    assert re.search(cause, warning.message)


def test_a_shortage_counts_the_other_rules():
    # Releasing the least, the lake gains 2 x 0.864 hm3, which is 3.272 short.
    river = model("2 days", lake("outflow >= 20 m3/s", "final >= 10 hm3"), "maximize energy")
    with pytest.raises(hydrodsl.InfeasibleError, match=r"needs 3\.27 hm3"):
        hydrodsl.solve(river)


@pytest.mark.parametrize(("limit", "code"), [(10.02, "W207"), (10.2, "E203")])
def test_a_limit_past_the_end_of_its_curve(limit, code):
    body = lake(f"storage <= {limit} hm3", "final = initial", machine=plant(TWENTY, RISING))
    try:
        found = model("2 days", body, "maximize energy").warnings
    except hydrodsl.InputError as error:
        found = error.diagnostics
    assert [each.code for each in found if each.code != "W202"] == [code]


def test_a_file_can_carry_the_tie_break(tmp_path):
    need("cbc")
    river = model("4 days", lake("storage <= 6.728 hm3", "final >= 1 hm3"), "maximize energy")
    written = hydrodsl.compile(river, solver="cbc", tie_break=True).write(tmp_path / "m.mps")
    subprocess.run(written.command, shell=True, check=True, capture_output=True)
    result = hydrodsl.import_solution(river, written.solution)
    assert (values(result), result.totals["spill"]) == (near([1.92]), near(1.728))
