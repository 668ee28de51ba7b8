"""Dates, spacing, coverage and clocks."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.asking import File, refusal, steps, times


def dated(labels, header="date", values=None):
    values = values or range(1, len(labels) + 1)
    rows = (f"{label};{value}\n" for label, value in zip(labels, values, strict=True))
    return f"{header};flow\n" + "".join(rows)


def spelt(pattern, first, count, **length):
    return [(first + n * timedelta(**length)).strftime(pattern) for n in range(count)]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%Y", "%d/%m/%Y", "%d-%m-%Y", "%m/%d/%y"),
        *("%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%d%b%Y"),
        *("%a, %d %b %Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00.000"),
    ],
)
def test_days(file, pattern, newest_first):
    order = -1 if newest_first else 1
    labels = spelt(pattern, datetime(2024, 2, 1), 40, days=1)
    table = file(dated(labels[::order], values=range(1, 41)[::order]))
    assert table.series(steps("2024-02-28", 3, "D")) == [28, 29, 30]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("when", "2023-12|2024-01|2024-02"),
        ("when", "Dec 2023|Jan 2024|Feb 2024"),
        ("when", "Dec-23|Jan-24|Feb-24"),
        ("when", "dez/23|jan/24|fev/24"),
        ("when", "déc. 2023|janv. 2024|févr. 2024"),
        ("when", "12/2023|1/2024|2/2024"),
        ("when", "2023年12月|2024年1月|2024年2月"),
        ("when", "2023M12|2024M01|2024M02"),
        ("when", "2023/12/1|2024/1/1|2024/2/1"),
        ("when", "01.12.2023|01.01.2024|01.02.2024"),
        ("when", "01/12/2023|01/01/2024|01/02/2024"),
        ("when", "2023-12-31|2024-01-31|2024-02-29"),
        ("month", "202312|202401|202402"),
        ("Monat", "12.2023|01.2024|02.2024"),
        ("date", "45261|45292|45323"),
        ("Year;Month", "2023;12|2024;1|2024;2"),
        ("year;month", "2023;12|2024;1|;2"),
        ("mês;ano", "dez;2023|jan;2024|fev;2024"),
        ("年;月", "2023;12|2024;1|2024;2"),
        ("year;month;day", "2023;12;1|2024;1;1|2024;2;1"),
        ("to;from", "2023-12-31;2023-12-01|2024-01-31;2024-01-01|2024-02-29;2024-02-01"),
        ("issued;valid", "2023-11-05;2023-12|2023-11-05;2024-01|2023-11-05;2024-02"),
    ],
)
def test_months(file, header, labels):
    table = file(dated(labels.split("|"), header))
    assert table.series(steps("2024-01", 2, "M")) == [2, 3]
    assert table.series(times("2024-01-31", "2024-02-02")) == [2.5]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time", "%Y-%m-%dT%H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%d.%m.%Y %H:%M - later"),
        ("time", "%d.%m.%Y %H.%M"),
        ("time", "%Y%m%d%H"),
        ("date;time", "%d.%m.%Y;%H:%M"),
        ("date;time", "%Y-%m-%d;%H"),
        ("date;hour", "%Y-%m-%d;%H"),
        ("year;month;day;hour", "%Y;%m;%d;%H"),
    ],
)
def test_hours(file, header, pattern):
    table = file(dated(spelt(pattern, datetime(2024, 2, 1), 48, hours=1), header))
    assert table.series(steps("2024-02-01T12", 2, "h", 12)) == [18.5, 30.5]


@pytest.mark.parametrize("pattern", ["2024-02-01;{}", "2024-02-01;{:02}:00"])
def test_hours_1_to_24_bear_their_ends(file, pattern):
    table = file(dated([pattern.format(hour) for hour in range(1, 25)], "date;hour"))
    assert table.series(steps("2024-02-01", 24, "h")) == list(range(1, 25))


def test_a_two_digit_year_follows_the_record_across_a_century(file):
    labels = [datetime(y, m, 1).strftime("%b-%y") for y in range(1931, 2020) for m in range(1, 13)]
    table = file(dated(labels))
    assert table.series(steps("1931-01", 1, "M")) == [1]
    assert table.series(steps("2019-12", 1, "M")) == [1068]


@pytest.mark.parametrize(
    ("header", "labels", "edges", "means"),
    [
        # 29 days of 1 and 31 days of 2
        ("month", "2024-02|2024-03", ("2024-02", "2024-04"), [91 / 60]),
        ("d", "2024-02-01|2024-02-11|2024-02-21", ("2024-02", "2024-03"), [57 / 29]),
        ("d", "2024-02-10|2024-02-20|2024-02-29", ("2024-02", "2024-03"), [57 / 29]),
        ("year;month;dekad", "2024;2;1|2024;2;2|2024;2;3", ("2024-02", "2024-03"), [57 / 29]),
        ("week", "2024-W01|2024-W02", ("2024-01-07", "2024-01-11"), [7 / 4]),
        ("year", "2023|2024", ("2023-12", "2024-01", "2024-02"), [1, 2]),
        ("d", "2024-01|2024-04|2024-07", ("2024-03", "2024-04", "2024-10"), [1, 458 / 183]),
        ("d", "2024-02", ("2024-02-03", "2024-02-04", "2024-03-01"), [1, 1]),
        ("d", "2024-01-01|2024-01-02|2024-01-09", ("2024-01-02", "2024-01-09", "2025"), [2, 3]),
        ("d", "2024-01-02|2024-01-03|2024-01-01", ("2024-01-01", "2024-01-03"), [2]),
        ("hour", "1|2", ("2024", "2025", "2026"), [1, 2]),
        ("hour", "2|1", ("2024", "2025", "2026"), [2, 1]),
        ("hours", "744|696", ("2024-01", "2024-02", "2024-03"), [1, 2]),
        ("time", "1441|1442", ("2024", "2025", "2026"), [1, 2]),
        ("time", "0|3600", ("2024", "2025", "2026"), [1, 2]),
        ("month", "Dec|Jan", ("2023-12", "2024-01", "2024-02"), [1, 2]),
    ],
)
def test_means(file, header, labels, edges, means):
    assert file(dated(labels.split("|"), header)).series(times(*edges)) == pytest.approx(means)


@settings(max_examples=40)
@given(
    st.lists(st.integers(-50, 50), min_size=2, max_size=30),
    st.sampled_from([15, 60, 1440, 10080]),
    st.data(),
)
def test_each_step_keeps_its_volume(tmp_path_factory, values, minutes, data):
    first = datetime(2023, 12, 30)
    labels = spelt("%Y-%m-%d %H:%M", first, len(values), minutes=minutes)
    table = File(tmp_path_factory.getbasetemp() / "volume.csv", dated(labels, values=values))
    cuts = sorted(data.draw(st.sets(st.integers(0, len(values) * minutes), min_size=2, max_size=9)))
    means = table.series((np.datetime64(first, "m") + np.array(cuts)).astype("datetime64[s]"))
    by_minute = np.split(np.repeat(values, minutes), cuts)[1:-1]
    assert means == pytest.approx([part.mean() for part in by_minute])


@pytest.mark.parametrize(
    ("header", "labels", "code", "words"),
    [
        ("d", "2024-01|2024-03|2024-04", "E317", "skips 2024-02, between rows 2 and 3"),
        ("d", "2024-01|2024-03", "E317", "skips 2024-02"),
        ("d", "2023-10|2023-11|2024-03", "E317", "skips 2023-12 to 2024-02"),
        ("d", "2024-01|2024-02|2024-02|2024-03", "E317", "2024-02 is repeated, in rows 3 and 4"),
        ("d", "2024-01|2024-02|2024-03|2024-03", "E317", "2024-03 is repeated"),
        ("d", "2024-01|2024-01|2024-02|2024-02|2024-03|2024-03", "E317", "where"),
        ("d", "2024-01-01|2024-02-02|2024-03-01|2024-04-01", "E317", "2024-02-02 in row 3"),
        ("d", "2023-12-15|2024-01-15|2024-02-15|2024-03-15", "E317", "first day"),
        ("year;month", "2024;11|2024;12|2024;1|2024;2|2024;3", "E317", "water year"),
        ("d", "2024-01|2024-02", "E318", "ends with 2024-02 (row 3), but is needed up to and"),
        ("d", "2024-02|2024-03|2024-04", "E318", "starts at 2024-02 (row 2)"),
        ("d", "2023-01|2023-02|2023-03", "E318", "ends with 2023-03"),
        ("d", "2024-01-01|2024-01-02|2024-01-03", "E318", "including 2024-03-31"),
        ("d", "2024-01-01 06:00", "E318", "covers no period"),
        ("n", "1|2", "E318", "2 rows without dates, but the horizon has 3 steps"),
        ("month", "Oct|Nov|Dec", "E318", "labelled `Oct`"),
        ("d", "2024-01-01|2024-02-30|2024-03-01", "E316", "`2024-02-30` in row 3"),
        ("d", "2024-01||2024-03", "E316", "row 3 of `t.csv` lacks a date"),
        ("year;month", "2023;12|;1|;2|;3", "E316", "row 3 of `t.csv` lacks a year"),
        ("d", "Jan-23|Jan-24|Jan-25", "E316", "with a year"),
        ("date", "T1 2024|T2 2024|T3 2024", "E316", 'time = "none"'),
        ("a;b", "2024-01;2023-01|2024-02;2023-02|2024-03;2023-03", "E315", 'time = "a"'),
        ("d", "01/01/2024|01/02/2024|01/03/2024", "E315", 'dates = "dmy"'),
        ("d", "24/01/01|24/01/02|24/01/03", "E315", 'dates = "ymd"'),
    ],
)
def test_faults(file, header, labels, code, words):
    fault = refusal(file(dated(labels.split("|"), header)).series, steps("2024-01", 3, "M"))
    assert fault.code == code
    assert words in f"{fault.message} {fault.help}"
    assert fault.related[0].span.file == "t.csv"


def test_arguments_settle_what_the_file_cannot(file):
    table = file(dated(["01/01/2024;2023-01", "01/02/2024;2023-02"], "a;b"))
    assert table.series(steps("2024-02", 1, "M"), time="a", dates="dmy") == [2]
    assert table.series(steps("2024-01-02", 1, "D"), time="a", dates="mdy") == [2]
    assert table.series(steps("2023-01", 1, "M"), time="b") == [1]
    assert table.series(steps("1999-01", 2, "M"), time="none") == [1, 2]


def test_values_may_have_the_name_of_a_time(file):
    table = file("data\n45300\n45200\n")
    assert table.series(steps("2024-01", 2, "M"), "data") == [45300, 45200]
    assert file("Mo\n2\n1\n").series(steps("2024-01", 2, "M"), "Mo") == [2, 1]


def test_faults_outside_the_horizon_do_not_count(file):
    table = file(dated(["2023-01", "2023-01", "2023-06", "2023-07", "2023-08", "2024-01"]))
    assert table.series(times("2023-06-16", "2023-07-16")) == [3.5]


def test_a_year_picked_by_where_is_a_case_and_not_a_date(file):
    table = file(dated(["1983;1", "1983;2", "1984;1", "1984;2"], "year;month"))
    assert table.series(steps("2030-01", 2, "M"), where={"year": "1984"}) == [3, 4]
    assert not table.tables.warnings
    assert table.series(steps("2030-10", 2, "M"), where={"year": "1984"}) == [3, 4]
    assert [warning.code for warning in table.tables.warnings] == ["W303"]


AUTUMN = [f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3)]
SPRING = [f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)]


@pytest.mark.parametrize("labels", [AUTUMN, SPRING])
def test_a_clock_change_is_refused_by_name_until_the_zone_is_given(file, labels):
    hours = steps(labels[0][:13], 4, "h")
    fault = refusal(file(dated(labels)).series, hours)
    assert "daylight saving" in fault.notes[0]
    assert "timezone" in fault.help
    assert file(dated(labels)).series(hours, timezone="Europe/Oslo") == [1, 2, 3, 4]
    assert file(dated(labels[::-1])).series(hours, timezone="Europe/Oslo") == [4, 3, 2, 1]


def test_offsets_make_one_clock(file):
    labels = [f"{time}+0{offset}:00" for time, offset in zip(AUTUMN, "2211", strict=True)]
    table = file(dated(labels))
    assert table.series(steps("2024-10-27T00", 4, "h"), utc_offset="+01:00") == [1, 2, 3, 4]
    assert not table.tables.warnings
    assert table.series(steps("2024-10-27T01", 4, "h")) == [1, 2, 3, 4]
    assert "UTC+02:00" in table.tables.warnings[0].message


def test_utc_is_moved_to_the_model_clock(file):
    table = file(dated(spelt("%Y-%m-%dT%H:%M:%SZ", datetime(2024, 7, 1), 9, hours=1)))
    assert table.series(steps("2024-07-01T02", 1, "h"), timezone="Europe/Oslo") == [1]
    assert table.series(steps("2024-07-01T00", 1, "h"), utc_offset="-03:30") == [4.5]


def test_local_midnights_stay_calendar_days(file):
    labels = ["2024-03-30T00:00+01:00", "2024-03-31T00:00+01:00", "2024-04-01T00:00+02:00"]
    assert file(dated(labels)).series(steps("2024-03-30", 3, "D")) == [1, 2, 3]


def test_history_reaches_back_as_far_as_asked(file):
    table = file(dated(spelt("%Y-%m-%d %H:%M", datetime(2024, 1, 1), 6, hours=1)))
    start = np.datetime64("2024-01-01T04:00")
    edges, flows = table.tables.history(table.query("flow"), start, 1.5)
    assert (edges.tolist(), flows.tolist()) == ([-2, -1, 0], [3, 4])
    assert refusal(table.tables.history, table.query("flow"), start, 4.5).code == "E318"
    undated = file("flow\n1\n")
    assert refusal(undated.tables.history, undated.query("flow"), start, 1).code == "E318"


@pytest.mark.parametrize(
    "label",
    [
        *("Di, 05.03.2024", "Dienstag, 5. März 2024", "Tue 2024-03-05", "05.03.2024 (Di)"),
        *("mardi 5 mars 2024", "mar 05/03/2024", "terça-feira, 5 de março de 2024"),
        *("2024年3月5日 星期二", "Tuesday, March 5, 2024", "Tue Mar 5 2024", "5 Mar 2024"),
    ],
)
def test_weekdays_are_passed_over(file, label):
    assert file(dated([label])).series(steps("2024-03-05", 1, "D"), dates="dmy") == [1]


def test_chinese_dekads_and_quarters(file):
    dekads = file(dated(["2024年1月下旬", "2024年2月上旬", "2024年2月中旬"]))
    assert dekads.series(times("2024-02-01", "2024-02-11", "2024-02-21")) == [2, 3]
    quarters = file(dated(["2023Q4", "2024Q1", "2024Q2"]))
    assert quarters.series(steps("2024-03", 2, "M")) == [2, 3]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Hour Ending", "2024-01-01 {end:02}:00"),
        ("interval_end", "1/1/2024 {end}:00"),
        ("Datum;bis", "01.01.2024;{end:02}:00 Uhr"),
        ("Date;HE", "2024-01-01;{end}"),
        ("end;start", "2024-01-01 {end:02}:00;2024-01-01 {start:02}:00"),
        ("start - end", "2024-01-01 {start:02}:00 - 2024-01-01 {end:02}:00"),
        ("Date;Hours", "2024-01-01;{start:02}\xa0-\xa0{end:02}"),
        ("weekend", "2024-01-01 {start:02}:00"),
    ],
)
def test_hours_named_by_their_end(file, header, pattern):
    table = file(dated([pattern.format(start=n, end=n + 1) for n in range(5)], header))
    assert table.series(steps("2024-01-01T01", 2, "h")) == [2, 3]


def test_weeks_named_by_their_last_day(file):
    table = file(dated(["2024-01-07", "2024-01-14", "2024-01-21"], "week ending"))
    assert table.series(steps("2024-01-08", 2, "D", 7)) == [2, 3]


def test_months_in_an_unknown_language_are_not_ignored(file):
    table = file(dated(["luty 2024", "marzec 2024", "kwiecień 2024"], "okres"))
    assert refusal(table.series, steps("2024-01", 3, "M")).code == "E316"
    assert table.series(steps("2024-02", 3, "M"), time="none") == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("MESS_DATUM", ["20240131", "20240201", "20240202"]),
        ("YYYYMMDD", ["20240131", "20240201", "20240202"]),
        ("Start Date", ["45322", "45323", "45324"]),
        ("Y;M;D", ["2024;1;31", "2024;2;1", "2024;2;2"]),
        ("year;doy", ["2024;31", "2024;32", "2024;33"]),
        ("year;dekad", ["2024;3", "2024;4", "2024;5"]),
        ("月份", ["2024.1", "2024.2", "2024.3"]),
        ("年;月", ["2024;一月", "2024;二月", "2024;三月"]),
    ],
)
def test_dates_that_look_like_numbers(file, header, labels):
    assert file(dated(labels, header)).series(steps("2024-02-01", 1, "D")) == [2]


def test_a_day_beyond_its_year(file):
    table = file(dated(["2023;365", "2023;366"], "year;doy"))
    assert refusal(table.series, steps("2023-12-31", 2, "D")).code == "E316"


@pytest.mark.parametrize(
    ("start", "weeks", "warned"),
    [("2024-12-23", [52, 1], False), ("2027-01-04", [1, 2], False), ("2024-01-01", [14, 15], True)],
)
def test_numbers_of_weeks_are_held_against_the_steps(file, start, weeks, warned):
    table = file(dated(weeks, "week"))
    assert table.series(steps(start, 2, "D", 7)) == [1, 2]
    assert [warning.code for warning in table.tables.warnings] == ["W303"] * warned
