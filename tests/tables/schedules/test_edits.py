"""Orders in megawatts, and edits in our own files. A unit gives 0.5 MW for each m3/s."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import hydrodsl

RIVER = """horizon { start = 2025-03-03; steps = 3 hours }
price = [30, 60, 20] EUR/MWh
decide buy = 0 MW..50 MW
unit Gas { power_range = 10 MW..20 MW; initially = 0 }
reservoir Tarn {
  inflow = 20 m3/s; initial = 0.5 hm3; storage <= 1 hm3; water_value = 0 EUR/m3; downstream = Mill
  plant {
    unit G { count = 2; output = 0.5 MW/(m3/s); flow_range = 10 m3/s..30 m3/s }
    unit H { output = 0.5 MW/(m3/s); flow_range = 4 m3/s..8 m3/s }
  }
}
reservoir Mill { plant { output = 0.1 MW/(m3/s); turbine_limit = 100 m3/s } }
reservoir Pond {
  inflow = 5 m3/s; initial = 1 hm3; storage <= 2 hm3; water_value = 0 EUR/m3
  plant { output = 2 MW/(m3/s); turbine_limit = 10 m3/s }
}
pump Lift { from = Pond; to = Tarn; flow_range = 2 m3/s..4 m3/s; consumption = 1.5 MW/(m3/s) }
objective { maximize revenue + stored_value - total(40 EUR/MWh * (Gas.power + buy)) }
"""
PLAN = {
    "Tarn": [45, 25, 0], "Tarn.G.running": [2, 1, 0], "Tarn.G.flow": [40, 20, 0],
    "Tarn.H.flow": [5, 5, 0], "Pond": 5, "Lift": [0, 0, 4], "Gas": [0, 15, 0], "buy": 1,
}  # fmt: skip


@pytest.fixture(scope="module")
def plan():
    return hydrodsl.simulate(hydrodsl.parse(RIVER), PLAN)


@pytest.fixture(scope="module")
def written(plan, tmp_path_factory):
    plan.save(path := tmp_path_factory.mktemp("written") / "plan.xlsx")
    return path


@pytest.fixture
def edited(written, tmp_path, monkeypatch):
    """Each edit is a sheet, a header, a step from 0, a value, and in `Schedule` a name."""
    monkeypatch.chdir(tmp_path)

    def edit(*edits):
        book = openpyxl.load_workbook(written)
        for title, header, step, value, *name in edits:
            first, *rows = book[title].rows
            rows = [row for row in rows if not name or row[0].value == name[0]]
            rows[step][[cell.value for cell in first].index(header)].value = value
        book.save("plan.xlsx")
        return "plan.xlsx"

    return edit


def run(schedule, text=RIVER):
    return hydrodsl.simulate(hydrodsl.parse(text), schedule)


def figures(result, name):
    owner, _, quantity = name.rpartition(".")
    found = result.to_dict()
    if not owner:
        return found["decisions"][name]
    lake, _, block = owner.partition(".")
    own = (found["reservoirs"] | found["pumps"] | found["units"])[lake]
    return (own["units"][block] if block else own)[quantity]


IN_SCHEDULE = [
    (("unit_power_mw", 0, 12, "Tarn.G"), "Tarn.outflow", [29, 25, 0]),
    (("unit_power_mw", 1, 0, "Tarn.H"), "Tarn.H.running", [1, 0, 0]),
    (("unit_power_mw", 2, 3, "Tarn.H"), "Mill.power", [4.5, 2.5, 0.6]),
    (("unit_flow_m3s", 1, 30, "Tarn.G"), "Tarn.power", [22.5, 17.5, 0]),
    (("unit_running", 0, 0, "Tarn.G"), "Tarn.outflow", [5, 25, 0]),
    (("outflow_m3s", 0, 30, "Tarn"), "Tarn.power", [15, 12.5, 0]),
    (("outflow_m3s", 1, 8, "Pond"), "Pond.power", [10, 16, 10]),
    (("outflow_m3s", 1, 2, "Pond"), "Pond.power", [10, 4, 10]),
    (("power_mw", 2, 14, "Pond"), "Pond.outflow", [5, 5, 7]),
    (("power_mw", 2, 33, "Tarn"), "Tarn.outflow", [45, 25, 66]),
    (("power_mw", 2, -3, "Lift"), "Lift.flow", [0, 0, 2]),
    (("power_mw", 0, 12, "Gas"), "Gas.running", [1, 1, 0]),
    (("decision_mw", 1, 7, "buy"), "buy", [1, 7, 1]),
]
ELSEWHERE = [
    (("Units", "Tarn.G: running", 0, 1), "Tarn.outflow", [25, 25, 0]),
    (("Units", "Tarn.H: running", 1, 0), "Tarn.outflow", [45, 20, 0]),
    (("Units", "Tarn.H: running", 2, 1), "Tarn.outflow", [45, 25, 8]),
    (("Units", "Tarn.G: power of each (MW)", 0, 15), "Tarn.outflow", [65, 25, 0]),
    (("Units", "Tarn.G: flow of each (m3/s)", 2, 12), "Tarn.power", [22.5, 12.5, 6]),
    (("Units", "Lift: running", 2, 0), "Lift.flow", [0, 0, 0]),
    (("Units", "Gas: running", 1, 0), "Gas.power", [0, 0, 0]),
    (("Power", "Tarn (MW)", 1, 3), "Tarn.H.flow", [5, 6, 0]),
    (("Power", "Pond (MW)", 0, 0), "Pond.outflow", [0, 5, 5]),
    (("Outflow", "Tarn (m3/s)", 2, 60), "Tarn.power", [22.5, 12.5, 30]),
    (("Decisions", "buy (MW)", 0, 9), "buy", [9, 1, 1]),
]


@pytest.mark.parametrize(
    "edit, name, wanted", [(("Schedule", *e), *rest) for e, *rest in IN_SCHEDULE[::4]] + ELSEWHERE
)
def test_an_edit_counts_in_any_sheet(edited, edit, name, wanted):
    result = run(edited(edit))
    assert figures(result, name) == approx(wanted, abs=1e-5)
    assert (result.status, result.diagnostics) == ("feasible", ())


@pytest.mark.parametrize("edit, name, wanted", IN_SCHEDULE)
def test_an_edit_counts_in_our_csv(plan, tmp_path, read_csv, edit, name, wanted):
    plan.save(path := tmp_path / "plan.csv")
    rows, (header, step, value, owner) = read_csv(path), edit
    [row for row in rows if row["name"] == owner][step][header] = value
    with open(path, "w", newline="") as stream:
        csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])
    result = run(path)
    assert figures(result, name) == approx(wanted, abs=1e-5)
    assert result.status == "feasible"


@pytest.mark.parametrize(
    "one, other, cells",
    [
        (("Power", "Pond (MW)", 0, 4), ("Schedule", "power_mw", 0, 6, "Pond"), ("E2", "L8")),
        (("Power", "Pond (MW)", 0, 4), ("Outflow", "Pond (m3/s)", 0, 9), ("E2",)),
        (("Power", "Tarn (MW)", 1, 20), ("Outflow", "Tarn (m3/s)", 1, 12), ("C3",)),
        (("Units", "Tarn.H: running", 0, 0), ("Schedule", "unit_power_mw", 0, 3, "Tarn.H"), ()),
        (("Units", "Tarn.H: running", 0, 0), ("Schedule", "unit_flow_m3s", 0, 6, "Tarn.H"), ()),
        (("Units", "Tarn.G: power of each (MW)", 0, 15), ("Outflow", "Tarn (m3/s)", 0, 9), ()),
    ],
)
def test_edits_that_disagree_are_both_named(edited, one, other, cells):
    with pytest.raises(hydrodsl.InputError) as error:
        run(edited(one, other))
    (fault,) = error.value.diagnostics
    assert fault.code == "E520"
    assert all(f"sheet `{title}`" in fault.message for title in (one[0], other[0]))
    assert all(f"cell {cell} " in fault.message for cell in cells)


def test_edits_that_agree_are_one(edited):
    result = run(edited(("Power", "Pond (MW)", 0, 4), ("Outflow", "Pond (m3/s)", 0, 2)))
    assert figures(result, "Pond.power") == approx([4, 10, 10])


def test_an_edit_that_cannot_count_is_told(edited):
    result = run(edited(("Schedule", "inflow_m3s", 0, 99, "Tarn")))
    assert [d.code for d in result.diagnostics] == ["W307"]
    assert figures(result, "Tarn.outflow") == approx(PLAN["Tarn"])


def test_a_workbook_without_marks_is_read_by_its_first_sheet(edited):
    book = openpyxl.load_workbook(edited(("Schedule", "unit_power_mw", 0, 12, "Tarn.G")))
    del book["As written"]
    book.save("plan.xlsx")
    assert figures(run("plan.xlsx"), "Tarn.outflow") == approx([29, 25, 0])


def test_an_emptied_cell_is_free_under_hold(edited):
    model = hydrodsl.parse(RIVER).hold(edited(("Power", "Pond (MW)", 1, None)))
    assert figures(hydrodsl.solve(model), "Pond.power") == approx([10, 20, 10])


def test_a_load_out_of_range_is_run_and_listed():
    result = run({"Tarn.G.power": [2, 0, 0], "Tarn.H.power": 0, "Pond.power": 30, "Lift": 0})
    assert figures(result, "Tarn.outflow") == approx([4, 0, 0])
    assert figures(result, "Pond.outflow") == approx([10, 10, 10])
    said = " ".join(d.message for d in result.diagnostics)
    assert "flow_range = 10 m3/s..30 m3/s" in said and "power is as ordered" in said


def test_a_full_lake_spills_under_orders_in_megawatts():
    text = RIVER.replace("initial = 0.5 hm3", "initial = 0.946 hm3")  # room for 15 m3/s x 1 h
    result = run({"Tarn.power": [0, 0, 5], "Pond": 5, "Lift": 0}, text)
    assert figures(result, "Tarn.spill") == approx([5, 20, 10])


def test_megawatts_follow_a_head_that_moves(tmp_path):
    text = """horizon { start = 2025-03-03; steps = 2 hours }
    reservoir Tarn {
      forebay = curve hm3 -> m { 0: 90, 1: 110 }; initial = 1 hm3; tailwater = 0 m
      plant { efficiency = 10 kW/(m3/s)/m; capacity = 200 MW }
    }
    objective { maximize energy }"""
    # 100 m3/s take 7.2 m from the lake in an hour, so the mean heads are 106.4 and 99.2 m.
    Path(path := tmp_path / "mw.csv").write_text("Tarn.power (MW)\n106.4\n99.2\n")
    assert run(path, text).reservoirs["Tarn"]["outflow"] == approx([100, 100])


def test_open_decisions_are_chosen_and_miss_a_rule_only_where_they_must():
    text = RIVER + "require power + buy >= [40, 200, 60] MW"
    result = run({"Tarn": 0, "Pond": 5, "Lift": 0}, text)
    assert figures(result, "Gas.power") == approx([20, 20, 20], abs=1e-4)
    assert figures(result, "buy") == approx([10, 50, 30], abs=1e-4)
    (broken,) = result.diagnostics
    assert "step 2" in broken.message and "by 120 MW" in broken.message and not broken.notes
    assert not np.any(figures(result, "Tarn.power"))


def test_a_unit_at_its_limit_keeps_its_power_when_an_edit_moves_its_head(tmp_path):
    text = """horizon { start = 2025-03-03; steps = 2 hours }
    reservoir Tarn {
      forebay = curve hm3 -> m { 0: 90, 1: 110 }; initial = 1 hm3; tailwater = 0 m
      plant { unit G { efficiency = 90 %; power_range = 10 MW..90 MW } }
    }
    objective { maximize energy }"""
    run({"Tarn.G.power": 90}, text).save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Power"]["C2"] = 0
    book.save(path)
    result = run(path, text)
    assert (figures(result, "Tarn.power"), result.status) == (approx([0, 90]), "feasible")


@pytest.mark.parametrize("column", ["Tarn.power", "Tarn"])
def test_many_steps_get_the_only_units_that_can_give_their_orders(column):
    text = """horizon { start = 2025-03-03; steps = 102 hours }
    reservoir Tarn {
      initial = 50 hm3; forebay = 100 m; tailwater = 0 m
      plant {
        unit Big { output = 1 MW/(m3/s); power_range = 30 MW..60 MW; avoid = 35 MW..50 MW }
        unit Small { output = 1 MW/(m3/s); power_range = 5 MW..12 MW }
      }
    }
    objective { maximize energy }"""
    result = run({column: [8, 33, 45, 52, 70, 0] * 17}, text)
    assert result.status == "feasible"
    assert figures(result, "Tarn.power") == approx([8, 33, 45, 52, 70, 0] * 17, abs=1e-3)
    assert figures(result, "Tarn.Small.running") == [1, 0, 1, 0, 1, 0] * 17
