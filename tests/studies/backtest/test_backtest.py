"""In these rivers 1 hm3 gives 1 GWh."""

import json
import signal

import numpy as np
import pytest

import hydrodsl

DAY = 0.0864  # hm3 for each m3/s
PLANT = "plant { output = 3.6 MW/(m3/s); turbine_limit = 8 hm3/d }"


def text(lake="", more="", aim="maximize revenue", price="[20, 35, 25, 40, 10, 30]"):
    return f"""
        horizon {{ start = 2030-05-01; steps = 6 days }}
        price = {price} EUR/MWh
        reservoir Tarn {{ initial = 8 hm3; {PLANT}; {lake} }}
        {more}
        objective {{ {aim} }}"""


def uncertain(happens, lake="storage <= 12 hm3", expected="[1, 3]"):
    more = f"let real = 1; let wet = 0; scenarios {{ wet = {expected}; real = [0, 0] }}"
    return hydrodsl.parse(text(f"inflow = (wet + real * {happens}) * 1 hm3/d; {lake}", more))


BELOW = (
    f"reservoir Low {{ initial = 1 hm3; storage <= 3 hm3; water_value = 0.022 EUR/m3; {PLANT} }}"
)
DELAY = "downstream = Low; delay = 36 h; past_outflow = 1 hm3/d"
UNITS = """reservoir Top { initial = 20 hm3; plant { unit G { output = 3.6 MW/(m3/s)
  flow_range = 4 hm3/d..5 hm3/d; min_up = 3 days; initially = 0; start_cost = 9000 EUR } } }"""


@pytest.mark.parametrize(
    ("lake", "more", "aim"),
    [
        ("final = initial; storage <= 11 hm3", "", "revenue"),
        ("rise(outflow) <= 1 hm3/d/d; fall(outflow) <= 2 hm3/d/d", "", "revenue"),
        ("outflow >= 50 % * previous(max(outflow, 2 hm3/d))", "", "revenue"),
        ("total(outflow) <= 6 hm3 each week from Sat", "", "revenue"),
        ("mean(storage) >= 7 hm3", "", "revenue"),
        ("max(outflow) - min(outflow) <= 3 hm3/d", "", "revenue"),
        (DELAY, BELOW, "revenue + stored_value + transit_value"),
        (f"{DELAY}; final_transit = initial", BELOW, "revenue"),
        ("", UNITS, "revenue - start_cost"),
    ],
)  # fmt: skip
def test_windows_that_see_to_the_end_lose_nothing(lake, more, aim):
    """By Bellman's principle, so all of the state must have been handed on."""
    model = hydrodsl.parse(text(f"inflow = 2 hm3/d; {lake}", more, f"maximize {aim}"))
    result, best = (
        hydrodsl.backtest(model, every="1 day"),
        hydrodsl.solve(model).objectives[0].value,
    )
    assert result.status == "feasible"
    assert [result.objectives[0].value, result.foresight] == pytest.approx([best, best], rel=1e-5)


def test_a_short_look_ahead_sells_at_the_best_price_in_sight():
    result = hydrodsl.backtest(hydrodsl.parse(text()), every="1 day", look_ahead="2 steps")
    assert [result.totals["revenue"], result.foresight] == pytest.approx([8 * 35_000, 8 * 40_000])


def test_final_and_water_value_apply_at_each_windows_end():
    model = hydrodsl.parse(text("inflow = 1 hm3/d; final = initial"))
    result = hydrodsl.backtest(model, every="2 days", look_ahead="2 days")
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx([8, 9, 8, 9, 8, 9, 8])
    model = hydrodsl.parse(
        text("water_value = 0.037 EUR/m3", aim="maximize revenue + stored_value")
    )
    result = hydrodsl.backtest(model, every="1 day", look_ahead="1 day")
    assert result.totals["revenue"] == pytest.approx(8 * 40_000)


def test_nothing_before_a_date_depends_on_what_happens_after_it():
    runs = (uncertain(f"[2, 1, 4, {tail}]") for tail in ("0, 0, 0", "9, 0, 30"))
    one, other = (hydrodsl.backtest(m, every="1 day").reservoirs["Tarn"] for m in runs)
    assert one["outflow"][:3].tolist() == other["outflow"][:3].tolist()
    assert one["storage"][4] != other["storage"][4]


def test_a_release_is_cut_to_the_water_and_the_broken_rule_is_listed():
    model = uncertain("[0, 0, 0, 0, 0, 0]", "outflow >= 3 hm3/d", "[3, 4]")
    result = hydrodsl.backtest(model, every="1 day", look_ahead="1 day")
    assert result.reservoirs["Tarn"]["outflow"] * DAY == pytest.approx([8, 0, 0, 0, 0, 0])
    assert result.status == "infeasible"
    assert "steps 2..6" in result.diagnostics[-1].notes[0]
    assert result.foresight is None  # 8 hm3 cannot give 18


def test_a_full_lake_spills():
    result = hydrodsl.backtest(uncertain("[30, 0, 0, 0, 0, 0]"), every="1 day")
    tarn = result.reservoirs["Tarn"]
    assert (result.status, tarn["storage"][1]) == ("feasible", pytest.approx(12))
    assert tarn["outflow"][0] * DAY == pytest.approx(8 + 30 - 12)


def test_a_final_that_is_out_of_reach_is_missed_as_little_as_possible():
    model = uncertain("[0, 0, 0, 0, 0, 0]", "final >= 13 hm3; storage <= 20 hm3", "[1, 1.5]")
    result = hydrodsl.backtest(model, every="2 days", look_ahead="3 days")
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx(np.full(7, 8), abs=0.02)
    assert all(plan["eased"] for plan in result.to_dict()["plans"])


def test_one_run_does_not_break_a_limit_on_risk():
    lake = "goal full: storage >= 9 hm3 in steps 1..1"
    found = uncertain("[0, 0, 0, 0, 0, 0]", lake)._template.text + "\nrequire risk(full) <= 10 %"
    result = hydrodsl.backtest(hydrodsl.parse(found), every="3 days").to_dict()
    assert (result["status"], result["goals"]["full"]["worst"]) == ("feasible", pytest.approx(1))


def test_an_interrupted_run_keeps_its_steps():
    def interrupt(line):
        if line == "plan 4 of 6, in step 4 (2030-05-04)":
            signal.raise_signal(signal.SIGINT)

    model = uncertain("[2, 1, 4, 2, 2, 2]", "final = initial")
    whole = hydrodsl.backtest(model, every="1 day").reservoirs["Tarn"]["storage"]
    result = hydrodsl.backtest(model, every="1 day", progress=interrupt)
    assert (result.to_dict()["stopped"], result.status) == ("interrupted", "feasible")
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx(whole[:4])


def test_the_command_writes_plans_beside_what_happened(cli, tmp_path):
    (tmp_path / "m.cascade").write_text(uncertain("[2, 1, 4, 2, 2, 2]")._template.text)
    cli("backtest m.cascade --json r.json --report r.html --xlsx r.xlsx --every", "60 hours")
    plans = json.loads((tmp_path / "r.json").read_text())["plans"]
    assert [plan["step"] for plan in plans] == [1, 3, 6]
    assert "Plans and what happened" in (tmp_path / "r.html").read_text("utf-8")
    assert "not a time" in cli("backtest m.cascade --every soon", status=2).output
    assert "shorter" in cli("backtest m.cascade --every 2days --look-ahead 1day", status=2).output
