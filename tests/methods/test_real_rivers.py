"""Published and best known values."""

import csv
from collections import defaultdict

import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.language import load
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine

# In each model's order of priority, from an independent successive-LP prototype.
BEST_KNOWN = {
    "lancang": (1373.11, 8096.26, 75754.16),
    "lancang_firm": (8096.26, 75816.13, 1409.13),
    "lancang_energy": (77462.76, 5907.18, 1449.12),
    "grande_1983": (37941.05, 7402.26, 65574.28),
    "parana_1983": (173642.62, 38015.20, 334474.76),
    "hydroels": (1353301.37,),  # the published optimum
}
PAPER = (1447.30, 8094.85, 75123.68)


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_the_best_known_values_are_met(shared, name):
    scores = hydrodsl.solve(shared / "models" / f"{name}.cascade").objectives
    for score, best in zip(scores, BEST_KNOWN[name], strict=True):
        assert score.value == pytest.approx(best, rel=5e-4 if score is scores[0] else 3e-3)
    assert scores[0].gap <= 6e-3


def test_lancang_beats_the_paper_in_every_priority(root):
    result = hydrodsl.solve(root / "models" / "lancang.cascade")
    spilled, firm, energy = (score.value for score in result.objectives)
    assert (spilled < PAPER[0], firm > PAPER[1], energy > PAPER[2]) == (True, True, True)
    assert (spilled, firm, energy) == pytest.approx(BEST_KNOWN["lancang"], rel=5e-4)


def test_the_papers_schedule(shared, root):
    outflows = defaultdict(list)
    with open(shared / "data" / "lancang" / "published_schedule.csv") as stream:
        for row in csv.DictReader(stream):
            outflows[row["plant"]].append(float(row["turbine_m3s"]) + float(row["spill_m3s"]))
    result = hydrodsl.simulate(root / "models" / "lancang.cascade", outflows)
    assert [score.value for score in result.objectives] == pytest.approx(PAPER, abs=0.006)
    assert result.status == "infeasible"  # the table is rounded
    misses = [float(each.label.split()[-2]) for each in result.diagnostics if each.code == "E402"]
    assert 0.02 < max(misses) < 0.035


@pytest.mark.parametrize("year", [1934, 1955, 2015])
def test_dry_years(shared, year):
    result = hydrodsl.solve(
        hydrodsl.load(shared / "models" / "grande_1983.cascade", let={"start": f"{year}-01-01"})
    )
    assert result.objectives[1].gap < 0.02


class Countdown(Clock):
    """Ctrl-C after so many reports of progress."""

    def __init__(self, reports):
        super().__init__(progress=self.count)
        self.left = reports

    def count(self, _):
        self.left -= 1
        if self.left <= 0:
            self._run.stopped = "interrupted"


@pytest.mark.parametrize("reports", [4, 12, 45])  # the first comes before any LP
def test_an_interrupted_run_gives_its_best_schedule(root, reports):
    path = root / "models" / "lancang.cascade"
    outcome = solve_refine(load(path), Countdown(reports), Plan(1e-6))
    assert (outcome.status, outcome.stopped) == ("feasible", "interrupted")
    assert outcome.scores[0].value < PAPER[0]
