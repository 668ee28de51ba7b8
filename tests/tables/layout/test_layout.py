"""Encodings, delimiters, headers and sheets."""

import gzip
import pickle
import subprocess
import sys
from datetime import datetime, time

import pytest

from hydrodsl.tables import source
from tests.tables.asking import MODEL_LINE, refusal, steps, workbook

QUARTER = steps("2024-01", 3, "M")
CLEAN = "month,flow\n2024-01,12.5\n2024-02,7\n2024-03,-3\n"
ROWS = CLEAN.partition("\n")[2]
FLOWS = [12.5, 7, -3]

ORDINARY = {
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "aligned": "month     flow\n2024-01   12.5\n2024-02    7\n2024-03   -3\n",
    "markdown": "| month | flow |\n|---|--:|\n| 2024-01 | 12.5 |\n| 2024-02 | 7 |\n|2024-03|-3|",
    "fenced": f"```csv\n{CLEAN}```\n",
    "quoted": '"month", "flow"\n"2024-01", "12.5"\n"2024-02", "7"\n"2024-03" , "-3"\n',
    "title": f"Inflow, by month; provisional\n\n{CLEAN}",
    "title is the name": f"flow,\n,\n{CLEAN}",
    "details": f"Series,flow\nArea,1234\nExported,2024-05-01\n\n{CLEAN}",
    "comments": f'# 5" gauge,"a\n{CLEAN}'.replace("2024-02", "# estimated\n\n,\n2024-02"),
    "commented header": f"# {CLEAN}",
    "header case": f" Month , FLOW\u00a0\n{ROWS}",
    "unnamed dates": f",flow\n{ROWS}",
    "units": f"month,flow\n,m3/s\n{ROWS}",
    "groups": f",Gauge 7\n{CLEAN}",
    "total": f"{CLEAN}Total,16.5\n\nSource: yearbook 2024\n",
    "footnote": f"{CLEAN}1) provisional\n",
    "unlabelled total": f"{CLEAN},16.5\n",
    "joined exports": CLEAN.replace("2024-03", "month,flow\n2024-03"),
    "notes": 'month,flow,note\n2024-01,12.5,"ice;\nthaw"\n2024-02,7,a;b\n2024-03,-3\n',
    "commas in names": "month, end;flow;a, b, c\n2024-01;12,5;1,5\n2024-02;7;1,5\n2024-03;-3;1,5",
    "one column": "flow\n12,5\n7\n−3\n",
    "one column with a total": "flow,x\n12.5,\n7,\n-3,\n,9\n",
    "no dates": "n,flow\n1,12.5\n2,7\n3,-3\nSum,16.5\n",
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(file, name):
    table = file(ORDINARY[name])
    assert table.series(QUARTER) == FLOWS
    assert not table.tables.warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Tørdal", "cp1252"),
        ("Włocławek", "cp1250"),
        ("Barajı", "cp1254"),
        ("Братск", "cp1251"),
        ("Братск", "cp866"),
        ("小湾", "gb18030"),
        ("一", "gb18030"),
        ("黒部", "cp932"),
        ("소양", "cp949"),
        ("Água", "mac_roman"),
    ],
)
def test_the_name_asked_for_settles_the_code_page(file, name, encoding):
    assert file(CLEAN.replace("flow", name).encode(encoding)).series(QUARTER, name) == FLOWS
    long = file(f"plant,x\nOther,1\n{name},2\n".encode(encoding))
    assert long.columns("x", where={"plant": name}) == [[2]]


def test_accents_match_however_they_are_stored(file):
    assert file(CLEAN.replace("flow", "A\u0301gua")).series(QUARTER, "água") == FLOWS


def test_case_counts_where_it_tells_columns_apart(file):
    assert file("q,Q\n1,2\n").columns("Q", "q") == [[2], [1]]


def test_a_station_number_may_name_a_column(file):
    table = file("date,14138850,7\n2024-01,1,2\n2024-02,3,4\n2024-03,5,6\n")
    assert table.series(QUARTER, "14138850") == [1, 3, 5]
    assert refusal(table.series, QUARTER, "3").code == "E311"


def test_curves_side_by_side_may_differ_in_length(file):
    table = file("v,z,q,t\n1,10,0,5\n2,20,9,6\n3,30,,\n")
    assert table.columns("q", "t") == [[0, 9], [5, 6]]


def test_an_underscore_is_a_space(file):
    assert file("Storage Hm3\n5\n").columns("storage_hm3") == [[5]]


@pytest.mark.parametrize(
    ("other", "warned"),
    [
        ("Uper 1", True),
        ("", True),
        ('"Upper 1\nold"', True),
        ("<b>Upper 1</b>", True),
        ("Upper 2", False),
    ],
)
def test_a_row_left_out_by_a_slip_draws_a_warning(file, other, warned):
    table = file(f"plant,x\nUpper 1,1\nUpper 1,2\n{other},3\nLower,4\n")
    assert table.columns("x", where={"plant": "Upper 1"}) == [[1, 2]]
    assert [warning.code for warning in table.tables.warnings] == ["W303"] * warned


def test_a_refreshed_copy_sees_a_changed_file(file):
    table = file("x\n1\n")
    assert table.columns("x") == [[1]]
    table.path.write_text("x\n2\n")
    table.tables = table.tables.refreshed()
    assert table.columns("x") == [[2]]


def test_where_keeps_matching_rows(file):
    table = file("plant,year,x\nUpper,1983,1\nLower,1983,2\n upper ,1984.0,3\n")
    assert table.columns("x", where={"Plant": "Upper"}) == [[1, 3]]
    assert table.columns("x", where={"plant": "Upper", "year": "1984"}) == [[3]]
    assert refusal(table.columns, "x", where={"plant": "Lower", "year": "1984"}).code == "E311"


@pytest.mark.parametrize(
    ("content", "column", "arguments", "code", "words"),
    [
        (CLEAN, "flwo", {}, "E311", "did you mean `flow`?"),
        ("Title\n" + CLEAN.replace("flow", "Flow (m3/s)"), "flow", {}, "E311", "`Flow (m3/s)`?"),
        (CLEAN, "price", {}, "E311", "its columns are `month` and `flow`"),
        ("2024-01,1,2\n2024-02,3,4\n", "flow", {}, "E311", "add a row of column names"),
        ("p,x\nUpper,1\n", "x", {"where": {"p": "Uper"}}, "E311", "did you mean `Upper`?"),
        ("p,x\nA,1\n,2\nB,3\n,4\n", "x", {"where": {"p": "A"}}, "E313", "unmerge"),
        ("p,x\nA,n/a\nA,2\n", "x", {"where": {"p": "A"}}, "E313", "row 2"),
        ("p,x\nBig Lake,1\nBig Lake,n/a\n", "x", {}, "E313", "row 3"),
        ("x,x\n1,2\n", "x", {}, "E312", "2 columns named `x`"),
        ("", "x", {}, "E312", "holds no table"),
        ("x,y\n", "x", {}, "E312", "no rows"),
        ("x,y\n1,2\n2,3,5\n", "y", {}, "E312", "row 3 of `t.csv` has 3 cells"),
        ("x,y,z\n1,2,3\n2,3\n4,5,6\n", "y", {}, "E312", "row 3 of `t.csv` has 2 cells"),
        (
            'x,y,n\n1,2,"a\n2,3,b\n3,4,"c\n4,5,d',
            "y",
            {},
            "E312",
            "row 2 of `t.csv` is never closed",
        ),
        ("x,y\n1,2\nPlant B,\nx,y\n3,4\n", "x", {}, "E314", "`Plant B` in row 3"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "x", {}, "E301", "damaged"),
        (b"PK\x03\x04 cut", "x", {}, "E301", "damaged"),
        (CLEAN.encode("utf-16")[:-1], "flow", {}, "E303", "line 4"),
        (CLEAN, "flow", {"sheet": "A"}, "E310", "text file"),
        (CLEAN, "flow", {"encoding": "hex"}, "E310", "text encoding"),
        (CLEAN, "flow", {"timezone": "../Oslo"}, "E310", "Europe/Oslo"),
        (CLEAN, "flow", {"decimals": ","}, "E310", "did you mean `decimal`?"),
    ],
)
def test_a_fault_is_named_at_the_model_line(file, content, column, arguments, code, words):
    fault = refusal(file(content).columns, column, **arguments)
    assert (fault.code, fault.span) == (code, MODEL_LINE)
    assert words in f"{fault.message} {fault.help}"


def test_a_fault_points_at_its_cell(file):
    fault = refusal(file('Title\n\nx;"a;b";y\n1;"1;1"; 1x\n').columns, "y")
    place = fault.related[0].span
    assert (place.file, place.line, place.column, place.length) == ("t.csv", 4, 10, 2)


CELLS = [["month", "flow"], *([datetime(2024, m, 1), v] for m, v in enumerate(FLOWS, 1))]


def test_the_sheet_with_the_column_is_found(file):
    book = file(workbook(Notes=[["Read me"]], Inflow=[["Title"], [], *CELLS]), "t.xlsx")
    assert book.series(QUARTER) == FLOWS
    assert "did you mean `flow`" in refusal(book.series, QUARTER, "flwo").help
    assert "did you mean `Inflow`" in refusal(book.series, QUARTER, sheet="Inflw").help


def test_two_sheets_with_the_column_need_a_choice(file):
    book = file(workbook(Wet=CELLS, Dry=[["flow"], [1], [2], [3]]), "t.xlsx")
    fault = refusal(book.series, QUARTER)
    assert fault.code == "E315"
    assert 'sheet = "Wet"' in fault.help
    assert book.series(QUARTER, sheet="dry") == [1, 2, 3]


def test_a_number_cell_is_never_read_by_a_decimal_mark(file):
    book = file(workbook(A=[["x"], [1.234], ["2,5"], [1e-7]]), "t.xlsx")
    assert book.columns("x") == book.columns("x", decimal=",") == [[1.234, 2.5, 1e-7]]


def test_time_cells_may_drift_or_stand_apart(file):
    drifting = [[datetime(2024, 1, 1), 1], [datetime(2024, 1, 1, 0, 59, 59, 990_000), 2]]
    apart = [[datetime(2024, 1, 1), time(hour), hour + 1] for hour in range(2)]
    book = file(workbook(A=[["t", "flow"], *drifting], B=[["d", "t", "flow"], *apart]), "t.xlsx")
    for sheet in "AB":
        assert book.series(steps("2024-01-01", 2, "h"), sheet=sheet) == [1, 2]


def test_a_formula_without_a_value_is_refused(file):
    fault = refusal(file(workbook(A=[["x", "y"], [1, "=A2"], [2, 3]]), "t.xlsx").columns, "y")
    assert (
        fault.message
        == "`y` has a formula that was never computed in row 2 of sheet `A` of `t.xlsx`"
    )


def test_a_file_is_read_and_split_once(file, monkeypatch):
    calls, split = [], source.split
    monkeypatch.setattr(source, "split", lambda *given: calls.append(1) or split(*given))
    table = file("month,a,b\n2024-01,1,2\n2024-02,3,4\n2024-03,5,6\n")
    assert table.series(QUARTER, "a") == [1, 3, 5]
    table.path.unlink()
    assert table.series(QUARTER[1:], "b") == [4, 6]
    assert table.columns("a", where={"b": "4"}) == [[3]]
    assert len(calls) == 1


@pytest.mark.parametrize("content", [CLEAN, workbook(A=CELLS)], ids=["csv", "xlsx"])
def test_a_pickled_copy_needs_no_disk(file, content, monkeypatch, tmp_path):
    table = file(content)
    table.series(QUARTER)
    packed = pickle.dumps(table.tables)
    table.path.unlink()
    monkeypatch.chdir(tmp_path.parent)
    table.tables = pickle.loads(packed)
    assert table.series(QUARTER[1:]) == FLOWS[1:]
    assert table.tables.paths == (str(tmp_path / "t.csv"),)


def test_csv_needs_no_workbook_library(file):
    file(CLEAN)
    code = (
        "import sys; from hydrodsl.tables import *; Tables().columns(Query('t.csv', ('flow',)));"
        "sys.exit(bool({'openpyxl', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_merged_header_is_not_its_first_column(file):
    table = file(",flow,,other\nmonth,least,mean,x\n2024-01,1,2,3\n2024-02,1,2,3\n2024-03,1,2,3\n")
    assert "stands above several columns" in refusal(table.series, QUARTER).message
    assert table.series(QUARTER, "mean") == [2, 2, 2]
    assert table.series(QUARTER, "other") == [3, 3, 3]


def test_tables_one_below_the_other(file):
    table = file(CLEAN + "\nmonth,other\n2024-01,1\n2024-02,2\n2024-03,3\n")
    assert (table.series(QUARTER), table.series(QUARTER, "other")) == (FLOWS, [1, 2, 3])
