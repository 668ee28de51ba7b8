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
