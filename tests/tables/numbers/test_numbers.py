from dataclasses import replace

import pytest

from tests.tables.asking import refusal, steps


def column(file, cells, delimiter=";", beside="1"):
    rows = (f'{beside}{delimiter}"{cell}"\n' for cell in cells)
    return file(f"n{delimiter}flow\n" + "".join(rows))


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["12,5", "1.234"], ";", [12.5, 1234]),
        (["12.5", "1,234"], ",", [12.5, 1234]),
        (["0,125", "1,234"], ";", [0.125, 1.234]),
        (["1234.567", "1.234"], ";", [1234.567, 1.234]),
        (["1,234,567", "1,234"], ",", [1234567, 1234]),
        (["1.234.567", "1.234"], ";", [1234567, 1234]),
        (["1.234,5", "-1.234,50"], ";", [1234.5, -1234.5]),
        (["433", "1,350", "2,098"], ",", [433, 1350, 2098]),
        (["433", "1.350", "2.098"], ";", [433, 1350, 2098]),
        (["433", "1.350"], ",", [433, 1.35]),
        (["890", "891.250"], "\t", [890, 891.25]),
        (["1.234", "2.345"], "\t", [1.234, 2.345]),
        (["1 234,5", "1\u202f234", "1'234.5", "1’234"], ";", [1234.5, 1234, 1234.5, 1234]),
        (["1.234E+03", "1,5e-1", "+.5", "5."], ";", [1234, 0.15, 0.5, 5]),
        (["−3", "１２．５", "7 # estimated"], ",", [-3, 12.5, 7]),
        (["-99", "-4", "999"], ",", [-99, -4, 999]),
        (["9999", "8000"], ",", [9999, 8000]),
    ],
)
def test_spellings(file, cells, delimiter, values):
    assert column(file, cells, delimiter).series(steps("2024-01", len(cells), "M")) == values


def test_another_column_may_show_the_decimal_mark(file):
    assert column(file, ["1,234"], beside="0,5").columns("flow") == [[1.234]]
    assert column(file, ["1,234"], beside="0.5").columns("flow") == [[1234]]


@pytest.mark.parametrize(
    ("cells", "delimiter", "with_point", "with_comma"),
    [
        (["1,234"], ",", 1234, 1.234),
        (["1,234", "5"], "\t", 1234, 1.234),
        (["1.234"], ";", 1.234, 1234),
        (["1.234", "433"], "\t", 1.234, 1234),
    ],
)
def test_a_true_ambiguity_needs_an_argument(file, cells, delimiter, with_point, with_comma):
    table = column(file, cells, delimiter)
    fault = refusal(table.columns, "flow")
    assert fault.code == "E315"
    assert 'decimal = ","' in fault.help
    assert table.columns("flow", decimal=".")[0][0] == with_point
    assert table.columns("flow", decimal=",")[0][0] == with_comma


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        *((cell, "E313") for cell in ("", "n/a", "NaN", "-", "#DIV/0!", "#N/A", "inf", "1e999")),
        *((cell, "E313") for cell in ("-9999", "-999.0", "-99", "9999", "-32768", "9.97e36")),
        *((cell, "E314") for cell in ("about 5", "5 m3/s", "(5)", "<1", "1_0", "10²", "1,23,4")),
    ],
)
def test_a_cell_without_a_value_names_row_and_date(file, cell, code):
    table = file(f"flow;date\n4;2024-01-01\n{cell};2024-01-02\n6;2024-01-03\n")
    fault = refusal(table.series, steps("2024-01-01", 3, "D"))
    assert fault.code == code
    assert "row 3 of `t.csv` (2024-01-02)" in fault.message
    assert table.series(steps("2024-01-03", 1, "D")) == [6]


def test_the_missing_value_mark_can_be_stated(file):
    table = column(file, ["-9999", "-1"])
    assert table.columns("flow", missing="none") == [[-9999, -1]]
    assert "`-1` in row 3" in refusal(table.columns, "flow", missing="-1").message


def test_one_mark_does_not_vouch_for_another(file):
    assert "`-999` in row 3" in refusal(column(file, [5, -999, -9999]).columns, "flow").message


def test_a_curve_may_end_at_nines(file):
    assert column(file, ["0", "500", "99999"]).columns("flow") == [[0, 500, 99999]]


GAUGED = [159.8, 169.3, 173.6, 185.4, 169.2, 183.8, 112.3, 140.1, 131.9]


def amid(file, value, others=GAUGED, above="", **fields):
    cells = [*others[:4], value, *others[4:]]
    table = file(above + "flow\n" + "\n".join(map(str, cells)))
    return table.tables.profile(replace(table.query("flow"), **fields))[4]


@pytest.mark.parametrize(
    "mark",
    [
        *(-777, -888.8, -901, -902, -7999, -9998, -9990, -1, -9, -2000, -123456),
        *(8888, 6999, 9998, 999, 65535, 998877, 2147483647, 424242),
    ],
)
def test_marks_of_loggers_and_agencies(file, mark):
    assert "missing-value mark" in refusal(amid, file, mark).message
    assert amid(file, mark, options={"missing": "none"}) == mark


@pytest.mark.parametrize("size", [100, 2000])
def test_nines_among_large_flows_are_told_by_their_neighbours(file, size):
    record = [round(flow * size) for flow in GAUGED] + [98_000]
    assert refusal(amid, file, 99999, record).code == "E313"
    assert amid(file, 99999, [flow * 600 for flow in GAUGED]) == 99999


@pytest.mark.parametrize(
    ("value", "others", "is_price"),
    [
        (-12.4, GAUGED, False),
        (-120, GAUGED, False),
        (-1, [5.5, 3.1, 0.4, 2.2, 8, 9.3], False),
        (-777, [*GAUGED, -310.5], False),
        (999, [50, 60, 80, 100, 120], False),
        (777, GAUGED, False),
        (3456, GAUGED, False),
        (1_000_000, GAUGED, False),
        (-1, GAUGED, True),
        (-500, GAUGED, True),
        (-1000, GAUGED, True),
        (-111.11, GAUGED, True),
        (2999, GAUGED, True),
        (17500, GAUGED, True),
    ],
)
def test_negative_inflows_floods_and_price_spikes_are_real(file, value, others, is_price):
    assert amid(file, value, others, is_price=is_price) == value


def test_a_note_may_state_the_mark(file):
    assert refusal(amid, file, -2, above="# missing values are -2.0\n").code == "E313"
    assert amid(file, 0, above="# missing values: 0\n") == 0


def test_three_decimals_in_every_row_beside_iso_dates(file):
    rows = "date;flow\n2001-03-01;39.004\n2001-03-02;57.933\n"
    days = steps("2001-03-01", 2, "D")
    assert file(rows).series(days) == [39.004, 57.933]
    assert refusal(file(rows + "2001-03-03;98\n").series, days).code == "E315"
