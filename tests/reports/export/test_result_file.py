import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import hydrodsl

STORED = Path(__file__).parents[2] / "stored"
AWKWARD = ["=1+1", "@SUM(A1)", "+A1", "-B2", "'quoted", "#N/A", "a,b;c", "<b>&amp;$x$"]


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def paths(value, prefix=()):
    """Every field of a document, whatever its place in a list."""
    if isinstance(value, dict):
        return {p for key, item in value.items() for p in paths(item, (*prefix, key))} | {prefix}
    if isinstance(value, list):
        return {p for item in value for p in paths(item, prefix)} | {prefix}
    return {prefix}


def test_the_fields_are_the_hand_arithmetic(cli):
    result = strict(cli("solve pond.cascade --json -").stdout)
    assert (result["format"], result["status"], result["stopped"]) == (1, "optimal", None)
    assert result["steps"][1] == {"start": "2021-01-05T04:00", "hours": 100}
    firm, revenue = result["objectives"]
    assert (firm["name"], firm["sense"], firm["unit"]) == ("firm_power", "maximize", "MW")
    # The default `within` of 0.01 % takes 0.005 m3/s from three steps and gives it to the last.
    assert (firm["value"], firm["best"]) == approx((74.9925, 75), abs=1e-4)
    assert (firm["bound"], firm["gap"]) == approx((75, 1e-4), rel=0.02)
    assert (revenue["unit"], revenue["value"]) == ("EUR", approx(600_090, abs=1))
    assert result["totals"]["energy"] == approx(30)
    upper, lower = result["reservoirs"].values()
    assert (len(upper["storage"]), len(upper["level"]), len(upper["power"])) == (5, 5, 4)
    assert lower["inflow"] == [0] * 4 and lower["arrival"] == upper["outflow"]
    # One more hm3 is 1 / 0.0036 MWh at Upper and half that at Lower, spread evenly to
    # raise the firm power, and so sold at the mean price.
    assert result["marginal_value_unit"] == "EUR/hm3"
    assert upper["marginal_value"] == approx([1.5 * 20 / 0.0036] * 4, rel=1e-3)


def test_pumps_goals_and_water_on_its_way():
    flows = {"Tørdal lake": [0, 0, 20, 40], "小湾": [50, 20, 50, 44], "Lift": [20, 0, 0, 0]}
    result = hydrodsl.simulate(STORED / "format_1.cascade", flows).to_dict()
    assert result["pumps"] == {"Lift": {"flow": [20, 0, 0, 0], "power": approx([22, 0, 0, 0])}}
    goal = result["goals"]["rafting"]
    assert (goal["miss"], goal["shortfall"], goal["worst"]) == ([0, 30, 0, 6], 9, 30)
    lake, basin = result["reservoirs"].values()
    assert lake["in_transit"] == approx((20 / 2 + 40) * 0.0036)
    assert lake["evaporation"] == approx([1e6 * 0.0048 / 86400] * 4)  # from 1 km2
    assert lake["withdrawal"] == [2] * 4
    assert basin["level"] == [None] * 5 and basin["marginal_value"] is None


def test_binding_rules_count_steps_from_one(cli):
    result = strict(cli("solve pond.cascade --json - --set", "top=50.4 hm3").stdout)
    assert {"rule": "storage <= top", "line": 15, "owner": "Upper", "steps": [1]} in result[
        "binding"
    ]


def test_weights_give_one_sum(cli, pond):
    pond(("firm_power", "firm_power weight 1"), ("revenue", "revenue weight 0.001"))
    result = strict(cli("solve pond.cascade --json -").stdout)
    assert result["weighted"]["value"] == approx(-(60 + 780))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_simulating_an_output_reproduces_it(tmp_path, suffix):
    model = hydrodsl.load(STORED / "format_1.cascade")
    first = hydrodsl.solve(model)
    first.save(tmp_path / f"out.{suffix}")
    again = hydrodsl.simulate(model, tmp_path / f"out.{suffix}")
    assert again.status == "feasible"
    assert again.totals == approx(first.totals, rel=1e-12)
    assert again.pumps["Lift"]["flow"] == approx([20, 20, 0, 0], abs=0.1)


def test_a_stored_model_and_result_of_format_1_still_open_and_no_field_is_lost():
    stored = strict((STORED / "format_1.json").read_text())
    again = hydrodsl.simulate(STORED / "format_1.cascade", STORED / "format_1.json")
    assert (again.status, again.totals) == ("feasible", approx(stored["totals"]))
    assert paths(stored) <= paths(hydrodsl.solve(STORED / "format_1.cascade").to_dict())


def test_csv_has_a_row_for_each_reservoir_and_step(pond, read_csv):
    hydrodsl.simulate("pond.cascade", {"Upper": 50}).save("out.csv")
    rows = read_csv("out.csv")
    assert [row["name"] for row in rows] == ["Upper"] * 4 + ["Lower"] * 4
    assert (rows[1]["step"], rows[1]["start"]) == ("2", "2021-01-05T04:00")
    assert [float(row["storage_hm3"]) for row in rows[:4]] == approx([54, 43.2, 32.4, 36])


@pytest.mark.parametrize("name", AWKWARD)
def test_a_name_stays_text_in_csv_and_workbook_and_reads_back(pond, read_csv, name):
    model = hydrodsl.load(pond(("reservoir Upper", f'reservoir "{name}"')))
    result = hydrodsl.simulate(model, {name: 50})
    for path in ("out.csv", "out.xlsx"):
        result.save(path)
        assert hydrodsl.simulate(model, path).totals["energy"] == approx(30)
    assert read_csv("out.csv")[0]["name"] == "'" * (name[0] in "=@+-'") + name
    book = openpyxl.load_workbook("out.xlsx")
    assert book["Schedule"]["A2"].value == name
    assert {c.data_type for sheet in book for row in sheet for c in row} <= {"s", "n", "d"}


def test_the_workbook_has_dates_numbers_and_objectives(pond):
    hydrodsl.simulate("pond.cascade", {"Upper": 50}).save("out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert [c.value for c in book["Schedule"][3]][:5] == [
        *("Upper", 2, datetime(2021, 1, 5, 4), 100, approx(43.2))
    ]
    assert [c.value for c in book["Objectives"][2]][:4] == ["firm_power", "maximize", "MW", 75]


def test_rows_beyond_a_sheet_go_on_in_another(pond, monkeypatch):
    monkeypatch.setattr("hydrodsl.reports.export.workbook.MOST_ROWS", 5)
    hydrodsl.simulate("pond.cascade", {"Upper": 50}).save("out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert (book["Schedule"].max_row, book["Schedule 2"].max_row) == (1 + 5, 1 + 3)
