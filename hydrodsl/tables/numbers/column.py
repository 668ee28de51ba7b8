"""A column's numbers: which mark is the decimal one, and which values are no values."""

import math
import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.tables.fault import Fault, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import Typed, fold
from hydrodsl.tables.spelling.numerals import readings
from hydrodsl.tables.time.columns import role_of

_NO_VALUE = re.compile(r"n[/.]?[adv]\.?|nan|null|none|missing|s/d|[-–—.?*/x]+|#.*|[-+]?inf(inity)?")
_PLAIN = re.compile(r"[-+.\deE\n]*", re.ASCII)
_MAYBE_GROUPED = re.compile(r"^[-+]?[1-9]\d{0,2}\.\d{3}$", re.MULTILINE)
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 10) for part in range(4)]
_MARKS = np.array([*_NINES, 32767, 32768])
_ABSURD = 1e19  # fill values of gridded data, and overflow


class Numbers:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._marks: dict[int, str | None] = {}

    def read(
        self,
        column: int,
        rows: list[int],
        options: Options,
        time_column: int | None = None,
        may_be_empty: bool = False,
        curve: bool = False,
        gaps: bool = False,
    ) -> Floats:
        """An empty cell is NaN where it may be empty. With `gaps`, so is any missing value."""
        self.table.check_shape(rows)
        cells = self.table.cells(column, rows)
        values = self._plain(cells, column, options.decimal)
        if values is None:
            values = np.array([self._value(cell, column, options.decimal) for cell in cells])
        bad = np.isnan(values) | self._marked(values, column, options.missing, curve)
        places = [at for at in np.flatnonzero(bad) if cells[at] or not may_be_empty]
        if gaps:
            places = [at for at in places if np.isnan(values[at]) and not _is_gap(cells[at])]
            values[bad] = np.nan
        if places:
            fault = self._fault(rows[places[0]], column, values[places[0]], options, time_column)
            fault.column = self.table.names[column]
            if len(places) > 1:
                last = self.table.sheet.lines[rows[places[-1]]]
                count = f"{len(places)} of the {len(rows)} rows that are needed"
                fault.notes += (f"{count} cannot be read; the last is row {last}",)
            raise fault
        return values

    def _plain(self, cells: list[str], column: int, decimal: str | None) -> Floats | None:
        """The usual case, at once."""
        text = "\n".join(cells)
        if decimal == "," or not _PLAIN.fullmatch(text):
            return None
        if not decimal and _MAYBE_GROUPED.search(text) and self._mark(column) != ".":
            return None
        try:
            return np.array(list(map(float, cells)))
        except ValueError:
            return None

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
        return None if commas or like_thousands or continental else "."

    def _marked(self, values: Floats, column: int, missing: float | None, curve: bool) -> Mask:
        marked = np.abs(values) >= _ABSURD
        if missing is not None:
            return np.asarray(marked | (values == missing))
        for value in set(values[(np.abs(values)[:, None] == _MARKS).any(axis=1)].tolist()):
            # A curve may well end at 99999, to mean "and so on".
            if (value < 0 or (value > 999 and not curve)) and self._stands_out(value, column):
                marked |= values == value
        return marked

    def _stands_out(self, value: float, column: int) -> bool:
        """-99 may be a real inflow or price, but not in a column that has nothing like it."""
        if value <= -9999:
            return True
        cells = set(self.table.cells(column, self.table.rows))
        others = np.array([self._value(cell, column, None) for cell in cells])
        others = others[~np.isnan(others) & ~np.isin(np.abs(others), _MARKS)]
        if value > 0:
            return len(others) > 0 and bool(others.max() < value / 5)
        return not (others < (0 if value > -999 else 0.8 * value)).any()

    def _fault(
        self, row: int, column: int, value: float, options: Options, time_column: int | None
    ) -> Fault:
        sheet, name = self.table.sheet, shortened(self.table.names[column])
        cell, at, places = sheet.cell(row, column), sheet.row_name(row), [sheet.place(row, column)]
        if time_column is not None:
            at += f" ({shortened(sheet.cell(row, time_column))})"
        shown, (point, comma) = shortened(cell), readings(cell)
        fill = "fill in the value; gaps are never filled for you"
        if not cell:
            unsaved = "a formula has no value until a spreadsheet program has saved the workbook"
            notes = (unsaved,) if sheet.delimiter is None else ()
            return Fault("E313", f"`{name}` is empty in {at}", places, fill, notes=notes)
        if not math.isnan(value):
            message = f"`{name}` has `{shown}` in {at}, which looks like a missing-value mark"
            real = options.missing is None and abs(value) < _ABSURD
            argument = 'add `missing = "none"` if it is real' if real else ""
            return Fault("E313", message, places, "fill in the value", argument)
        if _NO_VALUE.fullmatch(fold(cell)):
            return Fault("E313", f"`{name}` has no value in {at}, only `{shown}`", places, fill)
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


def _is_gap(cell: str) -> bool:
    """Agencies put a word such as `Ice` for a value that they lack."""
    return not any(map(str.isdigit, cell)) or _NO_VALUE.fullmatch(fold(cell)) is not None


def _is_doubtful(cell: str) -> bool:
    point, comma = readings(cell) if "," in cell or "." in cell else (None, None)
    return point is not None and comma is not None and point != comma


def _proven(cells: list[str]) -> str:
    """The decimal marks that some cell shows beyond doubt."""

    def shows(side: int, suspects: Iterable[str]) -> bool:
        pairs = (readings(cell) for cell in suspects if not isinstance(cell, Typed))
        return any(pair[side] is not None and pair[1 - side] is None for pair in pairs)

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
