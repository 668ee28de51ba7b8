"""Infeasible models: which rules are named, from when, and what would mend them."""

import pytest

import hydrodsl
from tests.methods.tiny import both_methods, model, near, plant, solve, values

LAKE = """reservoir Upper {{
  downstream = Lower; inflow = 10 m3/s; initial = 12 hm3; final >= 0 hm3
  storage >= 3.36 hm3
  outflow <= 400 m3/s
  {rule}
  {plant}
}}
reservoir Lower {{ outflow >= 1 m3/s }}"""


def lake(rule, machine=None):
    return LAKE.format(rule=rule, plant=machine or plant())


def conflicts(body, method="refine", steps="5 days"):
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(model(steps, body, "maximize energy"), method=method)
    return [each for each in caught.value.diagnostics if each.code == "E401"]


def quoted(diagnostic):
    spans = diagnostic.span, *(label.span for label in diagnostic.related)
    return {span.source[span.column - 1 :][: span.length] for span in spans}


@pytest.mark.parametrize("method", ["refine", "milp", "sqp"])
def test_a_lake_runs_dry(method):
    # 8.64 hm3 are 100 m3/s for a day. Three days of 40 m3/s take 20 of those more.
    (found,) = conflicts(lake("outflow >= 50 m3/s"), method)
    assert quoted(found) == {"outflow >= 50 m3/s", "storage >= 3.36 hm3"}
    assert "`Upper` runs dry in step 3 (2024-01-03)" in found.message
    assert "needs 1.73 hm3 more" in found.message
    assert found.help.startswith("30 m3/s can be held throughout")


@both_methods
def test_a_rule_on_power(method):
    (found,) = conflicts(lake("power >= 50 MW"), method)
    assert quoted(found) == {"power >= 50 MW", "storage >= 3.36 hm3"}
    assert "step 3" in found.message
    assert found.help.startswith("30 MW can be held")


def test_a_rule_on_level():
    # The lake gains at most 9 m3/s for two days: 1.5552 hm3, and as many metres.
    machine = plant(forebay="curve hm3 -> m { 0: 88, 20: 108 }")
    (found,) = conflicts(lake("level >= 105 m in steps 2", machine))
    assert quoted(found) == {"level >= 105 m in steps 2"}
    assert found.help.startswith("101.55 m can be reached")


def test_rules_that_contradict_each_other():
    (found,) = conflicts(lake("outflow >= 500 m3/s in steps 4").replace("12 hm3", "900 hm3"))
    assert quoted(found) == {"outflow >= 500 m3/s in steps 4", "outflow <= 400 m3/s"}
    assert "contradict each other in step 4" in found.message


def test_a_lake_overflows():
    body = f"""reservoir A {{
      inflow = 200 m3/s; initial = 0 hm3; final >= 0 hm3; {plant()}
      storage <= 8.64 hm3
      outflow <= 160 m3/s
    }}"""
    (found,) = conflicts(body)
    assert "`A` overflows in step 3" in found.message
    assert found.help.startswith("a limit of 180 m3/s can be kept")


def test_losses_alone_empty_a_lake():
    body = f"reservoir A {{ inflow = -40 m3/s; initial = 8.64 hm3; final >= 0 hm3; {plant()} }}"
    assert "`A` runs dry in step 3 (2024-01-03): it loses 1.73 hm3" in conflicts(body)[0].message


def test_independent_conflicts_are_all_reported():
    body = lake("outflow >= 50 m3/s") + "\nreservoir Creek { inflow = 2 m3/s; outflow >= 3 m3/s }"
    assert [each.message.split("`")[1] for each in conflicts(body)] == ["Creek", "Upper"]


@both_methods
@pytest.mark.parametrize(
    "rule",
    [
        "outflow >= 30 m3/s",
        "outflow >= 1059.4400 cfs",
        "outflow >= 30.00001 m3/s",
        "power >= 30000 kW",
    ],
)
def test_a_target_that_is_just_reachable_is_feasible(method, rule):
    assert values(solve(method, "5 days", lake(rule), "maximize firm_power")) == near([30])


def test_a_target_just_out_of_reach_is_not():
    assert conflicts(lake("outflow >= 30.001 m3/s"))


def test_a_rule_that_the_first_linearisation_misses_is_kept():
    # At the initial level the plant makes 25 MW at most. Filled for a day, it makes 50.
    machine = plant("turbine_limit = 50 m3/s", forebay="curve hm3 -> m { 0: 50, 1: 50.1, 9: 130 }")
    body = f"""reservoir A {{
      inflow = [100, 50] m3/s; initial = 0 hm3; final >= 0 hm3; power >= 50 MW in steps 2; {machine}
    }}"""
    result = solve("refine", "2 days", body, "maximize total(A.outflow)")
    assert result.reservoirs["A"]["power"][1] == near(50)


def test_a_rule_that_needs_a_low_head_is_kept():
    # 18 MW let 60 m3/s through only at a head of 30 m or less, so the lake must be drawn down.
    limits = "capacity = 18 MW; turbine_limit = curve m -> m3/s { 20: 61, 38: 60, 60: 79 }"
    machine = plant(limits, "curve hm3 -> m { 2: 25, 7: 29, 13: 32, 20: 41 }")
    body = f"""reservoir A {{
      inflow = [100, 80] m3/s; initial = 13 hm3; final >= 2 hm3; turbine_flow >= 60 m3/s; {machine}
    }}"""
    result = solve("refine", "2 days", body, "minimize spill")
    assert result.reservoirs["A"]["head"][0] == near(30)


def two_units(rule):
    """Each gives 10 to 30 MW, and G is out in steps 20 to 25."""
    unit = "efficiency = 10 kW/(m3/s)/m; power_range = 10 MW..30 MW; min_up = 2 h"
    return f"""price = 40 EUR/MWh
    reservoir A {{ initial = 50 hm3; final >= 0 hm3; forebay = 100 m; tailwater = 0 m
      plant {{ unit G {{ {unit} }}
               unit H {{ {unit} }} }}
      G.running <= 0 in steps 20..25
      fall(outflow) <= 40 m3/s/h; past_outflow = 0 m3/s
      {rule} }}"""


@pytest.mark.parametrize(
    ("rule", "others", "advice", "mended"),
    [
        ("power >= 45 MW in steps 22..23", {"G.running <= 0 in steps 20..25"}, "30 MW", "45"),
        ("H.power == 8 MW in steps 9", {"power_range = 10 MW..30 MW"}, "0 MW", "8"),
        (
            "outflow >= 100 m3/s in steps 7; outflow <= 10 m3/s in steps 9",
            {"fall(outflow) <= 40 m3/s/h", "outflow <= 10 m3/s in steps 9"},
            "90 m3/s",
            "100",
        ),
    ],
)
def test_a_long_model_with_units_is_refused_on_a_window(rule, others, advice, mended):
    [found] = conflicts(two_units(rule), steps="48 hours")
    assert quoted(found) == {rule.split(";")[0], *others}
    assert found.help.startswith(f"{advice} can be")
    river = two_units(rule.replace(mended, advice.split()[0], 1))
    assert solve("refine", "48 hours", river, "maximize energy").status in ("optimal", "feasible")


def test_two_windows_give_two_conflicts_and_each_its_remedy():
    rules = "power >= 70 MW in steps 3; power >= 45 MW in steps 22"
    found = conflicts(two_units(rules), steps="48 hours")
    assert [each.help[:5] for each in found] == ["60 MW", "30 MW"]
