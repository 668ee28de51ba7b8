"""The paper's model, against hand arithmetic."""

import pytest

import hydrodsl
from tests.methods.tiny import both_methods, model, near, plant, solve, values

all_methods = pytest.mark.parametrize("method", ["refine", "milp", "sqp"])


@all_methods
def test_capacity_forces_spill(method):
    body = f"reservoir A {{ inflow = [30, 80] m3/s; {plant('capacity = 50 MW')} }}"
    result = solve(method, "2 days", body, "maximize energy")
    assert result.reservoirs["A"]["spill"] == near([0, 30])
    assert result.totals == near({
        "spill": 30 * 24 * 0.0036,
        "spilled_energy": 30 * 24 / 1000,
        "firm_power": 30,
        "energy": 80 * 24 / 1000,
    })  # fmt: skip


@all_methods
def test_two_rivers_meet_and_one_loses_water(method):
    body = f"""
    reservoir East {{ downstream = Mouth; inflow = [40, 0] m3/s; initial = 5 hm3; final = initial }}
    reservoir West {{ downstream = Mouth; inflow = [10, 20] m3/s }}
    reservoir Mouth {{ inflow = -5 m3/s; {plant()} }}"""
    result = solve(method, "2 days", body, "maximize firm_power")
    assert values(result) == near([30])  # (40 + 10 + 20 - 2 * 5) / 2
    assert result.reservoirs["East"]["outflow"] == near([25, 15])
    assert result.status == "optimal"


@both_methods
def test_february_of_a_leap_year_in_dekads(method):
    body = f"reservoir A {{ inflow = 10 m3/s; {plant()} }}"
    result = solve(method, "3 dekads", body, "maximize energy", start="2024-02-01")
    assert result.reservoirs["A"]["energy"] == near([2.4, 2.4, 2.16])


@both_methods
def test_a_season_across_new_year(method):
    body = """reservoir A {
      inflow = 10 m3/s; initial = 100 hm3; final >= 0 hm3; outflow >= 20 m3/s in Dec..Jan
    }"""
    result = solve(method, "4 months", body, "minimize total(A.outflow)", start="2023-11-01")
    assert result.reservoirs["A"]["outflow"] == near([0, 20, 20, 0])


@both_methods
def test_us_units(method):
    machine = "plant { efficiency = 100 %; capacity = 1 GW }"
    body = f"reservoir A {{ inflow = 1 kcfs; forebay = 100 ft; tailwater = 0 ft; {machine} }}"
    result = solve(method, "1 day", body, "maximize firm_power")
    assert values(result) == near([9.81e-3 * 28.316847 * 30.48])


def test_head_is_taken_at_mean_storage_less_tailwater_and_loss():
    forebay = "curve hm3 -> m { 0: 100, 8.64: 120 }"
    tailwater = "curve m3/s -> m { 0: 10, 50: 12 }"
    limits = "turbine_limit = curve m -> m3/s { 90: 60, 100: 80 }; head_loss = 1 m"
    body = (
        f"reservoir A {{ initial = 8.64 hm3; final >= 0 hm3; {plant(limits, forebay, tailwater)} }}"
    )
    result = hydrodsl.simulate(model("1 day", body, "maximize energy"), {"A": [100]})
    lake = result.reservoirs["A"]
    assert lake["head"] == near([110 - 14 - 1])  # the tailwater keeps its slope past 50 m3/s
    assert (lake["turbine_flow"], lake["power"]) == (near([70]), near([0.01 * 70 * 95]))
    assert "W401" in [each.code for each in result.diagnostics]


def test_no_power_without_head():
    tailwater = "curve m3/s -> m { 0: 90, 200: 110 }"
    body = f"reservoir A {{ inflow = [50, 150] m3/s; {plant(tailwater=tailwater)} }}"
    lake = solve("refine", "2 days", body, "maximize energy").reservoirs["A"]
    assert (lake["power"], lake["spill"]) == (near([2.5, 0]), near([0, 150]))


@pytest.mark.parametrize("method", ["refine", "sqp"])
def test_a_rising_tailwater_evens_out_the_flow(method):
    # Power is 0.01 q (100 - 0.2 q), which is concave, so equal flows are best.
    machine = plant(tailwater="curve m3/s -> m { 0: 0, 100: 20 }")
    body = (
        f"reservoir A {{ inflow = [90, 10, 50] m3/s; initial = 9 hm3; final = initial; {machine} }}"
    )
    result = solve(method, "3 days", body, "maximize energy")
    assert result.reservoirs["A"]["outflow"] == pytest.approx([50, 50, 50], abs=0.05)
    assert values(result) == near([45 * 72 / 1000])


PEAK = f"""price = [10, 50] EUR/MWh
reservoir A {{ inflow = 50 m3/s; initial = 5 hm3; final = initial; {plant()} }}"""


@all_methods
@pytest.mark.parametrize(("within", "firm"), [("10 MW", 40), ("10 %", 45), ("0 %", 50)])
def test_within_is_spent_on_the_next_priority(method, within, firm):
    result = solve(
        method, "2 hours", PEAK, f"maximize firm_power within {within}", "maximize revenue"
    )
    assert values(result) == near([firm, 10 * firm + 50 * (100 - firm)])
    assert result.objectives[0].bound == near(50)


@both_methods
@pytest.mark.parametrize(("weight", "firm"), [(39, 0), (41, 50)])
def test_weights_form_one_sum(method, weight, firm):
    # Each MW of firm power costs 40 EUR.
    lines = f"maximize firm_power weight {weight}", "maximize revenue weight 1"
    assert values(solve(method, "2 hours", PEAK, *lines))[0] == near(firm)


def test_slack_is_pointed_out_where_it_buys_much():
    body = f"""price = [100, 100.2] EUR/MWh
    reservoir A {{ inflow = 50 m3/s; initial = 5 hm3; final = initial; {plant()} }}"""
    result = solve("refine", "2 hours", body, "maximize revenue within 0 %", "maximize firm_power")
    (hint,) = result.to_dict()["slack"]
    # A MW moved to the first hour costs 0.2 EUR, and 0.1 % of 10,020 EUR is about 10.
    assert (hint["rate"], hint["given"], hint["gained"]) == (near(5), 10, near(50))


def test_no_slack_is_pointed_out_where_it_buys_little():
    lines = "maximize firm_power", "maximize revenue"
    assert solve("refine", "2 hours", PEAK, *lines).to_dict()["slack"] == []
