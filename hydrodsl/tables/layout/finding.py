"""Among the sheets of a file, the table that holds the names asked for."""

import re
from collections.abc import Callable, Iterator

from hydrodsl.tables.fault import Fault, listed, nearest
from hydrodsl.tables.layout.headers import Headers, names_in
from hydrodsl.tables.layout.merged import under_two_names
from hydrodsl.tables.layout.nameless import without_header
from hydrodsl.tables.layout.sideways import Sideways, transposed
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.readers.sheet import Sheet
from hydrodsl.tables.spelling.kinds import is_data, is_number, is_time
from hydrodsl.tables.spelling.names import fold

Names = tuple[str, ...]


class Layouts:
    """Tries the ways in which a table may be laid out, the plainest first."""

    def __init__(self) -> None:
        self._once = Memo()

    def find(self, sheets: Callable[[], Iterator[Sheet]], names: Names) -> Table | None:
        for way in (self._by_header, self._by_other_names, self._as_only_series):
            found = []
            for sheet in sheets():
                if (table := way(sheet, names)) is not None:
                    found.append(table)
                    if sheet.delimiter is not None:  # the others are the same text, split otherwise
                        break
            if found:
                return _only(found, names)
        return None

    def plain(self, sheet: Sheet) -> Iterator[Table]:
        """The table under each row that could be the header, the likeliest first."""
        for header in self._once(Headers, sheet).candidates:
            if _is_split(sheet, header):
                yield self._once(Table, sheet, header)

    def sideways(self, sheet: Sheet) -> Sideways | None:
        return self._once(Sideways.find, sheet)

    def lacking(self, sheets: Iterator[Sheet], names: Names) -> Fault | None:
        """Why no table has these names. None if there is no table at all."""
        tables = [table for sheet in sheets for table in self.plain(sheet)]
        if not tables:
            return None
        first = tables[0].sheet
        rows = across.row_names() if (across := self.sideways(first)) else []
        if rows and fold(names[0]) not in map(fold, rows):
            message = f"{first.title} has no row or column `{names[0]}`"
            return Fault("E311", message, help=nearest(names[0], rows, "rows"), column=names[0])
        tables = [table for table in tables if table.sheet.delimiter == first.delimiter]
        tables = [t for t in [self._once(without_header, first, names)] if t] or tables
        table = max(tables, key=lambda table: _likeness(table, names))
        return table.lacks(next((name for name in names if not table.has(name)), names[0]))

    def _by_header(self, sheet: Sheet, names: Names) -> Table | None:
        header = self._once(Headers, sheet).find(names)
        if header is None:
            return None
        across = self._once(Sideways.find, sheet) if _may_be_title(sheet, header, names) else None
        titled = across is not None and across.is_title(header, names[0])
        if across and titled and (table := _having(self._once(across.named, names[0]), names)):
            return table
        if sheet.delimiter == "\n" and _has_several_cells(sheet, header + 1):
            return None  # the name is a title
        return self._once(Table, sheet, header) if _is_split(sheet, header) else None

    def _by_other_names(self, sheet: Sheet, names: Names) -> Table | None:
        across = self._once(Sideways.find, sheet)
        if across and (table := _having(self._once(across.named, names[0]), names)):
            return table
        for header in self._once(Headers, sheet).candidates[:5]:
            if table := _having(self._once(under_two_names, sheet, header), names):
                return table
        return None if sheet.own_columns else self._once(transposed, sheet, names)

    def _as_only_series(self, sheet: Sheet, names: Names) -> Table | None:
        if across := self._once(Sideways.find, sheet):
            return _having(self._once(across.unnamed, names[0]), names)
        return _having(self._once(without_header, sheet, names), names)


def _having(table: Table | None, names: Names) -> Table | None:
    return table if table is not None and all(map(table.has, names)) else None


def _may_be_title(sheet: Sheet, row: int, names: Names) -> bool:
    """Spares a plain table the search for times among its columns."""
    cells, widest = sheet.rows[row], max(map(len, sheet.rows[row : row + 60]))
    return 2 * sum(map(bool, cells)) < widest or fold(cells[0]) == fold(names[0])


def _has_several_cells(sheet: Sheet, row: int) -> bool:
    line = sheet.rows[row][0] if row < len(sheet.rows) else ""
    first, *others = re.split("[,;\t]", line)
    return is_time(first) and any(map(is_data, others))


def _is_split(sheet: Sheet, header: int) -> bool:
    """A delimiter that the header lacks is no delimiter: the commas of one column are decimal."""
    return sheet.delimiter in (None, "\n") or len(names_in(sheet.rows[header])) > 1


def _only(found: list[Table], names: Names) -> Table:
    if found[0].sheet.own_columns:
        best = max(_fitness(table, names[0]) for table in found)
        found = [table for table in found if _fitness(table, names[0]) == best]
    if len(found) == 1:
        return found[0]
    sheet, titles = found[0].sheet, [table.sheet.name for table in found]
    kind = "lists" if sheet.own_columns else "sheets"
    raise Fault(
        "E315",
        f"the {kind} {listed(titles)} of `{sheet.file}` each have {listed(names)}",
        help="keep one of them",
        argument=f'name the one to read: `sheet = "{titles[0]}"`',
    )


def _fitness(table: Table, name: str) -> tuple[bool, bool, bool]:
    """Of JSON's lists, the one meant has the name as a field of its own, with numbers and times."""
    own, row = table.sheet.own_columns, table.sheet.rows[-1]
    places = [at for at in range(own) if table.folded[at] == fold(name)]
    return bool(places), any(is_number(row[at]) for at in places), any(map(is_time, row[:own]))


def _likeness(table: Table, names: Names) -> tuple[int, bool, int]:
    """How well a header that lacks a name could still be the one meant."""
    absent = [name for name in names if not table.has(name)]
    close = any(table.lacks(name).help.startswith("did you mean") for name in absent)
    return -len(absent), close, len(table.rows)
