"""The compiled program in Python, and what tells where its rows come from."""

import csv
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import hydrodsl
from tests.milp.programs import need

ROOT = Path(__file__).parents[2]
# 10 m3/s for four hours make 40 MWh. The ramp allows 15, 20 and 5 in the three dear hours.
LINES = """\
horizon { start = 2025-01-01; steps = 4 hours }
price = [10, 30, 50, 20] EUR/MWh
reservoir Tørdal {
  inflow = 10 m3/s
  initial = 1 hm3
  final = initial
  outflow <= 20 m3/s
  rise(outflow) <= 15 m3/s/h
  plant { output = 1 MW/(m3/s); turbine_limit = 20 m3/s }
  spill <= 1 m3/s if storage <= 0.9 hm3
}
objective { maximize revenue }
"""
# 2.5, 17.5, 20 and 0 would earn 1550, and 0, 15, 20 and 5 as much. More in hour 2 needs hour 1.
BEST = 1550.0


def by_scipy(program):
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    limits, exact = Bounds(program.lower, program.upper), {"mip_rel_gap": 0}
    return milp(
        program.cost, constraints=rows, bounds=limits, integrality=program.integer, options=exact
    )


def by_pyomo(program):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.river = program.to_pyomo()
    model.aim = pyo.Objective(expr=model.river.cost)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(model.aim), model.river


def by_linopy(program):
    model = pytest.importorskip("linopy").Model()
    part = program.to_linopy(model)
    model.add_objective(part.cost)
    model.solve("highs", mip_rel_gap=0, output_flag=False)
    return model.objective.value, part


def test_the_arrays_give_the_optimum_by_hand():
    program = hydrodsl.compile(hydrodsl.parse(LINES))
    found = by_scipy(program)
    assert -found.fun == pytest.approx(BEST)
    assert found.x[program.columns("Tørdal", "power")] @ [10, 30, 50, 20] == pytest.approx(BEST)
    assert program.result(found.x).objectives[0].value == pytest.approx(BEST)
    assert program.column_names[program.columns("Tørdal", "storage")[0]] == "storage_Tordal_01"


@pytest.mark.parametrize("name", ["01_one_lake", "10_pumped_storage", "20_units"])
def test_all_ways_agree_with_cbc_on_the_file(name, tmp_path):
    need("cbc")
    model = hydrodsl.load(ROOT / "examples" / f"{name}.cascade")
    program = hydrodsl.compile(model, encoding="log", grid_error=0.05 * (name < "2") or None)
    program.write(file := tmp_path / "river.mps")
    subprocess.run(
        ["cbc", file, "-solve", "-solution", tmp_path / "river.sol"], capture_output=True
    )
    by_cbc = float((tmp_path / "river.sol").read_text().splitlines()[0].split()[-1])
    found, (in_pyomo, block), (in_linopy, part) = (
        by_scipy(program),
        by_pyomo(program),
        by_linopy(program),
    )
    assert [found.fun, in_pyomo, in_linopy] == pytest.approx([by_cbc] * 3, rel=1e-6)
    total = part.vector()[program.columns("power")].sum(axis=0)
    assert part.system_power.solution.values == pytest.approx(total, abs=1e-6)
    lake = model.reservoirs[0]
    assert block.outflow[lake, 1].value == pytest.approx(
        block.vector()[program.columns(lake, "outflow")[1]]
    )
    assert part.outflow.solution.sel(owner=lake).values == pytest.approx(
        part.vector()[program.columns(lake, "outflow")]
    )
    assert {program.result(each).status for each in (block, part)} <= {"optimal", "feasible"}


def test_values_that_ignore_the_sets_or_rows_are_refused():
    program = hydrodsl.compile(ROOT / "models" / "lancang.cascade")
    assert len(program.sets) == program.size.sets > 0
    with pytest.raises(ValueError, match="SOS2"):
        program.result(by_scipy(program).x)
    with pytest.raises(ValueError, match="break a row"):
        program.result(np.zeros(len(program.cost)))
    with pytest.raises(ValueError, match="one for each column"):
        program.result([1.0])
    with pytest.raises(ValueError, match="there is no 'Nowhere'"):
        program.columns("Nowhere", "power")


def test_rows_are_named_for_their_lines():
    program = hydrodsl.compile(hydrodsl.parse(LINES, name="river.cascade"))
    ramp = program.origin("line8_outflow_Tordal_03")
    assert (ramp.kind, ramp.text, ramp.file, ramp.line, ramp.step) == (
        "rule", "rise(outflow) <= 15 m3/s/h", "river.cascade", 8, 3,
    )  # fmt: skip
    balance = program.origin(program.row_names.index("balance_Tordal_02"))
    assert (balance.kind, balance.owner, balance.line, balance.step) == (
        "water balance",
        "Tørdal",
        3,
        2,
    )
    of_condition = [n for n, name in enumerate(program.row_names) if name.startswith("line10_")]
    assert len(of_condition) == 8 and {program.origin(n).line for n in of_condition} == {10}
    assert not any("rule" in name for name in program.row_names)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_file_quotes_its_rules_and_the_map_finds_bounds(suffix, tmp_path):
    program = hydrodsl.compile(hydrodsl.parse(LINES))
    program.write(tmp_path / f"river.{suffix}", map=tmp_path / "map.csv")
    text = (tmp_path / f"river.{suffix}").read_text()
    assert "Line 8, rows line8_*: rise(outflow) <= 15 m3/s/h" in text
    assert "Line 7, bounds of outflow_Tordal_*: outflow <= 20 m3/s" in text
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == [*program.column_names, *program.row_names]
    (flow,) = (row for row in rows if row["name"] == "outflow_Tordal_03")
    told = [flow[key] for key in ("owner", "quantity", "step", "time", "unit", "upper_line")]
    assert told == ["Tørdal", "outflow", "3", "2025-01-01T02:00", "m3/s", "7"]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("[0-3]*.cascade")), ids=lambda p: p.stem
)
def test_every_row_has_a_name_of_its_own_and_a_line(path):
    program = hydrodsl.compile(path)
    assert len({name.lower() for name in program.row_names}) == len(program.row_names)
    firsts = np.cumsum([0, *(block.size for block in program.milp.row_blocks[:-1])])
    origins = [program.origin(int(row)) for row in firsts]
    assert all(each.line or each.kind in ("priority", "marker") for each in origins)


def test_the_example_serves_its_load_within_its_line(capsys):
    pytest.importorskip("linopy")
    names = runpy.run_path(str(ROOT / "examples" / "power_system.py"))
    made = sum(lake["power"] for lake in names["result"].reservoirs.values())
    made = made - sum(pump["power"] for pump in names["result"].pumps.values())
    assert (made >= names["line"].solution.values - 1.0).all()
    assert names["gas"].solution.sum() > 0 and "Gas: " in capsys.readouterr().out
