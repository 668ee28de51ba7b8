"""Rivers as they are built, with answers by hand. 1 m3/s for an hour is 0.0036 hm3."""

import pytest

import hydrodsl
from tests.methods.tiny import both_methods, model, near, plant, solve, values


@both_methods
def test_a_canal_delivers_a_share_later(method):
    body = """reservoir A { initial = 0.18 hm3 }
    reservoir B {}
    canal C { from = A; to = B; delivers = 50 %; delay = 1 h; past_flow = 8 m3/s
      flow <= 30 m3/s }"""
    result = solve(method, "3 hours", body, "maximize total([1, 3, 2] * B.outflow)")
    assert result.canals["C"]["flow"] == near([30, 20, 0])
    assert result.reservoirs["B"]["arrival"] == near([4, 15, 10])


@both_methods
def test_a_canal_without_a_limit_feeds_a_second_power_house(method):
    # It empties the lake, whose mean level is then 105 m.
    body = f"""reservoir A {{ initial = 0.36 hm3
      forebay = curve hm3 -> m {{ 0: 100, 0.36: 110 }} }}
    reservoir B {{ {plant(forebay="A.level")} }}
    canal C {{ from = A; to = B }}"""
    assert solve(method, "1 hour", body, "maximize energy").reservoirs["B"]["power"] == near([105])


@both_methods
def test_a_free_start_makes_a_day_that_can_repeat(method):
    body = f"""reservoir A {{ inflow = [0, 60, 30] m3/s; initial = free; final = initial
      storage <= 0.108 hm3; {plant()} }}"""
    result = solve(method, "3 hours", body, "maximize firm_power")
    assert result.reservoirs["A"]["storage"] == near([0.108, 0, 0.108, 0.108])


@both_methods
@pytest.mark.parametrize(
    ("travel", "arrival", "transit"),
    [
        ("delay = [1, 2] h; delay_shares = [25, 75] %; past_outflow = 4 m3/s", [4, 8, 15], (7, 40)),
        ("delay = 90 min; past_outflow = cyclic", [20, 30, 10], (40, 40)),
        ("delay = 4 h; past_outflow = cyclic", [40, 20, 0], (100, 100)),
    ],
)
def test_water_on_its_way(method, travel, arrival, transit):
    body = (
        f"reservoir A {{ inflow = [20, 0, 40] m3/s; downstream = B; {travel} }}\nreservoir B {{}}"
    )
    result = solve(method, "3 hours", body, "maximize total(B.outflow)")
    lake = result.to_dict()["reservoirs"]["A"]
    assert result.reservoirs["B"]["arrival"] == near(arrival)
    assert [lake["initial_transit"] / 0.0036, lake["in_transit"] / 0.0036] == near(transit)


@both_methods
@pytest.mark.parametrize(("more", "energy"), [("", 50), ("final_transit = initial", 40)])
def test_water_borrowed_from_a_reach(method, more, energy):
    body = f"""reservoir A {{ initial = 0.144 hm3; final >= 0 hm3; downstream = B
      delay = 1 h; past_outflow = 10 m3/s; {more} }}
    reservoir B {{ {plant()} }}"""
    result = solve(method, "2 hours", body, "maximize total(B.power) * 1000")
    assert values(result) == near([energy])
    assert ("W402" in [each.code for each in result.diagnostics]) == (not more)


@both_methods
def test_water_in_transit_is_worth_what_its_lake_pays(method):
    body = """reservoir A { inflow = 1 hm3/h; downstream = B; delay = 1 h; past_outflow = 0 m3/s }
    reservoir B { initial = 1 hm3; water_value = curve hm3 -> EUR { 0: 0, 2: 60, 9: 70 } }"""
    assert values(solve(method, "2 hours", body, "maximize transit_value")) == near([30])


@both_methods
def test_a_lake_below_dead_storage_releases_nothing_and_dries_out(method):
    # It loses 1 hm3 a day. The lake above is not drawn on to keep it wet.
    body = """reservoir Above { initial = 9 hm3; downstream = A }
    reservoir A { initial = 3 hm3; dead_storage = 1.5 hm3
      area = 100 km2; evaporation = 10 mm/d }"""
    aims = "maximize min(Above.storage) within 0 %", "maximize total(A.outflow)"
    lake = solve(method, "4 days", body, *aims).reservoirs["A"]
    assert lake["storage"] == near([3, 1.5, 0.5, 0, 0])
    assert lake["evaporation"] * 0.0864 == near([1, 1, 0.5, 0])


@both_methods
@pytest.mark.parametrize(
    ("points", "power"), [("0: 0, 20: 30, 60: 50", [35, 30]), ("0: 0, 20: 2, 50: 60", [60, 0])]
)
def test_output_by_flow(method, points, power):
    machine = f"plant {{ output = curve m3/s -> MW {{ {points} }} }}"
    body = f"price = [11, 10] EUR/MWh\nreservoir A {{ initial = 0.18 hm3; {machine} }}"
    result = solve(method, "2 hours", body, "maximize revenue")
    assert result.reservoirs["A"]["power"] == near(power)
    assert result.to_dict()["reservoirs"]["A"]["head"] == [None, None]


@both_methods
def test_efficiency_by_flow_gathers_the_water_in_one_hour(method):
    runner = "curve m3/s -> kW/(m3/s)/m { 10: 4, 40: 9, 60: 6 }"
    machine = f"plant {{ efficiency = {runner}; turbine_limit = 60 m3/s }}"
    body = f"reservoir A {{ initial = 0.144 hm3; forebay = 100 m; tailwater = 0 m; {machine} }}"
    result = solve(method, "2 hours", f"price = [10, 11] EUR/MWh\n{body}", "maximize revenue")
    assert result.reservoirs["A"]["power"] == near([0, 36])


def test_friction_makes_full_turbines_a_loss():
    # q (120 - q²/40) is greatest at q = 40, where the head is 80 m.
    limits = "turbine_limit = 60 m3/s; head_loss = 0.025 s2/m5"
    body = f"reservoir A {{ inflow = 60 m3/s; {plant(limits, '120 m')} }}"
    result = solve("refine", "1 hour", body, "maximize energy")
    assert result.reservoirs["A"]["power"] == near([32])
    assert result.reservoirs["A"]["head"] == pytest.approx([80], abs=0.05)
    assert result.objectives[0].bound >= 0.032 - 1e-9


@both_methods
def test_tides_and_outages(method):
    limits = "turbine_limit = 50 m3/s * [1, 1, 0.5]; capacity = [99, 18, 99] MW"
    tail = "curve m3/s -> m { 0: 0, 100: 10 } + [0, 4, 14] m"
    body = f"reservoir A {{ inflow = 60 m3/s; {plant(limits, tailwater=tail)} }}"
    lake = solve(method, "3 hours", body, "maximize energy").reservoirs["A"]
    assert (lake["head"], lake["turbine_flow"]) == (near([94, 90, 80]), near([50, 20, 25]))


@pytest.mark.parametrize(
    ("rule", "integers", "sets"),
    [
        ("abs(outflow - 20 m3/s) <= 5 m3/s", 0, 0),
        ("outflow <= concave(storage)", 0, 0),
        ("max(outflow) - min(outflow) <= 5 m3/s each day", 0, 0),
        ("rms(outflow) <= 5 m3/s", 0, 0),
        ("abs(outflow - 20 m3/s) >= 5 m3/s", 6, 0),
        ("outflow >= concave(storage)", 0, 1),  # only the last hour can reach the bend
    ],
)
def test_a_convex_rule_costs_rows_alone(rule, integers, sets):
    curve = "let concave = curve hm3 -> m3/s { 0: 0, 0.2: 30, 1: 40 }"
    body = f"{curve}\nreservoir A {{ initial = 0.5 hm3; {rule}; outflow <= concave(9 hm3) }}"
    size = hydrodsl.compile(model("3 hours", body, "maximize total(A.outflow)")).size
    assert (size.integers, size.sets) == (integers, sets)


def test_sqp_refuses_integers_by_name():
    body = "reservoir A { initial = 1 hm3; max(outflow) >= 5 m3/s }"
    with pytest.raises(hydrodsl.InputError, match="such as `pick_max_rule1_step_01`"):
        hydrodsl.solve(model("3 hours", body, "minimize total(A.outflow)"), method="sqp")
