"""A sheet with its header found: columns by name, and rows by `where`."""

from collections import Counter
from functools import cached_property

from hydrodsl.tables.fault import Fault, listed, nearest, shortened
from hydrodsl.tables.layout.headers import body, names_in, with_bare_names
from hydrodsl.tables.readers.sheet import Sheet, is_comment
from hydrodsl.tables.spelling.kinds import is_data
from hydrodsl.tables.spelling.names import fold
from hydrodsl.tables.spelling.numerals import readings

Where = tuple[tuple[str, str], ...]


class Table:
    """Rows are known by their index in the sheet."""

    def __init__(self, sheet: Sheet, header: int, rows: list[int] | None = None) -> None:
        self.sheet = sheet
        self.header = header
        names = names_in(sheet.rows[header])
        self.rename(names[1:] if sheet.delimiter == " " and names[0] == "#" else names)
        if rows is None:
            rows = list(range(1, len(sheet.rows))) if sheet.own_columns else body(sheet, header)
        self.rows = rows
        self.layout = "a column for each name"
        self.is_grid = False  # it has cells for days that do not exist, such as 30 February
        self.doubt: Fault | None = None  # a warning for whoever reads it
        self._groups: dict[int, dict[str, list[int]]] = {}

    def rename(self, names: list[str]) -> None:
        self.names = names
        self.folded = [fold(name) for name in names]
        self._places: dict[str, list[int]] = {}
        for at, name in enumerate(names):
            self.alias(name, at)

    def alias(self, name: str, column: int) -> None:
        places = self._places.setdefault(fold(name), [])
        if column not in places[-1:]:
            places.append(column)

    def has(self, name: str) -> bool:
        return fold(name) in self._places

    def title(self, column: int) -> str:
        """A column's name; in a header of two rows, that may stand in the other."""
        name = self.names[column] if column < len(self.names) else ""
        near = [self.header - 1] * (self.header > 0) + self.captions(column)
        return name or next(filter(None, (self.sheet.cell(row, column) for row in near)), "")

    @cached_property
    def notes(self) -> list[tuple[int, str]]:
        """Each row above the data but the header, as one text."""
        above = range(self.rows[0] if self.rows else self.header)
        rows = self.sheet.rows
        for at in reversed(above[2 : self.header][-300:]):
            if all(is_data(row[0]) for row in rows[at - 2 : at + 1]):  # another table ends here
                above = above[at + 1 :]
                break
        return [(at, " ".join(rows[at][:40])[:400]) for at in above[-300:] if at != self.header]

    def cells(self, column: int, rows: list[int]) -> list[str]:
        every = self.sheet.rows
        try:
            return [every[row][column] for row in rows]
        except IndexError:
            return [self.sheet.cell(row, column) for row in rows]

    def column(self, name: str, member: int | None = None) -> int:
        """Letter case and spaces count only where they tell two columns apart."""
        places = sorted(set(self._places.get(fold(name), ())))
        places = [at for at in places if self.names[at] == name] or places
        if not places:
            raise self.lacks(name)
        count = f"{len(places)} column{'s' * (len(places) > 1)}"
        message = f"{self.sheet.title} has {count} named `{name}`"
        if member is not None and member > len(places):
            shown = [self.sheet.place(self.header, places[-1])]
            raise Fault("E311", f"{message}, so no member {member}", shown, column=name)
        if member is not None:
            return places[member - 1]
        if len(places) > 1:
            shown = [self.sheet.place(self.header, at) for at in places[:2]]
            advice, argument = "give each a name of its own", "pick one: `member = 1`"
            raise Fault("E312", message, shown, advice, argument, column=name)
        self._check_single(places[0], name)
        return places[0]

    def captions(self, column: int) -> list[int]:
        """The rows that say something of a column: its header, and those down to the data."""
        rows = range(self.header, self.rows[0] if self.rows else self.header + 1)
        return [
            r for r in rows if self.sheet.cell(r, column) and not is_comment(self.sheet.rows[r])
        ]

    def _check_single(self, column: int, name: str) -> None:
        """A merged cell above several columns must not pass for the name of the first."""
        cell, beside = self.sheet.cell, column + 1
        below = [row for row in self.captions(beside) if cell(row, column)]
        if below and below[0] != self.header and is_data(cell(self.rows[0], beside)):
            parts = [cell(below[0], at) for at in (column, beside)]
            raise Fault(
                "E312",
                f"`{name}` stands above several columns of {self.sheet.title}: {listed(parts)}",
                [self.sheet.place(self.header, column)],
                f"ask for one of them by both names, such as `{name} {shortened(parts[1])}`",
                column=name,
            )

    def lacks(self, name: str) -> Fault:
        message = f"{self.sheet.title} has no column `{name}`"
        advice = nearest(name, self.names, "columns")
        if self.layout == "no header":
            advice = f"add a row of column names above the data; without one, {advice}"
        elif all(is_data(cell) for cell in self.names if cell):
            advice = "add a row of column names above the data"
        for at, holder in enumerate(self.names[:50]):
            if not is_data(name) and fold(name) in map(fold, set(self.cells(at, self.rows[:5000]))):
                advice = f'name the column of values, and add `where "{holder}" = "{name}"`'
        return Fault("E311", message, [self.sheet.place(self.header)], advice, column=name)

    def select(self, where: Where) -> list[int]:
        if not self.rows:
            message = f"{self.sheet.title} has no rows below its header"
            raise Fault("E312", message, [self.sheet.place(self.header)], "add the data")
        rows = self.rows
        for name, value in where:
            matching = self._matching(name, value)
            rows = matching if rows is self.rows else sorted(set(rows) & set(matching))
        if not rows:
            terms = " and ".join(f"`{value}` in `{name}`" for name, value in where)
            raise Fault("E311", f"no row of {self.sheet.title} has {terms}")
        return rows

    def entries(self, where: Where) -> list[int]:
        """As `select`, in a list of things, where a row may hold names and no number."""
        rows = self._entries
        for name, value in where:
            column = self.column(name)
            cells = self.cells(column, rows)
            same = {cell for cell in set(cells) if _same(cell, value)}
            if not same:
                message = f"no row of {self.sheet.title} has `{value}` in the column `{name}`"
                raise Fault("E311", message, help=nearest(value, cells, "values"))
            rows = [row for row, cell in zip(rows, cells, strict=True) if cell in same]
        return rows or self.select(())

    @cached_property
    def _entries(self) -> list[int]:
        return with_bare_names(self.sheet, self.header, self.rows)

    def check_shape(self, rows: list[int]) -> None:
        """A row with a cell too many or too few has its values under the wrong names."""
        if self.sheet.delimiter is None:
            return
        width = len(self.names)
        for at in rows:
            row = self.sheet.rows[at]
            if len(row) != width and self._is_shifted(at):
                split = self.sheet.delimiter == "," and len(row) > width
                cells = f"{len(row)} cell{'s' * (len(row) > 1)}"
                raise Fault(
                    "E312",
                    f"{self.sheet.row_name(at)} has {cells}, but its header has {width}",
                    [self.sheet.place(at)],
                    "a comma inside a number splits it: write 1234.5, or put the number in quotes"
                    if split
                    else "give every row one cell for each column",
                )

    def _is_shifted(self, at: int) -> bool:
        row = self.sheet.rows[at]
        if len(row) > len(self.names):
            return any(row[self._named_width :])
        # Cells may be left off the end of a row, unless its neighbours show that one is lost.
        around = [near for near in (at - 1, at + 1) if self.header < near <= self.rows[-1]]
        lost = all(is_data(self.sheet.cell(near, len(row))) for near in around)
        return self.sheet.delimiter == " " or (bool(around) and lost)

    @cached_property
    def _named_width(self) -> int:
        return max(at for at, name in enumerate(self.names) if name) + 1

    def groups(self, column: int) -> dict[str, list[int]]:
        """The rows that hold each value of a column."""
        if column not in self._groups:
            self._groups[column] = self._group(column)
        return self._groups[column]

    def _matching(self, name: str, value: str) -> list[int]:
        groups = self.groups(self.column(name))
        keys = [key for key in groups if _same(key, value)]
        if not keys:
            message = f"no row of {self.sheet.title} has `{value}` in the column `{name}`"
            raise Fault("E311", message, help=nearest(value, groups, "values"))
        return sorted(row for key in keys for row in groups[key])

    def _group(self, column: int) -> dict[str, list[int]]:
        cells = self.cells(column, self.rows)
        groups: dict[str, list[int]] = {}
        for row, cell in zip(self.rows, cells, strict=True):
            groups.setdefault(cell, []).append(row)
        counts = Counter(cells)
        # Merged cells name only the first row of each group, which would pass for all of it.
        if cells[0] and counts[""] >= len(counts) - 1 == len(cells) - counts[""]:
            blank = groups[""][0]
            raise Fault(
                "E313",
                f"`{shortened(self.names[column])}` is empty in {self.sheet.row_name(blank)}",
                [self.sheet.place(blank, column)],
                "`where` needs the value in every row: unmerge the cells and fill them down",
            )
        return groups


def _same(cell: str, value: str) -> bool:
    if cell == value or fold(cell) == fold(value):
        return True
    # A spreadsheet writes 7 as 7.0, but the codes 07 and 7 differ.
    number = readings(value)[0]
    return number is not None and not cell.isdigit() and set(readings(cell)) == {number, None}
