from pathlib import Path

from pytest import approx

from hydrodsl.diagnostics import Diagnostic, HydroError


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_each_order_of_priorities(cli, read_csv):
    run = cli("study priorities pond.cascade --csv out.csv --report out.html --xlsx out.xlsx")
    rows = read_csv("out.csv")
    assert [row["order"] for row in rows] == ["firm_power > revenue", "revenue > firm_power"]
    # Revenue first runs 80 m3/s in the dear step, which leaves 40 for each of the others.
    assert column(rows, "firm_power") == approx([75, 60], rel=2e-4)
    assert column(rows, "revenue") == approx([600_000, 780_000], rel=2e-4)
    assert "revenue > firm_power" in run.stdout
    assert "revenue (EUR)</text>" in Path("out.html").read_text(encoding="utf-8")


def test_the_frontier_is_the_straight_line_between_those_ends(cli, read_csv):
    cli("study tradeoff pond.cascade --points 4 --csv out.csv --report out.html")
    rows = read_csv("out.csv")
    assert column(rows, "firm_power") == approx([75, 70, 65, 60], rel=1e-4)
    assert column(rows, "revenue") == approx([600_000, 660_000, 720_000, 780_000], rel=1e-4)
    assert column(rows, "dominated") == [0] * 4


def test_weights_are_set_aside_and_objectives_go_by_number(cli, pond, read_csv):
    pond(("firm_power", "firm_power weight 1"), ("revenue", "revenue weight 1"))
    cli("study tradeoff pond.cascade --between 2 firm_power --points 3 --csv out.csv")
    assert column(read_csv("out.csv"), "firm_power") == approx([60, 67.5, 75], rel=1e-4)


def test_objectives_that_agree_have_no_frontier(cli, pond):
    pond(("maximize revenue", "maximize energy"))
    assert "do not conflict" in cli("study tradeoff pond.cascade").stdout


def test_grids_stand_beside_refine_and_sqp(cli, read_csv):
    cli("study grid pond.cascade --grid 3x3,5x5 --spacing fitted --csv out.csv --report out.html")
    rows = read_csv("out.csv")
    assert [(row["method"], row["grid"], row["encoding"]) for row in rows] == [
        *(("refine", "", ""), ("sqp", "", "")),
        *(("milp", grid, encoding) for grid in ("3x3", "5x5") for encoding in ("log", "binary")),
    ]
    assert column(rows, "firm_power") == approx([75] * 6, rel=2e-3)
    assert column(rows[2:], "firm_power model") == approx([75] * 4, rel=2e-3)
    small, _, large, binary = rows[2:]
    assert int(small["columns"]) < int(large["columns"])
    assert int(large["integers"]) < int(binary["integers"])


def test_a_method_that_refuses_costs_one_row(cli, read_csv, monkeypatch):
    def refuse(*_):
        raise HydroError(Diagnostic("E602", "not this river"))

    monkeypatch.setattr("hydrodsl.methods.sqp.solve_sqp", refuse)
    run = cli("study grid pond.cascade --grid 3x3 --spacing fitted --encoding log --csv out.csv")
    assert [row["firm_power"] != "" for row in read_csv("out.csv")] == [True, False, True]
    assert "sqp: not this river" in run.stdout


def test_an_infeasible_model_is_explained_once(cli):
    assert cli("study priorities pond.cascade --set wet=0.1", status=3).stderr.count("error[") == 1


def test_the_fallback_on_refine_does_not_pass_for_a_grid(cli, read_csv, monkeypatch):
    monkeypatch.setattr("hydrodsl.methods.milp.stages._Stages.solve", lambda *_: None)
    cli("study grid pond.cascade --grid 3x3 --spacing fitted --encoding log --csv out.csv")
    row = read_csv("out.csv")[-1]
    assert (row["grid"], row["status"], row["firm_power"]) == ("3x3", "no_solution", "")
