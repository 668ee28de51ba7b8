"""Text files: which character separates the cells, and the cells that it gives."""

import _csv
import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from hydrodsl.diagnostics import Label, Span
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.readers.sheet import Row, Sheet, check_size
from hydrodsl.tables.spelling.kinds import is_data

_SAMPLE = 30_000  # characters
_WRAPPED = re.compile(r'^"((?:[^"\n]++|"")*+)"[,;]* *$', re.MULTILINE)


def unwrapped(text: str) -> str:
    """A spreadsheet that has opened a file into one column saves each line whole in quotes."""
    lines = [line for line in text[:_SAMPLE].split("\n")[:200] if line.strip(",; ")]
    inner = [found[1] for line in lines if (found := _WRAPPED.fullmatch(line))]
    if 2 * sum(bool(re.search("[,;\t|]", line)) for line in inner) <= len(lines):
        return text
    return _WRAPPED.sub(lambda found: found[1].replace('""', '"'), text)


def out_of_one_column(sheet: Sheet) -> Sheet:
    """A workbook may hold each line of a text file whole, in its first column."""
    lines = [row[0].replace("\n", " ") for row in sheet.rows[:60] if len(row) == 1]
    mark = likely_delimiters("\n".join(lines))[0]
    whole = 2 * sum(mark in line and not is_data(line) for line in lines) > len(lines)
    if not whole or mark not in ",;\t" or not _yield(lines, mark):
        return sheet
    cut = split(sheet.file, "\n".join(row[0].replace("\n", " ") for row in sheet.rows), mark)
    return replace(sheet, rows=cut.rows, lines=[sheet.lines[n - 1] for n in cut.lines])


def likely_delimiters(text: str) -> list[str]:
    """The best first: the one that leaves the most text in cells that are numbers or dates.

    The last, a line end, reads the file as a single column.
    """
    if declared := re.match(r'"?sep=([^\w"\n])', text, re.IGNORECASE):
        return [declared[1]]
    lines = [line for line in text[:_SAMPLE].split("\n") if not line.startswith("#")]
    found = [mark for mark in "\t;|," if any(mark in line for line in lines or [text])]
    if len(found) > 1:
        found.sort(key=lambda mark: -_yield(lines[:60], mark))
    spaced = any(" " in line.strip() and any(map(is_data, line.split())) for line in lines[1:])
    return [*found, *[" "] * spaced, "\n"]


def _yield(lines: list[str], delimiter: str) -> int:
    try:
        rows = [row for line in lines for row in _reader([line], delimiter) if len(row) > 1]
    except csv.Error:
        return 0
    return sum(len(cell) for row in rows for cell in map(str.strip, row) if is_data(cell))


def split(file: str, text: str, delimiter: str) -> Sheet:
    marks = text.count(delimiter) if delimiter != " " else 0
    check_size(file, text.count("\n"), marks)
    edges = (f" {delimiter}", f"{delimiter} ", " \n", "\n ", ' "', '" ')
    blanks = (*_BLANKS.replace("\n", "").replace(" ", "").replace(delimiter, ""), *edges)
    padded = text[:1] == " " or text[-1:] == " " or any(blank in text for blank in blanks)
    rows, numbers, cells = [], [], 0
    for number, row in _records(file, text.split("\n"), delimiter):
        cells += len(row)
        if not number % 1000:
            check_size(file, 0, cells)
        if padded:
            row = [cell.strip(_BLANKS) for cell in row]
        if any(row):
            rows.append(row[:])  # a copy has no spare room
            numbers.append(number)
    return Sheet(file, rows, numbers, delimiter, text=text)


_BLANKS = " \t\n\f\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"


def _records(file: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    at = 0
    while at < len(lines):
        line, taken = lines[at], 1
        if '"' in line and line.startswith("#"):  # a comment ends with its line
            row = line.replace('"', "").split(None if delimiter == " " else delimiter)
        elif '"' in line and (all_quoted := _all_quoted(line, delimiter)):
            row = all_quoted
        elif '"' in line:
            row, taken = _quoted(file, lines, at, delimiter)
            row = [cell.strip(_BLANKS) for cell in row]
        elif delimiter == "|" and not line.strip("|-: "):  # the rule under a Markdown header
            row = []
        else:
            row = line.split(None if delimiter == " " else delimiter)
        yield at + 1, row
        at += taken


def _all_quoted(line: str, delimiter: str) -> Row | None:
    """The usual line with quotes, at once."""
    row = line[1:-1].split(f'"{delimiter}"')
    whole = line[0] == line[-1] == '"' and line.count('"') == 2 * len(row)
    return row if whole else None


def _quoted(file: str, lines: list[str], at: int, delimiter: str) -> tuple[Row, int]:
    """A record with quotes, and the number of lines that it takes."""
    try:
        reader = _reader([*lines[at : at + 100], ""], delimiter)
        row = next(reader)
        if reader.line_num > 1:  # a stray quote must not swallow the rows that follow
            next(_reader(lines[at : at + min(reader.line_num, 100)], delimiter, strict=True))
    except csv.Error:
        span = Span(file, at + 1, lines[at].rfind('"') + 1, 1, lines[at])
        message = f"a quotation mark in row {at + 1} of `{file}` is never closed"
        raise Fault("E312", message, [Label(span)], "close it, or remove it") from None
    return row, reader.line_num


def _reader(lines: list[str], delimiter: str, strict: bool = False) -> "_csv.Reader":
    return csv.reader(
        (line + "\n" for line in lines),
        delimiter="\x1f" if delimiter == "\n" else delimiter,
        skipinitialspace=True,
        strict=strict,
    )
