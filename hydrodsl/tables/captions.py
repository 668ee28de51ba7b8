"""Where a table may state the unit of a column."""

import re
from dataclasses import dataclass
from typing import Literal

from hydrodsl.tables.cell import Cell
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.names import mentions, names_a_unit, words

_MACHINE = re.compile(r"[A-Z]\d+|[A-Za-z]+[ _-]?\d*[014-9]")  # `M3`, `Unit 1`


@dataclass(frozen=True)
class Caption:
    text: str
    cell: Cell
    # A "name", or a cell "below" it, may end with a unit. A "unit" is nothing else. A "note" speaks
    # of this column or of units, and a "remark" may speak of anything.
    kind: Literal["name", "below", "unit", "note", "remark"]


def captions_of(table: Table, column: int, rows: list[int]) -> list[list[Caption]]:
    """In groups, the most telling first. The first group that states a unit is the one to trust."""
    sheet, name = table.sheet, table.names[column]
    own = [Caption(name, Cell(sheet, table.header, column), "name")]
    for row in table.captions(column):
        if row > table.header:
            own.append(Caption(sheet.cell(row, column), Cell(sheet, row, column), "below"))
    above = table.header - 1
    if above >= 0 and len(sheet.rows[above]) == len(table.names) > 1 and sheet.cell(above, column):
        over = [Caption(sheet.cell(above, column), Cell(sheet, above, column), "remark")]
    else:
        over = []
    notes = [(text, Cell(sheet, row, 0)) for row, text in table.notes if row < table.header]
    others = [n for n in table.names[:200] if n != name and len(words(n)) and not mentions(name, n)]
    general = [(t, cell) for t, cell in notes if len(sheet.rows[cell.row]) < 3 or not over]
    general = [(t, cell) for t, cell in general if not any(mentions(t, n) for n in others[1:])]
    return [
        own,
        _in_columns(table, column, rows),
        over,
        [Caption(text, cell, "note") for text, cell in notes if mentions(text, name)],
        [Caption(text, cell, "note") for text, cell in general if names_a_unit(text)],
        [Caption(text, cell, "remark") for text, cell in general],
    ]


def _in_columns(table: Table, column: int, rows: list[int]) -> list[Caption]:
    """Of several columns of units, the one that bears this column's name, or else the next."""
    name = table.names[column]
    units = [at for at, title in enumerate(table.names) if at != column and names_a_unit(title)]
    named = [at for at in units if mentions(table.names[at], name)]
    others = [n for at, n in enumerate(table.names[:200]) if at not in units]
    free = [at for at in units if not any(mentions(table.names[at], n) for n in others)]
    if len(free) > 1 and not table.sheet.own_columns:
        free = [at for at in free if at > column] or free[-1:]
    captions = []
    for at in [at for at in named or free if not _names_machines(table, at)][:1]:
        firsts = dict(zip(table.cells(at, rows[::-1]), rows[::-1], strict=True))
        for text, row in list(firsts.items())[:20]:
            captions.append(Caption(text, Cell(table.sheet, row, at), "unit"))
    return captions


def _names_machines(table: Table, column: int) -> bool:
    """A column `unit` may tell generating units apart, of which `M3` is no cubic metre."""
    cells = set(table.cells(column, table.rows))
    return any(map(_MACHINE.fullmatch, cells)) and not any("/" in cell for cell in cells)
