"""Expected values come from hand arithmetic, or from a search over the one shared decision.

In these rivers 1 hm3 gives 1 GWh, and money is counted in thousands.
"""

import json
import pickle

import numpy as np
import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.settings import Settings
from hydrodsl.studies.workers import Lost

PLANT = "plant { output = 3.6 MW/(m3/s); turbine_limit = 8 hm3/d }"
DAY = 0.0864  # hm3 for each m3/s


def model(block, lake="", aim="maximize revenue", more="", inflow="[0, wet]", price="[20, 40]"):
    steps = inflow.count(",") + 1
    return hydrodsl.parse(f"""
        let wet = 0
        horizon {{ start = 2030-05-01; steps = {steps} days }}
        scenarios {{ {block} }}
        price = {price} EUR/MWh
        reservoir Tarn {{ inflow = {inflow} hm3/d; initial = 8 hm3; {PLANT}; {lake} }}
        {more}
        objective {{ {aim} }}""")


def earnings(kept, wets):
    return np.array([20 * (8 - kept) + 40 * min(kept + wet, 8) for wet in wets])


def value(result):
    return result.objectives[0].value / 1000


def releases(result, name="Tarn", key="outflow"):
    return np.array([own.reservoirs[name][key] for own in result.scenarios.values()]) * DAY


def test_water_is_kept_while_it_pays_on_average():
    result = hydrodsl.solve(model("wet = [0, 3, 7]; probability = [30, 30, 40] %"))
    # Kept water earns 40 up to 1 hm3, 24 up to 5 and 12 beyond, against 20 now.
    assert releases(result)[:, 0] == pytest.approx([3, 3, 3])
    assert value(result) == pytest.approx(60 + 0.3 * 200 + 0.7 * 320)
    assert result.foresight == pytest.approx(1000 * (0.3 * 320 + 0.3 * 380 + 0.4 * 460))
    assert (result.shared_steps, result.status) == (1, "optimal")
    assert result.probabilities == pytest.approx({"0": 0.3, "3": 0.3, "7": 0.4})


@pytest.mark.parametrize("share", [0.1, 0.3, 0.8, 1.0])
@pytest.mark.parametrize("sense", ["maximize cvar(revenue, {})", "minimize cvar(-revenue, {})"])
def test_cvar_agrees_with_a_search(share, sense):
    wets = [0, 3, 6, 7]
    result = hydrodsl.solve(model(f"wet = {wets}", aim=sense.format(share)))
    # Each scenario stands for 25 of 100 equally likely draws.
    draws = (np.sort(np.repeat(earnings(kept, wets), 25)) for kept in range(9))
    best = max(each[: round(100 * share)].mean() for each in draws)
    assert abs(value(result)) == pytest.approx(best, rel=1e-6)


def test_ties_in_the_worst_case_go_to_the_best_mean():
    result = hydrodsl.solve(model("wet = [0, 3]", aim="maximize worst_case(energy)"))
    # Dry gives 8 GWh however it is spread. Wet gives all 11 only if 3 or more go on the first day.
    assert result.objectives[0].value == pytest.approx(8)
    assert result.totals["energy"] == pytest.approx((8 + 11) / 2, rel=1e-5)


def test_a_rule_on_the_worst_case_stands_once_and_binds():
    found = model("wet = [0, 7, 7.5]", more="require worst_case(revenue) >= 260000 EUR")
    assert sum("worst_case" in rule.text for rule in found._cascade.rules) == 1
    assert releases(hydrodsl.solve(found))[0, 0] == pytest.approx(3)  # 160 + 20 × 5 when dry


@pytest.mark.parametrize(("risk", "kept"), [(0, 7), (30, 5), (50, 2)])
def test_risk_lets_the_driest_miss(risk, kept):
    goal = f"goal town: Tarn.outflow >= 7 hm3/d in steps 2..2; require risk(town) <= {risk} %"
    result = hydrodsl.solve(model("wet = [0, 2, 5, 6]", more=goal, price="[40, 20]"))
    assert result.reservoirs["Tarn"]["storage"][1] == pytest.approx(kept, abs=1e-4)
    assert result.to_dict()["goals"]["town"]["risk"] <= risk


@pytest.mark.parametrize("work", [2e6, 0], ids=["branch and bound", "rounding"])
def test_only_a_full_lake_spills_more_than_the_others(work):
    mill = "reservoir Mill { plant { output = 3.6 MW/(m3/s); turbine_limit = 50 hm3/d } }"
    lake, block = "downstream = Mill; storage <= 14 hm3", "wet = [0, 5, 20]; branch after 1 day"
    form = model(block, lake, more=mill, inflow="[wet, 0]", price="[30, 20]")._cascade
    result = hydrodsl.Result(Settings().solve(form, Clock(), plan=Plan(node_work=work)))
    # The Mill would gain 10 on each hm3 spilled today, but the dry lake has nothing left to spill.
    assert releases(result, key="turbine_flow")[:, 0] == pytest.approx([8, 8, 8], abs=1e-3)
    assert releases(result, key="spill")[:, 0] == pytest.approx([0, 0, 6], abs=1e-3)
    assert value(result) == pytest.approx(480 + (0 + 200 + 180 + 440) / 3, rel=1e-5)


@pytest.mark.parametrize("late", [0, 40])
def test_nothing_sees_past_a_branch(late):
    """Whatever one scenario brings later, two days are common, and the third is by group."""
    block = f"wet = [0, 0.2, 3, 3.3]; late = [1, {late}, 0, 5]"
    block += "; branch after 2 days into 2; branch after 3 days"
    inflow, price = "[wet, 1, wet, late, 0]", "[20, 24, 22, 23, 30]"
    more = "let late = 0; canal Farm { from = Tarn; flow <= 1 hm3/d }"
    aim = "maximize revenue + total(Farm.flow) * 22000 EUR/hm3"
    result = hydrodsl.solve(model(block, "storage <= 60 hm3", aim, more, inflow, price))
    drawn = np.array([own.canals["Farm"]["flow"] for own in result.scenarios.values()])
    for flows in (releases(result), releases(result, key="turbine_flow"), drawn):
        assert np.ptp(flows[:, :2], axis=0) == pytest.approx(0, abs=1e-5)
        assert flows[[0, 2], 2] == pytest.approx(flows[[1, 3], 2], abs=1e-5)
    assert result.shared_steps == 2


def test_units_are_committed_for_all_scenarios():
    result = hydrodsl.solve(hydrodsl.parse("""
        let wet = 0
        horizon { start = 2030-05-01; steps = 2 hours }
        scenarios { wet = [12, 30]; branch after 1 hour }
        reservoir Weir {
          inflow = wet * 1 m3/s
          plant { unit G { count = 3; output = 1 MW/(m3/s); flow_range = 8 m3/s..10 m3/s } }
        }
        objective { maximize energy }"""))  # fmt: skip
    # Two units need 16 m3/s, which the dry river lacks.
    units = [own["reservoirs"]["Weir"]["units"] for own in result.to_dict()["scenarios"].values()]
    assert [own["G"]["running"] for own in units] == [[1, 1], [1, 3]]


def test_a_scenario_that_cannot_be_served_is_named():
    with pytest.raises(hydrodsl.InfeasibleError, match="in the scenario `1`, `Tarn` runs dry"):
        hydrodsl.solve(model("wet = [4, 1, 6]", "outflow >= 5 hm3/d"))


def test_scenarios_that_cannot_be_served_together_are_named():
    block, lake = "wet = [0, 1, 6]; branch after 1 day", "storage >= 7 hm3; storage <= 10 hm3"
    with pytest.raises(hydrodsl.InfeasibleError, match=r"serves the scenarios .*`0`") as caught:
        hydrodsl.solve(model(block, f"{lake}; spill <= 0 m3/s", inflow="[wet, 0]"))
    assert "`6`" in caught.value.diagnostics[0].message


@pytest.mark.parametrize("aim", ["maximize revenue", "maximize cvar(revenue, 70 %)"])
def test_another_solver_gets_the_same_from_the_compiled_file(aim, tmp_path):
    import highspy

    block = "wet = [0, 3, 12]; branch after 1 day"
    found = model(block, "storage <= 9 hm3", aim, inflow="[wet, 0]")
    hydrodsl.compile(found, solver="highs").write(path := tmp_path / "form.mps")
    assert "turbine_flow_Tarn_12_01" in path.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    highs.writeSolution(str(tmp_path / "form.sol"), 0)
    imported = hydrodsl.import_solution(found, tmp_path / "form.sol")
    # Today's r earns 20, and tomorrow's turbines take 8 of 8 - r, 11 - r and 9.
    plans = (np.sort(20 * r + 40 * np.minimum([8 - r, 11 - r, 9], 8)) for r in range(9))
    weights = np.array([1, 1, 1]) / 3 if aim.endswith("revenue") else np.array([10, 10, 1]) / 21
    best = max(weights @ each for each in plans)
    assert value(imported) == pytest.approx(best, rel=1e-5)
    assert value(hydrodsl.solve(found)) == pytest.approx(best, rel=1e-5)
    assert list(imported.scenarios) == ["0", "3", "12"]


@pytest.fixture(scope="module")
def hedge():
    """Prices fall as water rises, so the mean revenue is not that of the mean power."""
    found = model(
        "wet = [0, 6]", price="[20, 50 - 5 * wet]", more="goal town: Tarn.outflow >= 1 hm3/d"
    )
    return found, hydrodsl.solve(found)


def test_totals_and_series_are_means(hedge):
    result = hedge[1]  # all 8 hm3 are kept: 400 when dry, and 8 × 20 when wet
    assert result.totals["revenue"] == pytest.approx(280_000, rel=1e-6)
    own = [each.reservoirs["Tarn"]["storage"] for each in result.scenarios.values()]
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx(np.mean(own, axis=0))
    assert result.reservoirs["Tarn"]["inflow"] * DAY == pytest.approx([0, 3])


def test_the_summary_leads_with_what_to_do_now(hedge):
    text = str(hedge[1])
    places = [
        text.index(words) for words in ("Do now", "Priority", "By scenario", "With foresight")
    ]
    assert places == sorted(places)
    assert "340 000.00 EUR: knowing the future is worth 60 000 EUR" in text  # wet: 14 hm3 at 20


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_a_saved_result_is_simulated_scenario_by_scenario(hedge, kind, tmp_path):
    found, result = hedge
    result.save(path := tmp_path / f"result.{kind}")
    again = hydrodsl.simulate(found, path)
    assert again.status == "feasible"
    assert releases(again) == pytest.approx(releases(result))


def test_one_set_of_flows_is_run_in_every_scenario(hedge):
    result = hydrodsl.simulate(hedge[0], {"Tarn": np.array([4, 6]) / DAY})
    assert result.status == "infeasible"
    assert [found.message[:10] for found in result.diagnostics[-1:]] == ["`Tarn (0)`"]
    assert result.scenarios["6"].reservoirs["Tarn"]["storage"] == pytest.approx([8, 4, 4])


def test_frames_and_the_report_carry_the_scenarios(hedge, tmp_path):
    result = hedge[1]
    assert list(result.to_frame()["scenario"]) == ["0", "0", "6", "6"]
    assert result.to_frame("inflow")["6", "Tarn"].tolist() == pytest.approx([0, 6 / DAY])
    result.save(tmp_path / "report.html")
    assert "all scenarios" in (tmp_path / "report.html").read_text("utf-8")


def test_commands_take_the_ensemble_or_one_scenario(cli, tmp_path, read_csv):
    text = model("wet = [0, 3, 7]", aim="maximize revenue; maximize firm_power")._template.text
    (tmp_path / "m.cascade").write_text(f"let top = 1\n{text}".replace("[20,", "[20 * top,"))
    assert "3 scenarios of 1 reservoir" in cli("check m.cascade").output
    alone = json.loads(cli("solve m.cascade --scenario 7 --json -").stdout)
    assert alone["objectives"][0]["best"] == pytest.approx(460_000)
    assert "scenarios" not in alone
    cli("sweep m.cascade --over top=1,3 --jobs 1 --csv s.csv")
    found = [float(next(v for k, v in row.items() if "revenue" in k)) for row in read_csv("s.csv")]
    assert found == pytest.approx([1000 * (60 + 840 / 3), 1000 * (480 + 400 / 3)], rel=2e-4)
    assert "firm_power > revenue" in cli("study priorities m.cascade").output


def far_away(work, tasks):
    """Like workers: all is pickled, answers come in another order, and one is lost."""
    for n in reversed(range(len(tasks))):
        task = pickle.loads(pickle.dumps((work, tasks[n])))
        yield n, Lost("it died") if n == 1 else pickle.loads(pickle.dumps(task[0](task[1])))


def test_decomposition_serves_a_scenario_that_the_first_sample_lacks():
    block = "wet = [0, 2, 2.1, 2.2, 2.3, 2.4, 5, 5.1, 9]; late = [6, 3, 3, 0, 3, 3, 3, 3, 3]"
    lake, inflow = "storage <= 12 hm3; final >= 6 hm3", "[wet, 0, late]"
    found = model(
        f"{block}; branch after 1 day",
        lake,
        more="let late = 0",
        inflow=inflow,
        price="[50, 20, 30]",
    )
    form = found._cascade
    clock, plan = Clock(), Plan(decomposed_from=0, sample=2, batch=9)
    result = hydrodsl.Result(Settings().solve(form, clock, None, far_away, plan))
    assert "each scenario after the branch" in [phase.name for phase in clock.phases]
    # Today pays best, so all goes that the fourth scenario can spare: 8 + 2.2 - 6.
    assert releases(result, key="turbine_flow")[:, 0] == pytest.approx([4.2] * 9, rel=1e-5)
    assert releases(result, key="spill")[:, 0] == pytest.approx([0] * 8 + [0.8], abs=1e-4)
    spare = np.array([3.8, 2.8, 2.9, 0, 3.1, 3.2, 5.8, 5.9, 9])
    later = 30 * np.minimum(spare, 8) + 20 * np.maximum(spare - 8, 0)
    assert value(result) == pytest.approx(50 * 4.2 + later.mean(), rel=1e-5)
    assert "were chosen on" in str(result)
