"""The recipes of docs/markets.md, with values that were worked out by hand.

Each plant there makes 1 MW of 1 m3/s, and a step of 6 hours turns a MW into 6 MWh.
"""

import re
import shutil
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import hydrodsl

ROOT = Path(__file__).resolve().parents[2]
STORED = 100_000  # EUR: 10 hm3 at 0.01 EUR/m3, which is 36 EUR/MWh
VALUES = {
    # Coal gives what it can, 220 MW in all steps; the pond has 40, and gas the last 20.
    40: 6 * (220 * 45 + 20 * 90) + 500,
    # The pond's 48 MW fill the line in the last step, and 3 are left for the second.
    41: 6 * (45 * 30 + 43 * 60 + 50 * 50 + 50 * 90),
    # 10 MWh are sold at 100. Of those, 9 cost 10 at 20, and the last costs 1 / 0.9 at 30.
    42: 20 * 230 + 10 * 100 - 10 * 20 - 30 / 0.9,
    # The widest band is 20 MW, about 40 MW in every step; the four prices less 36 come to 86.
    43: 6 * (40 * 86 + 4 * 30 * 20) + STORED,
    # A newsvendor sells the flow at a third of the probability, which is 20.
    44: 6 * (25 * 230 - 4 * (20 * 10 + 10 * (10 + 20)) / 4),
    # It sells 60 MW at every price above 36.
    45: 360 * (6 + 24 + 48 + 14 + 34 + 18 + 54 + 90) / 3 + STORED,
    # Up to 40 MW, a MW more earns 6 * (90 + 60 - 2 * 50) = 300; beyond that, 6 * (90 - 60) = 180.
    46: 6 * 40 * (90 + 60) - 240 * 40,
}


def path_of(number):
    return next((ROOT / "examples").glob(f"{number}_*.cascade"))


def changed(number, *changes):
    text = path_of(number).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return hydrodsl.parse(text)


@cache
def solved(number):
    return hydrodsl.solve(path_of(number))


def cost_of(result, words):
    found = [each for each in result.to_dict()["costs"] if words in each["rule"]]
    return (found[0]["cost"], found[0]["unit"]) if found else None


def row(result, label):
    return next(line for line in str(result).splitlines() if line.startswith(f"  {label}")).split()


@pytest.mark.parametrize("number", VALUES)
def test_a_recipe_has_its_value_and_every_output(number, tmp_path):
    result = solved(number)
    assert result.objectives[0].value == approx(VALUES[number], 1e-6)
    assert result.diagnostics == ()
    assert sum(result.to_dict()["objectives"][0]["terms"].values()) == approx(VALUES[number], 1e-6)
    for kind in ("json", "csv", "xlsx", "html"):
        result.save(tmp_path / f"out.{kind}")
    for name in (*result.decisions, *result.units):
        assert name in str(result) and name in set(result.to_frame()["name"])
        assert name in (tmp_path / "out.html").read_text("utf-8")
    page = (ROOT / "docs" / "markets.md").read_text("utf-8")
    quoted = re.search(rf"{path_of(number).name}`:\n\n```text\n(.*?)```", page, re.S)
    assert quoted[1] in path_of(number).read_text()


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
@pytest.mark.parametrize("number", [40, 45])
def test_another_solver_finds_the_same_in_the_compiled_file(number):
    result = hydrodsl.solve(path_of(number), solver="cbc")
    assert result.objectives[0].value == approx(VALUES[number], 1e-6)
    assert result.bids.keys() == solved(number).bids.keys()


def test_units_without_water_are_in_the_results():
    result = solved(40)
    assert result.units["Coal"]["power"] == approx([40, 60, 60, 60])
    assert result.to_dict()["units"]["Gas"]["starts"] == [0, 0, 1, 0]
    assert result.to_frame("generator_power")["Gas"].sum() == approx(20)
    assert result.to_frame().groupby("step")["power_mw"].sum().tolist() == approx([40, 70, 110, 60])
    assert "1 reservoir, 2 units, 4 steps" in str(result)


@pytest.mark.parametrize("rule", ["power >= load", "power == load", "load == power"])
def test_the_cost_of_the_load_is_the_marginal_price(rule):
    """In the last step coal is just full: less load saves coal, though more would burn gas."""
    result = hydrodsl.solve(changed(40, ("power >= load", rule)))
    assert cost_of(result, rule) == (approx([45, 90, 90, 45]), "EUR/MWh")
    assert row(result, "cost of load")[4:] == ["45.0", "90.0", "90.0", "45.0"]
    assert (rule in str(result)) == (">=" in rule)


def test_a_line_and_a_rule_with_a_condition_have_costs():
    # It lets out curtailed wind in the third step, and in the last, water that earned 60.
    assert cost_of(solved(41), "<= 50 MW") == (approx([0, 0, 50, 90 - 60]), "EUR/MWh")
    premium = (
        "decide on = 0..1 whole\nrequire power >= 30 MW if on >= 1\nrequire on >= 1 in first step"
    )
    result = hydrodsl.solve(
        changed(46, ("require power <= size", premium), (" - 240 EUR/MW * size", ""))
    )
    assert cost_of(result, "30 MW if")[0] == approx([90 - 30, 0, 0, 0])
    assert cost_of(result, "require on") is None


def test_whole_numbers_and_doubled_limits_have_no_cost(tmp_path):
    rules = (
        "require Gas.running <= 0 in steps 2\nrequire total(Gas.starts) <= 1\nrequire power >= load"
    )
    result = hydrodsl.solve(changed(40, ("require power >= load", rules)))
    result.save(tmp_path / "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Binding rules"].values)
    costs = {text: cost for _, text, _, _, _, cost, _ in rows[1:] if "load" not in text}
    assert [text for text in costs if costs[text] is not None] == ["final = initial"]
    assert len(costs) >= 4
    again = "require wind <= breeze\nrequire 2 * (power + wind + sun) <= 100 MW\nobjective"
    twice = hydrodsl.solve(changed(41, ("objective", again)))
    assert cost_of(solved(41), "breeze") and cost_of(solved(41), "power + wind")
    assert not cost_of(twice, "breeze") and not cost_of(twice, "power + wind")


def test_a_state_begins_with_its_start_in_the_units_of_results(tmp_path, read_csv):
    result = solved(42)
    assert result.decisions["charge"] == approx([0.005, 0.014, 0.015, 0.005, 0.005])
    assert result.to_dict()["decisions"]["charging"] == approx([10, 1 / 0.9, 0, 0], abs=1e-6)
    assert result.to_frame("decision")["charge"].tolist() == approx([0.014, 0.015, 0.005, 0.005])
    result.save(tmp_path / "out.csv")
    assert float(read_csv(tmp_path / "out.csv")[-4]["decision_gwh"]) == approx(0.014)
    result.save(tmp_path / "out.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "out.xlsx")["Decisions"].values
    assert first[header.index("charge (MWh)")] == approx(14)
    assert row(result, "charge")[1:] == ["MWh", "14.00", "15.00", "5.00", "5.00"]


def test_reserve_and_its_income_can_be_read():
    result = solved(43)
    held, both = result.to_dict()["reserve"], {"up": approx([20] * 4), "down": approx([20] * 4)}
    assert held == {"units": {"Tarn.G": both}, "plants": {"Tarn": both}, "system": both}
    assert row(result, "reserve up")[3:] == ["20.00"] * 4
    assert row(result, "   total(30 EUR/MWh * band)")[-3:] == ["14", "400.00", "EUR"]
    assert result.reservoirs["Tarn"]["units"]["G"]["power"] == approx([40] * 4)
    assert solved(40).to_frame("reserve_up")["Coal"].tolist() == approx([20, 0, 0, 0], abs=1e-6)


def test_the_terms_of_a_risk_are_those_of_all_scenarios():
    aim = "maximize revenue + worst_case(revenue) + 7 EUR"
    model = changed(44, ("maximize total(price * sold) - bought + dumped", aim))
    terms = hydrodsl.solve(model).to_dict()["objectives"][0]["terms"]
    assert terms == approx(
        {"revenue": 25 * 1380, "worst_case(revenue)": 10 * 1380, "a constant": 7}, 1e-5
    )


def test_what_is_sold_ahead_is_the_same_in_all_scenarios():
    scenarios = solved(44).to_dict()["scenarios"].values()
    assert [each["decisions"]["sold"] for each in scenarios] == [approx([20] * 4)] * 4
    assert [each["decisions"]["short"][0] for each in scenarios] == approx([10, 0, 0, 0], abs=1e-6)
    assert solved(44).bids == {}


@pytest.mark.parametrize("branch", ["", "; branch after 6 hours"])
def test_bids_are_worth_what_a_fixed_volume_would_lose(branch):
    """At the mean prices it sells 60 MW in the last three steps, and earns 24 + 14 + 54."""
    result = hydrodsl.solve(changed(45, ("1.4] }", f"1.4]{branch} }}")))
    assert result.to_dict()["fixed_volume"] == approx(360 * 92 + STORED)
    if not branch:
        assert "133 120.00 EUR: the bid curves are worth 1440 EUR" in " ".join(str(result).split())


def test_a_curve_without_points_has_those_of_the_scenarios():
    bid = hydrodsl.solve(changed(45, (" at [0, 30, 40, 500] EUR/MWh", ""))).bids["offer"]
    assert bid["prices"][0] == approx([18, 30, 42]) and bid["prices"][2] == approx([30, 50, 70])
    assert bid["volumes"][0] == approx([0, 0, 60], abs=1e-6)
    assert bid["volumes"][2] == approx([0, 60, 60], abs=1e-6)


def test_bids_are_written_for_the_exchange(cli, read_csv):
    assert list(solved(45).decisions) == ["offer", "short"]
    shutil.copy(path_of(45), "bids.cascade")
    cli("solve bids.cascade --bids bids.csv --sales-negative")
    first = read_csv("bids.csv")[0]
    assert list(first.values())[:5] == [
        "offer",
        "2025-03-03T00:00",
        "2025-03-03T06:00",
        "MW",
        "EUR/MWh",
    ]
    assert [first[price] for price in ("0", "30", "40", "500")] == ["0.0", "0.0", "-60.0", "-60.0"]
    cli("solve bids.cascade --bids bids.xlsx")
    # In the last step no price comes near the first two points.
    assert list(openpyxl.load_workbook("bids.xlsx")["Bids"].values)[-1][5:] == (60, 60, 60, 60)
    assert "--bids" in cli("solve bids.cascade --sales-negative", status=2).output


def test_the_summary_counts_whole_units_and_tells_each_start():
    hours = (
        ("4 * 6 hours", "48 hours"),
        ("[40, 70, 110, 60] MW", f"{[40] * 25 + [130] + [40] * 22} MW"),
    )
    result = hydrodsl.solve(changed(40, *hours))
    assert "Gas: start 1 at 01:00 4 Mar, stop 1 at 02:00" in str(result)
    assert re.search(r"running +units( +0){4} +0\.\.1( +0){3}\n", str(result))


def test_a_full_gate_is_no_binding_rule():
    gate = "unit G { output = curve m3/s -> MW { 20: 20, 60: 60 } }"
    model = changed(43, ("unit G { output = 1 MW/(m3/s); power_range = 20 MW..60 MW }", gate))
    result = hydrodsl.solve(model)
    assert result.reservoirs["Tarn"]["power"] == approx([0, 60, 60, 60], abs=1e-4)
    assert not [each for each in result.to_dict()["binding"] if "output" in each["rule"]]


def test_the_page_shows_who_serves_the_load(tmp_path, opened, pointed):
    solved(40).save(tmp_path / "out.html")
    charts = (
        opened(tmp_path / "out.html").locator("section", has_text="Load and sales").locator("svg")
    )
    served = pointed(charts.first, 0.1)
    assert [float(served[name]) for name in ("Tarn", "Coal", "Gas", "load")] == [0, 40, 0, 40]
    assert float(pointed(charts.nth(1), 0.6)["cost"]) == 90


def test_the_page_draws_a_curve_for_each_step(tmp_path, opened):
    solved(45).save(tmp_path / "out.html")
    bids = opened(tmp_path / "out.html").locator("section", has_text="Volume by price")
    assert bids.locator("figcaption").all_text_contents()[1] == "2025-03-03 06:00 to 12:00"
    assert bids.locator("svg").count() == 4


def test_linopy_finds_the_same_cost_for_the_benchmarks_system():
    pytest.importorskip("linopy")
    from benchmarks.markets import system_figures, system_model
    from benchmarks.peers.system_in_linopy import least_cost

    figures = system_figures(3, 12)
    result = hydrodsl.solve(hydrodsl.parse(system_model(figures)))
    assert result.objectives[0].value == approx(least_cost(figures), 2e-4)
