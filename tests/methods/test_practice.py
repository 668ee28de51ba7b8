"""Each feature of operating practice, against hand arithmetic."""

import numpy as np
import pytest

from tests.methods.tiny import both_methods, near, plant, solve, values

pytestmark = both_methods
FULL = "initial = 50 hm3; final >= 0 hm3"


@pytest.mark.parametrize("steps", ["16 * 15 minutes", "4 hours", "2 * 2 hours"])
def test_a_ramp_reaches_the_same_flow_at_any_step(method, steps):
    body = f"reservoir A {{ {FULL}; past_outflow = 20 m3/s; rise(outflow) <= 10 m3/s/h }}"
    result = solve(method, steps, body, "maximize total(A.outflow)")
    assert result.reservoirs["A"]["outflow"][-1] == near(60)


def test_a_ramp_runs_between_midpoints_of_uneven_steps(method):
    body = f"reservoir A {{ {FULL}; past_outflow = 100 m3/s; fall(outflow) <= 10 m3/s/h }}"
    result = solve(method, "1 hour, 1 * 3 hours", body, "minimize total(A.outflow)")
    assert result.reservoirs["A"]["outflow"] == near([90, 70])


def test_power_is_free_in_the_first_step_and_ramps_after(method):
    body = f"""price = [50, -10, -10] EUR/MWh
    reservoir A {{ {FULL}; fall(power) <= 30 MW/h; {plant()} }}"""
    result = solve(method, "3 hours", body, "maximize revenue")
    assert result.reservoirs["A"]["power"] == near([100, 70, 40])


@pytest.mark.parametrize(
    ("rule", "storage"),
    [("fall(storage) <= 2 hm3/d", [12, 10, 8]), ("fall(level) <= 1.5 m/d", [12, 9.5, 8])],
)
def test_drawdown(method, rule, storage):
    # The level falls by 0.5 m for each hm3 down to 10 hm3, and by 1 m below that.
    forebay = "forebay = curve hm3 -> m { 0: 90, 10: 100, 20: 105 }"
    body = f"reservoir A {{ initial = 12 hm3; final >= 0 hm3; {forebay}; {rule} }}"
    result = solve(method, "2 days", body, "maximize total(A.outflow)")
    assert result.reservoirs["A"]["storage"] == near(storage)


def reach(pulse, past="0 m3/s"):
    return f"""
    reservoir A {{ downstream = B; inflow = {pulse} m3/s; delay = 90 min; past_outflow = {past} }}
    reservoir B {{ {plant()} }}"""


@pytest.mark.parametrize(
    ("steps", "pulse", "past", "arrives"),
    [
        ("4 hours", [80, 0, 0, 0], 0, [0, 40, 40, 0]),
        ("1 hour, 1 * 45 minutes, 1 * 3 hours", [90, 0, 0], 0, [0, 30, 22.5]),
        ("3 hours", [0, 0, 0], 60, [60, 30, 0]),
    ],
)
def test_a_pulse_arrives_late_and_spread(method, steps, pulse, past, arrives):
    result = solve(method, steps, reach(pulse, f"{past} m3/s"), "maximize energy")
    assert result.reservoirs["B"]["outflow"] == near(arrives)


def test_the_last_release_is_in_transit(method):
    result = solve(method, "3 hours", reach([0, 0, 100]), "maximize energy")
    assert result.reservoirs["B"]["outflow"] == near([0, 0, 0])
    assert result.to_dict()["reservoirs"]["A"]["in_transit"] == pytest.approx(0.36)


def test_water_leaves_early_to_meet_a_price(method):
    body = f"""price = [1, 1, 9, 1] EUR/MWh
    reservoir A {{
      downstream = B; delay = 2 h; past_outflow = 0 m3/s; initial = 0.36 hm3; final >= 0 hm3
    }}
    reservoir B {{ {plant()} }}"""
    result = solve(method, "4 hours", body, "maximize revenue")
    assert result.reservoirs["A"]["outflow"] == near([100, 0, 0, 0])


def test_withdrawal(method):
    body = f"reservoir A {{ inflow = 50 m3/s; withdrawal = [12, 20] m3/s; {plant()} }}"
    assert values(solve(method, "2 days", body, "maximize firm_power")) == near([30])


def test_evaporation_follows_the_area_at_mean_storage(method):
    # Areas of 10 km2 at 50 hm3 and 20 km2 at 150 hm3 give 15 km2 at the mean of 100 hm3.
    body = """reservoir A {
      initial = 120 hm3; final >= 80 hm3; evaporation = 100 mm/d
      forebay = curve hm3 -> m { 0: 0, 100: 10, 200: 15 }
    }"""
    assert values(solve(method, "1 * 10 days", body, "maximize total(A.outflow)")) == near([25])


def test_spill_takes_another_way_and_leaves_the_tailwater_alone(method):
    machine = plant("turbine_limit = 50 m3/s", tailwater="curve m3/s -> m { 0: 0, 100: 20 }")
    body = f"""
    reservoir A {{ downstream = B; spill_to = C; inflow = 80 m3/s; {machine} }}
    reservoir B {{ downstream = C }}
    reservoir C {{ inflow = 1 m3/s }}"""
    lakes = solve(method, "1 day", body, "maximize energy").reservoirs
    assert [lakes[name]["outflow"][0] for name in "ABC"] == near([80, 50, 81])
    assert lakes["A"]["power"] == near([0.01 * 50 * 90])


def test_spill_is_chosen_where_its_way_pays_more(method):
    body = f"""
    reservoir A {{ spill_to = B; inflow = 80 m3/s; {plant()} }}
    reservoir B {{ {plant("turbine_limit = 30 m3/s", forebay="200 m")} }}"""
    assert values(solve(method, "1 day", body, "maximize firm_power")) == near([50 + 2 * 30])


@pytest.mark.parametrize(("storage", "head"), [(2, 90), (8, 84)])
def test_the_lake_below_backs_up(method, storage, head):
    body = f"""
    reservoir A {{ downstream = B; inflow = 50 m3/s; {plant(tailwater="max(10 m, B.level)")} }}
    reservoir B {{
      initial = {storage} hm3; final = initial; forebay = curve hm3 -> m {{ 0: 0, 10: 20 }}
    }}"""
    assert solve(method, "1 day", body, "maximize energy").reservoirs["A"]["head"] == near([head])


STORE = f"""
reservoir Top {{ downstream = Foot; initial = 1 hm3; final = initial; {plant()} }}
reservoir Foot {{ initial = 1 hm3; final = initial }}
pump Lift {{ from = Foot; to = Top; flow <= 80 m3/s; consumption = 1.25 MW/(m3/s) }}"""


@pytest.mark.parametrize(("peak", "pumped"), [(50, 80), (24, 0)])
def test_pumping_pays_only_above_its_loss(method, peak, pumped):
    result = solve(method, "2 hours", f"price = [20, {peak}] EUR/MWh{STORE}", "maximize revenue")
    assert result.pumps["Lift"]["flow"] == near([pumped, 0])
    assert values(result) == near([pumped * (peak - 1.25 * 20)])
    assert result.totals["firm_power"] == near(-1.25 * pumped)


def test_a_pump_shares_the_step_with_its_plant(method):
    # At a negative price the pump runs in full, and the water goes back past the turbines.
    result = solve(method, "1 hour", f"price = -10 EUR/MWh{STORE}", "maximize revenue")
    assert (values(result), result.reservoirs["Top"]["spill"]) == (near([1000]), near([80]))
    # Where all must pass the turbines, q / 80 + q / 100 <= 1.
    body = f"price = -10 EUR/MWh{STORE}\nrequire Top.spill <= 0 m3/s"
    assert solve(method, "1 hour", body, "maximize revenue").pumps["Lift"]["flow"] == near(
        [400 / 9]
    )


def test_water_is_spilled_at_a_negative_price(method):
    body = f"price = [30, -5, 0] EUR/MWh\nreservoir A {{ inflow = 40 m3/s; {plant()} }}"
    result = solve(method, "3 hours", body, "maximize revenue")
    assert result.reservoirs["A"]["spill"] == near([0, 40, 0])  # but not where nothing is gained


def test_turbines_stay_full_where_no_objective_minds(method):
    body = f"reservoir A {{ inflow = [40, 80] m3/s; power <= 60 MW; {plant()} }}"
    result = solve(method, "2 hours", body, "minimize max(A.outflow)")
    assert result.reservoirs["A"]["turbine_flow"] == near([40, 60])


@pytest.mark.parametrize(
    ("worth", "outflow", "value"),
    [
        # 1 hm3 makes 277.8 MWh, so 0.01 EUR/m3 is 36 EUR/MWh.
        ("0.01 EUR/m3", [0, 100], 5000 + 6400),
        # 72 EUR/MWh below 0.82 hm3 and 18 EUR/MWh above.
        ("curve hm3 -> EUR { 0: 0, 0.82: 16400, 1: 17300 }", [0, 50], 2500 + 16400),
    ],
)
def test_water_value(method, worth, outflow, value):
    body = f"""price = [30, 50] EUR/MWh
    reservoir A {{ initial = 1 hm3; water_value = {worth}; {plant()} }}"""
    result = solve(method, "2 hours", body, "maximize revenue + stored_value")
    assert (result.reservoirs["A"]["outflow"], values(result)) == (near(outflow), near([value]))


def test_a_rule_across_plants_curtails_the_one_that_spills_less(method):
    body = f"""
    reservoir A {{ inflow = 80 m3/s; {plant()} }}
    reservoir B {{ inflow = 40 m3/s; {plant(forebay="200 m")} }}
    require A.power + B.power <= 100 MW in steps 2"""
    result = solve(method, "2 hours", body, "minimize spill")
    # Each MW given up spills 1 m3/s at A, but only half of that at B.
    assert [result.reservoirs[name]["power"][1] for name in "AB"] == near([80, 20])


SHORT = f"""price = [10, 30, 20] EUR/MWh
reservoir A {{ initial = 0.432 hm3; final >= 0 hm3; {plant()} }}
goal fields: A.outflow >= 50 m3/s"""


def test_a_shortfall_moves_to_the_cheapest_step_and_keeps_its_total(method):
    result = solve(
        method, "3 hours", SHORT, "minimize shortfall(fields) within 0 %", "maximize revenue"
    )
    assert result.reservoirs["A"]["outflow"] == near([20, 50, 50])
    assert values(result)[0] == near(10)
    assert result.to_dict()["goals"]["fields"]["miss"] == near([30, 0, 0])


def test_the_worst_miss_is_spread(method):
    result = solve(method, "3 hours", SHORT, "minimize worst(fields)")
    assert result.reservoirs["A"]["outflow"] == near([40, 40, 40])


def test_a_flood_peak_is_cut_by_the_room_in_the_lake(method):
    body = """reservoir A {
      inflow = [100, 500, 100] m3/s; initial = 0 hm3; final >= 0 hm3; storage <= 12.96 hm3
    }"""
    assert values(solve(method, "3 days", body, "minimize max(A.outflow)")) == near([350])


def test_peak_shaving(method):
    body = f"""let load = [100, 180, 150] MW
    reservoir A {{ inflow = 30 m3/s; initial = 5 hm3; final = initial; {plant()} }}"""
    result = solve(method, "3 hours", body, "minimize max(load - power)")
    assert (values(result), result.reservoirs["A"]["power"]) == (near([120]), near([0, 60, 30]))


def test_firm_power_in_one_season(method):
    body = f"reservoir A {{ inflow = 30 m3/s; initial = 5 hm3; final = initial; {plant()} }}"
    assert values(solve(method, "3 hours", body, "maximize min(power in steps 2..3)")) == near([45])


def test_a_mean_is_weighted_by_time(method):
    body = f"reservoir A {{ inflow = [10, 50] m3/s; {plant()} }}"
    assert values(solve(method, "1 hour, 1 * 3 hours", body, "maximize mean(power)")) == near([40])


def test_marginal_values_are_the_price_that_more_water_would_fetch(method):
    body = f"""price = [10, 50, 20, 5] EUR/MWh
    reservoir A {{ downstream = B; initial = 0.54 hm3; final >= 0 hm3; {plant()} }}
    reservoir B {{ {plant("turbine_limit = 200 m3/s")} }}"""
    lakes = solve(method, "4 hours", body, "maximize revenue").reservoirs
    # Past A's turbines the second hour still pays 50 through B, against 2 × 20 in the third.
    assert lakes["A"]["marginal_value"] == near(np.array([50, 50, 40, 10]) / 0.0036)
    assert lakes["B"]["marginal_value"] == near(np.array([10, 50, 20, 5]) / 0.0036)
