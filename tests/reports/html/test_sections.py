from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import hydrodsl

PEAK = """
let load = [100, 150, 120, 160] MW
canal Farms { from = Upper; flow <= 8 m3/s }
goal fish: Lower.outflow >= 45 m3/s
goal crops: total(Farms.flow) >= 9 hm3 each year
objective { minimize max(load - power); minimize spill; """


def test_objectives_goals_and_canals_show_what_they_are_made_of(opened, pointed, pond, read_csv):
    pond(("objective {", PEAK))
    result = hydrodsl.simulate("pond.cascade", {"Upper": [60, 20, 40, 60], "Farms": 5})
    result.save("out.html")
    page = opened(Path("out.html"))
    peak = page.get_by_role("img", name="max(load - power)")
    read = pointed(peak, 0.4)
    assert [read[name] for name in ("load", "power", "load - power")] == ["150.0", "30.0", "120.0"]
    assert "max: 120.0" in peak.locator("..").inner_text()
    assert page.get_by_role("img", name="spill", exact=True).count() == 1

    def chart(name):
        return page.locator(".fold", has=page.locator("summary b", has_text=name)).locator("svg")

    fish, crops = pointed(chart("fish"), 0.4), pointed(chart("crops"), 0.1)
    assert [float(fish[name]) for name in ("goal", "reached", "miss")] == [45, 20, 25]
    assert float(crops["reached"]) == approx(4 * 5 * 0.36, abs=0.01)
    assert float(pointed(chart("Farms"), 0.5)["most flow"]) == 8
    result.save("out.csv")
    assert [row["canal_flow_m3s"] for row in read_csv("out.csv")[-5:]] == ["", *["5.0"] * 4]
    assert result.to_frame("canal_flow")["Farms"].tolist() == [5] * 4 and "Farms" in str(result)


def costs(text):
    hydrodsl.solve("pond.cascade").save("out.xlsx")
    rows = list(openpyxl.load_workbook("out.xlsx")["Binding rules"].values)
    return [row[5:] for row in rows if row[1] == text]


@pytest.mark.parametrize(
    ("rule", "cost", "unit"),
    [
        # In the last step a m3/s gives 1.5 MW for 100 h, at 50 EUR/MWh instead of 10.
        ("outflow <= 70 m3/s", 6000, "m3/s"),
        ("power <= 70 MW", 5000, "MW"),  # spill fills Lower already, so the water is free
        ("power + Lower.power <= 105 MW", 4000, "MW"),
    ],
)
def test_a_binding_rule_costs_what_easing_it_would_gain(pond, rule, cost, unit):
    pond(("maximize firm_power", ""), ("outflow >= 10 m3/s", rule))
    assert costs(rule)[-1] == (approx(cost, 1e-3), unit)


def test_a_rules_cost_is_in_its_own_unit_and_reaches_later_priorities(pond):
    pond(
        ("forebay = 325 m", "forebay = curve hm3 -> m { 0: 300, 100: 310 }"),
        ("200 m\n  plant { efficiency = 8 kW/(m3/s)/m", "200 m\n  plant { output = 1 MW/(m3/s)"),
        ("storage <= top", "level <= 304.5 m"),
        ("60] m3/s", "20] m3/s"),
        ("[100, 20, 20,", "[80, 20, 20,"),
        ("maximize firm_power", "maximize firm_power within 0 MW"),
    )
    # The lake holds 9 hm3 for the three dry steps. A metre is 10 hm3, and a hm3 is 4.17 MW for
    # one step, which moves from the first, at 10 EUR/MWh, to the others, at a mean of 70 / 3.
    ((firm, revenue, unit),) = costs("level <= 304.5 m")
    power = 10 * 1.5 / 0.36
    assert (firm, revenue, unit) == (approx(power / 3, 0.01), approx(power * 4000 / 3, 0.01), "m")


def test_the_columbias_peak_in_a_browser(opened, pointed, shared, tmp_path):
    model = hydrodsl.load(shared / "data" / "columbia" / "columbia_peak.cascade")
    hydrodsl.simulate(model, dict.fromkeys(model.reservoirs, 2500)).save(tmp_path / "out.html")
    assert (tmp_path / "out.html").stat().st_size < 3e6
    read = pointed(opened(tmp_path / "out.html").get_by_role("img", name="max(load"), 0.5)
    load, power, left = (
        float(read[k].replace("\u202f", "")) for k in ("load", "power", "load - power")
    )
    assert left == approx(load - power, abs=1)


def test_a_unit_plan_in_a_browser(opened, pointed, pond):
    units = "unit G { count = 2; efficiency = curve m3/s -> % { 20: 80, 40: 90 } }"
    whole = "= 200 m\n  plant { efficiency = 8 kW/(m3/s)/m; turbine_limit = 80 m3/s }"
    pond((whole, f"= 200 m\n  plant {{ {units} }}"))
    flows = [80, 20, 40, 60]
    plan = {"Upper": flows, "Upper.G.running": [2, 1, 1, 2], "Upper.G.flow": flows}
    hydrodsl.simulate("pond.cascade", plan).save("out.html")
    page = opened(Path("out.html"))
    running = page.get_by_role("img", name="Units running")
    assert [float(pointed(running, at)["Upper.G"]) for at in (0.1, 0.4, 0.9)] == [2, 1, 2]
    power = pointed(page.get_by_role("img", name="Power by plant"), 0.1)["Upper"]
    assert float(power) == approx(0.00981 * 0.9 * 80 * 125, abs=0.06)


def test_an_ensemble_in_a_browser(opened, pointed, pond):
    pond(("horizon {", "scenarios { wet = [0.6, 1] }\nhorizon {"))
    hydrodsl.solve("pond.cascade").save("out.html")
    fan = opened(Path("out.html")).get_by_role("img", name="Power", exact=True)
    # Each scenario releases its mean inflow, 30 or 50 m3/s, for 1.5 MW each.
    read = pointed(fan, 0.4)
    assert [float(end) for end in read["all scenarios"].split(" to ")] == approx([45, 75], abs=0.05)
    assert float(read["mean"]) == approx(60, abs=0.05)
