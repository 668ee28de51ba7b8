"""The questions besides a plain series or curve: other years, members, records and cells."""

from dataclasses import replace
from datetime import date, timedelta
from math import nan
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hydrodsl.tables import Query, Tables
from tests.tables.asking import refusal, steps, times

DAYS = [date(2003, 1, 1) + timedelta(n) for n in range(1096)]
RECORD = "date,flow\n" + "".join(f"{day},{day:%y%m%d}\n" for day in DAYS)


def ask(table, edges, **fields):
    return table.tables.series(replace(table.query("flow"), **fields), edges).tolist()


@pytest.mark.parametrize(
    ("start", "year", "days"),
    [
        ("2024-02-28", 2003, [30228, 30228, 30301]),
        ("2024-02-28", 2004, [40228, 40229, 40301]),
        ("2025-02-28", 2004, [40228, 40301, 40302]),
        ("2024-02-29", 2005, [50228, 50301, 50302]),
        ("2025-02-26", 2004, [40226, 40227, 40228]),
        ("2025-12-31", 2003, [31231, 40101, 40102]),
    ],
)
def test_a_year_moves_the_record_by_the_calendar(file, start, year, days):
    assert ask(file(RECORD), steps(start, 3, "D"), year=year) == days


def test_months_keep_their_values_in_another_year(file):
    table = file("month,flow\n2004-01,1\n2004-02,2\n2004-03,3\n2004-04,4\n")
    assert ask(table, steps("2025-01", 3, "M"), year=2004) == [1, 2, 3]
    assert ask(table, times("2025-02-28", "2025-03-02"), year=2004) == [2.5]
    fault = refusal(ask, table, steps("2025-01", 5, "M"), year=2004)
    assert "2004-05" in fault.message
    assert "year = 2004" in fault.notes[0]


def test_the_usual_year_moves_only_a_table_that_has_it(file):
    day = steps("2005-06-01", 1, "D")
    assert ask(file(RECORD), day, usual_year=2003) == [30601]
    assert ask(file(RECORD), day, usual_year=1983) == [50601]
    assert ask(file(RECORD), day, usual_year=2003, year=2004) == [40601]
    assert ask(file("flow\n7\n"), day, usual_year=2003) == [7]
    assert refusal(ask, file("flow\n7\n"), day, year=2003).code == "E318"


def test_the_past_moves_with_the_year(file):
    table = file(RECORD)
    query = replace(table.query("flow"), year=2004)
    assert table.tables.history(query, np.datetime64("2025-01-01"), 24)[1].tolist() == [31231]


def test_a_member_is_one_of_the_columns_that_share_a_name(file):
    table = file("GMT,flow,flow,other,flow\n,QINE,QINE,QINE,QINE\n2025-01-01,1,2,3,4\n")
    day = steps("2025-01-01", 1, "D")
    assert [ask(table, day, member=n) for n in (1, 2, 3)] == [[1], [2], [4]]
    assert "no member 4" in refusal(ask, table, day, member=4).message
    assert "member = 1" in refusal(ask, table, day).help


def test_the_series_and_the_values_of_a_table(file):
    table = file("Forecast\nyear,month,path,dry,1983\n2025,1,b,1,2\n2025,2,a,3,4\n2025,3,b,5,6\n")
    assert table.tables.series_names(table.query()) == ["dry", "1983"]
    assert table.tables.values(table.query("path")) == ["b", "a"]


def test_a_record_may_have_gaps(file):
    cells = {1: 5, 2: 7, 3: "", 4: 9, 5: -9999, 6: "Ice", 8: 2, 9: 4, 10: 6}
    table = file("date,flow\n" + "".join(f"2025-01-{d:02},{v}\n" for d, v in cells.items()))
    record, query = table.tables.record, table.query("flow")
    pairs = steps("2025-01-01", 6, "D", 2)
    assert record(query, pairs) == approx([6, nan, nan, nan, 5, nan], nan_ok=True)
    assert record(query, pairs, at_end=True) == approx([7, 9, nan, 2, 6, nan], nan_ok=True)
    assert np.isnan(record(query, steps("2026-01-01", 2, "D"))).all()


def test_cells_keep_rows_that_have_only_names(file):
    table = file("plant;to;mw\nSource;Upper;\nUpper;Estuary;1,5\nEstuary;;\n\nChecked by Ann\n")
    assert table.tables.values(table.query("plant")) == ["Source", "Upper", "Estuary"]
    query = table.query("mw", where={"plant": "Upper"})
    (cell,) = table.tables.cells(query)
    assert (table.tables.number(query, cell), cell.place().span.line) == (1.5, 3)


def test_a_copy_from_windows_finds_its_files():
    copy, key = Tables.__new__(Tables), "D:\\data\\t.csv"
    files, keys = {key: ("t.csv", b"flow\n7\n")}, {"D:/data/t.csv": key}
    copy.__setstate__({"files": files, "keys": keys, "folder": "C:\\work"})
    assert copy.profile(Query(Path("C:/work") / "D:/data/t.csv", ("flow",))).tolist() == [7]
