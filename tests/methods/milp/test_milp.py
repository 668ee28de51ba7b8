import os
import signal
import subprocess
import sys
import time

import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import parse
from hydrodsl.lowering.piecewise.grid import GridOptions
from hydrodsl.methods.milp.stages import solve_milp
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.solvers.solver import SolverError
from tests.methods.exchange.rivers import river, river_text, round_trip
from tests.milp.programs import need

PRACTICE = """
horizon {{ start = 2021-01-01; steps = 4 * 6 hours }}
price = [30, -10, 80, 50] EUR/MWh
reservoir Upper {{
  downstream = Lower
  inflow = 40 m3/s; initial = 3 hm3
  forebay = curve hm3 -> m {{ 1: 130, 3: 136, 5: 139 }}
  water_value = curve hm3 -> EUR {{ 1: 0, 3: 9000, 5: 14000 }}
  plant {{ efficiency = 90 %; turbine_limit = 70 m3/s; capacity = 22 MW }}
  tailwater = {tailwater}
  {upper}
}}
reservoir Lower {{
  initial = 2 hm3; final = initial
  forebay = curve hm3 -> m {{ 1: 99, 2: 101, 3: 102 }}
  tailwater = curve m3/s -> m {{ 0: 80, 200: 84 }}
  plant {{ efficiency = 85 %; turbine_limit = 60 m3/s }}
}}
reservoir Canal {{ }}
{top}
objective {{
  {first}
  maximize revenue + stored_value
}}
"""
TAIL = "curve m3/s -> m { 0: 100, 100: 102 }"
FEATURES = {
    "negative price": {"upper": "outflow >= 20 m3/s"},
    "delay": {"upper": "delay = 8 h; past_outflow = 30 m3/s"},
    "ramps": {"upper": "rise(power) <= 1 MW/h; fall(level) <= 4 m/d"},
    "losses": {"upper": "withdrawal = 5 m3/s; evaporation = 200 mm/d"},
    "spill_to": {"upper": "spill_to = Canal; spill >= 4 m3/s"},
    "backwater": {"tailwater": f"max({TAIL}, Lower.level)"},
    "pump": {
        "top": "pump Lift { from = Lower; to = Upper; flow <= 30 m3/s; "
        "consumption = 0.4 MW/(m3/s) }"
    },
    "shared rule": {"top": "require Upper.power + Lower.power <= 24 MW"},
    "goal": {"top": "goal farms: Lower.outflow >= 70 m3/s", "first": "minimize worst(farms)"},
    "peak": {"first": "minimize max(Lower.outflow) - min(Upper.outflow) within 10 m3/s"},
}


@pytest.mark.parametrize("feature", FEATURES)
def test_operating_practice_agrees_with_refine(feature, tmp_path):
    parts = {"tailwater": TAIL, "upper": "", "top": "", "first": ""} | FEATURES[feature]
    cascade = parse(PRACTICE.format(**parts))
    expected = solve_refine(cascade, Clock()).scores[-1].value
    outcomes = [solve_milp(cascade, Clock(), GridOptions((5, 5)))]
    if not parts["first"]:  # a blend does not spend `within`
        outcomes.append(round_trip(cascade, tmp_path / "m.mps", "cbc", points=(5, 5)))
    for outcome in outcomes:
        assert not breaches(cascade, outcome.schedule)
        assert outcome.scores[-1].value == pytest.approx(expected, rel=5e-3)
        assert outcome.scores[-1].model_value == pytest.approx(expected, rel=1e-2)


def test_the_schedule_is_the_grids_own():
    cascade = river(1)
    coarse = solve_milp(cascade, Clock(), GridOptions((2, 2), "uniform"))
    assert coarse.scores[0].value < 0.995 * solve_refine(cascade, Clock()).scores[0].value
    assert coarse.scores[0].bound > coarse.scores[0].value
    assert coarse.status == "feasible"


def test_a_rule_that_the_grid_misjudges_is_repaired():
    # The forebay curve bulges above its one chord, so the true head is higher than the grid's.
    cascade = river(1, more="head <= 48 m")
    outcome = solve_milp(cascade, Clock(), GridOptions((2, 2), "uniform"))
    assert not breaches(cascade, outcome.schedule)
    assert any("repaired" in note for note in outcome.notes)


def test_an_infeasible_grid_is_not_an_infeasible_river():
    # The chord of a 2x2 grid spills at every flow.
    cascade = river(2, more="spill <= 0 m3/s")
    outcome = solve_milp(cascade, Clock(), GridOptions((2, 2), "uniform"))
    assert not breaches(cascade, outcome.schedule)
    assert any("schedule of `refine`" in note for note in outcome.notes)


def test_an_infeasible_river_is_explained():
    outcome = solve_milp(river(more="outflow >= 500 m3/s"), Clock())
    assert (outcome.status, outcome.schedule) == ("infeasible", None)
    assert outcome.diagnostics


def test_a_river_without_plants_needs_no_grid():
    text = """horizon { start = 2021-01-01; steps = 2 days }
    reservoir Lake { inflow = [10, 30] m3/s; initial = 5 hm3; final = initial }
    objective { minimize max(Lake.outflow) }"""
    assert solve_milp(parse(text), Clock()).schedule.outflow[0] == pytest.approx([20, 20])


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_ctrl_c_gives_the_best_so_far(solver):
    reports = []

    def progress(text):
        reports.append(text)
        if "priority 2" in text and "start" not in text and not clock.interrupted:
            signal.raise_signal(signal.SIGINT)

    cascade, clock = (
        river(1, "minimize spill within 1 %\n maximize energy", 24),
        Clock(50, progress),
    )
    with clock.catching_interrupt():
        outcome = solve_milp(cascade, clock, GridOptions((12, 12)), Plan(0.0, need(solver).name))
    assert (outcome.status, outcome.stopped) == ("feasible", "interrupted")
    assert not breaches(cascade, outcome.schedule)


def test_a_stop_before_the_last_priority_leaves_none_to_chance():
    def progress(text):
        if text.startswith("HiGHS, priority 1") and "start" not in text and not clock.interrupted:
            signal.raise_signal(signal.SIGINT)

    cascade, clock = river(1, "minimize spill\n maximize energy"), Clock(50, progress)
    with clock.catching_interrupt():
        outcome = solve_milp(cascade, clock)
    assert outcome.stopped == "interrupted"
    assert outcome.scores[1].value == pytest.approx(solve_refine(cascade, Clock()).scores[1].value)
    assert any("schedule of `refine`" in note for note in outcome.notes)


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_killing_the_run_ends_its_solver(tmp_path):
    (tmp_path / "m.cascade").write_text(river_text())
    mark, solver = tmp_path / "pid", tmp_path / "cbc"
    solver.write_text(
        f"#!/bin/sh\necho $$ > '{mark}.new'; mv '{mark}.new' '{mark}'; exec sleep 30\n"
    )
    solver.chmod(0o755)
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "hydrodsl", "solve", "m.cascade", "--solver", "cbc"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | path) as run:
        while not mark.exists() and run.poll() is None:
            time.sleep(0.05)
        run.terminate()
    assert run.returncode == 128 + signal.SIGTERM
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)


def test_no_time_is_not_infeasible():
    outcome = solve_milp(river(), Clock(0))
    assert outcome.status in ("feasible", "no_solution")
    assert outcome.stopped == "time limit"


@pytest.mark.parametrize("solver", ["gurobi", "cplex", "xpress"])
def test_a_size_limited_licence_gets_one_line(solver):
    try:
        outcome = solve_milp(
            river(), Clock(20), GridOptions((45, 45)), Plan(None, need(solver).name)
        )
    except SolverError as error:
        assert "E504" in str(error) and "coarser `--grid`" in str(error)
    else:
        pytest.skip(f"{solver} has a full licence: {outcome.status}")
