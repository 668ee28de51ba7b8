"""A grid of values with time across it, unfolded to a row for each value."""

import re
from dataclasses import dataclass

from hydrodsl.tables.fault import Fault, shortened
from hydrodsl.tables.layout.headers import names_in
from hydrodsl.tables.layout.labels import Labels
from hydrodsl.tables.layout.rearranged import Rearranged
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.readers.sheet import Sheet, check_size
from hydrodsl.tables.spelling.dates import read_stamp
from hydrodsl.tables.spelling.kinds import is_data, is_number
from hydrodsl.tables.spelling.names import role_of

YEAR = re.compile(r"(?<![\d.-])(?:1[89]|20)\d\d(?![\d.-]?\d)")

_OF_A_DAY = ("hour", "time", "interval")


@dataclass(frozen=True)
class Stanza:
    """The rows under one copy of the header. A yearbook has a block for each year or station."""

    titles: range
    rows: list[int]

    def title(self, sheet: Sheet) -> list[str]:
        return [cell for at in self.titles for cell in sheet.rows[at] if cell]


@dataclass(frozen=True)
class Crosstab:
    sheet: Sheet
    header: int
    keys: list[int]  # the columns that tell the rows apart
    labels: Labels
    blocks: list[Stanza]

    def unfolded(self, name: str) -> Table:
        """Its columns are the keys, what the titles add to them, the labels, and the values."""
        sheet, keys, labels, titles = self.sheet, self.keys, self.labels, self.blocks[0].titles
        count = sum(len(block.rows) for block in self.blocks) * len(labels.texts)
        check_size(sheet.file, count, count * (len(keys) + 2))
        added, times = self._from_titles()
        head = [*self.key_names(), *added]
        rows, places = [*(sheet.rows[at] for at in titles), [*head, labels.role, name]], []
        for block, time in zip(self.blocks, times, strict=True):
            starts = {row: [*(sheet.cell(row, at) for at in keys), *time] for row in block.rows}
            for row, column in self._places(block):
                rows.append([*starts[row], labels.texts[column], sheet.cell(row, column)])
                places.append((row, column))

        def origin(at: int, column: int) -> tuple[int, int | None]:
            if at < len(titles):
                return titles[at], column
            at -= len(titles) + 1
            row, own = places[at] if at >= 0 else (self.header, min(labels.texts))
            if column < len(keys):
                return row, keys[column]
            return row if column > len(head) else self.header, own

        body = list(range(len(titles) + 1, len(rows)))
        table = Table(Rearranged(sheet, rows, origin), len(titles), body)
        table.layout, table.is_grid = f"a column for each {labels.role}", True
        return table

    def key_names(self) -> list[str]:
        """The corner above the years often has no name, or that of the series."""
        names, row = names_in(self.sheet.rows[self.header]), self.blocks[0].rows[0]
        corner = min(self.labels.texts) - 1
        years = re.fullmatch(r"[12]\d{3}([-/]\d\d(\d\d)?)?", self.sheet.cell(row, corner))
        unnamed = years and self.labels.role in ("month", "week") and not role_of(names[corner])
        return ["year" if at == corner and unnamed else names[at] for at in self.keys]

    def _has_key(self, role: str) -> bool:
        return role in map(role_of, self.key_names())

    def _from_titles(self) -> tuple[list[str], list[list[str]]]:
        """A title may give the year or the date that the rows lack: its role, and each block's."""
        titles, first = [block.title(self.sheet) for block in self.blocks], self.blocks[0].rows[0]
        role, times = "", [list[str]() for _ in titles]
        if self._has_key("day") and not self._has_key("year"):
            role, times = "year", [[*set(YEAR.findall(" ".join(cells)))] for cells in titles]
        if self.labels.role in _OF_A_DAY and not any(
            is_data(self.sheet.cell(first, at)) for at in self.keys
        ):
            role, times = "date", [[*filter(_is_day, set(cells))] for cells in titles]
        if all(len(found) == 1 for found in times):
            return [role], times
        return [], [[] for _ in titles]

    def _places(self, block: Stanza) -> list[tuple[int, int]]:
        """In order of time, less the empty cells of a 25th hour."""
        self._check_shape(block.rows)
        role, columns = self.labels.role, self.labels.texts
        if role in ("date", "year") or (role == "month" and self._has_key("day")):
            return [(row, column) for column in columns for row in block.rows]
        spare = {at for at in columns if role in _OF_A_DAY and _is_spare(columns[at], len(columns))}
        places = ((row, column) for row in block.rows for column in columns)
        return [p for p in places if p[1] not in spare or is_number(self.sheet.cell(*p))]

    def _check_shape(self, rows: list[int]) -> None:
        """Between spaces an empty cell leaves no trace, unless it is a month's last."""
        sheet, labels, width = self.sheet, self.labels, len(self.sheet.rows[self.header])
        for at in rows if sheet.delimiter else ():
            row = sheet.rows[at]
            short = sheet.delimiter == " " and len(row) <= max(labels.texts)
            month_ends = (
                labels.role == "day" and width - 3 <= len(row) and width - 1 in labels.texts
            )
            if any(row[width:]) or (short and not month_ends):
                message = f"{sheet.row_name(at)} has {len(row)} cells, but its header has {width}"
                advice = f"give `{shortened(row[0])}` one cell for each column, with `-` for none"
                raise Fault("E312", message, [sheet.place(at)], advice)


def _is_day(cell: str) -> bool:
    return (stamp := read_stamp(cell)) is not None and stamp.precision == "day"


def _is_spare(text: str, count: int) -> bool:
    """Whether a column is filled only on the day of 25 hours."""
    beyond = text.isdecimal() and count % 25 == 0 and int(text) > count * 24 // 25
    return beyond or re.fullmatch(r".*\d ?[bx*](:\d\d)?", text, re.IGNORECASE) is not None
