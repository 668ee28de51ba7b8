"""A column's numbers: which mark is the decimal one, and which values are no values."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.tables.fault import UNCOMPUTED, Fault, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.numbers.marks import ABSURD, find_marks, find_strays, stated_marks
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import Typed
from hydrodsl.tables.spelling.names import fold, role_of
from hydrodsl.tables.spelling.numerals import readings

_NO_VALUE = re.compile(
    r"n[/.]?[adv]\.?|nan|null|none|missing|s/d|[-–—.?*/x]+|#.*|[-+]?inf(inity)?|err:\d+"
)
_PLAIN = re.compile(r"[-+.\deE\n]*", re.ASCII)
_MAYBE_GROUPED = re.compile(r"^[-+]?[1-9]\d{0,2}\.\d{3}$", re.MULTILINE)


@dataclass(frozen=True)
class Demands:
    options: Options
    among: list[int]  # the rows of the whole series, by which a missing-value mark is told
    kind: str  # "series", "price" or "curve"
    time_column: int | None = None  # to name in a message
    may_be_empty: bool = False  # an empty cell is NaN
    gaps: bool = False  # so is any missing value


class Numbers:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._marks: dict[int, str | None] = {}
        self._whole: dict[tuple[int, int, int, str | None], Floats] = {}

    def read(self, column: int, rows: list[int], demands: Demands) -> Floats:
        self.table.check_shape(rows)
        cells, options = self.table.cells(column, rows), demands.options
        values = self._values(cells, column, options.decimal)
        bad = np.isnan(values) | self._marked(values, column, demands)
        places = [at for at in np.flatnonzero(bad) if cells[at] or not demands.may_be_empty]
        if demands.gaps:
            places = [at for at in places if np.isnan(values[at]) and not _is_gap(cells[at])]
            values[bad] = np.nan
        if places:
            first = places[0]
            fault = self._fault(rows[first], column, values[first], options, demands.time_column)
            fault.column = self.table.names[column]
            if len(places) > 1:
                last = self.table.sheet.lines[rows[places[-1]]]
                count = f"{len(places)} of the {len(rows)} rows that are needed"
                fault.notes += (f"{count} cannot be read; the last is row {last}",)
            raise fault
        return values

    def in_header(self, figures: dict[int, str], options: Options) -> list[float]:
        """Figures in the names of these columns. Each other and the cells show their marks."""
        mark = options.decimal or self._find_mark([*figures.values()])
        values = []
        for column, figure in figures.items():
            doubtful = _is_doubtful(figure) and not isinstance(figure, Typed)
            point, comma = readings(figure)
            value = comma if point is None or (doubtful and mark == ",") else point
            if value is None or (doubtful and mark is None):
                raise self._unread(figure, self.table.header, column, options)
            values.append(value)
        return values

    def readable(self, column: int, demands: Demands) -> Floats:
        """The whole series, with NaN for whatever is missing or no number."""
        values = self._all(column, demands)
        return np.where(self._marked(values, column, demands), np.nan, values)

    def _all(self, column: int, demands: Demands) -> Floats:
        rows, decimal = demands.among, demands.options.decimal
        if (key := (column, rows[0], len(rows), decimal)) not in self._whole:
            self._whole[key] = self._values(self.table.cells(column, rows), column, decimal)
        return self._whole[key]

    def _values(self, cells: list[str], column: int, decimal: str | None) -> Floats:
        values = self._plain(cells, column, decimal)
        if values is None:
            values = np.array([self._value(cell, column, decimal) for cell in cells])
        return values

    def _plain(self, cells: list[str], column: int, decimal: str | None) -> Floats | None:
        """The usual case, at once."""
        text = "\n".join(cells)
        if (
            decimal != "."
            and "," in text
            and "." not in text
            and (decimal or self._mark(column)) == ","
        ):
            return _floats(text.replace(",", "."), len(cells))
        if decimal == ",":
            return None
        if not decimal and _MAYBE_GROUPED.search(text) and self._mark(column) != ".":
            return None
        return _floats(text, len(cells))

    def _value(self, cell: str, column: int, decimal: str | None) -> float:
        if isinstance(cell, Typed):
            return float(cell)
        point, comma = readings(cell)
        if decimal is None and point != comma:
            decimal = "." if comma is None else "," if point is None else self._mark(column)
            if decimal is None:
                return math.nan
        value = comma if decimal == "," else point
        return math.nan if value is None else value

    def _mark(self, column: int) -> str | None:
        """The decimal mark by which to read `1,234` and `1.234` here, if the file shows it."""
        if column not in self._marks:
            cells = self.table.cells(column, self.table.rows)
            self._marks[column] = self._find_mark(cells)
        return self._marks[column]

    @cached_property
    def _proven_anywhere(self) -> str:
        table = self.table
        columns = [at for at, name in enumerate(table.names) if role_of(name) is None]
        return _proven([cell for at in columns for cell in table.cells(at, table.rows)])

    def _find_mark(self, cells: list[str]) -> str | None:
        if len(own := _proven(cells)) == 1:
            return own
        marked = [c for c in cells if not isinstance(c, Typed) and _is_doubtful(c)]
        commas, proven = any("," in cell for cell in marked), own or self._proven_anywhere
        if self.table.sheet.delimiter == "," and not commas:
            return None if proven == "," or own else "."
        if proven or (commas and any("." in cell for cell in marked)):
            return proven if len(proven) == 1 else None
        return self._customary(cells, marked, commas)

    def _customary(self, cells: list[str], marked: list[str], commas: bool) -> str | None:
        """Where no cell of the table proves the mark."""
        sheet, lengths = self.table.sheet, {len(cell.lstrip("+-")) for cell in marked}
        hundreds = any(len(cell) == 3 and cell.isdigit() for cell in cells)
        like_thousands = hundreds and lengths in ({5}, {5, 6})
        # Beside `433`, the zero of `1,350` shows thousands: decimals would be `433,000` or `1,35`.
        if like_thousands and any(cell.endswith("0") for cell in marked):
            return "." if commas else ","
        first = sheet.rows[self.table.rows[0]]
        continental = sheet.delimiter == ";" or any(re.match(r"\d+\.\d+\.\d", c) for c in first)
        # A program that writes ISO dates, and three decimals in every row, groups no thousands.
        printed = any(re.match(r"\d{4}-\d\d-\d\d", c) for c in first) and len(marked) > 1
        if printed and not any(cell.lstrip("+-").isdigit() and len(cell) < 4 for cell in cells):
            continental = False
        return None if commas or like_thousands or continental else "."

    def _marked(self, values: Floats, column: int, demands: Demands) -> Mask:
        marked, missing = np.abs(values) >= ABSURD, demands.options.missing
        if missing is not None:
            return np.asarray(marked | (values == missing))
        whole = partial(self._all, column, demands)
        marked |= np.isin(values, self._stated_marks) | find_marks(values, whole, demands.kind)
        return marked | find_strays(values, whole) if demands.kind == "series" else marked

    @cached_property
    def _stated_marks(self) -> list[float]:
        """In a note above the data, or in a field around a list of JSON."""
        table, own = self.table, self.table.sheet.own_columns
        fields = zip(table.names[own:], table.sheet.rows[-1][own:], strict=False) if own else ()
        return stated_marks([*(note for _, note in table.notes), *map(" ".join, fields)])

    def _fault(
        self, row: int, column: int, value: float, options: Options, time_column: int | None
    ) -> Fault:
        sheet, name = self.table.sheet, shortened(self.table.names[column])
        cell, at, places = sheet.cell(row, column), sheet.row_name(row), [sheet.place(row, column)]
        if time_column is not None:
            at += f" ({shortened(sheet.cell(row, time_column))})"
        shown = shortened(cell)
        fill = "fill in the value; gaps are never filled for you"
        if not cell:
            return Fault("E313", f"`{name}` is empty in {at}", places, fill)
        if cell.startswith("="):
            message = f"`{name}` has a formula that was never computed in {at}"
            advice = "open the file in a spreadsheet program, compute it, and save it"
            return Fault("E313", message, places, advice, notes=(UNCOMPUTED,))
        if not math.isnan(value):
            message = f"`{name}` has `{shown}` in {at}, which looks like a missing-value mark"
            real = options.missing is None and abs(value) < ABSURD
            argument = 'add `missing = "none"` if it is real' if real else ""
            return Fault("E313", message, places, "fill in the value", argument)
        if holds_nothing(cell):
            return Fault("E313", f"`{name}` has no value in {at}, only `{shown}`", places, fill)
        return self._unread(cell, row, column, options, at)

    def _unread(self, cell: str, row: int, column: int, options: Options, at: str = "") -> Fault:
        sheet, name = self.table.sheet, shortened(self.table.names[column])
        at, places = at or sheet.row_name(row), [sheet.place(row, column)]
        shown, (point, comma) = shortened(cell), readings(cell)
        if point is not None and comma is not None:
            return Fault(
                "E315",
                f"`{shown}` in {at} could mean {point:g} or {comma:g}",
                places,
                "save the numbers without thousands marks, with a decimal point",
                f'add `decimal = "."` for {point:g} or `decimal = ","` for {comma:g}',
            )
        message = f"`{name}` has `{shown}` in {at}, which is not a number"
        return Fault("E314", message, places, _advice(cell, options.decimal))


def _floats(text: str, count: int) -> Floats | None:
    try:
        values = np.array([*map(float, text.split("\n"))] if _PLAIN.fullmatch(text) else [])
    except ValueError:
        return None
    return values if len(values) == count else None


def holds_nothing(cell: str) -> bool:
    return not cell or _NO_VALUE.fullmatch(fold(cell)) is not None


def _is_gap(cell: str) -> bool:
    """Agencies put a word such as `Ice` for a value that they lack."""
    return not re.search(r"^=|\d", cell) or holds_nothing(cell)


def _is_doubtful(cell: str) -> bool:
    point, comma = readings(cell) if "," in cell or "." in cell else (None, None)
    return point is not None and comma is not None and point != comma


def _proven(cells: list[str]) -> str:
    """The decimal marks that some cell shows beyond doubt."""

    def shows(side: int, suspects: Iterable[str]) -> bool:
        pairs = (readings(cell) for cell in suspects if not isinstance(cell, Typed))
        return any(pair[side] is not None and pair[1 - side] is None for pair in pairs)

    cells = list(set(cells))
    point = shows(0, (cell for cell in cells if "." in cell or "," in cell))
    comma = shows(1, (cell for cell in cells if "," in cell or cell.count(".") > 1))
    return "." * point + "," * comma


def _advice(cell: str, decimal: str | None) -> str:
    if decimal and readings(cell) != (None, None):
        return f'the model says `decimal = "{decimal}"`, but this cell has the other mark'
    if re.fullmatch(r"\([\d., ]+\)|[\d., ]+-", cell):
        return "write a negative number with a minus sign before it, and others bare"
    if re.search(r"\d", cell):
        return "leave only the number in the cell; its unit goes after `table(...)` in the model"
    return "put a number there, or start the row with `#` to leave it out"
