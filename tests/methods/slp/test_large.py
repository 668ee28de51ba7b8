"""Models that are large enough for interior points, and the sharing of a time limit."""

import re
import signal

import numpy as np
import pytest

import hydrodsl
from benchmarks import hourly
from hydrodsl import clock as clocks
from hydrodsl.language import load, parse
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.simulation.breaches import breaches


@pytest.fixture
def chain(tmp_path):
    def write(objective, plants=3, hours=48, more=""):
        (tmp_path / "hourly.csv").write_text(hourly.market(hours + 24))
        (tmp_path / "chain.cascade").write_text(hourly.chain(plants, hours, objective) + more)
        return tmp_path / "chain.cascade"

    return write


@pytest.mark.parametrize(
    "objective, more",
    [(hourly.PEAK, ""), (hourly.REVENUE, "require rise(P0.power) <= 200 MW/h\n")],
    ids=["peak", "ramp"],
)
def test_interior_points_do_as_well_as_the_simplex_method(chain, objective, more):
    cascade, found = load(chain(objective, more=more)), []
    for size, work in ((0, "iterations"), (np.inf, "pivots")):
        found.append(solve_refine(cascade, clock := clocks.Clock(), Plan(interior_from=size)))
        assert work in clock.phases[0].work
    interior, simplex = ([score.value for score in each.scores] for each in found)
    assert interior == pytest.approx(simplex, rel=2e-5)
    assert not breaches(cascade, found[0].schedule)


def test_a_long_linear_model_is_solved_exactly():
    """The lake holds 8 hours of full flow a day, so 1 MW sells in the hours priced 17 to 24."""
    text = f"""horizon {{ start = 2021-01-01; steps = 960 hours }}
    price = {list(range(1, 25)) * 40} EUR/MWh
    reservoir Lake {{
      inflow = 1 m3/s; initial = 5 hm3; final = initial; storage <= 10 hm3
      plant {{ output = 1 MW/(m3/s); turbine_limit = 3 m3/s }}
    }}
    objective {{ maximize revenue }}"""
    assert search(parse(text), clocks.Clock()).slp.lps.interior
    result = hydrodsl.solve(hydrodsl.parse(text))
    assert result.status == "optimal"
    assert result.totals["revenue"] == pytest.approx(40 * 3 * sum(range(17, 25)), rel=1e-8)
    assert result.reservoirs["Lake"]["outflow"] == pytest.approx(
        ([0] * 16 + [3] * 8) * 40, abs=1e-5
    )


def test_progress_shows_each_priority_with_its_value_and_gap(chain):
    lines = []
    result = hydrodsl.solve(chain(hourly.PEAK, plants=2, hours=24), progress=lines.append)
    for k, objective in enumerate(result.to_dict()["objectives"], 1):
        pattern = rf"priority {k} of 2, .+: ([\d,.]+) {objective['unit']}, estimated gap [\d.]+ %"
        shown = [match[1] for line in lines if (match := re.fullmatch(pattern, line))]
        assert float(shown[-1].replace(",", "")) == pytest.approx(objective["value"], rel=1e-3)


class Ticking(clocks.Clock):
    """Its time is counted in interior-point steps, of which a whole search takes hundreds."""

    def __init__(self, limit):
        super().__init__()
        self.limit = limit

    @property
    def remaining(self):
        return np.inf if self.spent("iterations") < self.limit else 0.0


def test_more_time_never_gives_a_worse_schedule(chain):
    cascade, peaks = load(chain("minimize max(load - power)", plants=6)), []
    for limit in (25, 40, 60, 10_000):
        found = search(cascade, clock := Ticking(limit), plan=Plan(interior_from=0))
        assert not breaches(cascade, found.schedule) and clock.spent("iterations") <= limit
        peaks.append(found.stages[0].best)
    assert peaks == sorted(peaks, reverse=True) and peaks[-2] < peaks[0] - 1
    assert clock.stopped is None


def test_ctrl_c_gives_the_incumbent(chain):
    def report(line):
        if "estimated gap" in line:
            signal.raise_signal(signal.SIGINT)

    path = chain(hourly.PEAK, plants=6)
    result = hydrodsl.solve(path, progress=report)
    assert (result.status, result.to_dict()["stopped"]) == ("feasible", "interrupted")
    assert hydrodsl.simulate(path, result).status == "feasible"
