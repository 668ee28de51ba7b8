"""In 2025 Oslo's clocks skip 02:00 on 30 March, and repeat it on 26 October."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.api.start import GivenStart
from hydrodsl.language.evaluate.waits import parse_wait
from hydrodsl.reports.formatting.dates import extent, time_ticks
from hydrodsl.studies.backtest.running import rounds

AUTUMN, SPRING = "2025-10-26", "2025-03-30"
LONG_DAY = [0, 1, 2, *range(2, 24)]  # the hour that the wall clock shows in each step


@pytest.fixture
def oslo(build):
    def oslo(start, steps, inside="", zone="Europe/Oslo", **parts):
        return build(inside, start=f'{start}; timezone = "{zone}"', steps=steps, **parts)

    return oslo


@pytest.mark.parametrize(
    ("start", "steps", "hours"),
    [
        ("2025-10-25", "3 days", [24, 25, 24]),
        ("2025-03-29T06:00", "2 days", [23, 24]),
        ("2025-10-25", "3 * 24 hours", [24, 24, 24]),
        ("2025-10-20", "2 weeks", [169, 168]),
        ("2025-03-01", "2 months", [743, 720]),
        ("2025-10-11", "2 dekads", [240, 265]),
        ("2025-10-25", "1 * 24 hours, 1 * 2 days", [24, 49]),
    ],
)
def test_days_follow_the_wall_and_hours_are_true(oslo, start, steps, hours):
    assert oslo(start, steps).horizon.hours.tolist() == hours


def test_zones_elsewhere(oslo):
    assert oslo("2025-04-06", "1 day", zone="Australia/Lord_Howe").horizon.hours == [24.5]
    assert oslo("2025-11-02", "1 day", zone="Pacific Standard Time").horizon.hours == [25]
    assert oslo("2025-09-06", "2 days", zone="America/Santiago").horizon.hours.tolist() == [24, 23]


@pytest.mark.parametrize(
    ("start", "zone", "said"),
    [
        ("2025-03-30T02:30", '"Europe/Oslo"', "skip 2025-03-30 02:30"),
        ("2025-01-01", '"Oslo"', "did you mean `Europe/Oslo`"),
        ("2025-01-01", '"Europe"', "no time zone"),
        ("2025-01-01", '"../x"', "no time zone"),
        ("2025-01-01", "1", "text in quotes"),
        ("2011-12-29", '"Pacific/Apia"', "skipped"),
    ],
)
def test_refusals(faults, start, zone, said):
    (fault,) = faults(start=f"{start}; timezone = {zone}", steps="3 days")
    assert said in fault.message + fault.help


@pytest.mark.parametrize(
    ("start", "season", "steps"),
    [
        (AUTUMN, "07:00..09:00", [8, 9]),
        (AUTUMN, "02:00..03:00", [2, 3]),
        (AUTUMN, "2025-10-26T07:00..2025-10-26T08:00", [8]),
        (AUTUMN, "Mon", [25]),
        (AUTUMN, "steps 4", [3]),
        (SPRING, "07:00..08:00", [6]),
        (SPRING, "Mar 31", [23, 24, 25]),
    ],
)
def test_seasons(oslo, start, season, steps):
    rules = oslo(start, "26 hours", f"outflow >= 1 m3/s in {season}").rules
    assert [np.flatnonzero(rule.steps).tolist() for rule in rules if rule.seasonal] == [steps]


def test_profiles(oslo):
    hourly = f"hourly({list(range(24))}) m3/s"
    assert oslo(AUTUMN, "25 hours", inflow=hourly).reservoirs[0].inflow.tolist() == LONG_DAY
    assert oslo(SPRING, "1 day", inflow=hourly).reservoirs[0].inflow == approx([274 / 23])
    monthly = f"monthly({list(range(1, 13))}) m3/s"
    assert oslo("2025-10-01", "2 months", inflow=monthly).reservoirs[0].inflow.tolist() == [10, 11]
    spread = oslo("2025-10-26", "7 days", inflow="745 hm3/month")
    assert (spread.reservoirs[0].inflow * spread.horizon.volume)[:6] == approx([25, *[24] * 5])


HOURS = [f"2025-10-26 {hour:02}:00" for hour in LONG_DAY]
IN_UTC = [f"{datetime(2025, 10, 25, 22) + timedelta(hours=n):%FT%H:%M}Z" for n in range(25)]


@pytest.fixture
def inflow(oslo, tmp_path):
    def inflow(labels, start, steps, header="time", more=""):
        rows = (f"{label},{n}" for n, label in enumerate(labels))
        (tmp_path / "t.csv").write_text("\n".join([f"{header},q", *rows]))
        return oslo(start, steps, inflow=f'table("t.csv", "q"{more}) m3/s')

    return inflow


@pytest.mark.parametrize(
    ("labels", "header", "more"),
    [
        (HOURS, "time", ""),
        (IN_UTC, "time", ""),
        (IN_UTC, "time", ', utc_offset = "+01:00"'),
        ([label[:-1] for label in IN_UTC], "time", ', timezone = "UTC"'),
        ([f"2025-10-26,{n}" for n in range(1, 26)], "date,hour", ""),
    ],
)
def test_a_table_of_the_long_day(inflow, labels, header, more):
    hourly = inflow(labels, AUTUMN, "25 hours", header, more)
    assert hourly.reservoirs[0].inflow.tolist() == list(range(25)) and not hourly.warnings
    assert inflow(labels, AUTUMN, "1 day", header, more).reservoirs[0].inflow == approx([12])


@pytest.mark.parametrize(
    ("labels", "start", "steps", "values"),
    [
        (["2025-10-26", "2025-10-27"], AUTUMN, "26 hours", [0] * 25 + [1]),
        (["2025-10-26 11:00Z", "2025-10-27 11:00Z"], AUTUMN, "26 hours", [0] * 25 + [1]),
        (["2025-10-25 22:00Z", "2025-10-26 23:00Z"], AUTUMN, "26 hours", [0] * 25 + [1]),
        ([f"2025-10-26 {h:02}:00" for h in (0, 6, 12)], AUTUMN, "8 hours", [0] * 7 + [1]),
        ([f"2025-03-30 {h:02}:00" for h in (0, 2, 4, 6)], SPRING, "4 hours", [0, 0, 1, 2]),
        (["2025-10-26", "2025-10-27"], "2025-10-26T02:00", "1 hour", [0]),
        (["2025-10", "2025-11"], "2025-10-01", "2 months", [0, 1]),
    ],
)
def test_longer_rows_keep_to_the_wall(inflow, labels, start, steps, values):
    assert inflow(labels, start, steps).reservoirs[0].inflow.tolist() == values


def test_a_record_of_another_year(inflow):
    labels = ["1983-10-26", "1983-10-27"]
    cascade = inflow(labels, AUTUMN, "26 hours", more=", year = 1983")
    assert cascade.reservoirs[0].inflow.tolist() == [0] * 25 + [1]


def test_a_table_without_the_doubled_hour_is_refused_in_wall_time(inflow):
    with pytest.raises(hydrodsl.InputError, match=r"skips 2025-10-26 02:00\+01:00"):
        inflow(sorted(set(HOURS)), AUTUMN, "25 hours")


def test_a_table_in_cet_is_in_doubt(inflow):
    labels = [f"2025-07-01 {hour:02}:00" for hour in range(9)]
    cascade = inflow(labels, "2025-07-01T03:00", "2 hours", "time (CET)")
    assert cascade.reservoirs[0].inflow.tolist() == [2, 3]
    assert [warning.code for warning in cascade.warnings] == ["W302"]


def river(steps="25 hours", start=AUTUMN, rule="outflow <= 30 m3/s"):
    return f"""let q = 10 m3/s
    horizon {{ start = {start}; steps = {steps}; timezone = "Europe/Oslo" }}
    price = hourly({list(range(10, 34))}) EUR/MWh
    reservoir Mill {{
      inflow = q; initial = 5 hm3; final = initial
      plant {{ output = 1 MW/(m3/s); turbine_limit = 30 m3/s }}
      {rule}
    }}
    objective {{ maximize revenue }}"""


def test_each_day_is_the_walls():
    text = river("49 hours", rule="total(power) <= 100 MWh each day")
    power = hydrodsl.solve(hydrodsl.parse(text)).to_dict()["reservoirs"]["Mill"]["power"]
    assert [sum(power[:25]), sum(power[25:])] == approx([100, 100], 1e-3)
    assert power[24] == approx(30, 1e-3)
    assert not hydrodsl.parse(river("2 days", rule="mean(power) <= 9 MW each day")).warnings


def test_outputs_are_on_the_wall_and_name_the_zone(cli, read_csv):
    Path("m.cascade").write_text(river())
    said = cli("solve m.cascade --json r.json --csv r.csv --xlsx r.xlsx --report r.html").stdout
    assert "2025-10-26 00:00 to 2025-10-27 00:00 (Europe/Oslo)" in said
    assert "Europe/Oslo)" in Path("r.html").read_text("utf-8")
    result, twice = json.loads(Path("r.json").read_text()), ["02:00+02:00", "02:00+01:00"]
    assert result["timezone"] == "Europe/Oslo"
    for rows in (result["steps"], read_csv("r.csv")):
        assert [row["start"][11:] for row in rows[2:5]] == [*twice, "03:00+01:00"]
    book = openpyxl.load_workbook("r.xlsx")
    starts = [row[0] for row in book["Power"].values][3:6]
    assert starts == [*(f"{AUTUMN} {time}" for time in twice), datetime(2025, 10, 26, 3)]
    assert ("timezone", "Europe/Oslo") in book["About"].values


def test_times_in_words_and_on_axes(oslo):
    horizon = oslo(AUTUMN, "25 hours").horizon
    assert extent(horizon, 2, 2) == "2025-10-26 02:00+02:00 to 02:00+01:00"
    assert extent(horizon, 8, 9) == "2025-10-26 07:00 to 09:00"
    first, last = horizon.edges[[0, -1]].astype(float)
    ticks = {name: (x - first) / 3600 for x, name in time_ticks(first, last, 3, horizon.clock)}
    assert ticks == {"26 Oct": 0, "12:00": 13, "27 Oct": 25}


@pytest.mark.parametrize(
    ("start", "steps"),
    [
        (AUTUMN, "25 hours"),
        (SPRING, "23 hours"),
        ("2025-10-26T02:30", "6 * 15 minutes"),
        ("2025-10-26T01:00", "5 * 2 hours"),
        ("2025-10-25", "9 * 6 hours"),
        ("2025-10-25", "4 days"),
        ("2025-10-25T06:00", "4 days"),
        ("2025-10-25T12:00", "4 days"),
        ("2025-10-25", "4 * 24 hours"),
        ("2025-10-25", "4 hours, 3 days"),
        ("2025-02-01", "4 months"),
    ],
)
def test_what_we_write_we_read(tmp_path, start, steps):
    model = hydrodsl.parse(river(steps, start))
    flows = list(range(1, len(model.steps) + 1))
    result = hydrodsl.simulate(model, {"Mill": flows})
    for name in ("r.json", "r.csv", "r.xlsx"):
        result.save(tmp_path / name)
        again = hydrodsl.simulate(model, tmp_path / name).to_dict()
        assert again["reservoirs"]["Mill"]["outflow"] == approx(flows), name


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx"])
def test_a_start_is_matched_by_true_time(tmp_path, name):
    hydrodsl.simulate(hydrodsl.parse(river()), {"Mill": list(range(25))}).save(tmp_path / name)
    later = hydrodsl.parse(river("20 hours", "2025-10-26T07:00"))._cascade
    assert GivenStart.of(later, tmp_path / name).schedule.outflow[0, :3] == approx([8, 9, 10])


def test_python_has_times_with_their_zone():
    index = pd.date_range("2025-10-25T22:00Z", periods=25, freq="h")
    for own in (index, pd.DatetimeIndex(HOURS)):
        model = hydrodsl.parse(river(), let={"q": pd.Series(range(25), own)})
        result = hydrodsl.simulate(model, {"Mill": 0})
        frame = result.to_frame("inflow")
        assert (frame.index == index).all() and frame["Mill"].tolist() == list(range(25))
    assert (result.to_frame()["start"] == index).all()
    assert model.steps[3].astimezone(UTC) == datetime(2025, 10, 26, 1, tzinfo=UTC)
    days = pd.Series([1, 2], pd.to_datetime([date(2025, 10, 26), date(2025, 10, 27)]))
    found = hydrodsl.parse(river("26 hours"), let={"q": days})._cascade.reservoirs[0].inflow
    assert found.tolist() == [1] * 25 + [2]


def test_a_backtest_plans_at_each_midnight(oslo):
    horizon = oslo("2025-10-25", "73 hours").horizon
    daily = rounds(horizon, parse_wait("1 day"), parse_wait("1 day"))
    assert [(now.first, now.end) for now in daily] == [(0, 24), (24, 49), (49, 73)]
    assert [now.first for now in rounds(horizon, parse_wait("24 h"), None)] == [0, 24, 48, 72]
    plans = hydrodsl.backtest(hydrodsl.parse(river("49 hours")), every="1 day").to_dict()["plans"]
    assert [plan["step"] for plan in plans] == [1, 26]
