"""Rules as licences state them, with answers by hand. 1 m3/s for an hour is 0.0036 hm3."""

import pytest

import hydrodsl
from tests.methods.tiny import both_methods, model, near, plant, solve, values

pytestmark = both_methods


def lake(flow_hours, *rules):
    return f"reservoir A {{ initial = {flow_hours * 0.0036} hm3; {plant()}; {'; '.join(rules)} }}"


def outflow(result):
    return result.reservoirs["A"]["outflow"]


def priced(prices, body):
    return f"price = {prices} EUR/MWh\n{body}"


def test_a_concave_curve_of_storage_limits_the_release(method):
    # Below 30 the limit is what is left at the step's end: q = 90 - q is too much, so the level
    # part holds first (30), then 60 - q = q, then 30 - q = q.
    gate = "let gate = curve hm3 -> m3/s { 0: 0, 0.108: 30, 1: 30 }\n"
    result = solve(
        method, "3 hours", gate + lake(90, "outflow <= gate(storage)"), "maximize energy"
    )
    assert outflow(result) == near([30, 30, 15])


def test_a_curve_that_is_not_concave_is_searched_whole(method):
    # At most 10 m3/s passes until the lake holds 60; saving in the first hour opens the gate.
    gate = "let gate = curve hm3 -> m3/s { 0: 10, 0.18: 10, 0.216: 60 }\n"
    body = gate + lake(0, "inflow = [60, 0] m3/s", "outflow <= gate(previous(storage))")
    assert outflow(solve(method, "2 hours", body, "maximize energy")) == near([0, 60])


def test_a_rough_zone_by_abs(method):
    body = priced([9, 8], lake(50, "abs(power - 40 MW) >= 25 MW"))
    assert outflow(solve(method, "2 hours", body, "maximize revenue")) == near([15, 15])


def test_an_equation_with_a_maximum_holds_both_ways(method):
    body = lake(
        200, "outflow == max([5, 30] m3/s, 50 % * previous(outflow))", "past_outflow = 80 m3/s"
    )
    assert outflow(solve(method, "2 hours", body, "minimize energy")) == near([40, 30])


def test_a_condition_on_storage_is_a_decision(method):
    # Drawing down to 20 in the first hour waives the floor of the second, which pays less.
    rule = "outflow >= 15 m3/s if previous(storage) > 0.072 hm3 in steps 2"
    result = solve(method, "3 hours", priced([5, 1, 6], lake(40, rule)), "maximize revenue")
    assert (outflow(result), values(result)) == (near([20, 0, 20]), near([220]))


@pytest.mark.parametrize(
    ("sign", "flows"), [("<", [0, 9, 9]), ("<=", [0, 0, 9]), ("!=", [0, 9, 0])]
)
def test_a_condition_on_known_values_picks_steps(method, sign, flows):
    body = lake(90, "outflow <= 9 m3/s", f"outflow <= 0 m3/s if [1, 2, 3] m {sign} 2 m")
    assert outflow(solve(method, "3 hours", body, "maximize energy")) == near(flows)


def test_a_daily_quota_is_scaled_where_the_horizon_covers_half_a_day(method):
    body = priced([1, 3, 2], lake(9000, "total(outflow) <= 1.728 hm3 each day"))
    result = solve(method, "3 * 12 hours", body, "maximize revenue")
    assert outflow(result) == near([0, 40, 20])
    assert "covers only 50 % of a day" in str(result)


def test_a_flushing_flow_in_each_day(method):
    body = lake(9000, "max(outflow) >= 80 m3/s each day")
    assert outflow(
        solve(method, "4 * 12 hours", body, "minimize total([1, 3, 4, 2] * A.outflow)")
    ) == near([80, 0, 0, 80])


def test_a_step_against_the_mean_of_its_day(method):
    body = priced([1, 3, 4, 2], lake(12 * 80, "outflow >= 50 % * mean(outflow) each day"))
    assert outflow(solve(method, "4 * 12 hours", body, "maximize revenue")) == near([0, 0, 60, 20])


def test_named_terms_in_rules(method):
    rules = "\nrequire firm_power >= 10 MW in steps 2..3\nrequire energy <= 50 MWh"
    result = solve(method, "3 hours", priced([9, 1, 2], lake(99) + rules), "maximize revenue")
    assert outflow(result) == near([30, 10, 10])


def test_a_guarantee_lets_the_cheapest_hour_fail(method):
    rules = "\ngoal firm: power >= 20 MW\nrequire failure(firm) <= 34 %"
    result = solve(method, "3 hours", priced([2, 1, 9], lake(70) + rules), "maximize revenue")
    assert outflow(result) == near([20, 0, 50])


def test_failure_is_given_in_per_cent(method):
    result = solve(method, "4 hours", lake(65) + "goal g: power >= 20 MW", "minimize failure(g)")
    assert (values(result), result.objectives[0].unit) == (near([25]), "%")


def test_rms_spreads_a_shortage(method):
    body = lake(30) + "goal g: A.outflow >= [10, 40, 20] m3/s"
    result = solve(method, "3 hours", body, "minimize rms(miss(g))")
    assert values(result) == near([((10**2 + 15**2 + 15**2) / 3) ** 0.5])
    assert outflow(result) == pytest.approx([0, 25, 5], abs=0.02)


def test_the_miss_of_a_band_is_its_distance(method):
    body = "reservoir A { inflow = [2, 7, 15] m3/s }\ngoal g: 5 m3/s <= A.outflow <= 10 m3/s"
    result = solve(method, "3 hours", body, "minimize worst(g)")
    assert result.to_dict()["goals"]["g"]["miss"] == near([3, 0, 5])


def test_the_ends_of_a_cost_curve_limit_its_argument(method):
    # The thermal plant gives at most 30, so 20 of the 25 go to the second hour, though the rest
    # of the load would cost nothing more beyond the curve.
    cost = "let thermal = curve MW -> EUR/h { 0: 0, 10: 100, 30: 500 }\n"
    aim = "minimize total(thermal([10, 50] MW - power))"
    result = solve(method, "2 hours", cost + lake(25), aim)
    assert (outflow(result), values(result)) == (near([0, 25]), near([100 + 400]))


@pytest.mark.parametrize(("word", "before"), [("in", 1.0), ("throughout", 0.5)])
def test_throughout_holds_as_the_season_begins(method, word, before):
    body = f"reservoir A {{ initial = 1 hm3; storage <= 0.5 hm3 {word} steps 3 }}"
    result = solve(method, "3 days", body, "maximize mean(A.storage)")
    assert result.reservoirs["A"]["storage"] == near([1, 1, before, 0.5])
    assert ("`throughout` holds from" in str(result)) == (word == "in")


def test_a_ramp_of_power_starts_from_its_past(method):
    body = lake(500, "past_power = 20 MW", "rise(power) <= 15 MW/h")
    assert solve(method, "2 hours", body, "maximize energy").reservoirs["A"]["power"] == near(
        [35, 50]
    )


def test_a_conflict_names_a_rule_of_periods(method):
    body = lake(9000, "outflow >= 30 m3/s", "total(outflow) <= 2 hm3 each day")
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(model("4 * 12 hours", body, "maximize energy"), method=method)
    assert "total(outflow) <= 2 hm3 each day" in str(caught.value)


def test_a_conflict_that_only_integers_show(method):
    body = lake(30, "abs(outflow - 20 m3/s) >= 15 m3/s", "outflow >= 10 m3/s")
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(model("1 hour", body, "maximize energy"), method=method)
    assert "abs(outflow" in str(caught.value)
