import pickle
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydrodsl


def test_the_public_names_are_these_and_no_more():
    assert sorted(hydrodsl.__all__) == [
        *("Diagnostic", "HydroError", "InfeasibleError", "InputError", "Model"),
        *("NoSolutionError", "Result", "backtest", "compare", "compile", "fit"),
        *("import_solution", "load", "parse", "policy", "simulate", "solve"),
    ]
    assert all(getattr(hydrodsl, name).__name__ == name for name in hydrodsl.__all__)
    with pytest.raises(AttributeError):
        hydrodsl.Cascade  # noqa: B018


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import hydrodsl", "numpy lark click"),
        ("main(['--help'], standalone_mode=False)", "numpy lark pygls"),
        ("main(['check', 'pond.cascade'], standalone_mode=False)", "scipy highspy openpyxl"),
        ("main(['solve', 'pond.cascade'], standalone_mode=False)", "matplotlib pandas openpyxl"),
    ],
)
def test_only_what_is_needed_is_imported(pond, code, unwanted):
    prelude = "from hydrodsl.cli import main; " * code.startswith("main")
    script = f"{prelude}{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hydrodsl" in loaded
    assert not set(unwanted.split()) & set(loaded)


def test_a_model_describes_itself(pond):
    model = hydrodsl.load(Path("pond.cascade"))
    assert model.reservoirs == ("Upper", "Lower")
    assert model.objectives == ("firm_power", "revenue")
    assert model.steps[:2] == (datetime(2021, 1, 1), datetime(2021, 1, 5, 4))


@pytest.mark.parametrize("options", [{}, {"grid": (3, 3)}, {"method": "sqp"}])
def test_every_method_levels_the_flow(pond, options):
    result = hydrodsl.solve("pond.cascade", **options)
    assert result.totals["firm_power"] == approx(75, rel=2e-4)
    assert result.reservoirs["Upper"]["storage"] == approx([36, 54, 43.2, 32.4, 36], abs=0.02)
    assert result.to_dict()["method"] == options.get("method", "milp" if options else "refine")


@pytest.mark.parametrize(
    "let",
    [
        {"wet": 0.8},
        {"wet": "0.8"},
        {"river": np.array([70, 30, 30, 30])},
        {"river": pd.Series([40.0] * 4)},
        {"river": pd.Series(40.0, pd.date_range("2020-12-30", periods=30))},
    ],
)
def test_values_from_python_replace_lets(pond, let):
    result = hydrodsl.solve(hydrodsl.load("pond.cascade", let=let))
    assert result.objectives[0].value == approx(60, rel=2e-4)
    assert f"Set for this run: {next(iter(let))} = " in str(result)


def test_faults_are_raised_with_their_places(pond):
    text = Path(pond(("= Lower", "= Lowr"))).read_text()
    with pytest.raises(hydrodsl.InputError, match="Lowr") as caught:
        hydrodsl.parse(text, name="draft")
    span = caught.value.diagnostics[0].span
    assert (span.file, span.line) == ("draft", 11)


def test_an_infeasible_model_raises_with_its_result_even_across_processes(pond):
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(hydrodsl.load("pond.cascade", let={"wet": 0.1}))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.result.status == "infeasible"
    assert error.result.reservoirs == {}
    assert error.diagnostics[0].severity == "error"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "simplex"},
        {"method": "refine", "grid": (4, 4)},
        {"method": "sqp", "solver": "cbc"},
        {"grid": (1, 4)},
        {"grid": "8x8"},
        {"grid": 8},
        {"gap": 5},
        {"time_limit": -1},
        {"time_limit": float("nan")},
    ],
)
def test_senseless_options_are_refused(pond, options):
    with pytest.raises(ValueError):
        hydrodsl.solve("pond.cascade", **options)


def test_simulate_takes_flows_by_name_and_reports_broken_rules(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": [90, 5, 45, 60]})
    assert result.reservoirs["Upper"]["spill"] == approx([10, 0, 0, 0])
    assert result.reservoirs["Lower"]["power"] == approx([40, 2.5, 22.5, 30])
    assert result.status == "infeasible"
    assert [d.span.line for d in result.diagnostics if d.severity == "error"] == [16]


@pytest.mark.parametrize(
    "flows", [{}, {"Upper": [1, 2]}, {"Upper": 50, "Uper": 50}, {"Upper": [50, 50, np.nan, 50]}]
)
def test_simulate_refuses_incomplete_flows(pond, flows):
    with pytest.raises(ValueError, match=r"Upp?er"):
        hydrodsl.simulate("pond.cascade", flows)


def test_a_result_or_its_frame_can_be_run_again(pond):
    first = hydrodsl.solve("pond.cascade")
    for schedule in (first, first.to_frame("outflow")):
        assert hydrodsl.simulate("pond.cascade", schedule).totals == approx(first.totals)


def test_changing_a_series_changes_neither_result_nor_model(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50})
    result.reservoirs["Upper"]["inflow"][:] = 0
    assert result.reservoirs["Upper"]["inflow"] == approx([100, 20, 20, 60])


def test_frames_are_dated_and_numeric(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50})
    storage = result.to_frame("storage")
    assert storage.loc["2021-01-05 04:00", "Upper"] == approx(54)
    assert storage.index[-1] == pd.Timestamp("2021-01-17 16:00")
    energy = result.to_frame().groupby("name")["energy_gwh"].sum()
    assert energy.to_dict() == approx({"Upper": 20, "Lower": 10})
    with pytest.raises(ValueError, match="turbine_flow"):
        result.to_frame("turbines")


def test_compile_writes_a_file_of_the_stated_size(pond):
    import highspy

    compiled = hydrodsl.compile("pond.cascade", grid=(3, 3), solver="highs")
    compiled.write("pond.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("pond.mps")
    assert (highs.getNumRow(), highs.getNumCol()) == (compiled.size.rows, compiled.size.columns)
    highs.run()
    highs.writeSolution("pond.sol", 0)
    result = hydrodsl.import_solution("pond.cascade", "pond.sol", polish=True)
    assert result.totals["firm_power"] == approx(75, rel=2e-4)


def test_save_refuses_an_unknown_suffix(pond):
    with pytest.raises(ValueError, match="xlsx"):
        hydrodsl.simulate("pond.cascade", {"Upper": 50}).save("result.pdf")
