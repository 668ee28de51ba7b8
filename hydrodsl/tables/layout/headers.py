"""Which row names the columns, and which rows hold the data."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from hydrodsl.tables.readers.sheet import Row, Sheet, is_comment
from hydrodsl.tables.spelling.kinds import is_data
from hydrodsl.tables.spelling.names import fold, is_summary

_SEARCHED = 2000  # rows in which a header may stand


def names_in(row: Row) -> Row:
    """A header may be written as a comment."""
    if is_comment(row) and row[0].startswith("#"):
        return [row[0].lstrip("# ") or "#", *row[1:]]
    return row


class Headers:
    """The rows of a sheet that could be its header. Titles, notes and units stand among them."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        shapes = list(islice(self._shapes(), 24))
        usual = Counter(shape for _, shape in reversed(shapes)).most_common(1)
        self._data_columns = usual[0][0] if usual else ()
        # With no data in sight, any of the first rows could be the header.
        self._start = next((at for at, shape in shapes if shape == self._data_columns), 5)
        above = range(min(max(self._start, 1), len(sheet.rows)))
        self.candidates = sorted(filter(self._can_head, above), key=self._merit, reverse=True)
        if sheet.own_columns:
            self.candidates = [0]
        self._names: dict[int, set[str]] = {}

    def find(self, names: Sequence[str]) -> int | None:
        """The row that holds all these names."""
        wanted = set(map(fold, names))
        for at in self.candidates:
            if wanted <= self._folded(at):
                return at
        further = () if self.sheet.own_columns else self.sheet.rows[:_SEARCHED]
        for at, row in enumerate(further):  # a second table, further down
            if not any(map(is_data, row)) and wanted <= self._folded(at):
                return at
        return None

    def _shapes(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        for at, row in enumerate(islice(self.sheet.rows, _SEARCHED)):
            if not is_comment(row):
                shape = tuple(place for place, cell in enumerate(row[:12]) if is_data(cell))
                if shape:
                    yield at, shape

    def _can_head(self, at: int) -> bool:
        """Stations and years name columns too, so only a row of nothing but data is ruled out."""
        cells = (self.sheet.cell(at, place) for place in self._data_columns)
        return at == 0 or not self._data_columns or any(c and not is_data(c) for c in cells)

    def _merit(self, at: int) -> tuple[bool, int, bool, int]:
        row = self.sheet.rows[at]
        return not is_comment(row), len(set(row) - {""}), not any(map(is_data, row)), at

    def _folded(self, at: int) -> set[str]:
        if at not in self._names:
            self._names[at] = set(map(fold, names_in(self.sheet.rows[at])))
        return self._names[at]


def body(sheet: Sheet, header: int) -> list[int]:
    """The rows below a header, less comments, units above the data, and totals or notes below."""
    rows = sheet.rows
    kept = [at for at in range(header + 1, len(rows)) if not is_comment(rows[at])]
    label = rows[header][0]
    for n, at in enumerate(kept if label else ()):  # the header of another table ends this one
        if rows[at][0] == label and rows[at] != rows[header] and not any(map(is_data, rows[at])):
            del kept[n or len(kept) :]
            break
    first = next((n for n, at in enumerate(kept[:10]) if any(map(is_data, rows[at]))), 0)
    while first and set(rows[kept[first - 1]]) & set(rows[kept[first]]) - {""}:
        first -= 1  # it shares a label with the data, so it is spoilt data
    last = len(kept)
    while last > first + 1 and _is_footer(rows[kept[last - 1]], rows[kept[first]]):
        last -= 1
    return kept[first:last]


def with_bare_names(sheet: Sheet, header: int, rows: list[int]) -> list[int]:
    """Adds the rows around a body that hold a name where it does, and nothing where it has data."""
    if not rows:
        return rows
    first = sheet.rows[rows[0]]
    data = [at for at, cell in enumerate(first) if is_data(cell)]

    def is_entry(at: int) -> bool:
        row = sheet.rows[at]
        name = re.fullmatch(r"\w[\w'’-]*( [\w'’-]+){0,3}", row[0]) and not is_comment(row)
        bare = not any(sheet.cell(at, column) for column in data)
        return bool(name) and bare and not is_summary(row[0])

    last = rows[-1]
    while last + 1 < len(sheet.rows) and sheet.lines[last + 1] == sheet.lines[last] + 1:
        if not is_entry(last + 1):
            break
        last += 1
    return [*filter(is_entry, range(header + 1, rows[0])), *rows, *range(rows[-1] + 1, last + 1)]


def _is_footer(row: Row, first: Row) -> bool:
    filled = [cell for cell in row if cell]
    if is_summary(filled[0]):
        return not any(map(is_summary, first))  # unless they are labels
    # A note is a few words; a short cell, or one that starts as a number does, is spoilt data.
    words = len(filled) == 1 or (" " in filled[0] and len(filled) < sum(map(bool, first)))
    return (
        words
        and len(filled[0]) > 4
        and not any(re.match(r"[-+#]?\d|#|=(?!SUM|AVERAGE)", c) for c in filled)
    )
