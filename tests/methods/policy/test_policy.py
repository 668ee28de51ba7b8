"""In the small rivers, 1 hm3 gives 1 GWh."""

import json
import signal
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hydrodsl
from hydrodsl.methods.policy import finding, passes, training

PLANT = "plant { output = 3.6 MW/(m3/s); turbine_limit = 4 hm3/d }"


def text(lake="", more="", aim="revenue", steps="3 days", price="[30, 10, 50]"):
    """On the last day, 4 hm3 are sold if they are there. 0 or 2 hm3 come each day."""
    return f"""horizon {{ start = 2030-05-01; steps = {steps} }}
        price = {price} EUR/MWh
        let rain = 2; scenarios {{ rain = [0, 2] }}
        reservoir Tarn {{ inflow = rain * 1 hm3/d; initial = 3 hm3; storage <= 9 hm3
          final >= 0 hm3; {PLANT}; {lake} }}
        {more}
        objective {{ maximize {aim} }}"""


# After the first day, an hm3 is worth (50 + 25) / 2 up to 2 hm3, and then (25 + 10) / 2. So that
# day keeps 2 hm3, which earn 175 with what follows, and sells the rest at 30: 2 hm3 in the mean.
WORTH = 1000 * (2 * 30 + 175)


def test_the_cuts_give_a_short_plan_the_policys_own_first_decision(cli):
    Path("long.cascade").write_text(text())
    said = cli("policy long.cascade --gap 0 --cuts cuts.csv --json policy.json").output
    policy = json.loads(Path("policy.json").read_text())
    assert [policy["bound"], policy["value"], *policy["interval"]] == pytest.approx([WORTH] * 4)
    assert policy["first"]["Tarn"]["outflow"] * 0.0864 == pytest.approx(2)
    assert "foresight" not in said
    short = text("", 'water_value = cuts("cuts.csv") EUR', "revenue + stored_value", "1 day", 30)
    result = hydrodsl.solve(hydrodsl.parse(short, scenario="2"))
    assert result.reservoirs["Tarn"]["storage"][-1] == pytest.approx(2)
    assert result.objectives[0].value == pytest.approx(WORTH + 30_000)


def test_the_workbook_and_the_report_have_the_water_values(cli):
    Path("long.cascade").write_text(text().replace("Tarn", '"=<b>"'))
    cli("policy long.cascade --gap 0 --xlsx policy.xlsx --report policy.html")
    header, first, *_ = openpyxl.load_workbook("policy.xlsx")["Water values"].values
    assert (first[0], first[header.index("10 % full")]) == ("=<b>", pytest.approx(37_500))
    page = Path("policy.html").read_text("utf-8")
    assert "=<b>" not in page
    assert all(title in page for title in ("Bound and value", "Water values", "Storage", "Spill"))


def test_a_backtest_ends_its_plans_on_the_cuts(tmp_path):
    model = hydrodsl.parse(text())
    hydrodsl.policy(model, gap=0).save(file := tmp_path / "policy.json")
    known = hydrodsl.parse(text(), scenario="2")
    result = hydrodsl.backtest(known, every="1 day", policy=file)
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx([3, 2, 4, 2])
    longer = hydrodsl.parse(text(steps="4 days", price=30))
    with pytest.raises(hydrodsl.InputError, match="a plan ends at 2030-05-05"):
        hydrodsl.backtest(longer, every="1 day", policy=file)
    file.write_text('{"stages": [], "cuts": 3}')
    with pytest.raises(hydrodsl.InputError, match="no policy file"):
        hydrodsl.backtest(known, every="1 day", policy=file)


@pytest.mark.parametrize(("rain", "kept"), [("0", 3), ("2", 1)])
def test_a_backtest_takes_the_class_of_what_happened(rain, kept):
    """With two classes each year goes on as it began. The wet one sells all that it can."""
    policy = hydrodsl.policy(
        hydrodsl.parse(text().replace("3 hm3;", "2 hm3;").replace("<= 9", "<= 3")), classes=2, gap=0
    )
    day = text(steps="1 day", price=30).replace("final >= 0 hm3", "final = initial")
    result = hydrodsl.backtest(hydrodsl.parse(day, scenario=rain), every="1 day", policy=policy)
    assert result.status == "feasible"
    assert result.reservoirs["Tarn"]["storage"][-1] == pytest.approx(kept)


def test_the_table_of_cuts_keeps_water_for_a_later_rule():
    model = hydrodsl.parse(text("outflow >= 1 hm3/d", price="[90, 10, 10]"))
    dry = hydrodsl.parse(text("outflow >= 1 hm3/d", price="[90, 10, 10]"), scenario="0")
    result = hydrodsl.backtest(dry, every="1 day", policy=hydrodsl.policy(model, gap=0))
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx([3, 2, 1, 0])


HEAD = """horizon { start = 2030-05-01; steps = 3 days }
    let rain = 1; scenarios { rain = [0.5, 3] }
    reservoir Tarn { inflow = rain * 1 hm3/d; initial = 4 hm3; final >= 0 hm3
      forebay = curve hm3 -> m { 0: 100, 10: 130 }; tailwater = 0 m
      plant { efficiency = 9 kW/(m3/s)/m; turbine_limit = 4 hm3/d } }
    decide bought = 0 MW..40 MW
    require power + bought >= 40 MW
    objective { minimize total([50, 60, 70] EUR/MWh * bought) }"""


def test_with_head_the_optimum_lies_between_the_bound_and_the_value():
    """By dynamic programming on a fine grid."""
    grid = np.linspace(0, 10, 501)
    before, after, cost = grid[:, None], grid, 0 * grid
    for price in (70, 60, 50):
        outcomes = []
        for rain in (0.5, 3):
            released = before + rain - after
            made = 2.5 * np.minimum(released, 4) * (100 + 1.5 * (before + after))  # MWh
            own = price * np.maximum(960 - made, 0) + cost
            outcomes.append(np.where(released > -1e-9, own, np.inf).min(axis=1))
        cost = np.mean(outcomes, axis=0)
    found = hydrodsl.policy(hydrodsl.parse(HEAD))
    assert found.bound <= cost[200] <= found.value * 1.002
    assert found.value <= cost[200] * 1.03


def test_units_run_whole_and_keep_their_least_time():
    """One start is needed for the first day's 60 EUR/MWh, and the second day is then a loss."""
    gas = "unit Gas { power_range = 10 MW..20 MW; min_up = 2 days; initially = 0 }"
    aim = "total((price - 20 EUR/MWh) * Gas.power)"
    found = hydrodsl.policy(hydrodsl.parse(text("", gas, aim, price="[60, 10, 15]")))
    assert [found.bound, found.value] == pytest.approx([24 * (20 * 40 - 10 * 10)] * 2)


def test_scenarios_may_differ_in_more_than_their_limits():
    """The wet day's turbines give twice as much, so each scenario has a program of its own."""
    river = text(steps="2 days", price="[30, 50]").replace("3.6 MW", "(1 + rain / 2) * 3.6 MW")
    # Dry: 3 hm3, of which 2 are kept for 75 and the third for 25 against 30. Wet: 5 for 60 each.
    found = hydrodsl.policy(hydrodsl.parse(river), gap=0)
    assert found.value == pytest.approx(1000 * (100 + 2 * 75 + (30 + 3 * 60) / 2))


LONG = text(steps="15 days", price=[30, 10, 50] * 5)


def test_a_sample_holds_the_mean_of_all_futures(monkeypatch):
    model = hydrodsl.parse(text(steps="6 days", price=[30, 10, 50] * 2))
    whole = hydrodsl.policy(model, iterations=8)
    monkeypatch.setattr(training, "ALL_TO", 10)
    monkeypatch.setattr(training, "SAMPLE", (100, 1000))
    low, high = hydrodsl.policy(model, iterations=8).interval
    assert low < whole.value < high < low + 0.03 * whole.value


def test_threads_and_workers_change_nothing_but_the_seed_does(monkeypatch):
    for module, name in ((training, "SHARED_FROM"), (finding, "THREADS_FROM"), (passes, "LARGE")):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(training, "SAMPLE", (50, 1000))
    model = hydrodsl.parse(LONG)
    one, two, other = (
        hydrodsl.policy(model, iterations=2, **how).to_dict()
        for how in ({}, {"jobs": 2}, {"seed": 1})
    )
    assert one == two
    assert one["cuts"] != other["cuts"]


def test_ctrl_c_leaves_the_policy_so_far(ctrl_c):
    def progress(line):
        if line.startswith("iteration 4: bound"):
            signal.raise_signal(signal.SIGINT)

    found = hydrodsl.policy(hydrodsl.parse(LONG), progress=progress)
    assert (found.stopped, found.iterations) == ("interrupted", 4)
    assert len({row["time"] for row in found.cuts}) == 15


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"lake": "max(outflow) - min(outflow) <= 1 hm3/d"}, "`max`"),
        ({"lake": "outflow <= 2 * mean(outflow)"}, "before its period has ended"),
        ({"more": "decide size = 0 MW..9 MW once; require power <= size"}, "all scenarios share"),
        ({"aim": "cvar(revenue, 10 %)"}, "--aversion"),
    ],
)
def test_what_no_state_carries_is_refused_with_its_line(change, says):
    with pytest.raises(hydrodsl.InputError, match=says) as caught:
        hydrodsl.policy(hydrodsl.parse(text(**change)))
    assert caught.value.diagnostics[0].span.line >= 5


@pytest.mark.parametrize(
    "flags", ["--cvar 10%", "--cvar 0 --aversion 1", "--classes 0", "--every x"]
)
def test_options_that_make_no_sense_are_refused(cli, flags):
    assert "Error" in cli(f"policy pond.cascade {flags}", status=2).output
