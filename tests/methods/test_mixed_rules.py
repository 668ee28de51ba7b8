"""Operators in one another, and beside the rest of the language, by hand arithmetic."""

import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.tie_break import break_ties
from tests.methods.tiny import both_methods, model, near, solve, values

ENERGY, NOON = "maximize energy", "2024-01-01 12:00"


def lake(rules, inflow=10, initial=1):
    machine = "plant { output = 1 MW/(m3/s); turbine_limit = 20 m3/s }"
    water = f"inflow = {inflow} m3/s; initial = {initial} hm3; storage <= 30 hm3"
    return f"reservoir A {{ {water}; {machine}\n{rules}\n}}"


def outflows(result):
    return list(result.reservoirs["A"]["outflow"])


def conflict(steps, body):
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(model(steps, body, ENERGY))
    return next(each for each in caught.value.diagnostics if each.code == "E401")


def test_previous_of_a_figure_is_that_of_the_period_before():
    rule = "max(outflow) <= 0.5 * previous(mean(outflow)) each day; spill <= 0 m3/s"
    result = solve("refine", "6 * 12 hours", lake(rule, 20), ENERGY)
    assert outflows(result) == near([20, 20, 10, 10, 5, 5])


def test_a_period_whose_only_step_has_no_past_is_skipped():
    body = lake("mean(previous(outflow)) >= 4 m3/s each day; outflow <= 5 m3/s")
    result = solve("refine", "3 * 12 hours", body, "minimize total(A.outflow)", start=NOON)
    assert values(result) == near([2 * 4 * 12 * 0.0036])


def test_rms_takes_a_goal_with_a_condition():
    body = lake("goal g: outflow >= 9 m3/s if storage > 0.1 hm3\noutflow <= [6, 5] m3/s")
    result = solve("refine", "2 hours", body, "minimize rms(miss(g))")
    assert values(result) == near([12.5**0.5])


def test_a_goal_of_periods_counts_each_miss_once_and_each_failure_by_its_time():
    body = lake("goal g: mean(outflow) >= 9 m3/s each day\noutflow <= [3, 9, 9] m3/s")
    aims = "minimize shortfall(g)", "minimize failure(g)"
    result = solve("refine", "1 * 6 hours, 2 * 12 hours", body, *aims, start="2024-01-01 18:00")
    assert values(result) == near([3, 20])


def test_a_miss_may_be_pushed_both_ways():
    body = lake("goal g: outflow >= 9 m3/s\nmiss(g) <= 4 m3/s; miss(g) >= 2 m3/s")
    assert outflows(solve("refine", "2 hours", body, ENERGY)) == near([7, 7])


def test_a_total_at_a_negative_price_is_pushed_the_other_way():
    body = "price = [-2, -3] EUR/MWh\n" + lake("")
    aim = "minimize total(price * abs(A.power - 5 MW))"
    assert values(solve("refine", "2 hours", body, aim)) == near([-75])


def test_revenue_at_a_negative_price_keeps_its_range():
    body = "price = [-2, -4] EUR/MWh\nrequire abs(revenue) >= 50 EUR\n" + lake("")
    assert values(solve("refine", "2 hours", body, "minimize energy")) == pytest.approx([0.0125])


def test_a_cyclic_past_is_the_last_step():
    body = lake("downstream = B; delay = 1 h; past_outflow = cyclic") + "\nreservoir B {}"
    river = model("3 hours", body, "maximize total(previous(A.outflow) in steps 1)")
    assert values(hydrodsl.simulate(river, {"A": [1, 2, 5]})) == pytest.approx([5 * 0.0036])


def test_a_condition_without_a_past_skips_the_first_step():
    body = lake("outflow <= 1 m3/s if previous(outflow) > -1 m3/s")
    assert outflows(solve("refine", "2 hours", body, ENERGY)) == near([20, 1])


def test_a_ramp_runs_between_the_middles_of_uneven_steps():
    body = lake("outflow <= 0 m3/s in steps 1; rise(outflow) <= 1 m3/s/h")
    assert outflows(solve("refine", "1 hour, 1 * 5 hours", body, ENERGY)) == near([0, 3])


def test_a_falling_curve_turns_the_push_on_its_argument():
    curve = "let f = curve m3/s -> MW { 0: 10, 100: 0 }\n"
    body = curve + lake("f(abs(outflow - 18 m3/s)) <= 9.5 MW; spill <= 0 m3/s")
    assert outflows(solve("refine", "1 hour", body, ENERGY)) == near([13])


def test_a_factor_that_changes_sign_turns_a_cap_into_a_floor():
    body = lake("[1, -1] * outflow <= [4, -25] m3/s")
    aim = "maximize total(A.outflow)"
    body = body.replace("storage <= 30 hm3", "storage <= 30 hm3; outflow <= 40 m3/s")
    assert outflows(solve("refine", "2 hours", body, aim)) == near([4, 40])


@both_methods
def test_a_lake_rises_past_the_border_of_a_condition_rather_than_spill(method):
    body = lake("outflow >= 5 m3/s if storage > 2 hm3", inflow=50)
    result = solve(method, "4 * 12 hours", body, ENERGY)
    assert outflows(result) == near([20] * 4)


def test_a_priority_gets_back_what_no_later_one_needs():
    body = "price = [10, 30] EUR/MWh\n" + lake("", 0, 0.072)  # water for 20 MWh
    river = model("2 hours", body, "maximize revenue within 10 %", ENERGY)
    given = hydrodsl.simulate(river, {"A": [3, 17]})._outcome.schedule
    assert list(break_ties(river._cascade, given, Clock()).outflow[0]) == near([0, 20])


def test_a_circle_of_canals_needs_a_limit():
    body = lake("downstream = B") + "\nreservoir B {}\ncanal Back { from = B; to = A }"
    with pytest.raises(hydrodsl.InputError, match="`Back` leads water round in a circle"):
        model("2 hours", body, ENERGY)
    limited = body.replace("to = A", "to = A; flow <= 5 m3/s")
    assert values(solve("refine", "2 hours", limited, ENERGY)) == near([0.04])


def test_a_conflict_of_periods_is_dated_by_its_period():
    # 1 hm3 and a day of 10 m3/s are 1.864 hm3. Two days have 2.728 hm3.
    found = conflict("6 * 12 hours", lake("total(outflow) >= 1.5 hm3 each day"))
    assert "in the period that ends in step 4" in found.message
    assert "missed by 0.136 hm3" in found.message
    assert "over the horizon" in conflict("2 days", lake("total(outflow) >= 3 hm3")).message


def test_dead_storage_is_not_the_line_to_ease():
    found = conflict("3 days", lake("dead_storage = 5 hm3; storage <= 3 hm3"))
    assert "`storage <= 3 hm3` (line 3) is missed by 0.592 hm3" in found.message


def test_milp_keeps_the_schedule_of_refine_where_its_own_is_beyond_repair(monkeypatch):
    monkeypatch.setattr("hydrodsl.methods.milp.schedule.repair", lambda *_: None)
    result = solve("milp", "2 hours", lake("outflow <= 7 m3/s"), ENERGY)
    assert outflows(result) == near([7, 7])
    assert "could not be repaired" in " ".join(str(result).split())
