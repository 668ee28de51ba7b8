"""What is said of a schedule from elsewhere: its status, bounds and best values."""

import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.branching import Tree
from hydrodsl.methods.conclude import PATIENCE, conclude, patient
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


def judged(flows, objectives, **options):
    river = model("3 hours", BODY, *objectives)
    cascade, schedule = river._cascade, hydrodsl.simulate(river, {"A": flows})._outcome.schedule
    return conclude(cascade, schedule, Clock(), "import", found=search(cascade, Clock()), **options)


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


def test_the_work_on_a_gap_always_has_a_limit():
    assert patient(Clock()).remaining <= PATIENCE < patient(Clock(2 * PATIENCE)).remaining
