"""Models that are large enough for interior points, and the sharing of a time limit."""

import re
import signal

import numpy as np
import pytest

import hydrodsl
from benchmarks import hourly
from hydrodsl import clock as clocks
from hydrodsl.cli.terminal import progress
from hydrodsl.language import load, parse
from hydrodsl.methods.search.pipeline import search
from hydrodsl.methods.slp import subproblem
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.solvers.interior import Interior


@pytest.fixture
def chain(tmp_path):
    def write(objective, plants=3, hours=48, more=""):
        (tmp_path / "hourly.csv").write_text(hourly.market(hours + 24))
        (tmp_path / "chain.cascade").write_text(hourly.chain(plants, hours, objective) + more)
        return tmp_path / "chain.cascade"

    return write


@pytest.fixture
def large_from(monkeypatch):
    def set_size(balances):
        monkeypatch.setattr(subproblem, "LARGE", balances)
        monkeypatch.setattr(subproblem, "LARGE_IF_DEGENERATE", balances)

    return set_size


@pytest.mark.parametrize(
    "objective, more",
    [(hourly.PEAK, ""), (hourly.REVENUE, "require rise(P0.power) <= 200 MW/h\n")],
    ids=["peak", "ramp"],
)
def test_interior_points_do_as_well_as_the_simplex_method(chain, large_from, objective, more):
    path, found = chain(objective, more=more), []
    for size in (0, np.inf):
        large_from(size)
        found.append(hydrodsl.solve(path))
    interior, simplex = ([each["value"] for each in r.to_dict()["objectives"]] for r in found)
    assert interior == pytest.approx(simplex, rel=1e-5)
    assert hydrodsl.simulate(path, found[0]).status == "feasible"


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


@pytest.mark.parametrize("limit", [20, 90])
def test_a_time_limit_is_kept_and_shared(monkeypatch, large_from, root, limit):
    """Time is counted in interior-point steps here, of which a whole search takes hundreds."""
    large_from(0)
    ticks, follow = [0.0], Interior._follow

    def counting(self, path, accuracy, clock):
        step = path.step
        path.step = lambda *given: (ticks.append(ticks[-1] + 1), step(*given))
        return follow(self, path, accuracy, clock)

    monkeypatch.setattr(Interior, "_follow", counting)
    for module in (clocks, progress):
        monkeypatch.setattr(module, "time", type("Time", (), {"monotonic": lambda: ticks[-1]}))
    cascade, lines = load(root / "models" / "lancang.cascade"), []
    clock = clocks.Clock(limit, lines.append)
    found = search(cascade, clock)
    assert clock.stopped == "time limit" and ticks[-1] <= limit
    assert not breaches(cascade, found.schedule)
    if limit == 90:
        assert {line[:10] for line in lines} >= {"priority 1", "priority 2", "priority 3"}


def test_ctrl_c_keeps_what_the_rough_steps_have_gained(chain, large_from):
    large_from(0)
    cascade, peaks = load(chain(hourly.PEAK, plants=6)), []
    for lines in (1, 8):  # the first line comes before any LP, and the second after the first step
        seen = []

        def report(line, seen=seen, lines=lines):
            seen.append(line)
            if len(seen) > lines:
                signal.raise_signal(signal.SIGINT)

        clock = clocks.Clock(None, report)
        with clock.catching_interrupt():
            found = search(cascade, clock)
        assert clock.stopped == "interrupted" and not breaches(cascade, found.schedule)
        peaks.append(found.stages[0].best)
    assert peaks[1] < peaks[0] - 1
    assert peaks[1] == pytest.approx(search(cascade, clocks.Clock()).stages[0].best, rel=1e-3)
