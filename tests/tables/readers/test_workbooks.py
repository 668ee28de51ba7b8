"""The formats of workbooks, and what their cells hide."""

import io
import re
import zipfile
from datetime import date, time
from pathlib import Path

import pytest

from tests.tables.asking import refusal, steps, workbook
from tests.tables.layout.test_layout import CELLS, FLOWS, QUARTER


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(book, *changes):
    """With each pattern replaced in all of its XML."""
    archive = zipfile.ZipFile(io.BytesIO(book))
    members = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, new in changes:
        assert any(re.search(pattern, text) for text in members.values())
        members = {name: re.sub(pattern, new, text) for name, text in members.items()}
    return zipped(members)


def ods(rows, repeats=1):
    def cell(value):
        kind, text = f'"float" office:value="{value}"', ""
        if isinstance(value, tuple):  # a value, and what the cell shows
            kind, text = f'"float" office:value="{value[0]}"', f"<text:p>{value[1]}</text:p>"
        elif isinstance(value, str):
            kind, text = '"string"', f"<text:p>{value}</text:p>"
        elif isinstance(value, date):
            kind = f'"date" office:date-value="{value:%F}"'
        said = f'office:value-type={kind} table:number-columns-repeated="{repeats}"'
        return f"<table:table-cell {said}>{text}</table:table-cell>"

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="A">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


ODS = ods(CELLS)
# Both sheets count days from 1904. `Dated` shows them as dates, and `Bare` as numbers.
XLS = Path(__file__).with_name("mac.xls").read_bytes()
SERIALS = [["date", "flow"], *zip([43830, 43861, 43890], FLOWS, strict=True)]  # from 1904
FROM_1904 = ("<workbookPr ?/>", '<workbookPr date1904="1"/>')


def test_ods_and_xls(file):
    assert file(ODS, "t.ods").series(QUARTER) == FLOWS
    old = file(XLS, "t.xls")
    assert old.series(QUARTER, sheet="dated") == old.series(QUARTER, sheet="Bare") == FLOWS
    assert "did you mean `Bare`" in refusal(old.series, QUARTER, sheet="Bar").help


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#WERT!", "Err:502"])
def test_an_error_in_ods_is_no_zero(file, error):
    rows = [*CELLS[:2], [CELLS[2][0], (0, error)], CELLS[3]]
    fault = refusal(file(ods(rows), "t.ods").series, QUARTER)
    assert fault.code == "E313" and error in fault.message and "row 3" in fault.message


def test_a_number_in_ods_may_show_as_anything(file):
    rows = [CELLS[0], [CELLS[1][0], (0, "0")], [CELLS[2][0], (7, "###")], [CELLS[3][0], (5, "#5")]]
    assert file(ods(rows), "t.ods").series(QUARTER) == [0, 7, 5]


def test_strict_ooxml(file):
    strict = edited(
        workbook(A=CELLS),
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
        ('t="n"><v>45323', 't="d"><v>2024-02-01T00:00:00'),
    )
    assert file(strict).series(QUARTER) == FLOWS


def test_bare_serial_numbers_follow_the_date_system(file):
    assert file(edited(workbook(A=SERIALS), FROM_1904)).series(QUARTER) == FLOWS
    assert "2020-02" in refusal(file(workbook(A=SERIALS)).series, QUARTER).message


def test_a_local_date_format_that_the_workbook_does_not_spell_out(file):
    book = workbook(A=[["when", "flow"], *CELLS[:0:-1]])
    assert file(edited(book, ('<xf numFmtId="164"', '<xf numFmtId="31"'))).series(QUARTER) == FLOWS


def test_a_time_cell_of_24_hours(file):
    rows = [[date(2024, 1, 1), time(hour % 24), hour] for hour in range(1, 25)]
    book = edited(workbook(A=[["date", "time", "flow"], *rows]), ("<v>0</v>", "<v>1</v>"))
    assert file(book).series(steps("2024-01-01T22", 2, "h")) == [23, 24]


@pytest.mark.parametrize(("second", "read"), [(0, False), (4, True)])
def test_formulas_that_are_all_saved_as_zero_were_never_computed(file, second, read):
    saved = [
        (r"(A2\*2</f>)<v ?/?>(</v>)?", r"\1<v>0</v>"),
        (r"(A3\*2</f>)<v ?/?>(</v>)?", rf"\1<v>{second}</v>"),
    ]
    book = file(edited(workbook(A=[["x", "y"], [0, "=A2*2"], [2, "=A3*2"]]), *saved))
    assert book.columns("x") == [[0, 2]]
    if read:
        assert book.columns("y") == [[0, 4]]
    else:
        assert "never computed" in refusal(book.columns, "y").message


def test_an_error_in_the_last_row_does_not_shorten_a_curve(file):
    fault = refusal(file(workbook(A=[["x"], [1], [2], ["#DIV/0!"]])).columns, "x")
    assert (fault.code, "#DIV/0!" in fault.message) == ("E313", True)


def test_cells_need_not_give_their_place(file):
    assert file(edited(workbook(A=CELLS), (r'<c r="\w+"', "<c"))).series(QUARTER) == FLOWS


def test_a_small_file_cannot_ask_for_a_huge_sheet(file):
    corner = edited(workbook(A=CELLS), ('r="B4"', 'r="XFD1048576"'))
    assert refusal(file(corner).columns, "flow").code == "E302"
    assert refusal(file(ods(CELLS, repeats=16_000)).columns, "flow").code in ("E301", "E302")
