import re
from dataclasses import replace

import numpy as np
import pytest

import hydrodsl
from hydrodsl.diagnostics.render import width
from hydrodsl.model.outcome import Slack
from hydrodsl.reports.formatting.dates import when
from hydrodsl.reports.formatting.text import figure, grouped, rough, shortened
from hydrodsl.reports.summary import summary


def words(text, label):
    return next(line.split() for line in text.splitlines() if label in line)


def steady(text):
    model = hydrodsl.parse(text)
    return hydrodsl.simulate(model, dict.fromkeys(model.reservoirs, 10))


def test_priorities_stand_above_the_table(pond):
    text = str(hydrodsl.solve("pond.cascade"))
    assert words(text, "1  maximize firm_power")[3:6] == ["74.99", "MW", "75.00"]
    assert text.index("maximize revenue") < text.index("Upper")
    _, unit, *values = words(text, "marginal ")
    assert (unit, list(map(float, values))) == ("EUR/hm3", pytest.approx([30 / 0.0036] * 4, 1e-3))


def test_errors_hints_and_stops_are_told_with_figures(pond):
    outcome = hydrodsl.simulate("pond.cascade", {"Upper": 50})._outcome
    firm, revenue = outcome.scores
    power = outcome.schedule.power + np.array([[0, 0, 0, 0], [0, 2, 0, 0]])
    changes = {
        "scores": (replace(firm, model_value=80.0, bound=100.0), revenue),
        "model_power": power,
        "slack": (Slack(0, 12_000, 0.75, 9000),),
        "stopped": "time limit",
    }
    text = summary(replace(outcome, **changes))
    assert words(text, "maximize firm_power")[5:] == ["100.00", "33.33", "%", "80.00", "+6.25", "%"]
    text = " ".join(text.split())
    assert "off by at most 2 MW (Lower, 2021-01-05 04:00 to 2021-01-09 08:00)" in text
    assert "0.75 MW (1 %) more of firm_power would improve revenue by 9000 EUR (1.5 %)" in text
    assert "Stopped at the time limit: this is the best so far." in text


def test_the_table_is_in_the_planners_units():
    model = hydrodsl.parse("""
        horizon { start = 2021-01-01; steps = 2 days }
        reservoir Lake {
          inflow = 1000 cfs; initial = 10 kaf; final >= 5 kaf
          forebay = curve kaf -> ft { 0: 500, 20: 520 }
        }
        objective { minimize max(Lake.outflow) }
    """)
    text = str(hydrodsl.simulate(model, {"Lake": 500 * 0.3048**3}))
    assert words(text, "  storage")[1:] == ["kaf", "10.99", "11.98"]  # a cfs-day is 1.9835 af
    assert words(text, "  level")[1:] == ["ft", "510.99", "511.98"]
    assert words(text, "  outflow")[1:] == ["cfs", "500.0", "500.0"]
    assert words(text, "minimize")[-2:] == ["500.00", "cfs"]


@pytest.mark.parametrize(("plants", "steps"), [(55, "60 months"), (1, "8760 hours")])
def test_a_large_run_stays_small(basin, plants, steps):
    lines = str(steady(basin(plants, steps))).splitlines()
    assert len(lines) <= 60
    assert max(map(len, lines)) <= 110


def test_hours_are_joined_into_months(basin):
    model = hydrodsl.parse(basin(1, "8760 hours"))
    flows = np.where(np.arange(8760) < 372, 20.0, 10.0)  # half of January
    text = str(hydrodsl.simulate(model, {"Plant_0": flows}))
    assert words(text, "Feb")[:3] == ["Jan", "Feb", "Mar"]
    assert words(text, "  outflow")[2:] == ["15.00", *["10.00"] * 11]


def test_columns_line_up_under_wide_names(basin):
    text = str(steady(basin(3, "3 months", "糯扎渡水电站{}")))
    rows = [line for line in text.splitlines() if re.match(r"  (outflow|power)|.*Feb", line)]
    assert len(rows) == 8 and len(set(map(width, rows))) == 1
    assert width(shortened("糯扎渡" * 20 + "7", 24)) <= 24


def test_a_name_cannot_steer_the_terminal(pond):
    outcome = hydrodsl.simulate("pond.cascade", {"Upper": 50})._outcome
    upper, lower = outcome.cascade.reservoirs
    cascade = replace(outcome.cascade, reservoirs=(replace(upper, name="\x1b[2Jgone"), lower))
    text = summary(replace(outcome, cascade=cascade))
    assert "\x1b" not in text and r"\x1b[2Jgone" in text


def test_a_missed_goal_is_told_with_its_size_and_dates(pond):
    pond(("objective {", "goal fish: Lower.outflow >= [0, 0, 0, 70] m3/s\nobjective {"))
    text = str(hydrodsl.simulate("pond.cascade", {"Upper": 50}))
    assert " ".join(words(text, "fish")).endswith(
        "5 m3/s 20 m3/s 2021-01-13 12:00 to 2021-01-17 16:00"
    )


@pytest.mark.parametrize(
    ("steps", "chosen", "told"),
    [
        ("12 months", [0, 5, 6, 7], "Jan 2021, Jun 2021 to Aug 2021"),
        ("12 months", [0, 2, 4], "Jan 2021, Mar 2021, ... (3 steps)"),
        ("6 dekads", [2], "2021-01-21 to 2021-01-31"),
        ("30 hours", [6, 7], "2021-01-01 06:00 to 08:00"),
        ("2 days", [0, 1], "throughout"),
    ],
)
def test_steps_are_told_by_date(basin, steps, chosen, told):
    assert when(hydrodsl.parse(basin(1, steps))._cascade.horizon, np.array(chosen)) == told


def test_numbers_have_no_exponent_and_no_negative_zero():
    assert list(map(figure, (1504225.254, 0.001234, -1e-9))) == ["1504225.25", "0.00123", "0.00"]
    assert list(map(rough, (1200.4, 0.5, 12.345, 0.0))) == ["1200", "0.5", "12.3", "0"]


def test_only_long_numbers_that_stand_alone_are_grouped():
    text = grouped("-1504225.25412 EUR, 2021 and 9999 MW at Unit_12345, 0.123456 m, (123456")
    assert grouped("`flow <= 12345 cfs`") == "`flow <= 12345 cfs`"
    assert text.replace("\u202f", "'") == (
        "-1'504'225.25412 EUR, 2021 and 9999 MW at Unit_12345, 0.123456 m, (123'456"
    )


@pytest.mark.parametrize("asked", ["", "require power >= -500 MW", "maximize firm_power"])
def test_firm_power_is_not_told_where_pumps_run_unless_it_is_asked_for(pond, asked):
    pump = "pump Lift { from = Lower; to = Upper; consumption = 9 MW/(m3/s); flow <= 20 m3/s }"
    rule, objective = (asked, "") if asked.startswith("require") else ("", asked)
    pond(("maximize firm_power", objective), ("objective {", f"{pump}\n{rule}\nobjective {{"))
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50, "Lift": [20, 0, 0, 0]})
    assert result.totals["firm_power"] == pytest.approx(50 + 15 - 180)
    assert (
        ("firm_power" in str(result)) == ("firm power" in result._repr_html_()) == bool(objective)
    )


@pytest.mark.parametrize(
    ("last", "told"),
    [
        ("maximize revenue", "more water would lower revenue: it may have to be released"),
        ("minimize spill", "A negative value is good here"),
    ],
)
def test_a_negative_water_value_is_explained(pond, last, told):
    outcome = hydrodsl.simulate(pond(("maximize revenue", last)), {"Upper": 50})._outcome
    for sign in (1, -1):
        text = summary(replace(outcome, marginal_value=np.full((2, 4), 5.0 * sign)))
        assert (told in " ".join(text.split())) == (sign < 0)
