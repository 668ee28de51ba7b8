"""The tables of one model, each read once."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError, Label
from hydrodsl.files import read_bytes
from hydrodsl.tables.cell import Cell
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.source import TableFile
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.numbers.column import Numbers
from hydrodsl.tables.options import Options
from hydrodsl.tables.query import Query
from hydrodsl.tables.selection import Selection
from hydrodsl.tables.time.columns import role_of
from hydrodsl.tables.time.periods import GAP, Periods, at_step_ends, step_means
from hydrodsl.tables.time.undated import rows_for_steps
from hydrodsl.tables.time.years import year_of

_LONGEST_PAST = 1e7  # hours; more would overflow the calendar


class Tables:
    """Answers queries. A pickled copy holds the files' bytes, so it needs no disk."""

    def __init__(self) -> None:
        self.warnings: list[Diagnostic] = []
        self._sources: dict[str, TableFile] = {}
        self._unread: dict[str, Diagnostic] = {}
        self._keys: dict[str, str] = {}  # by the path as it was asked for
        self._folder: str | None = None  # in a copy, where the original's relative paths began
        self._once = Memo()

    def __getstate__(self) -> dict[str, Any]:
        files = {key: (source.file, source.data) for key, source in self._sources.items()}
        return {"files": files, "keys": self._keys, "folder": self._folder or os.getcwd()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Tables.__init__(self)
        self._sources = {key: TableFile(*file) for key, file in state["files"].items()}
        self._keys, self._folder = state["keys"], state["folder"]

    @property
    def paths(self) -> tuple[str, ...]:
        """The absolute paths of the files that were read."""
        return tuple(self._sources)

    def refreshed(self) -> "Tables":
        """For a new check: the files that are still the same need not be parsed again."""
        fresh = Tables()
        for path, source in self._sources.items():
            with suppress(InputError):
                if read_bytes(path) == source.data:
                    fresh._sources[path] = source
        if len(fresh._sources) == len(self._sources):
            fresh._once = self._once
        return fresh

    def columns(self, query: Query) -> tuple[Floats, ...]:
        """The columns in the file's order of rows, as for a curve."""
        with reporting(query):
            picked = self._select(query)
            self._warn(picked.stray_row(), query)
            columns = _columns(query, picked)
            numbers, rows = self._once(Numbers, picked.table), picked.filled(columns)
            return tuple(numbers.read(at, rows, picked.options, curve=True) for at in columns)

    def profile(self, query: Query) -> Floats:
        """One column of any length, in the file's order of rows."""
        with reporting(query):
            picked = self._select(query)
            columns = _columns(query, picked)
            numbers = self._once(Numbers, picked.table)
            return numbers.read(columns[0], picked.filled(columns), picked.options)

    def cells(self, query: Query) -> list[Cell]:
        """The cells of one column as they stand, in the rows that `where` picks."""
        with reporting(query):
            table = self._table(query)
            rows = table.entries(query.where)
            table.check_shape(rows)
            column = table.column(query.columns[0], query.member)
            return [Cell(table.sheet, row, column) for row in rows]

    def number(self, query: Query, cell: Cell) -> float:
        """What one of the query's `cells` holds. It is an error if that is no number."""
        with reporting(query):
            numbers = self._once(Numbers, self._table(query))
            options = self._once(_options, *query.options.items())
            return float(numbers.read(cell.column, [cell.row], options, curve=True)[0])

    def values(self, query: Query) -> list[str]:
        """The distinct cells of one column, in order."""
        return list(dict.fromkeys(filter(None, (cell.text for cell in self.cells(query)))))

    def series_names(self, query: Query) -> list[str]:
        """The columns of numbers that do not date the rows. The query names no column."""
        with reporting(query):
            options = self._once(_options, *query.options.items())
            source = self.source(query)
            table = source.first_table([name for name, _ in query.where], options)
            return self._once(Selection, table, query.where, options, None).series_names()

    def series(self, query: Query, edges: NDArray[np.datetime64]) -> Floats:
        """The time-weighted mean of one column in each step."""
        with reporting(query):
            return self._means(query, self._select(query), _seconds(edges), False)

    def record(self, query: Query, edges: NDArray[np.datetime64], at_end: bool = False) -> Floats:
        """As `series`, but NaN in a step with a gap. A state, such as a level, is read `at_end`."""
        with reporting(query):
            picked, steps = self._select(query), _seconds(edges)
            periods = self._periods(query, picked, steps, gaps=True)
            rows = np.array(periods.rows)
            values = np.full(len(rows), np.nan)
            there = replace(periods, rows=rows[rows != GAP].tolist())
            values[rows != GAP] = self._values(query, picked, there, True, gaps=True)
            if at_end:
                return at_step_ends(periods.edges, values, steps)
            return step_means(periods.edges, values, steps, query.per)

    def decisions(self, query: Query, edges: NDArray[np.datetime64], may_be_empty: bool) -> Floats:
        """As `series`, but months may be mere names of the steps, and an empty cell may be NaN."""
        with reporting(query):
            picked, steps = self._select(query), _seconds(edges)
            if (named := picked.months_naming(steps)) is not None:
                return self._values(query, picked, named, may_be_empty)
            return self._means(query, picked, steps, may_be_empty)

    def history(self, query: Query, start: np.datetime64, hours: float) -> tuple[Floats, Floats]:
        """The rows that reach `hours` back: their edges in hours from `start`, and their values."""
        end = int(_seconds(np.array([start]))[0])
        back = max(1, math.ceil(round(min(hours, _LONGEST_PAST) * 3600, 6)))
        with reporting(query):
            picked = self._select(query)
            periods = self._dated(query, picked, np.array([end - back, end]), end)
            if periods is None:
                sheet = picked.table.sheet
                message = f"{sheet.title} has no dates, so it cannot tell the past"
                advice = "add a column of dates, or give a constant"
                raise Fault("E318", message, [sheet.place(picked.table.header)], advice)
            edges = (np.minimum(periods.edges, end) - end) / 3600
            return edges, self._values(query, picked, periods, False)

    def captions(self, query: Query) -> list[list[tuple[str, Label]]]:
        """For each column, the cells above its data, where a unit may be stated."""
        with reporting(query):
            picked = self._select(query)
            table, columns = picked.table, _columns(query, picked)
            cell, place = table.sheet.cell, table.sheet.place
            return [[(cell(r, at), place(r, at)) for r in table.captions(at)] for at in columns]

    def column_names(self, path: Path) -> list[str]:
        """Those of each sheet's likeliest header."""
        query = Query(path, ())
        with reporting(query):
            headers: dict[str, list[str]] = {}
            for table in self.source(query).tables((), Options()):
                headers.setdefault(table.sheet.name, table.names)
                if not table.sheet.name:
                    break
            return list(dict.fromkeys(name for names in headers.values() for name in names if name))

    def source(self, query: Query) -> TableFile:
        key = self._key(query.path)
        if key not in self._sources and key not in self._unread:
            try:
                data = read_bytes(query.path, query.span)
                self._sources[key] = TableFile(os.path.normpath(query.path), data)
            except InputError as error:
                self._unread[key] = error.diagnostics[0]
        if key in self._unread:
            raise InputError(replace(self._unread[key], span=query.span))
        return self._sources[key]

    def _key(self, path: Path) -> str:
        """A copy may be on another system, whose rules do not make the original's paths."""
        asked = re.sub(r".*/(?=[A-Za-z]:/)", "", Path(path).as_posix())
        if self._folder is None or asked not in self._keys:
            self._keys[asked] = os.path.abspath(os.path.join(self._folder or "", path))
        return self._keys[asked]

    def _table(self, query: Query) -> Table:
        options = self._once(_options, *query.options.items())
        names = [*query.columns, *(name for name, _ in query.where)]
        return self.source(query).table(names, [value for _, value in query.where], options)

    def _select(self, query: Query) -> Selection:
        options = self._once(_options, *query.options.items())
        not_time = query.columns[0] if role_of(query.columns[0]) else None
        return self._once(Selection, self._table(query), query.where, options, not_time)

    def _means(self, query: Query, picked: Selection, steps: Ints, empty: bool) -> Floats:
        periods = self._periods(query, picked, steps)
        values = self._values(query, picked, periods, empty)
        return step_means(periods.edges, values, steps, query.per)

    def _periods(self, query: Query, picked: Selection, steps: Ints, gaps: bool = False) -> Periods:
        if (periods := self._dated(query, picked, steps, int(steps[0]), gaps)) is not None:
            return periods
        rows = picked.rows[: max(len(steps) - 1, len(picked.filled(_columns(query, picked))))]
        rows, warning = rows_for_steps(picked.table, rows, picked.time_columns.parts, steps)
        self._warn(warning, query)
        return Periods(rows, steps)

    def _dated(
        self, query: Query, picked: Selection, steps: Ints, start: int, gaps: bool = False
    ) -> Periods | None:
        """`start` is the horizon's, which the query may move to another year."""
        year = query.year
        if year is None and query.usual_year is not None and picked.has_year(query.usual_year):
            year = query.usual_year
        years = 0 if year is None else year - year_of(start)
        try:
            periods, warning = picked.periods(steps, years, gaps)
        except Fault as fault:
            note = f"`year = {year}` has the horizon start in that year of the record"
            raise replace(fault, notes=fault.notes + (note,) * bool(years)) from None
        if periods is None and year is not None:
            sheet = picked.table.sheet
            message = f"{sheet.title} has no dates, so it has no year {year}"
            raise Fault(
                "E318", message, [sheet.place(picked.table.header)], "add a column of dates"
            )
        self._warn(warning, query)
        return periods

    def _values(
        self, query: Query, picked: Selection, periods: Periods, empty: bool, gaps: bool = False
    ) -> Floats:
        numbers, (column,) = self._once(Numbers, picked.table), _columns(query, picked)
        rows, options = periods.rows, picked.options
        return numbers.read(column, rows, options, periods.time_column, empty, gaps=gaps)

    def _warn(self, warning: Fault | None, query: Query) -> None:
        if warning is not None and all(w.message != warning.message for w in self.warnings):
            self.warnings.append(warning.diagnostic(query))


@contextmanager
def reporting(query: Query) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.diagnostic(query)) from None


def _columns(query: Query, picked: Selection) -> list[int]:
    """`member` picks among the last column's namesakes."""
    *others, last = query.columns
    return [*map(picked.table.column, others), picked.table.column(last, query.member)]


def _options(*given: tuple[str, str]) -> Options:
    return Options.of(dict(given))


def _seconds(times: NDArray[np.datetime64]) -> Ints:
    return times.astype("datetime64[s]").astype(np.int64)
