"""What is said of a schedule from elsewhere: its status, bounds and best values."""

import re
from dataclasses import replace

import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.branching import Tree
from hydrodsl.methods.conclude import conclude_given, with_model_values
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search
from tests.methods.tiny import model, near

# Water for 30 MWh. The best use of it is 10 MWh at 20 EUR and 20 MWh at 30 EUR: 800 EUR.
BODY = """
price = [10, 20, 30] EUR/MWh
reservoir A {
  initial = 0.108 hm3; final >= 0 hm3
  plant { output = 1 MW/(m3/s); turbine_limit = 20 m3/s }
}"""
REVENUE, BOTH = ["maximize revenue"], ["maximize revenue within 5 %", "maximize firm_power"]


def judged(flows, objectives, gap=None, model_values=None, **changes):
    river = model("3 hours", BODY, *objectives)
    outcome = replace(hydrodsl.simulate(river, {"A": flows})._outcome, **changes)
    outcome = with_model_values(outcome, model_values) if model_values else outcome
    return conclude_given(outcome, Clock(), Plan(gap), search(river._cascade, Clock()))


def figures(score):
    return score.value, score.best, score.bound


@pytest.mark.parametrize(
    ("moved", "gap", "status"),
    [(0.07, None, "optimal"), (0.09, None, "feasible"), (0.7, 0.01, "optimal")],
)
def test_optimal_is_said_within_the_gap_only(moved, gap, status):
    outcome = judged([moved, 10 - moved, 20], REVENUE, gap=gap)  # a thousandth is 0.8 EUR
    assert outcome.status == status
    assert figures(outcome.scores[0]) == near((800 - 10 * moved, 800 - 10 * moved, 800))


def test_a_run_that_was_cut_short_is_not_called_optimal():
    outcome = judged([0, 10, 20], REVENUE, stopped="time limit")
    assert (outcome.status, outcome.stopped) == ("feasible", "time limit")


def test_within_that_was_spent_leaves_a_priority_optimal():
    outcome = judged([4, 6, 20], BOTH)
    assert outcome.status == "optimal"
    assert [figures(s) for s in outcome.scores] == [near((760, 800, 800)), near((4, 4, 4))]


def test_a_schedule_below_the_lock_is_not_optimal_however_good_its_last_priority():
    outcome = judged([10, 10, 10], BOTH)
    assert outcome.status == "feasible"
    assert [figures(s) for s in outcome.scores] == [near((600, 640, 800)), near((10, 10, 10))]


def test_a_weighted_sum_takes_each_part_with_its_sign():
    aims = "maximize revenue weight 2", "minimize max(A.outflow) weight 3"
    weighted = judged([0, 10, 20], aims, model_values=[810, 19]).weighted
    assert (weighted.value, weighted.model_value) == near((-1540, -1563))


@pytest.mark.parametrize(("claimed", "bound"), [(799.99, 800), (790, None)])
def test_a_bound_that_the_schedule_passes_gives_way_or_is_dropped(claimed, bound, monkeypatch):
    monkeypatch.setattr(Tree, "bound", -claimed)
    outcome = judged([0, 10, 20], REVENUE)
    assert outcome.scores[0].bound == pytest.approx(bound, abs=1e-9)
    assert outcome.status == ("optimal" if bound else "feasible")


def test_the_work_on_a_gap_has_a_budget_and_says_so(root):
    cascade, clock = hydrodsl.load(root / "models" / "lancang.cascade")._cascade, Clock()
    outcome = solve_refine(cascade, clock, Plan(1e-7, region_work=600))
    assert (outcome.status, outcome.stopped, outcome.ended) == ("feasible", None, "work limit")
    assert "budget of work" in str(hydrodsl.Result(outcome))


@pytest.mark.parametrize("dead", [0, 10_000])
def test_the_gap_is_a_share_of_the_stake_however_much_water_lies_still(dead):
    # The best is 20 MWh at 30 EUR. Here it earns 10 × 20 + 10 × 30, and gives up 0.072 hm3.
    body = BODY.replace("0.108 hm3; final >= 0 hm3", f"{dead + 1} hm3; water_value = 7000 EUR/hm3")
    river = model("3 hours", body, "maximize revenue + stored_value")
    outcome = hydrodsl.simulate(river, {"A": [0, 10, 10]})._outcome
    result = hydrodsl.Result(conclude_given(outcome, Clock(), Plan()))
    assert result.to_dict()["objectives"][0]["stake"] == pytest.approx(500 + 504)
    assert result.objectives[0].gap == pytest.approx(100 / 1004, rel=1e-3)
    assert re.search(r"at most 10[01] EUR \(9.96\d* %\) from the best", str(result))
