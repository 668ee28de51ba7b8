import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hydrodsl

MILL = """# The mill, by the register.
reservoir Mill {
  forebay = 100 m
  tailwater = curve m3/s -> m { 0: 0, 100: 2 }  # surveyed
  plant {
    efficiency   = 90 %  # assumed
    turbine_limit = 100 m3/s
  }
  record {
    level = table("log.csv", "level") m; tailwater = table("log.csv", "tail") m
    turbine_flow = table("log.csv", "flow") m3/s; power = table("log.csv", "power") MW
  }
}"""
UNTIL = "2025-03-02"  # after 60 days


def days(efficiency=0.85, friction=0.0, rise=0.02, noise=0.0, flows=(20, 100), levels=(80, 110)):
    random = np.random.default_rng(3)
    flow, level = random.uniform(*flows, 80), random.uniform(*levels, 80)
    share = efficiency(flow) if callable(efficiency) else efficiency
    power = 0.00981 * share * flow * (level - rise * flow - friction * flow**2)
    power *= 1 + noise * random.standard_normal(80)
    return {"level": level, "flow": flow, "tail": rise * flow, "power": power}


def changes(found):
    return found.to_dict()["changes"].get("Mill", {})


def test_only_the_fitted_value_changes_and_outliers_do_not_move_it(logged):
    log = days()
    log["power"][[3, 17, 30, 44, 58]] *= [0, 10, 0.5, 3, 0]
    found = hydrodsl.fit(logged(MILL, **log), UNTIL)
    assert found.text == Path("mill.cascade").read_text().replace("90 %", "85 %")
    assert (found.before.system.steps, found.before.system.bias) == (20, approx(90 / 85 - 1))
    assert found.after.plants["Mill"].rmse < 1e-6 and "cannot tell" not in str(found)


def test_a_loss_in_the_square_of_the_flow_is_found_and_gets_a_line(logged):
    found = hydrodsl.fit(logged(MILL, **days(friction=0.0005)), UNTIL)
    assert "= 85 %  # assumed\n    head_loss = 0.0005 s2/m5\n    turbine" in found.text


def test_an_efficiency_that_peaks_becomes_a_curve(logged):
    log = days(lambda flow: 0.9 - 0.3 * (flow / 100 - 0.7) ** 2)
    found = hydrodsl.fit(logged(MILL, **log), UNTIL)
    assert changes(found)["efficiency"].startswith("curve m3/s -> % {")
    assert found.after.system.rmse < 0.005
    assert hydrodsl.solve(found.model).status in ("optimal", "feasible")


@pytest.mark.parametrize("logs_tailwater", [True, False])
def test_a_tailwater_that_rises_faster_is_found(logged, logs_tailwater):
    log = days(rise=0.035) | {"spill": np.tile([0.0, 300.0], 40)}
    log["power"] -= 0.00981 * 0.85 * log["flow"] * 0.035 * log["spill"]
    log["tail"] += 0.035 * log["spill"]
    text = MILL.replace("; power", '; spill = table("log.csv", "spill") m3/s; power')
    text = text if logs_tailwater else re.sub("; tailwater = table.*", "", text)
    found = changes(hydrodsl.fit(logged(text, **log), UNTIL))
    flows, levels = np.array(re.findall(r"([\d.]+): ([\d.]+)", found["tailwater"]), float).T
    assert levels == approx(0.035 * flows, abs=0.03)
    assert float(found["efficiency"].split()[0]) == approx(85, abs=0.02)


def test_nothing_from_the_date_on_reaches_the_fit_and_a_worse_fit_is_told(logged):
    log = days(noise=0.01)
    first = hydrodsl.fit(logged(MILL, **log), UNTIL)
    for key, values in days(0.9, flows=(1, 300), rise=0.021).items():
        log[key][60:] = values[60:]
    second = hydrodsl.fit(logged(MILL, **log), UNTIL)
    assert second.text == first.text
    assert "no better" in str(second) and "no better" not in str(first)


def test_a_model_that_is_right_is_left_alone(logged):
    found = hydrodsl.fit(logged(MILL, **days(0.9, noise=0.01)), UNTIL)
    assert changes(found) == {} and "no fit is better" in str(found)


def test_a_steady_plant_cannot_tell_efficiency_from_head_loss(logged):
    log = days(friction=0.0005, noise=0.005, flows=(79, 81), levels=(99, 100))
    found = hydrodsl.fit(logged(MILL, **log), UNTIL)
    assert list(changes(found)) == ["efficiency"]
    assert "cannot tell `efficiency` apart from `head_loss` at Mill" in " ".join(found.notes)


def test_an_impossible_record_gives_a_possible_plant_and_a_remark(logged):
    found = hydrodsl.fit(logged(MILL, **days(1.2)), UNTIL)
    assert changes(found) == {"efficiency": "96 %"} and "limit of what is physical" in str(found)


def test_plants_of_a_table_or_an_included_file_get_blocks_of_their_own(logged):
    rows = MILL.replace("reservoir Mill", 'reservoirs from table("plants.csv", "plant")')
    logged(rows.replace("90 %", 'cell("share") %'), **days())
    Path("plants.csv").write_text("plant,share\nMill,90\nOld mill,80\n")
    Path("outer.cascade").write_text('include "mill.cascade"')
    for name in ("mill.cascade", "outer.cascade"):
        found = hydrodsl.fit(name, UNTIL)
        assert found.text.startswith(Path(name).read_text())
        assert found.text.count("plant { efficiency = 85 % }") == 2
        assert found.after.system.rmse < 1e-6


def test_the_command_spares_its_input_unless_asked(pond, cli, logged):
    model = Path(logged(MILL, **days()))
    model.write_bytes(old := model.read_bytes().replace(b"\n", b"\r\n"))
    assert "no model was written" in cli(f"fit mill.cascade --until {UNTIL}").stderr
    assert "E305" in cli(f"fit mill.cascade --until {UNTIL} -o mill.cascade", status=1).stderr
    cli("fit mill.cascade --until March", status=2)
    assert model.read_bytes() == old
    Path("new").mkdir()
    cli(f"fit mill.cascade --until {UNTIL} -o new/fitted.cascade --xlsx fit.xlsx")
    assert json.loads(cli("compare new/fitted.cascade --json -").stdout)["system"]["rmse"] < 1e-6
    cli(f"fit mill.cascade --until {UNTIL} --in-place")
    assert model.read_bytes() == old.replace(b"90 %", b"85 %")


def test_the_report_of_a_fit_in_a_browser(logged, opened, pointed):
    hydrodsl.fit(logged(MILL.replace("Mill", '"<b>Mill"'), **days()), UNTIL).save("fit.html")
    page = opened(Path("fit.html"))
    assert page.locator("summary b").all_inner_texts() == ["<b>Mill"]
    for across in ("Recorded (MW)", "Head (m)", "Turbine flow (m3/s)"):
        assert page.locator("svg text", has_text=across).count() == 1
    read = pointed(page.get_by_role("img", name="Power over time"), 0.01)
    power = days()["power"][60]
    assert read["2025-03-02"] == "Power (MW)"
    shown = [float(read[name]) for name in ("recorded", "after the fit", "before the fit")]
    assert shown == approx([power, power, power * 90 / 85], abs=0.06)


def test_twelve_parana_plants_on_years_that_the_fit_has_not_seen(shared):
    folder = shared / "data" / "records_parana"
    text = (folder / "model.cascade").read_text("utf-8")
    text = text.replace("2016-01-01", "2000-01-01").replace("60 months", "252 months")
    columns = {"level": '"level_m", {}) m', "outflow": '"outflow_derived_m3s", {}) m3/s'}
    columns["power"] = '"power_mw", {}) MW'
    block = "; ".join(f'{key} = table("record.csv", {rest}' for key, rest in columns.items())
    block = block.replace("{}", r"\1")
    text = re.sub(r'inflow = table.*(where "plant" = "\w+").*', f"record {{ {block} }}", text)
    # The level before the record is not known.
    text = re.sub(r"initial = .*", "initial = free", text)
    found = hydrodsl.fit(hydrodsl.parse(text, folder=folder), "2016-01-01")
    before, after = found.before.system, found.after.system
    assert (before.steps, before.bias, before.rmse) == approx((60, 0.083, 0.090), abs=1e-3)
    assert abs(after.bias) <= 0.01 and after.rmse <= 0.035


FLOWS = np.array([20, 60, 40, 80, 75, 30, 50, 65, 45, 70] * 4, dtype=float)
GAUGED = """reservoir Mill {
  forebay = 100 m; tailwater = 0 m
  plant { efficiency = 90 %; turbine_limit = 80 m3/s }
  record { outflow = table("log.csv", "flow") m3/s; power = table("log.csv", "power") MW }
}"""


@pytest.mark.parametrize("left", [0, -0.01, 0.5])
def test_an_outage_says_nothing_of_the_machines(logged, left):
    power = 0.981 * 0.85 * FLOWS
    power[5:21] *= left
    found = hydrodsl.fit(logged(GAUGED, flow=FLOWS, power=power), "2025-01-31")
    assert changes(found) == {"efficiency": "85 %"}
    assert any("outages" in note and "16 steps at Mill" in note for note in found.notes)


def test_a_negative_flow_is_a_gap(logged):
    flow = FLOWS * np.where(np.arange(40) % 4, 1, -1)
    found = hydrodsl.fit(logged(GAUGED, flow=flow, power=0.981 * 0.85 * FLOWS), "2025-01-31")
    assert found.after.system.steps == 8 and found.after.system.rmse < 1e-6
    assert "A negative flow counts as a gap: 10 steps at Mill." in found.notes


def with_units(plant):
    return GAUGED.replace("efficiency = 90 %; turbine_limit = 80 m3/s", plant)


CHART = "curve m, m3/s -> % {\n 50: { 10: 90, 80: 90 },  # low\n 150: { 10: 90, 80: 90 } }"


@pytest.mark.parametrize(
    ("plant", "friction", "expected"),
    [
        (f"unit G {{ efficiency = {CHART} }}", 0, {"G.efficiency": 0.95}),
        (
            "unit G { output = 0.8829 MW/(m3/s); flow_range = 0 m3/s..80 m3/s }",
            0,
            {"G.output": 0.95},
        ),
        (f"unit G {{ efficiency = {CHART} }}", 8e-4, {"G.efficiency": 0.95, "head_loss": 8e-4}),
        (
            f"penstock P {{ head_loss = 0.002 s2/m5; unit G {{ efficiency = {CHART} }} }}",
            8e-4,
            {"G.efficiency": 0.95, "P.head_loss": 0.4},
        ),
    ],
)
def test_units_get_a_factor_and_their_losses(logged, plant, friction, expected):
    power = 0.00981 * 0.95 * 0.9 * FLOWS * (100 - friction * FLOWS**2)
    found = hydrodsl.fit(logged(with_units(plant), flow=FLOWS, power=power), "2025-01-31")
    assert {k: float(v.split()[0]) for k, v in changes(found).items()} == approx(expected, 2e-3)
    assert found.after.system.rmse < 1e-3 and ("# low" in found.text) == ("# low" in plant)


def test_units_at_full_power_do_not_hide_the_factor(logged):
    plant = "unit G { count = 2; efficiency = 90 %; power_range = 5 MW..18 MW }"
    power = np.minimum(0.981 * 0.95 * 0.9 * FLOWS, 36)
    found = hydrodsl.fit(logged(with_units(plant), flow=FLOWS, power=power), "2025-01-31")
    assert changes(found) == {"G.efficiency": "0.95 * 90 %"}


def test_units_of_an_included_file_are_amended(logged):
    Path("parts").mkdir()
    Path("parts/hill.csv").write_text("flow,50,150\n10,90,90\n80,90,90")
    lake = with_units('unit G { efficiency = curve m, m3/s -> % table("hill.csv", "flow") }')
    Path("parts/lake.cascade").write_text(lake.replace("log.csv", "../log.csv"))
    path = logged('include "parts/lake.cascade"', flow=FLOWS, power=0.981 * 0.855 * FLOWS)
    found = hydrodsl.fit(path, "2025-01-31")
    assert found.after.system.rmse < 1e-4 and '"parts/hill.csv"' in found.text
