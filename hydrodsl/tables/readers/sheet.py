"""A grid of cells from any kind of file, and where each cell stands in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from hydrodsl.diagnostics import Label, Span
from hydrodsl.tables.fault import Fault, shortened

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000

_COMMENT = re.compile(r"#(?!N/A|NV$|[A-ZÄÖÜ¡/0]+[!?]$|#+$)|```|//")  # not a spreadsheet's errors

Row = list[str]


class Typed(str):
    """A workbook's number: its text has a decimal point whatever the workbook displays."""

    __slots__ = ()


@dataclass(eq=False)
class Sheet:
    file: str
    rows: list[Row]  # stripped cells; no row is wholly empty
    lines: Sequence[int]  # the number that an editor or spreadsheet shows for each row
    delimiter: str | None = None  # None in a workbook
    name: str = ""  # in a workbook
    text: str = ""  # of a text file
    from_1904: bool = False  # the workbook counts its days from then, and not from 1900
    own_columns: int = 0  # in JSON, the records' fields; the rest stand around their list

    @property
    def title(self) -> str:
        if self.own_columns:
            return f"the JSON list `{self.name}` of `{self.file}`".replace(" `` ", " ")
        return f"sheet `{self.name}` of `{self.file}`" if self.name else f"`{self.file}`"

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def row_name(self, row: int) -> str:
        return f"row {self.lines[row]} of {self.title}"

    def place(self, row: int, column: int | None = None, text: str = "") -> Label:
        """A cell, or else the whole row."""
        cells, line = self.rows[row], self.lines[row]
        if self.delimiter is None:
            cells = [shortened(cell) for cell in cells]
            file, source, mark = (
                f"{self.file}[{self.name}]".removesuffix("[]"),
                " | ".join(cells),
                "|",
            )
        else:
            file, source, mark = self.file, self._source[line - 1], self.delimiter
        start, length = 0, len(source.rstrip())
        if column is not None:
            start, length = _locate(source, cells, column, mark)
        return Label(Span(file, max(line, 1), start + 1, max(length, 1), source), text)

    @cached_property
    def _source(self) -> list[str]:
        return self.text.split("\n")


def _locate(source: str, cells: Row, column: int, delimiter: str) -> tuple[int, int]:
    at = 0
    for cell in cells[:column]:
        at = max(source.find(cell, at), at) + len(cell)
        at = source.find(delimiter, at) + 1 or len(source)
    cell = cells[column] if column < len(cells) else ""
    return min(max(source.find(cell, at), at), len(source)), len(cell)


def is_comment(row: Row) -> bool:
    return _COMMENT.match(row[0]) is not None


def check_size(file: str, rows: int, cells: int) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > most:
            raise Fault(
                "E302",
                f"`{file}` has more than the limit of {most:,} {what}",
                help="keep only what the model needs, or split it into several files",
            )
