import json
from math import nan

import pytest
from pytest import approx

import hydrodsl

# A m3/s gives 1 MW at the level of 100 m.
PLANT = "tailwater = 0 m; plant { efficiency = 10 kW/(m3/s)/m; turbine_limit = 50 m3/s }"
UNITS = {"level": "m", "storage": "hm3", "power": "MW"}


def record(*keys, **columns):
    columns = {key: key for key in keys} | columns
    lines = (f'{k} = table("log.csv", "{c}") {UNITS.get(k, "m3/s")}' for k, c in columns.items())
    return f"record {{ {'; '.join(lines)} }}"


def mill(*keys, more="forebay = 100 m"):
    return f"reservoir Mill {{ {more}; {PLANT}\n{record(*keys)} }}"


def modelled(path, read_csv):
    hydrodsl.compare(path).save("out.csv")
    return [float(row["modelled_mw"] or nan) for row in read_csv("out.csv")]


def test_the_figures_leave_gaps_out_and_count_them(logged):
    path = logged(mill("outflow", "power"), outflow=[12, nan, 70, 30, 8], power=[10, 9, 54, nan, 8])
    found = hydrodsl.compare(path)
    skill = found.plants["Mill"]  # the errors are 2, -4 and 0, on a mean of 24
    assert (skill.steps, skill.bias, skill.rmse) == approx((3, -2 / 72, (20 / 3) ** 0.5 / 24))
    assert skill.nse == approx(1 - 20 / (14**2 + 30**2 + 16**2)) and found.system == skill
    assert "Left out for a gap in the record: 2 steps at Mill." in found.notes


@pytest.mark.parametrize(
    ("keys", "power"),
    [("outflow", 40), ("outflow spill", 30), ("turbine_flow", 25), ("turbine_flow spill", 25)],
)
def test_the_turbine_flow_is_recorded_implied_or_the_most(logged, read_csv, keys, power):
    flows = {"outflow": [40, 40], "spill": [10, 10], "turbine_flow": [25, 25], "power": [1, 1]}
    assert modelled(logged(mill("power", *keys.split()), **flows), read_csv) == approx([power] * 2)


def test_a_level_is_the_steps_own_where_nothing_is_stored_and_else_its_ends(logged, read_csv):
    log = {"level": [110, nan, 90, 130], "outflow": [10] * 4, "power": [1] * 4}
    assert modelled(logged(mill(*log), **log), read_csv) == approx([11, nan, 9, 13], nan_ok=True)
    lake = "initial = 100 m; final >= 0 hm3; forebay = curve hm3 -> m { 0: 80, 40: 120 }"
    found = modelled(logged(mill(*log, more=lake), **log), read_csv)
    assert found == approx([10.5, nan, nan, 11], nan_ok=True)  # 130 m is beyond the curve


def test_backwater_comes_from_the_record_of_the_lake_below(logged, read_csv):
    text = mill("outflow", "power").replace("= 0 m", "= max(0 m, Pool.level); downstream = Pool")
    text += f"\nreservoir Pool {{ forebay = 5 m; {record('level')} }}"
    path = logged(text, outflow=[10, 10], power=[1, 1], level=[20, -3])
    assert modelled(path, read_csv) == approx([8, 10])


def test_a_record_may_be_worked_out_from_several_columns(logged):
    text = 'let east = table("log.csv", "a") MW\n' + mill("outflow", "power")
    text = text.replace('table("log.csv", "power")', 'east + 2 * table("log.csv", "b")')
    skill = hydrodsl.compare(logged(text, outflow=[9] * 3, a=[1, nan, 3], b=[4, 5, 3])).system
    assert (skill.steps, skill.rmse, skill.nse) == (2, approx(0), None)


def test_recorded_inflow_allows_for_travel_withdrawal_and_evaporation(logged):
    text = f"""
        reservoir Tarn {{
          inflow = recorded; initial = 101 m; final >= 0 hm3; downstream = Weir
          forebay = curve hm3 -> m {{ 0: 100, 8.64: 110 }}
          delay = 12 h; past_outflow = 4 m3/s; withdrawal = 1 m3/s; evaporation = 100 mm/d
          {record("level", "outflow")}
        }}
        reservoir Weir {{ inflow = 2 m3/s; downstream = Mill }}
        reservoir Mill {{ inflow = recorded; forebay = 100 m; {PLANT}; {record(outflow="mill")} }}
    """
    path = logged(text, level=[102, 101.5], outflow=[10, 20], mill=[12, 18])
    lakes = hydrodsl.simulate(path, {"Tarn": [10, 20]}).reservoirs
    # A metre in a day is 10 m3/s, so evaporation is 1 m3/s. Half of a release comes a day late.
    assert lakes["Tarn"]["inflow"] == approx([10 + 10 + 2, 20 - 5 + 2])
    assert lakes["Tarn"]["level"] == approx([101, 102, 101.5])
    assert lakes["Mill"]["inflow"] == approx([12 - 2 - 7, 18 - 2 - 15])


def test_a_let_named_recorded_keeps_its_meaning(logged):
    text = "let recorded = 7 m3/s\n" + mill("outflow", more="forebay = 100 m; inflow = recorded")
    assert hydrodsl.solve(logged(text, outflow=[1])).reservoirs["Mill"]["inflow"] == approx([7])


POND = "forebay = 100 m; initial = 8.64 hm3; final >= 20 hm3; inflow = "
DAYS = {"storage": [8.64, 7.776], "outflow": [80, 10], "power": [45, 9]}


def test_hindsight_parts_the_models_error_from_the_gain(logged, cli):
    text = "price = [10, 20] EUR/MWh\n" + mill(*DAYS, more=POND + "recorded")
    logged(text + "\nobjective { maximize revenue }", **DAYS)
    found = json.loads(cli("compare mill.cascade --hindsight --json -").stdout)
    revenue = found["hindsight"].pop("revenue")
    # The model makes 50 and 10 MW of the record, and 40 and 50 MW of the same water without spill.
    assert found["hindsight"] == approx({"recorded": 1.296, "replayed": 1.44, "best": 2.16}, 1e-3)
    assert list(revenue.values()) == approx([24 * 630, 24 * 700, 24 * 1400], 1e-3)
    told = " ".join(found["notes"])
    assert "foresight" in told and "other water" not in told
    assert "the schedule does not: 2.59 hm3 at Mill" in told  # 30 m3/s for a day
    cli("compare mill.cascade --gap 1%", status=2)


def test_hindsight_says_when_the_models_inflow_is_not_the_records(logged):
    found = hydrodsl.compare(logged(mill(*DAYS, more=POND + "45 m3/s"), **DAYS), hindsight=True)
    assert "part of the gain: 0.864 hm3 at Mill" in " ".join(found.notes)
    assert found.best.reservoirs["Mill"]["storage"][-1] == approx(7.776)


def test_hindsight_leaves_as_much_water_on_its_way_as_the_record(logged):
    text = f"""
        reservoir Tarn {{
          inflow = recorded; initial = 5 hm3; final = initial; downstream = Mill
          delay = 1 d; past_outflow = 10 m3/s; {record("storage", outflow="released")}
        }}
        {mill("outflow", "power")}
    """
    path = logged(text, storage=[5, 5], released=[20, 20], outflow=[10, 20], power=[10, 20])
    assert hydrodsl.compare(path, hindsight=True).hindsight["best"] == approx(30 * 0.024, 1e-3)


def test_each_step_gets_the_units_that_make_the_most_of_its_water(logged, read_csv):
    units = """plant { unit G {
        count = 2; output = curve m3/s -> MW { 10: 6, 20: 20, 30: 27 }; available = [2, 2, 2, 2, 1]
    } }"""
    text = f"reservoir Mill {{ {units}\n{record('outflow', 'power')} }}"
    path = logged(text, outflow=[5, 20, 40, 70, 40], power=[1] * 5)
    assert modelled(path, read_csv) == approx([0, 20, 40, 54, 27])
    assert hydrodsl.fit(path, "2025-01-05").text.count("20: 20") == 1


def test_a_model_with_scenarios_is_taken_as_written(logged):
    text = "let wet = 1\nscenarios { wet = [0.5, 2] }\n" + mill(*DAYS, more=POND + "wet * 40 m3/s")
    path = logged(text.replace("20 hm3", "1 hm3"), **DAYS)
    assert hydrodsl.compare(path, hindsight=True).hindsight["best"] == approx(2.16, 1e-3)
    assert "scenarios" in hydrodsl.solve(hydrodsl.fit(path, "2025-01-02").model).to_dict()
