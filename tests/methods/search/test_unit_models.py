"""Units from the text to the outputs. With 8 kW/(m3/s)/m at 125 m, a m3/s gives 1 MW."""

import openpyxl
import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine

UNIT = "count = 2; efficiency = 8 kW/(m3/s)/m; power_range = 10 MW..30 MW"


def model(unit=UNIT, rules="", lake="inflow = [15, 25, 50] m3/s", aim="maximize energy", top=""):
    return f"""
horizon {{ start = 2025-01-01; steps = 3 hours }}
{top}
reservoir Tarn {{
  {lake}
  forebay = 125 m; tailwater = 0 m
  plant {{ unit G {{ {unit} }} }}
  {rules}
}}
objective {{ {aim} }}
"""


def block(result):
    return result.to_dict()["reservoirs"]["Tarn"]["units"]["G"]


def run(text, running, flow):
    return hydrodsl.simulate(hydrodsl.parse(text), {"Tarn.G.running": running, "Tarn.G.flow": flow})


def said(result):
    return "\n".join(d["message"] for d in result.to_dict()["diagnostics"])


@pytest.mark.parametrize(
    ("setting", "running", "flow", "message"),
    [
        ("avoid = 12 MW..18 MW", [1, 1, 2], [15, 25, 50], "breaks `avoid = 12 MW..18 MW`"),
        ("min_up = 2 h; initially = 0", [1, 0, 2], [15, 0, 50], "breaks `min_up = 2 h`"),
        ("min_down = 2 h", [1, 0, 2], [15, 0, 50], "breaks `min_down = 2 h`"),
        ("available = 1", [1, 1, 2], [15, 25, 50], "breaks `available = 1`"),
        ("", [2, 1, 2], [15, 25, 50], "breaks `power_range = 10 MW..30 MW`"),
        ("", [0, 1, 2], [15, 25, 50], "no water passes while none runs"),
        ("", [1, 1, 3], [15, 25, 50], "a whole number from 0 to 2"),
        ("", [1, 1, 2], [20, 25, 50], "no more than the outflow"),
    ],
)
def test_a_replay_lists_each_broken_limit(setting, running, flow, message):
    result = run(model(f"{UNIT}; {setting}"), running, flow)
    assert result.status == "infeasible"
    assert message in said(result)


def test_a_conflict_names_the_unit_the_rule_and_the_hour():
    rules = "G.power >= 13 MW in steps 2..2; G.power <= 17 MW"
    with pytest.raises(hydrodsl.HydroError) as caught:
        hydrodsl.solve(hydrodsl.parse(model(f"{UNIT}; avoid = 12 MW..18 MW", rules)))
    for words in ("`Tarn.G`", "avoid = 12 MW..18 MW", "01:00"):
        assert words in str(caught.value)


def test_outflows_that_overdraw_the_lake_still_get_their_units():
    text = model(lake="initial = 0.1 hm3; final >= 0 hm3")
    result = hydrodsl.simulate(hydrodsl.parse(text), {"Tarn": [5, 25, 70]})
    assert result.status == "infeasible"
    assert block(result)["power"] == pytest.approx([0, 25, 60], abs=1e-4)


def test_starts_are_real_even_where_more_would_pay():
    result = hydrodsl.solve(hydrodsl.parse(model(f"{UNIT}; initially = 0", aim="maximize starts")))
    assert block(result)["running"] == [1, 0, 2]


CHART = {
    "long": ('"h", "q", "e"', "h,q,e\n100,10,80\n100,30,90\n200,10,84\n200,20,94\n200,30,92\n"),
    "fractions": (
        '"h", "q", "e"',
        "h,q,e\n100,10,.8\n100,30,.9\n200,10,.84\n200,20,.94\n200,30,.92",
    ),
    "heads as columns": ('"flow"', "flow,100 m,200 m\n10,80,84\n20,,94\n30,90,92\n"),
    "bare heads": ('"flow"', "flow,100,200\n10,80,84\n20,-,94\n30,90,92\n"),
    "heads as rows": ('"head"', "head,10,20,30\n100,80,,90\n200,84,94,92\n"),
}


@pytest.mark.parametrize("form", CHART)
def test_a_chart_is_read_as_people_type_it(form, tmp_path):
    columns, table = CHART[form]
    (tmp_path / "hill.csv").write_text(table)
    chart = f'efficiency = curve m, m3/s -> % table("hill.csv", {columns})'
    (tmp_path / "m.cascade").write_text(model(chart, lake="inflow = 30 m3/s"))
    given = {"Tarn.G.running": 1, "Tarn.G.flow": [10, 20, 30]}
    result = hydrodsl.simulate(hydrodsl.load(tmp_path / "m.cascade"), given)
    assert block(result)["efficiency"] == pytest.approx([81, 87.25, 90.5])  # a quarter of the way


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("efficiency = curve m, m3/s -> % { 100: { 10: 0.8, 30: 90 } }", "per cent with fractions"),
        ("efficiency = curve m, MW -> % { 100: { 10: 80, 30: 90 } }", "by net head and flow"),
        ("efficiency = curve m, m3/s -> % { 100: { 10: 80, 10: 90 } }", "two points at 100 m"),
        ("efficiency = 90 %; power_range = 30 MW..10 MW", "begins above its end"),
        ("efficiency = 90 %; power_range = 30 MW", "must be a range"),
        ("efficiency = 90 %", "nothing limits the unit `G`"),
        (f"{UNIT}; available = 1.5", "a whole number from 0 to 2"),
    ],
)
def test_a_faulty_unit_is_refused_with_the_cause(unit, message):
    with pytest.raises(hydrodsl.HydroError, match=message):
        hydrodsl.parse(model(unit))


def test_the_outputs_show_the_units_and_can_be_replayed(tmp_path):
    text = model(f"{UNIT}; initially = 0; avoid = 22 MW..24 MW", "G.running <= 1 in steps 1..2")
    result = hydrodsl.solve(hydrodsl.parse(text))
    assert "2 starts." in str(result)
    for name in ("r.html", "r.xlsx", "r.csv", "r.json"):
        result.save(tmp_path / name)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Units running" in page
    assert "rough zone" in page
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Units"].values)[1:]
    assert [row[1:3] for row in rows] == [("start 1", 1), (None, 1), ("start 1", 2)]
    assert [row[3] for row in rows] == pytest.approx([15, 25, 25])
    stricter = hydrodsl.parse(model(f"{UNIT}; available = 1"))
    for name in ("r.xlsx", "r.csv", "r.json"):  # the units are read, and not committed anew
        assert "breaks `available = 1`" in said(hydrodsl.simulate(stricter, tmp_path / name))


def test_dynamic_programming_alone_comes_near_the_milp(request):
    text = (request.config.rootpath / "examples" / "20_units.cascade").read_text("utf-8")
    twin = text[text.index("reservoir") : text.index("objective")].replace("Tarn", "Mere")
    both = hydrodsl.parse(f"{text}\n{twin}\nrequire reserve_up >= 15 MW in steps 4..8\n")
    whole = hydrodsl.solve(both)
    clock = Clock()
    rounded = solve_refine(both._cascade, clock, Plan(interior_from=0, node_work=0)).scores[0]
    assert "too large" in [phase.ended for phase in clock.phases]
    assert rounded.value >= whole.objectives[0].value - 0.01 * whole.totals["revenue"]
    assert rounded.bound >= whole.objectives[0].value - 1e-3


def test_shop_s_own_schedule_has_its_published_worth(shared):
    folder = shared / "cases" / "published" / "shop-two-plants-replay"
    result = hydrodsl.simulate(folder / "model.cascade", folder / "schedule.csv")
    assert result.objectives[0].value == pytest.approx(1_207_520.09, abs=1)


@pytest.mark.parametrize(
    ("limit", "is_proven"), [("", False), ("flow_range = 0 m3/s..1000 m3/s", True)]
)
def test_no_bound_rests_on_a_guess_of_the_least_head(limit, is_proven):
    # At 1000 m3/s the tailwater leaves 1 m of the 125 m, and only power limits the units.
    text = model(f"{UNIT}; {limit}", lake="inflow = [25, 25, 1000] m3/s")
    text = text.replace("tailwater = 0 m", "tailwater = curve m3/s -> m { 0: 0, 1000: 124 }")
    (objective,) = hydrodsl.solve(hydrodsl.parse(text)).objectives
    assert (objective.bound is not None) == is_proven
