"""Compile, run the printed command, import: every solver and format against enumeration."""

from functools import cache

import pytest

from hydrodsl.clock import Clock
from hydrodsl.lowering.piecewise.grid import GridOptions
from hydrodsl.methods.milp.stages import solve_milp
from hydrodsl.methods.plan import Plan
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.solvers.registry import SOLVERS
from tests.methods.exchange.rivers import THREE, compiled, river, round_trip, run_command
from tests.milp.programs import enumerated_optimum, need, relaxed_optimum

POINTS = (3, 3)


@cache
def case(seed):
    """Two steps have 64 cells."""
    cascade = river(seed, steps=2)
    milp = compiled(cascade, POINTS, "uniform").milp
    optimum = enumerated_optimum(milp)
    assert relaxed_optimum(milp) < optimum - 1e-3 * abs(optimum)
    return cascade, -optimum


@pytest.mark.parametrize(("seed", "suffix"), [(0, "mps"), (2, "lp"), (3, "mps.gz")])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_reaches_the_optimum_and_its_file_imports(solver, seed, suffix, tmp_path):
    cascade, optimum = case(seed)
    if solver == "lp_solve":
        suffix = suffix.removesuffix(".gz")
    path = tmp_path / f"it's a (model); &.{suffix}"
    outcome = round_trip(cascade, path, solver, points=POINTS, spacing="uniform")
    assert outcome.scores[0].model_value == pytest.approx(optimum, rel=2e-5)
    assert not breaches(cascade, outcome.schedule)


@pytest.mark.parametrize("encoding", ["binary", "log"])
@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
def test_encodings_reach_it_too(solver, encoding):
    cascade, optimum = case(2)
    grid = GridOptions(POINTS, "uniform", encoding)
    outcome = solve_milp(cascade, Clock(), grid, Plan(0.0, need(solver).name))
    assert outcome.scores[0].model_value == pytest.approx(optimum, rel=1e-6)


@cache
def in_turn():
    outcome = solve_milp(river(1, THREE), Clock(), GridOptions((4, 4)), Plan(0.0))
    return [score.model_value for score in outcome.scores]


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "highs"])
def test_every_solver_goes_through_the_priorities(solver):
    outcome = solve_milp(
        river(1, THREE), Clock(50), GridOptions((4, 4)), Plan(0.0, need(solver).name)
    )
    assert outcome.scores[2].model_value == pytest.approx(in_turn()[2], rel=1e-5)
    assert not any("start was kept" in note for note in outcome.notes)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("solver", ["gurobi", "cplex", "xpress"])
def test_several_objectives_in_one_file(solver, suffix, tmp_path):
    outcome = round_trip(river(1, THREE), tmp_path / f"m.{suffix}", solver, multi_objective=True)
    assert outcome.scores[2].model_value == pytest.approx(in_turn()[2], rel=1e-4)


USED = {
    "highs": "MIP start solution is",
    "scip": "1/1 feasible solution given by solution candidate storage",
    "cbc": "MIPStart provided solution",
    "gurobi": "Loaded user MIP start",
    "cplex": "defined initial solution",
    "xpress": "User solution",
    "glpk": "Reading MIP solution",
}


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("name", USED)
def test_each_solver_takes_its_start(name, suffix, tmp_path):
    solver = need(name)
    model = compiled(river(2, THREE), solver=name)
    written = model.write(tmp_path / f"m.{suffix}", tmp_path / f"start{solver.start_suffix}")
    assert USED[name] in run_command(written)
