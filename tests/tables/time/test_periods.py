"""Ways to name a period. In each file the value of a row is its place in time, from 1."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from hydrodsl.tables.spelling.windows_zones import WINDOWS_ZONES
from hydrodsl.tables.spelling.zones import named_zone
from tests.tables.asking import refusal, steps
from tests.tables.time.test_time import dated, spelt

FIRST = datetime(2024, 2, 13)
HOURS = steps("2024-02-13T22", 4, "h")


@pytest.mark.parametrize(
    "pattern",
    [
        *("%d%b%Y %H%M", "%d%b%Y:%H:%M:%S", "%d%b%y:%H:%M", "%Y-%m-%d %H%M", "%Y%m%d:%H%M"),
        *("%d-%b-%y %I.%M.%S.000000 %p", "%a %b %d %H:%M:%S %Y", "%d/%m/%Y %Hh%M", "%d/%m/%Y %Hh"),
        *("%Y%m%dT%H%M%S", "%Y%m%d %H:%M", "X%Y.%m.%d %H:%M", "%d %b %Y, %H:%M", "%Y-%m-%d_%H:%M"),
        *("%Y-%m-%dT%H:%M/2024-03-01T00:00", "%Y-%m-%d %H:%M~23:59", "令和6年%m月%d日 %H:%M"),
        *("2567-%m-%d %H:%M", "%d/%m/2567 %H:%M", "113/%m/%d %H:%M", "R6.%m.%d %H:%M"),
    ],
)
def test_times_of_other_programs_and_calendars(file, pattern):
    labels = spelt(pattern, FIRST, 48, hours=1)
    table = file(dated(labels[::-1], "obs", range(48, 0, -1)))
    assert table.series(HOURS) == [23, 24, 25, 26]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("date", "1402/12/29|1403/01/01|1403/01/02"),  # Nowruz was on 20 March 2024
        ("date", "739330|739331|739332"),  # MATLAB
        ("date", "2460388.5|2460389.5|2460390.5"),  # Julian days
        ("date", "2024079|2024080|2024081"),
        ("x", "2024-079|2024-080|2024-081"),
        ("x", "20240319|20240320|20240321"),
        ("x", "2024-03-19Z|2024-03-20Z|2024-03-21Z"),
        ("time", "1710806400|1710892800|1710979200"),
        ("x", "/Date(1710806400000)/|/Date(1710892800000)/|/Date(1710979200000)/"),
        ("x", "19MAR2024 2400|20MAR2024 2400|21MAR2024 2400"),
        ("x", "2024-03-19 23:59:59|2024-03-20 23:59:59|2024-03-21 23:59:59"),
        ("x", "2024-03-19 12:00|2024-03-20 12:00|2024-03-21 12:00"),
        ("x", "2024-03-19T11:00Z|2024-03-20T11:00Z|2024-03-21T11:00Z"),
        ("Time (UTC)", "2024-03-19 00:00|2024-03-20 00:00|2024-03-21 00:00"),
        ("period end", "19.3.2024 24:00|20.3.2024 24:00|21.3.2024 24:00"),
        ("year_nu;month_nu;day_nu", "2024;3;19|2024;3;20|2024;3;21"),
        ("Rok;Miesiąc;Dzień", "2024;3;19|2024;3;20|2024;3;21"),
        ("month;day", "2024-03;19|2024-03;20|2024-03;21"),
    ],
)
def test_days_of_other_programs_and_calendars(file, header, labels):
    table = file(dated(labels.split("|"), header))
    assert table.series(steps("2024-03-20", 2, "D")) == [2, 3]
    assert not table.tables.warnings


def test_days_from_noon_to_noon_stay_so_if_the_steps_are(file):
    table = file(dated(spelt("%F %H:%M", datetime(2024, 3, 1, 12), 3, days=1)))
    assert table.series(steps("2024-03-02T12", 2, "h", 24)) == [2, 3]


def test_local_midnights_in_utc_are_days(file):
    table = file(dated(["2024-03-29T23:00Z", "2024-03-30T23:00Z", "2024-03-31T22:00Z"]))
    assert table.series(steps("2024-03-30", 3, "D"), timezone="Europe/Oslo") == [1, 2, 3]


def ends(count=48, minutes=60):
    return [FIRST + timedelta(minutes=minutes * n) for n in range(1, count + 1)]


def late(time, clock):
    return f"{time - timedelta(1):%F} {clock}" if time.hour == 0 else f"{time:%F %H:%M}"


@pytest.mark.parametrize(
    ("above", "header", "spell"),
    [
        ("", "t", lambda t: late(t, "24:00")),
        ("", "t", lambda t: late(t, "23:59")),
        ("", "t", lambda t: late(t, "23:59:59")),
        ("", "t", lambda t: f"{t - timedelta(minutes=1):%F %H:%M}"),
        ("", "date;time", lambda t: late(t, "24:00").replace(" ", ";").replace(":", "")),
        ("", "date;time", lambda t: late(t, "23:59").replace(" ", ";")),
        ("", "endTime", lambda t: f"{t:%F %H:%M}"),
        ("", "Date de fin", lambda t: f"{t:%F %H:%M}"),
        ("", "Date;bis;von", lambda t: f"{(s := t - timedelta(hours=1)):%F};{t:%H:%M};{s:%H:%M}"),
        ("# Values are hour ending\n", "t", lambda t: f"{t:%F %H:%M}"),
        ("Type;PER-AVER\n", "t", lambda t: f"{t:%F %H:%M}"),
    ],
)
def test_rows_that_bear_their_end(file, above, header, spell):
    assert file(above + dated([*map(spell, ends())], header)).series(HOURS) == [23, 24, 25, 26]


@pytest.mark.parametrize(("minutes", "count"), [(60, 48), (30, 60), (15, 110)])
def test_rows_that_start_one_period_after_midnight_are_in_doubt(file, minutes, count):
    table = file(dated([f"{time:%F %H:%M}" for time in ends(count, minutes)]))
    edges = steps("2024-02-13T02:00", 1, "m", minutes)
    fault = refusal(table.series, edges)
    assert (fault.code, 'stamps = "end"' in fault.help) == ("E315", True)
    assert table.series(edges, stamps="start") == [120 // minutes]
    assert table.series(edges, stamps="end") == [120 // minutes + 1]
    assert table.series(steps(ends(1, minutes)[0], 1, "m", minutes)) == [1]


def test_whole_days_that_miss_the_first_step_bear_their_ends(file):
    table = file(dated([f"{time:%F %H:%M}" for time in ends()]))
    assert table.series(steps("2024-02-13", 2, "D")) == [12.5, 36.5]


@pytest.mark.parametrize(
    "labels",
    [
        "2024-02-01 00:00|2024-03-01 00:00|2024-04-01 00:00",
        "2024-01-31 00:00|2024-02-29 00:00|2024-03-31 00:00",
        "31JAN2024 2400|29FEB2024 2400|31MAR2024 2400",
    ],
)
def test_months_that_bear_their_end(file, labels):
    assert file(dated(labels.split("|"), "period end")).series(steps("2024-02", 2, "M")) == [2, 3]


def test_the_time_of_an_entry_does_not_date_its_row(file):
    labels = [f"{t:%F %H:%M};{t - timedelta(minutes=5):%F %H:%M}" for t in [FIRST, *ends()]]
    assert file(dated(labels, "time;last_changed")).series(HOURS) == [23, 24, 25, 26]


def test_days_without_a_year_are_held_against_the_steps(file):
    table = file(dated(["01-Jan", "02-Jan"], "Day"))
    table.series(steps("2025-07-01", 2, "D"))
    assert [warning.code for warning in table.tables.warnings] == ["W303"]


def test_middles_can_be_stated(file):
    hours = file(dated(["2024-01-01 00:30", "2024-01-01 01:30"]))
    assert hours.series(steps("2024-01-01", 2, "h"), stamps="middle") == [1, 2]
    months = file(dated(["2024-01-16 12:00", "2024-02-15 12:00"]))
    assert months.series(steps("2024-01", 2, "M"), stamps="middle") == [1, 2]


@pytest.mark.parametrize(
    ("header", "count", "spell"),
    [
        ("Godzina", 24, str),
        ("Stundennr", 24, str),
        ("Hour", 24, "HE{:02}".format),
        ("Hours", 24, lambda n: f"{n - 1}-{n}"),
        ("Settlement Period", 48, str),
        ("時刻コード", 48, str),
        ("TradingPeriod", 48, "TP{}".format),
        ("Periodo", 96, str),
        ("Periodo", 96, lambda n: f"H{(n + 3) // 4}Q{(n - 1) % 4 + 1}"),
        ("Delivery Hour;Delivery Interval", 96, lambda n: f"{(n + 3) // 4};{(n - 1) % 4 + 1}"),
        ("Interval", 288, str),
    ],
)
def test_numbered_periods(file, header, count, spell):
    labels = [f"2024-02-{day};{spell(n)}" for day in (13, 14) for n in range(1, count + 1)]
    edges = steps("2024-02-14", 2, "m", 1440 // count)
    assert file(dated(labels, f"Date;{header}")).series(edges) == [count + 1, count + 2]


def test_members_are_not_hours(file):
    labels = [f"2024-02-{day};{n}" for day in (13, 14) for n in range(1, 25)]
    assert refusal(file(dated(labels, "date;member")).series, HOURS).code == "E317"


def test_a_date_may_be_written_once_for_its_hours(file):
    labels = [f"{'' if n else f'2024-02-{day}'};{n:02}:00" for day in (13, 14) for n in range(24)]
    assert file(dated(labels, "date;time")).series(HOURS) == [23, 24, 25, 26]


def clocks(*hours):
    return [hour if isinstance(hour, str) else f"{hour:02}:00" for hour in hours]


SPRING, AUTUMN = ("2024-03-31", "Europe/Rome"), ("2024-10-27", "Europe/Rome")
US_SPRING, US_AUTUMN = ("2024-03-10", "America/Chicago"), ("2024-11-03", "America/Chicago")


@pytest.mark.parametrize(
    ("change", "header", "labels"),
    [
        (SPRING, "Ora", range(1, 24)),
        (SPRING, "Hour", [1, 2, *range(4, 25)]),
        (US_SPRING, "HE", [1, *range(3, 25)]),
        (US_SPRING, "Hour Ending", clocks(1, 2, *range(4, 25))),
        (US_SPRING, "Hour Ending", clocks(1, *range(3, 25))),
        (AUTUMN, "Ora", range(1, 26)),
        (AUTUMN, "Hour", [1, 2, "3A", "3B", *range(4, 25)]),
        (AUTUMN, "Godzina", [1, 2, "2a", *range(3, 25)]),
        (AUTUMN, "Hour", [0, 1, 2, *range(2, 24)]),
        (AUTUMN, "von", clocks(0, 1, "2A:00", "2B:00", *range(3, 24))),
        (AUTUMN, "von", clocks(0, 1, "02:00 A", "02:00 B", *range(3, 24))),
        (AUTUMN, "von", clocks(0, 1, "02:00 MESZ", "02:00 MEZ", *range(3, 24))),
        (AUTUMN, "bis", clocks(1, 2, *range(2, 25))),
        (AUTUMN, "bis", clocks(1, 2, 3, *range(3, 25))),
        (US_AUTUMN, "HE", [1, 2, "02X", *range(3, 25)]),
        (US_AUTUMN, "HE", [1, 2, "2*", *range(3, 25)]),
        (US_AUTUMN, "OPR_HR", [1, 2, 25, *range(3, 25)]),
        (US_AUTUMN, "Hour Ending", clocks(1, 2, *range(2, 25))),
    ],
)
def test_days_of_23_and_25_hours(file, change, header, labels):
    day, zone = change
    table = file(dated([f"{day};{label}" for label in labels], f"Date;{header}"))
    edges = steps(day, len(labels), "h")
    assert table.series(edges, timezone=zone) == list(range(1, len(labels) + 1))


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 46), ("2024-10-27", 50)])
def test_half_hours_on_the_days_that_clocks_change(file, day, count):
    after = datetime.fromisoformat(day) + timedelta(1)
    labels = [f"{day};{n + 1}" for n in range(count)] + [f"{after:%F};{n + 1}" for n in range(48)]
    table, edges = file(dated(labels, "Date;SP")), steps(day, count + 2, "m", 30)
    assert table.series(edges, timezone="Europe/London") == list(range(1, count + 3))
    assert "timezone" in refusal(table.series, edges).help


def test_an_empty_row_for_the_lost_hour_is_no_gap_but_a_full_one_is_a_fault(file):
    labels, edges = [f"2024-03-31 0{hour}:00" for hour in range(5)], steps("2024-03-31", 4, "h")
    assert file(dated(labels, "t (CET/CEST)", [1, 2, "", 3, 4])).series(edges) == [1, 2, 3, 4]
    assert refusal(file(dated(labels, "t (CET/CEST)")).series, edges).code == "E317"


def test_starts_and_ends_in_two_columns_pass_the_doubled_hour(file):
    first, oslo = datetime(2024, 10, 26, 22, tzinfo=UTC), ZoneInfo("Europe/Oslo")
    quarters = [(first + n * timedelta(minutes=15)).astimezone(oslo) for n in range(25)]
    labels = [f"{quarters[n]:%F %H:%M};{quarters[n + 1]:%F %H:%M}" for n in range(24)]
    table = file(dated(labels, "Start (CET);End (CET)"))
    edges = steps("2024-10-27", 24, "m", 15)
    assert table.series(edges, timezone="Europe/Oslo") == list(range(1, 25))


@pytest.mark.parametrize(
    ("above", "header", "pattern", "ahead"),
    [
        ("", "Time (UTC)", "{}", 0),
        ("", "datetime_utc", "{}", 0),
        ("", "HourUTC", "{}", 0),
        ("", "GMT", "{}", 0),
        ("", "Date Time, GMT-07:00", "{}", -7),
        ("", "Time (Pacific Standard Time)", "{}", -8),
        ("", "Zeit [MEZ]", "{}", 1),
        ("", "MTU (CET/CEST)", "{}", 2),
        ("", "t;tz_cd", "{};PDT", -7),
        ("", "t;UTC offset", "{};+03:00", 3),
        ("", "t;zone", "{};Europe/Helsinki", 3),
        ("", "t", "{} AEST", 10),
        ("", "t", "{} (BST)", 1),
        ("", "t", "{}:00+02:00[Europe/Oslo]", 2),
        ("# All times are in UTC\n", "t", "{}", 0),
        ("Time zone;UTC+10\n", "t", "{}", 10),
        ("# Time zone: Pakistan Standard Time (PST)\n", "t", "{}", 5),
        ("# Time zone: China Standard Time\n", "t", "{}", 8),
        ("# Time zone: India Standard Time\n", "t", "{}", 5.5),
        ("# Time zone: Philippine Standard Time\n", "t", "{}", 8),
        ("# Time zone: Bangladesh Standard Time\n", "t", "{}", 6),
        ("# Time zone: Etc/GMT-1\n", "t", "{}", 1),
        ("# Time zone: Etc/GMT+5\n", "t", "{}", -5),
        ("# Time zone: US/Pacific\n", "t", "{}", -7),
        ("# Time zone: W. Europe Standard Time\n", "t", "{}", 2),
        ("# Time zone: GMT Standard Time\n", "t", "{}", 1),
        ("# Time zone: Central Standard Time (Mexico)\n", "t", "{}", -6),
        ("# Time zone: (UTC+01:00) Amsterdam, Berlin, Bern\n", "t", "{}", 2),
        ("# Time zone: (UTC-08:00) Pacific Time (US & Canada)\n", "t", "{}", -7),
        ("# Times are in Australian Eastern Standard Time\n", "t", "{}", 10),
        ("# Times are in Central European Summer Time\n", "t", "{}", 2),
        ("# Times are in Coordinated Universal Time\n", "t", "{}", 0),
        ("", "GMT Time", "{}", 0),
        ("", "Date/Time (Europe/Oslo)", "{}", 2),
        ("", "t;zone", "{};Tokyo Standard Time", 9),
        ("# Retrieved 2024-08-01 10:00 EDT\n", "t", "{}", -1),
    ],
)
def test_a_stated_zone_is_moved_to_the_model_clock(file, above, header, pattern, ahead):
    labels = map(pattern.format, spelt("%F %H:%M", datetime(2024, 7, 1), 72, hours=1))
    table = file(above + dated([*labels], header))
    assert table.series(steps("2024-07-02", 1, "h"), utc_offset="-01:00") == [26 + ahead]


@pytest.mark.parametrize(
    ("name", "ahead"), [("Pakistan Standard Time", 5), ("Romance Standard Time", 2), ("UTC-02", -2)]
)
def test_windows_names_a_zone(file, name, ahead):
    table = file(dated(spelt("%F %H:%M", datetime(2024, 7, 1), 72, hours=1)))
    assert table.series(steps("2024-07-02", 1, "h"), timezone=name, utc_offset="Z") == [25 + ahead]


def test_each_of_windows_zones_is_a_place():
    assert all(named_zone(f"{name} Standard Time") for name in WINDOWS_ZONES)


@pytest.mark.parametrize("name", ["Pitcairn Standard Time (PST)", "Brazil Eastern Time", "IST"])
def test_a_zone_that_is_not_known_is_not_guessed(file, name):
    table = file(f"# Time zone: {name}\n" + dated(spelt("%F %H:%M", FIRST, 48, hours=1)))
    assert table.series(HOURS, utc_offset="+01:00") == [23, 24, 25, 26]
    assert [warning.code for warning in table.tables.warnings] == ["W302"]


def test_utc_in_a_header_draws_a_warning_until_the_clock_is_stated(file):
    table = file(dated(spelt("%F %H:%M", FIRST, 48, hours=1), "Time (UTC)"))
    assert table.series(HOURS) == [23, 24, 25, 26]
    assert [warning.code for warning in table.tables.warnings] == ["W302"]


def test_utc_beside_local_time(file):
    labels = [
        f"{time - timedelta(hours=2):%F %H:%M};{time - timedelta(hours=1):%F %H:%M}"
        for time in ends()
    ]
    table = file(dated(labels, "HourUTC;HourDK"))
    assert table.series(HOURS) == [23, 24, 25, 26]
    assert table.series(HOURS, utc_offset="+00:00") == [24, 25, 26, 27]
    assert not table.tables.warnings


def test_hours_may_go_over_to_quarters(file):
    turn = datetime(2025, 10, 1)
    labels = spelt("%F %H:%M", turn - timedelta(1), 24, hours=1) + spelt(
        "%F %H:%M", turn, 96, minutes=15
    )
    numbers = [f"2025-09-30;{n + 1}" for n in range(24)] + [
        f"2025-10-01;{n + 1}" for n in range(96)
    ]
    closing = [*labels[1:], "2025-10-02 00:00"]
    for content in dated(labels), dated(numbers, "date;period"), dated(closing, "period end"):
        assert file(content).series(steps("2025-09-30T22", 3, "h")) == [23, 24, 26.5]
        assert file(content).series(steps("2025-09-30T23:30", 3, "m", 15)) == [24, 24, 25]


def test_three_lost_quarters_are_no_hour(file):
    labels = spelt("%F %H:%M", FIRST, 24, minutes=15)
    assert (
        refusal(file(dated(labels[:9] + labels[12:])).series, steps(FIRST, 5, "h")).code == "E317"
    )


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("År;Uke", "2020;52|2020;53|2021;1"),
        ("iso_week;iso_year", "52;2020|53;2020|1;2021"),
        ("Jahr;KW", "2020;52|;53|2021;1"),
        ("date;week", "2020-12-27;52|2021-01-03;53|2021-01-10;1"),
        ("week", "2020-52|2020-53|2021-01"),
        ("Vecka", "202052|202053|202101"),
        ("x", "Week 52 2020|Week 53 2020|Week 1 2021"),
    ],
)
def test_years_and_weeks(file, header, labels):
    table = file(dated(labels.split("|"), header))
    assert table.series(steps("2020-12-28", 2, "D", 7)) == [2, 3]
    assert refusal(table.series, steps("2021-06-07", 3, "D", 7)).code == "E318"


def test_weeks_may_name_steps_that_start_on_new_year(file):
    table = file(dated([f"2025;{n}" for n in range(1, 53)], "year;week"))
    assert table.series(steps("2025-01-01", 52, "D", 7)) == list(range(1, 53))


@pytest.mark.parametrize(("name", "count", "days"), [("week", 52, 7), ("day", 365, 1)])
def test_a_normal_year_is_held_against_a_water_year(file, name, count, days):
    table = file(dated(range(1, count + 1), name))
    table.series(steps("2025-01-01", count, "D", days))
    assert not table.tables.warnings
    table.series(steps("2024-09-30", count, "D", days))
    assert [warning.code for warning in table.tables.warnings] == ["W303"]


@pytest.mark.parametrize(
    ("header", "year", "arguments"),
    [
        ("Water Year", "2024", {}),
        ("year", "2023/24", {}),
        ("year", "2023", {"water_year": "start"}),
        ("year", "2024", {"water_year": "end"}),
    ],
)
def test_water_years(file, header, year, arguments):
    table = file(dated([f"{year};{month}" for month in (10, 11, 12, 1, 2)], f"{header};month"))
    assert table.series(steps("2023-12", 2, "M"), **arguments) == [3, 4]


@pytest.mark.parametrize("labels", ["3 luty 2024 r. 06|4 luty 2024 r. 06", "2024#02#03|2024#02#04"])
def test_dates_that_are_not_understood_are_not_ignored(file, labels):
    table = file(dated(labels.split("|"), "obs"))
    assert refusal(table.series, steps("2025-01-01", 2, "D")).code == "E316"
