"""`--grid-error`, `--around`, `--time-limit` and the size warning, there and back."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import HydroError, InputError
from hydrodsl.formats.solutions import parse as parse_solution
from hydrodsl.methods.exchange import starting
from hydrodsl.milp.points import violation
from hydrodsl.solvers.files import column_names
from tests.methods.exchange.rivers import THREE, refusal, river_text, run_command
from tests.milp.programs import FREE, need

# With a curve of its own for evaporation, so that both kinds of tie are in the file.
TEXT = river_text(2, more="evaporation = 3 mm/d")
ABOUT = {"around": "refine", "grid_error": 0.005}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def model():
    return hydrodsl.parse(TEXT)


@pytest.fixture(scope="module")
def refined(model):
    return hydrodsl.solve(model)


def there_and_back(model, solver="cbc", file="m.mps", **options):
    written = hydrodsl.compile(model, solver=need(solver).name, **options).write(file)
    run_command(written)
    return hydrodsl.import_solution(model, written.solution, compiled=file)


@pytest.mark.parametrize(
    ("solver", "options"), [*((name, {"grid_error": 0.02}) for name in FREE), ("cbc", ABOUT)]
)
def test_every_free_solver_comes_back_near_the_best(solver, options, model, refined):
    file = "m.lp" if "around" in options else "m.mps"
    energy = there_and_back(model, solver, file, **options).totals["energy"]
    assert energy == pytest.approx(refined.totals["energy"], rel=0.005)


def test_the_answer_stays_within_the_radius():
    flat = hydrodsl.parse(river_text(2, more="outflow >= 20 m3/s; outflow <= 130 m3/s"))
    inflow = flat._cascade.reservoirs[0].inflow
    poor = hydrodsl.simulate(flat, {"Upper": inflow})
    moved = []
    for radius in (0.02, 0.05):
        found = there_and_back(flat, around=poor, radius=radius, grid_error=0.01)
        assert found.totals["energy"] > poor.totals["energy"]
        moved.append(np.abs(found._outcome.schedule.outflow[0] - inflow).max())
    assert 0 < moved[0] <= 2.201 and moved[0] < moved[1] <= 5.501  # of at most 110 m3/s


def test_a_schedule_that_breaks_a_rule_is_mended_first(model):
    careless = hydrodsl.simulate(model, {"Upper": np.full(3, 60.0)})
    assert careless.status == "infeasible"
    assert there_and_back(model, around=careless, grid_error=0.01).status in ("feasible", "optimal")


@pytest.mark.parametrize("encoding", ["sos2", "log"])
@pytest.mark.parametrize("options", [{"grid_error": 0.03}, ABOUT | {"radius": 0.3}])
def test_the_start_is_a_solution(options, encoding):
    three = hydrodsl.parse(river_text(2, THREE, more="evaporation = 3 mm/d; power >= 12 MW"))
    compiled = hydrodsl.compile(three, solver="scip", encoding=encoding, **options)
    compiled.write("m.mps", "s.sol")
    start = parse_solution(Path("s.sol").read_text(), "")
    assert violation(compiled.milp, start.pick(column_names(compiled.milp))) < 1e-7


def test_import_still_sees_lost_lines_and_broken_sets(model):
    run_command(hydrodsl.compile(model, solver="highs", grid_error=0.02).write("m.mps"))
    pairs = parse_solution(Path("m.sol").read_text(), "").by_name
    owner = next(name for name in pairs if name.startswith("xsum_"))[:-2]
    spread = {name: 0 for name in pairs if name.startswith(owner)}
    for changed, code in (
        ({n: v for n, v in pairs.items() if not n.startswith("mix_Upper_02")}, "E512"),
        (pairs | spread | {f"{owner}_1": 0.5, f"{owner}_3": 0.5}, "E514"),
        (pairs | {"mix_Ghost_01_1_1": 0}, "E513"),
    ):
        Path("s.sol").write_text("".join(f"{name} {value}\n" for name, value in changed.items()))
        with pytest.raises(InputError, match=code):
            hydrodsl.import_solution(model, "s.sol")


def test_a_fractional_integer_is_a_relaxation():
    choosy = hydrodsl.parse(river_text(2, more="max(outflow) >= 125 m3/s"))
    compiled = hydrodsl.compile(choosy, solver=need("cbc").name, grid_error=0.5)
    assert compiled.size.integers and not compiled.size.sets
    compiled.write("m.mps")
    words = ["cbc", "m.mps", "-initialSolve", "-solution", "lp.sol"]
    subprocess.run(words, capture_output=True, check=True)
    with pytest.raises(InputError, match=r"(?s)E514.*whole number"):
        hydrodsl.import_solution(choosy, "lp.sol")


def test_the_default_is_coarser_where_a_solver_can_do_less(model, monkeypatch):
    usual = hydrodsl.compile(model)
    assert usual.size == hydrodsl.compile(model, grid_error="auto").size
    monkeypatch.setattr("hydrodsl.lowering.adaptive.grid._WORK", 0)
    coarse = hydrodsl.compile(model)
    assert coarse.grid_error > usual.grid_error and coarse.size.sets < usual.size.sets


@pytest.mark.parametrize("solver", ["cbc", "scip", "highs"])
def test_the_default_of_the_lancang_ends_near_the_published_method(solver):
    model = hydrodsl.load(Path(__file__).parents[3] / "models" / "lancang.cascade")
    compiled = hydrodsl.compile(model, solver=need(solver).name)
    assert (compiled.size.sets > 0) == (solver != "highs") and not compiled.warnings
    written = compiled.write("m.mps")
    subprocess.run(written.command, shell=True, capture_output=True, check=True)
    result = hydrodsl.import_solution(model, written.solution)
    spilled, *others = (score.value for score in result.objectives)
    # The best known values, which a separate prototype found.
    assert spilled == pytest.approx(1373.11, rel=5e-3) and result.to_dict()["stopped"] is None
    assert others == pytest.approx([8096.26, 75754.16], rel=2e-2)


@pytest.mark.parametrize("within, stored", [("0.01 %", 0.0), ("25 %", 0.036)])
def test_a_blend_spends_what_within_allows(within, stored):
    """All 0.144 hm3 make 40 MWh. A quarter less leaves a quarter of them."""
    model = hydrodsl.parse(f"""
        horizon {{ start = 2025-01-01; steps = 2 hours }}
        reservoir Tarn {{
          inflow = 0 m3/s; initial = 0.144 hm3; water_value = 1 EUR/hm3
          plant {{ output = 1 MW/(m3/s); turbine_limit = 30 m3/s }}
        }}
        objective {{ maximize energy within {within}; maximize stored_value }}""")
    written = hydrodsl.compile(model, solver="highs").write("m.mps")
    subprocess.run(written.command, shell=True, capture_output=True, check=True)
    left = hydrodsl.import_solution(model, written.solution).reservoirs["Tarn"]["storage"][-1]
    assert left == pytest.approx(stored, abs=1e-4)


def test_a_large_file_is_warned_of_and_the_advice_helps(cli, basin):
    Path("big.cascade").write_text(basin(8, "24 days"))
    said = cli("compile big.cascade -o big.mps --grid 8x8").stderr
    assert "W501" in said and "leave out `--grid`" in said and Path("big.mps").exists()
    assert not cli("compile big.cascade -o big.mps").stderr
    assert not cli("compile big.cascade -o big.mps --grid 8x8 --for gurobi").stderr
    assert not cli("compile pond.cascade -o small.mps").stderr


def test_without_time_for_a_start_the_model_is_written_alone(model):
    written = hydrodsl.compile(model, solver="cbc", time_limit=0).write("m.mps", "s.txt")
    assert [warning.code for warning in written.warnings] == ["W502"]
    assert Path("m.mps").exists() and not Path("s.txt").exists()
    assert "s.txt" not in written.command
    written = hydrodsl.compile(model, solver="cbc", time_limit=45).write("m.mps", "s.txt", Clock())
    assert not written.warnings and "-seconds 45 -mipstart s.txt" in written.command


def test_a_large_file_starts_from_the_schedule_as_it_is(model, refined, monkeypatch):
    monkeypatch.setattr(starting, "_MOST_NONZEROS_TO_IMPROVE", 0)
    compiled = hydrodsl.compile(model, solver="scip")
    compiled.write("m.mps", "s.sol")
    start = parse_solution(Path("s.sol").read_text(), "")
    assert violation(compiled.milp, start.pick(column_names(compiled.milp))) < 1e-7
    energy = hydrodsl.import_solution(model, "s.sol").totals["energy"]
    assert energy == pytest.approx(refined.totals["energy"], rel=1e-6)


def test_the_time_limit_stops_the_sizing_too(model):
    with pytest.raises(HydroError, match="time limit") as error:
        hydrodsl.compile(model, grid_error=0.001, time_limit=0)
    assert error.value.exit_status == 4


@pytest.mark.parametrize(
    "options",
    [
        {"grid_error": 0.01, "grid": (4, 4)},
        {"around": "refine", "spacing": "uniform"},
        {"radius": 0.1},
        {"around": "refine", "radius": 0},
        {"grid_error": 1e-9},
        {"grid_error": 2},
        {"grid_error": "fine"},
    ],
)
def test_options_that_make_no_sense(options, model):
    with pytest.raises(InputError) as error:
        hydrodsl.compile(model, **options)
    assert refusal(error).startswith("E503")


def test_the_schedule_is_not_overwritten(cli):
    cli("solve pond.cascade --json best.json")
    line = "compile pond.cascade -o m.mps --around best.json"
    assert "10 % of its range from the schedule in best.json" in cli(line).stdout
    assert "E305" in cli(f"{line} --start best.json", status=1).stderr
    assert "2%" in cli(f"{line} --grid-error 2", status=2).stderr
