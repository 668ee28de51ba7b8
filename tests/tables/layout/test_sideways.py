"""Time across the columns, names in two rows, and no names at all."""

from calendar import month_abbr, monthrange

import pytest

from tests.tables.asking import refusal, steps, workbook

MONTHS = list(month_abbr)[1:]
WINTER, TURN = steps("2023-12", 3, "M"), steps("2023-02-27", 3, "D")


def text(*rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def years(*labels, extra=()):
    """The value of March 2024 is 2403."""
    return [
        [label, *(y * 100 + m for m in range(1, 13)), *extra] for y, label in enumerate(labels, 23)
    ]


def days(year, month, filler=""):
    """The value of 5 March is 305."""
    return [month * 100 + d if d <= monthrange(year, month)[1] else filler for d in range(1, 32)]


def yearbook(year):
    columns = [days(year, month, "-") for month in range(1, 13)]
    return [["Day", *MONTHS], *zip(range(1, 32), *columns, strict=True), ["Mean", *[1] * 12]]


BY_MONTH = {
    "title": text(["Flow"], ["Year", *MONTHS, "Mean"], *years(2023, 2024, extra=[9])),
    "padded title": text(["flow", *[""] * 12], ["Year", *MONTHS], *years(2023, 2024)),
    "long title": text(["# Mean flow, m3/s"], ["Ano", *range(1, 13)], *years(2023, 2024), mark=";"),
    "corner": text(["flow", *MONTHS], *years(2023, 2024), ["Mean", *[1] * 12]),
    "spaces": text(["Monthly flow"], ["YEAR", *MONTHS], *years(2023, 2024), mark="  "),
    "stem": text(["year", *(f"flow_{m}" for m in MONTHS)], *years(2023, 2024)),
    "workbook": workbook(
        Notes=[["a", "b"]], A=[["flow"], [], ["Year", *MONTHS], *years(2023, 2024)]
    ),
    "stations": text(
        ["station", "year", *MONTHS],
        *(["other", year, *[0] * 12] for year in (2023, 2024)),
        *(["flow", *row] for row in years(2023, 2024)),
    ),
    "blocks": text(
        *(["Level"], ["Year", *MONTHS], [2023, *[0] * 12], [2024, *[0] * 12]),
        *(["Flow"], ["Year", *MONTHS], *years(2023, 2024)),
    ),
    "water year": text(
        ["Flow"], ["WY", *MONTHS[9:], *MONTHS[:9]], [2024, 0, 0, 2312, 2401, 2402, *[0] * 7]
    ),
    "years across": text(
        ["Flow"],
        ["", 2022, 2023, 2024],
        *([m, 0, 2301 + n, 2401 + n] for n, m in enumerate(MONTHS)),
    ),
    "dates across": text(
        ["Forecast"],
        ["name", "unit", "lat", "2023-12", "2024-01", "2024-02"],
        ["other", "m3/s", 61.5, 0, 0, 0],
        ["flow", "m3/s", 60.1, 2312, 2401, 2402],
    ),
    "bare months": text(["", "Dec", "Jan", "Feb"], ["flow", 2312, 2401, 2402], ["other", 0, 0, 0]),
    "two rows of time": text(
        ["year", 2023, 2024, 2024], ["month", 12, 1, 2], ["flow", 2312, 2401, 2402]
    ),
    "years over months": text(
        ["", 2023, 2024, ""], ["", "Dec", "Jan", "Feb"], ["flow", 2312, 2401, 2402], ["b", 0, 0, 0]
    ),
    "initials": text(["flow"], ["Year", *"JFMAMJJASOND"], *years(2023, 2024)),
    "details above": "Gauge:;Mill\n2023-12;2312\n2024-01;2401\n2024-02;2402\n",
    "no header": text(["2023-12", 2312], ["2024-01", 2401], ["2024-02", 2402]),
    "title alone": text(["flow"], ["2023-12", 2312], ["2024-01", 2401], ["2024-02", 2402]),
    "bare numbers": text([2312], [2401], [2402]),
    "bare parts": text(
        *(
            [1013500, y, m, 1, y % 100 * 100 + m, "A"]
            for y, m in [(2023, 12), (2024, 1), (2024, 2)]
        ),
        mark=" ",
    ),
    "in quotes": '"month;""flow"""\n"2023-12;2312,0"\n"2024-01;2401,0"\n"2024-02;2402,0"\n',
    "in quotes, padded": '"month,flow";;\n"2023-12,2312";;\n"2024-01,2401";;\n"2024-02,2402";;\n',
    "in one column": workbook(
        A=[["month,flow"], ["2023-12,2312"], ["2024-01,2401"], ["2024-02,2402"]]
    ),
}


@pytest.mark.parametrize("name", BY_MONTH)
def test_months(file, name):
    table = file(BY_MONTH[name])
    assert table.series(WINTER) == [2312, 2401, 2402]
    assert not table.tables.warnings


BY_DAY = {
    "numbered names": text(
        [
            "id",
            "date",
            "max",
            *(f"Flow{d:02}{flag}" for d in range(1, 32) for flag in ("", "Status")),
        ],
        *([7, f"2023-0{m}-01", 9, *(c for v in days(2023, m) for c in (v, 1))] for m in (3, 2)),
    ),
    "filled with marks": text(
        ["flow"],
        ["year", "month", *range(1, 32)],
        *([2023, m, *days(2023, m, -9999)] for m in (2, 3)),
    ),
    "yearbook": text(["Flow in 2023"], *yearbook(2023), ["2024"], *yearbook(2024)),
    "days down": text(
        ["flow"],
        ["Year", "Day", *MONTHS],
        *([y, *r] for y in (2023, 2024) for r in yearbook(y)[1:-1]),
    ),
}


@pytest.mark.parametrize("name", BY_DAY)
def test_days(file, name):
    assert file(BY_DAY[name]).series(TURN) == [227, 228, 301]


@pytest.mark.parametrize(
    "spell",
    [
        str,
        "H{}".format,
        "HE {:02}".format,
        "{:02}:00".format,
        lambda n: n - 1,
        lambda n: f"{n - 1:02}-{n:02}",
    ],
)
def test_hours(file, spell):
    hours, edges = range(1, 25), steps("2024-02-13T22", 3, "h")
    across = [["flow"], ["Date", *map(spell, hours), "Avg"]]
    across += [[f"2024-02-{d}", *(100 * d + h for h in hours), 0] for d in (14, 13)]
    down = [
        ["flow"],
        ["Hour", "13.02.2024", "14.02.2024"],
        *([spell(h), 1300 + h, 1400 + h] for h in hours),
    ]
    assert (
        file(text(*across)).series(edges) == file(text(*down)).series(edges) == [1323, 1324, 1401]
    )


@pytest.mark.parametrize(
    ("labels", "day", "cells"),
    [
        ([1, 2, "3A", "3B", *range(4, 25)], "2024-10-27", range(1, 26)),
        ([1, 2, "3A", "3B", *range(4, 25)], "2024-03-31", [1, 2, "", "", *range(3, 24)]),
        ([1, 2, "3A", "3B", *range(4, 25)], "2024-05-01", [1, 2, 3, "", *range(4, 25)]),
        (range(1, 26), "2024-10-27", range(1, 26)),
        (range(1, 26), "2024-03-31", [*range(1, 24), "", ""]),
    ],
)
def test_hours_across_on_the_days_that_clocks_change(file, labels, day, cells):
    table = file(text(["flow"], ["Day", *(f"Hour {label}" for label in labels)], [day, *cells]))
    values = [cell for cell in cells if cell]
    assert table.series(steps(day, len(values), "h"), timezone="Europe/Berlin") == values


def test_a_title_may_give_the_date_of_the_hours(file):
    table = file(text(["2024-02-13"], ["Node", *range(1, 25)], ["flow", *range(1, 25)]))
    assert table.series(steps("2024-02-13T22", 2, "h")) == [23, 24]


def test_a_fault_points_at_the_cell_in_the_file(file):
    fault = refusal(file(BY_MONTH["title"].replace("2401", "n/a")).series, WINTER)
    assert (fault.code, fault.related[0].span.line, fault.related[0].span.column) == ("E313", 4, 6)


def test_a_name_that_the_table_lacks_takes_its_only_series_with_a_warning(file):
    table = file(text(["Year", *MONTHS], *years(2023, 2024)))
    assert table.series(WINTER) == [2312, 2401, 2402]
    assert [warning.code for warning in table.tables.warnings] == ["W303"]


@pytest.mark.parametrize(
    ("content", "name", "code", "words"),
    [
        (BY_MONTH["dates across"], "flwo", "E311", "did you mean `flow`"),
        (BY_MONTH["stem"], "level", "E311", "no column `level`"),
        (BY_MONTH["water year"].replace("WY", "Year"), "flow", "E317", "water_year"),
        (BY_MONTH["spaces"].replace("2401", ""), "flow", "E312", "12 cells"),
        (BY_MONTH["title"].replace("2401", "24,01"), "flow", "E312", "15 cells"),
        ("date,site,q\n2024-01,flow,1\n2024-02,flow,2\n", "flow", "E311", 'where "site" = "flow"'),
        (",level\n2023-12,1\n2024-01,2\n2024-02,3\n", "flow", "E311", "`level`"),
        ("month,level\n# a\n2023-12,1\n2024-01,2\n", "flow", "E311", "`level`"),
        ("007,7\n1,3\n2,4\n", "flow", "E311", "no column `flow`"),
        ("1983\n1\n2\n", "1984", "E311", "no column `1984`"),
        ("2023-12,1,4\n2024-01,2,5\n2024-02,3,6\n", "flow", "E311", "`column 3`"),
    ],
)
def test_faults(file, content, name, code, words):
    fault = refusal(file(content).series, WINTER, name)
    assert (fault.code, words in f"{fault.message} {fault.help}") == (code, True)


def test_rows_of_stations_are_the_series_of_their_table(file):
    table = file(BY_MONTH["dates across"])
    assert table.tables.series_names(table.query()) == ["other", "flow"]


def test_columns_without_names_go_by_their_number(file):
    assert file("2023-12,1,4\n2024-01,2,5\n2024-02,3,6\n").series(WINTER, "column 3") == [4, 5, 6]


def test_a_curve_may_lie_in_rows(file):
    assert file("storage,1,2,3,\nlevel,5,7,8,\n").columns("storage", "level") == [
        [1, 2, 3],
        [5, 7, 8],
    ]


@pytest.mark.parametrize(
    "above",
    [
        "Date,Upper,,,Lower,,",
        "Date,,Upper,,,Lower,",
        "Date,Upper,Upper,Upper,Lower,Lower,Lower",
    ],
)
def test_names_over_several_columns(file, above):
    table = file(f"{above}\n{',level,flow (m3/s),spill' * 2}\n20240101,1,2,3,4,5,6\n")
    day = steps("2024-01-01", 1, "D")
    names = ["Upper level", "Upper.spill", "Lower level", "flow Lower", "Lower flow (m3/s)"]
    assert [table.series(day, name) for name in names] == [[1], [3], [4], [5], [5]]
    assert refusal(table.series, steps("2024-01-02", 1, "D"), "Upper level").code == "E318"
