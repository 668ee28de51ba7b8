"""Tables with time across their columns, rearranged to have a row for each value."""

import re
from functools import cached_property

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.headers import names_in
from hydrodsl.tables.layout.labels import Labels, labels_in
from hydrodsl.tables.layout.rearranged import Rearranged
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.layout.unfolding import YEAR, Crosstab, Stanza
from hydrodsl.tables.readers.sheet import Sheet, check_size, is_comment
from hydrodsl.tables.spelling.dates import read_month
from hydrodsl.tables.spelling.kinds import is_data, is_number
from hydrodsl.tables.spelling.names import fold, is_summary, mentions, names_a_unit, role_of

_SEARCHED = 60  # rows, besides comments, in which the header may stand


class Sideways:
    def __init__(self, sheet: Sheet, header: int, families: list[Labels]) -> None:
        self.sheet, self.header, self._families = sheet, header, families
        self.names = names_in(sheet.rows[header])
        taken = {column for labels in families for column in labels.texts}
        # Summaries stand on the right, and what tells the rows apart on the left.
        self._keys = [
            at
            for at, name in enumerate(self.names)
            if at < min(taken) or (at not in taken and names_a_unit(name))
        ]

    @staticmethod
    def find(sheet: Sheet) -> "Sideways | None":
        if sheet.own_columns:
            return None
        rows = (at for at, row in enumerate(sheet.rows[:2000]) if not is_comment(row))
        for at, _ in zip(rows, range(_SEARCHED), strict=False):
            row = sheet.rows[at]
            families = [_with_years(sheet, at, f) for f in labels_in(row) if _heads(sheet, at, f)]
            if families and (across := Sideways(sheet, at, families))._blocks:
                return across
        return None

    def is_title(self, row: int, name: str) -> bool:
        """Whether a name in this row is that of the whole table, and not of a column."""
        if row != self.header:
            return 2 * sum(map(bool, self.sheet.rows[row])) < len(self.names)
        corner = fold(self.names[0]) == fold(name) and self._keys == [0] and not role_of(name)
        grid = Crosstab(self.sheet, self.header, self._keys, self._families[0], self._blocks)
        return corner and grid.key_names() == ["year"]

    def named(self, name: str) -> Table | None:
        """The series that its columns, its rows or its title call by this name."""
        for own in self._families:
            if own.stem and fold(name) in (own.stem, re.split(r" ?[(\[]", own.stem)[0]):
                return self._table(name, own, self._blocks)
        if (labels := self._only_family()) is None:
            return None
        if rows := self._rows_named.get(fold(name)):
            blocks = [Stanza(b.titles, [r for r in b.rows if r in rows]) for b in self._blocks]
            cells = self.sheet.rows[min(rows)]  # its own name may add a unit
            full = next((cell for cell in cells if fold(cell).startswith(fold(name))), name)
            table = self._table(full, labels, blocks)
            table.alias(name, len(table.names) - 1)
            return table
        blocks = [block for block in self._blocks if mentions(self._title(block), name)]
        if blocks == self._blocks[:1] and self._goes_on():
            blocks = self._blocks
        return self._table(name, labels, blocks) if blocks else None

    def unnamed(self, name: str) -> Table | None:
        """A table of one series can mean no other, unless the name is a slip for one of its own."""
        labels, known = self._only_family(), [*self.names, *self._rows_named]
        if labels is None or labels.stem or self.row_names() or suggest(name, known[:2000]):
            return None
        table = self._table(name, labels, self._blocks)
        table.doubt = Fault(
            "W303",
            f"nothing in {self.sheet.title} is named `{name}`, so its only series is taken",
            [self.sheet.place(self.header)],
            f"if that is the one, write `{name}` in a row above the header",
        )
        return table

    def row_names(self) -> list[str]:
        """Those of the stations or quantities, if the rows are of several."""
        rows = [row for block in self._blocks for row in block.rows]
        for column in self._keys:
            cells = list(dict.fromkeys(self.sheet.cell(row, column) for row in rows))
            timed = role_of(self.names[column]) or is_data(cells[0]) or read_month(cells[0])
            if len(cells) > 1 and not timed and not names_a_unit(self.names[column]):
                return [cell for cell in cells if cell]
        return []

    def empty_rows(self) -> list[str]:
        """The names that head a row without values, among or right below those that have some."""
        sheet, rows = self.sheet, self._blocks[0].rows
        last = rows[-1]
        while last + 1 < len(sheet.rows) and sheet.lines[last + 1] == sheet.lines[last] + 1:
            last += 1
        names = (sheet.cell(at, self._keys[0]) for at in range(self.header + 1, last + 1))
        bare = (n for n in names if re.fullmatch(r"[\w-]+( \w+)?", n) and not is_summary(n))
        return [name for name in bare if fold(name) not in self._rows_named]

    def _only_family(self) -> Labels | None:
        bare = [labels for labels in self._families if not labels.stem] or self._families
        return bare[0] if len(bare) == 1 else None

    def _title(self, block: Stanza) -> str:
        return " ".join([*block.title(self.sheet), *self.names[:1]])

    def _goes_on(self) -> bool:
        """Whether the later blocks have no title of their own but a year."""
        cells = (cell for block in self._blocks[1:] for cell in block.title(self.sheet))
        return all(
            role_of(rest) or not rest for c in cells if (rest := YEAR.sub("", c).strip(" :"))
        )

    @cached_property
    def _blocks(self) -> list[Stanza]:
        rows, columns = self.sheet.rows, list(self._families[0].texts)
        blocks, after = [Stanza(range(self.header), [])], self.header + 1
        for at in range(self.header + 1, len(rows)):
            row = rows[at]
            if row == rows[self.header]:
                blocks.append(Stanza(range(after, at), []))
            elif not is_comment(row) and any(is_number(self.sheet.cell(at, c)) for c in columns):
                after = at + 1
                if self._is_record(at, blocks[0].rows):
                    blocks[-1].rows.append(at)
        return [block for block in blocks if block.rows]

    def _is_record(self, at: int, earlier: list[int]) -> bool:
        """Under rows that start with a year or day, one that starts with a word is a summary."""
        if not earlier or not self._keys:
            return True
        first, own = self.sheet.rows[earlier[0]][0], self.sheet.rows[at][0]
        if is_data(first):
            return not own or own[0].isdigit() or is_data(own)
        return not is_summary(own) or not read_month(first)

    @cached_property
    def _rows_named(self) -> dict[str, set[int]]:
        named: dict[str, set[int]] = {}
        for column in self._keys:
            for row in (row for block in self._blocks for row in block.rows):
                cell = fold(self.sheet.cell(row, column))
                for name in {cell, re.split(r" ?[(\[]", cell)[0]} - {""}:
                    named.setdefault(name, set()).add(row)
        return named

    def _table(self, name: str, labels: Labels, blocks: list[Stanza]) -> Table:
        blocks = [block for block in blocks if block.rows]
        return Crosstab(self.sheet, self.header, self._keys, labels, blocks).unfolded(name)


def _with_years(sheet: Sheet, at: int, labels: Labels) -> Labels:
    """Months may have their year above them, written once for each."""
    above = [sheet.cell(at - 1, column) if at else "" for column in labels.texts]
    if labels.role != "month" or not above[0] or not all(YEAR.fullmatch(y) for y in above if y):
        return labels
    texts, year = {}, ""
    for (column, month), cell in zip(labels.texts.items(), above, strict=True):
        year = cell or year
        texts[column] = f"{year}-{read_month(month) or month}"
    return Labels("date", labels.stem, texts)


def _heads(sheet: Sheet, at: int, labels: Labels) -> bool:
    """A header has numbers below its times, where a row of data would have more times."""
    below = range(at + 1, min(at + 6, len(sheet.rows)))
    cells = [[sheet.cell(row, column) for column in labels.texts] for row in below]
    again = labels.role == "date" and any(labels_in(["", *row]) for row in cells[:1])
    return not again and any(sum(map(is_number, row)) > 1 for row in cells)


def transposed(sheet: Sheet, names: tuple[str, ...]) -> Table | None:
    """A small table in which each name heads a row, as a curve may be typed."""
    heads = [fold(row[0]) for row in sheet.rows[:200]]
    if not all(heads.count(fold(name)) == 1 for name in names):
        return None
    wanted = [heads.index(fold(name)) for name in names]
    if not all(sum(map(is_number, sheet.rows[at][1:])) > 1 for at in wanted):
        return None
    width = max(len(sheet.rows[at]) for at in wanted)
    kept = [at for at in range(len(heads)) if at in wanted or len(sheet.rows[at]) == width]
    top = sheet.rows[kept[0]]
    if kept[0] not in wanted and not any(is_data(cell) or read_month(cell) for cell in top[1:]):
        return None  # an ordinary table, in which the name is a value
    check_size(sheet.file, width, width * len(kept))
    columns = [column for column in range(width) if any(sheet.cell(at, column) for at in kept)]
    grid = [[sheet.cell(at, column) for at in kept] for column in columns]
    table = Table(
        Rearranged(sheet, grid, lambda row, at: (kept[min(at, len(kept) - 1)], columns[row])), 0
    )
    table.layout = "a row for each name"
    return table
