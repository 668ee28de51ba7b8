import json
import re
import shlex
import tracemalloc

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import HydroError, InputError
from hydrodsl.formats.solutions import parse as parse_solution
from hydrodsl.language import parse
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.piecewise.grid import GridOptions, add_grid
from hydrodsl.methods.milp.stages import solve_milp
from hydrodsl.methods.plan import Plan
from hydrodsl.milp.points import violation
from hydrodsl.reports.export.document import document
from hydrodsl.solvers.files import column_names
from tests.methods.exchange.rivers import THREE, compiled, refusal, river, round_trip

PLAIN = """
horizon { start = 2021-01-01; steps = 2 * 10 days }
reservoir Lake {
  inflow = 60 m3/s; initial = 50 hm3; final = initial
  outflow >= 10 m3/s; outflow <= 130 m3/s
  forebay = curve hm3 -> m { 0: 100, 100: 200 }
  tailwater = 0 m
  plant { efficiency = 8 kW/(m3/s)/m; turbine_limit = 80 m3/s }
}
objective { maximize energy }
"""


def test_the_size_is_the_papers():
    size = compiled(parse(PLAIN), (5, 7), "uniform").size
    # In each step: 35 weights, 12 sums and 7 quantities. Then the initial storage and the marker.
    assert size.columns == 2 * (35 + 12 + 7) + 2
    # In each step: 12 sums, their total, 5 interpolations, the balance, spill and mean storage.
    assert size.rows == 2 * (12 + 1 + 5 + 3) + 1
    assert (size.sets, size.integers) == (4, 0)


@pytest.mark.parametrize(("encoding", "integers"), [("binary", 5 + 7), ("log", 2 + 3)])
def test_encodings_trade_sets_for_integers(encoding, integers):
    size = compiled(parse(PLAIN), (5, 7), encoding=encoding).size
    assert (size.sets, size.integers) == (0, 2 * integers)


def test_a_plant_that_stores_nothing_has_one_axis():
    names = column_names(compiled(river()).milp)
    assert sum(name.startswith("weight_Lower_01") for name in names) == 4
    assert not any(name.startswith("xsum_Lower") for name in names)


def test_the_uniform_grid_and_its_error_by_hand():
    model = compiled(parse(PLAIN), (2, 3), "uniform")
    points = add_grid(lower(parse(PLAIN)), (2, 3), "uniform").closures[0].points
    assert points.y.ravel().tolist() == [10, 70, 130]
    # From 70 to 130 m3/s the chord gives the turbines 70 + 10 × 10/60 of the true 80 at the kink.
    assert model.interpolation_error.spill == pytest.approx(10 - 10 / 6)


def test_the_fitted_grid_has_the_kink_and_spans_only_the_reach():
    grid = add_grid(lower(parse(PLAIN)), (3, 4), "fitted")
    points = grid.closures[0].points
    # 120 m3/s pass in the two steps together, at least 10 in each; 1 m3/s is 0.864 hm3.
    assert points.y[0, 0, [0, -2, -1]] == pytest.approx([10, 80, 110])
    assert points.x[0, [0, -1], 0] == pytest.approx([50 - 25 * 0.864, 50 + 25 * 0.864])
    assert grid.interpolation_error.spill < 1e-6


def test_a_line_lies_where_capacity_takes_over_from_the_turbine_limit():
    cascade = parse(PLAIN.replace("80 m3/s", "80 m3/s; capacity = 99.2 MW"))
    points = add_grid(lower(cascade), (4, 4), "fitted").closures[0].points
    assert np.abs(points.x[0] - 55).min() < 1e-3  # 99.2 MW = 0.008 × 80 m3/s × 155 m


@pytest.mark.parametrize("spacing", ["uniform", "fitted"])
def test_the_reported_error_is_near_the_largest_of_any_weights_in_a_cell(spacing):
    grid, rng, worst = add_grid(lower(river(3)), (4, 5), spacing), np.random.default_rng(0), 0
    for points in (closure.points for closure in grid.closures[:2]):
        table = np.stack(np.broadcast_arrays(points.x, points.y, points.exact[2]))
        if table.shape[2] == 1:
            table = table.repeat(2, axis=2)
        corners = np.lib.stride_tricks.sliding_window_view(table, (2, 2), axis=(2, 3))
        x, y, power = corners.reshape(3, -1, 4) @ rng.dirichlet([0.2] * 4, 2000).T
        worst = max(worst, np.abs(points.production.run(x, y)[2] - power).max())
    assert grid.interpolation_error.power == pytest.approx(worst, rel=0.15)


def test_physical_names_do_not_depend_on_the_grid():
    first, second = (column_names(compiled(river(), points).milp) for points in ((3, 3), (9, 5)))
    count = len(lower(river()).milp.lower)
    assert first[:count] == second[:count]
    assert "outflow_Lower_03" in first[:count]


@pytest.mark.parametrize("suffix", ["mps", "lp", "mps.gz"])
def test_the_same_input_gives_the_same_bytes(suffix, tmp_path):
    for name in "ab":
        compiled(river(objective=THREE)).write(tmp_path / f"{name}.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


@pytest.mark.parametrize(
    "names",
    [
        ("end", "e1"),
        ("Tørdal", "Tordal"),
        ("小湾", "漫湾"),
        ("Grand Coulee", "grand-coulee"),
        ("x" * 119 + "1", "x" * 119 + "2"),
        ("A", "A_01"),
    ],
)
def test_awkward_names_go_there_and_back(names, tmp_path):
    cascade = river(names=names, more="fall(level) <= 2 m/d")
    milp = compiled(cascade, encoding="binary").milp
    for blocks in (milp.row_blocks, milp.column_blocks):
        safe = [name for block in blocks for name in block.names()]
        assert len({name.lower() for name in safe}) == len(safe)
        assert all(re.fullmatch(r"[a-df-z]\w{0,93}", name, re.ASCII) for name in safe)
    outcome = round_trip(cascade, tmp_path / "m.lp", "cbc")
    plain = round_trip(river(more="fall(level) <= 2 m/d"), tmp_path / "n.lp", "cbc")
    assert outcome.scores[0].model_value == pytest.approx(plain.scores[0].model_value)


@pytest.mark.parametrize("points", [(10**6, 10**6), (2, 99999)])
def test_a_huge_grid_is_refused_before_memory_is_taken(points):
    cascade = river()
    tracemalloc.start()
    with pytest.raises(InputError) as error:
        compiled(cascade, points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refusal(error).startswith("E502")
    assert peak < 1e6


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "scip", "multi_objective": True},
        {"solver": "highs", "encoding": "sos2"},
        {"solver": "simplex"},
        {"stage": 4},
        {"stage": 2},
        {"stage": 1, "multi_objective": True},
        {"after": "r.json"},
    ],
)
def test_options_that_do_not_go_together(options):
    with pytest.raises(InputError) as error:
        compiled(river(objective=THREE), **options)
    assert refusal(error).startswith("E503")


@pytest.mark.parametrize(
    ("solver", "model", "start"),
    [
        ("lp_solve", "m.mps.gz", None),
        ("lp_solve", "m.mps", "s"),
        ("cbc", "m.mps", "m.mps"),
        ("gurobi", "$m.mps.gz", None),
    ],
)
def test_files_that_the_solver_cannot_use_are_not_written(solver, model, start, tmp_path):
    with pytest.raises(InputError, match="E503"):
        compiled(river(), solver=solver).write(tmp_path / model, start and tmp_path / start)
    assert not list(tmp_path.iterdir())


def test_the_command_keeps_a_name_whole_and_carries_the_blends_gap(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = compiled(river(objective=THREE), solver="cbc")
    words = shlex.split(model.write("-a; b$(c).mps").command)
    assert words[1] == "./-a; b$(c).mps"
    assert float(words[words.index("-ratio") + 1]) <= 1e-9  # two steps of 1000, then 0.1 %
    weighted = river(objective="minimize spill weight 1000; maximize energy weight 0.001")
    words = shlex.split(compiled(weighted, solver="cbc").write("m.mps").command)
    assert float(words[words.index("-ratio") + 1]) <= 1e-9
    assert "sos2reform" in compiled(river(), solver="cplex").write("m.mps").command


@pytest.mark.parametrize("encoding", ["sos2", "binary", "log"])
@pytest.mark.parametrize("spacing", ["uniform", "fitted"])
def test_the_start_is_feasible_for_the_exported_model(encoding, spacing, tmp_path):
    cascade = river(2, THREE, more="power >= 12 MW")
    model = compiled(cascade, spacing=spacing, encoding=encoding, solver="scip")
    model.write(tmp_path / "m.mps", tmp_path / "s.sol")
    start = parse_solution((tmp_path / "s.sol").read_text(), "")
    assert violation(model.milp, start.pick(column_names(model.milp))) < 1e-7


def test_an_infeasible_river_has_no_start(tmp_path):
    with pytest.raises(HydroError) as error:
        compiled(river(more="outflow >= 500 m3/s")).write(tmp_path / "m.mps", tmp_path / "s")
    assert error.value.exit_status == 3
    assert not list(tmp_path.iterdir())


def test_a_chain_of_stages_equals_one_run(tmp_path):
    cascade, after = river(1, THREE), None
    for stage in (1, 2, 3):
        outcome = round_trip(cascade, tmp_path / "m.mps", "highs", stage=stage, after=after)
        after = tmp_path / f"{stage}.json"
        after.write_text(json.dumps(document(outcome)))
    whole = solve_milp(cascade, Clock(), GridOptions((4, 4)), Plan(0.0))
    assert outcome.scores[2].model_value == pytest.approx(whole.scores[2].model_value, rel=1e-6)


@pytest.mark.parametrize("solver", ["lp_solve", "glpk", "scip", "highs"])
def test_long_names_survive_each_solvers_output(solver, tmp_path):
    cascade = river(names=("x" * 119 + "1", "x" * 119 + "2"))
    assert round_trip(cascade, tmp_path / "m.lp", solver).schedule is not None
