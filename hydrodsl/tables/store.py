"""The tables of one model, each read once."""

import math
import os
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import read_bytes
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.archive import Archive
from hydrodsl.tables.captions import Caption
from hydrodsl.tables.cell import Cell
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.numbers.column import Demands, Numbers
from hydrodsl.tables.options import Options
from hydrodsl.tables.query import Query
from hydrodsl.tables.selection import Selection, left_out
from hydrodsl.tables.series import Reading
from hydrodsl.tables.source import TableFile
from hydrodsl.tables.spelling.names import role_of
from hydrodsl.tables.understanding import Understanding, Use, understand

_LONGEST_PAST = 1e7  # hours; more would overflow the calendar


class Tables:
    """Answers queries. A pickled copy holds the files' bytes, so it needs no disk."""

    def __init__(self) -> None:
        self.warnings: list[Diagnostic] = []
        self._sources: dict[str, TableFile] = {}
        self._unread: dict[str, Diagnostic] = {}
        self._keys: dict[str, str] = {}  # by the path as it was asked for
        self._folder: str | None = None  # in a copy, where the original's relative paths began
        self._uses: dict[Hashable, Use] = {}
        self._once = Memo()
        self._archives: dict[Hashable, Archive] = {}
        self._known_at: np.datetime64 | None = None  # None is the horizon's start
        self.known_until: np.datetime64 | None = None  # how far the archives that were read reach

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
        with self._reading(query) as reading:
            reading.warn(reading.picked.stray_row())
            return reading.whole("curve")

    def profile(self, query: Query) -> Floats:
        """One column of any length, in the file's order of rows."""
        with self._reading(query) as reading:
            return reading.whole()[0]

    def figures(self, query: Query) -> tuple[Floats, ...]:
        """Columns of numbers that make no curve, in the file's order of rows."""
        with self._reading(query) as reading:
            return reading.whole("curve")

    def moments(self, query: Query, near: np.datetime64) -> NDArray[np.datetime64]:
        """A column of dates, in the file's order of rows."""
        with reporting(query):
            picked, name = self._read(query).picked, query.columns[0]
            times = picked.moments(name, int(_seconds(np.array([near]))[0]))
            cells = picked.table.cells(picked.table.column(name), picked.rows)
            return np.array([times[cell] for cell in cells if cell], "datetime64[s]")

    def cells(self, query: Query) -> list[Cell]:
        """The cells of one column as they stand, in the rows that `where` picks."""
        with reporting(query):
            table = self._table(query)
            rows = table.entries(query.where)
            table.check_shape(rows)
            column = table.column(query.columns[0], query.member)
            return [Cell(table.sheet, row, column) for row in rows]

    def header(self, query: Query) -> list[str]:
        """The names of all columns of the table that has the query's."""
        with reporting(query):
            return list(self._table(query).names)

    def header_numbers(self, query: Query, figures: dict[str, str]) -> list[float]:
        """What these figures are, each of which stands in the name of a column."""
        with reporting(query):
            table = self._table(query)
            by_column = {table.column(name): figure for name, figure in figures.items()}
            return self._once(Numbers, table).in_header(by_column, self._options(query))

    def number(self, query: Query, cell: Cell) -> float:
        """What one of the query's `cells` holds. It is an error if that is no number."""
        with reporting(query):
            numbers = self._once(Numbers, self._table(query))
            demands = Demands(self._options(query), numbers.table.rows, "curve")
            return float(numbers.read(cell.column, [cell.row], demands)[0])

    def values(self, query: Query) -> list[str]:
        """The distinct cells of one column, in order."""
        return list(dict.fromkeys(filter(None, (cell.text for cell in self.cells(query)))))

    def series_names(self, query: Query) -> list[str]:
        """The columns of numbers that do not date the rows. The query names no column."""
        with reporting(query):
            source, options = self.source(query), self._options(query)
            if (across := source.sideways(options)) and (rows := across.row_names()):
                self._warn(left_out(across.empty_rows(), across.sheet), query)
                return rows
            table = source.first_table([name for name, _ in query.where], options)
            names, warning = self._once(Selection, table, query.where, options, None).series_names()
            self._warn(warning, query)
            return names

    def series(self, query: Query, edges: NDArray[np.datetime64]) -> Floats:
        """The time-weighted mean of one column in each step."""
        if "issued" in query.options:
            return self._forecast(query, edges)
        with self._reading(query, edges[0]) as reading:
            return reading.means(_seconds(edges))

    def _forecast(self, query: Query, edges: NDArray[np.datetime64]) -> Floats:
        with reporting(query):
            key = _use_key(query), query.per, edges.tobytes()
            if key not in self._archives:
                self._archives[key] = Archive(self._issues(query, edges), edges)
            values, reach, warning = self._archives[key].known_at(self._known_at or edges[0])
        self.known_until = min(reach, self.known_until or reach)
        self._warn(warning, query)
        return values

    def _issues(self, query: Query, edges: NDArray[np.datetime64]) -> Iterator[tuple[int, Floats]]:
        name = query.options["issued"]
        picked = self._read(replace(query, columns=(*query.columns, name))).picked
        for cell, time in picked.moments(name, int(_seconds(edges)[0])).items():
            if time < _seconds(edges)[-1]:
                yield time, self.record(replace(query, where=(*query.where, (name, cell))), edges)

    def as_of(self, time: np.datetime64) -> "Tables":
        """The same tables, whose archives of forecasts are read as they stood at that time."""
        later = Tables()
        vars(later).update(vars(self))
        later._known_at, later.known_until, later.warnings = time, None, []
        return later

    def record(self, query: Query, edges: NDArray[np.datetime64], at_end: bool = False) -> Floats:
        """As `series`, but NaN in a step with a gap. A state, such as a level, is read `at_end`."""
        with self._reading(query, edges[0]) as reading:
            return reading.record(_seconds(edges), at_end)

    def orders(
        self, query: Query, edges: NDArray[np.datetime64], may_be_empty: bool, gaps: bool = False
    ) -> tuple[Floats, Ints]:
        """As `series`, with the row in which each step begins. Months may be mere names of the
        steps, and an empty cell or a gap may be NaN.
        """
        with self._reading(query, edges[0]) as reading:
            return reading.orders(_seconds(edges), may_be_empty, gaps)

    def history(self, query: Query, start: np.datetime64, hours: float) -> tuple[Floats, Floats]:
        """The rows that reach `hours` back: their edges in hours from `start`, and their values."""
        back = max(1, math.ceil(round(min(hours, _LONGEST_PAST) * 3600, 6)))
        with self._reading(query, start) as reading:
            return reading.past(int(_seconds(np.array([start]))[0]), back)

    def captions(self, query: Query) -> list[list[list[Caption]]]:
        """For each column, the texts in which its unit may be stated."""
        with reporting(query):
            reading = self._read(query)
            return [reading.picked.captions(column) for column in reading.columns]

    def note_units(self, query: Query, units: list[str]) -> None:
        """Words on the unit of each column, for `understood`."""
        if (use := self._uses.get(_use_key(query))) is not None:
            use.units = units

    def understood(self) -> list[Understanding]:
        """How each table that was asked for values was read."""
        found = []
        for use in self._uses.values():
            query = use.reading.query
            words = [*query.columns, *(word for pair in query.where for word in pair)]
            found.append(understand(use, self.source(query).encoding(words, self._options(query))))
        return found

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

    def _options(self, query: Query) -> Options:
        return self._once(_options, query.clock, *query.options.items())

    def _table(self, query: Query) -> Table:
        names = [*query.columns, *(name for name, _ in query.where)]
        hints = [value for _, value in query.where]
        table = self.source(query).table(names, hints, self._options(query))
        self._warn(table.doubt, query)
        return table

    def _read(self, query: Query) -> Reading:
        table = self._table(query)
        not_time = query.columns[0] if role_of(query.columns[0]) else None
        picked = self._once(Selection, table, query.where, self._options(query), not_time)
        return Reading(query, picked, self._once(Numbers, table), partial(self._warn, query=query))

    @contextmanager
    def _reading(self, query: Query, start: np.datetime64 | None = None) -> Iterator[Reading]:
        with reporting(query):
            reading = self._read(query)
            time = None if start is None else int(_seconds(np.array([start]))[0])
            self._uses[_use_key(query)] = Use(reading, time)
            yield reading

    def _warn(self, warning: Fault | None, query: Query) -> None:
        if warning is not None and all(w.message != warning.message for w in self.warnings):
            self.warnings.append(warning.diagnostic(query))


@contextmanager
def reporting(query: Query) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.diagnostic(query)) from None


def _use_key(query: Query) -> Hashable:
    return query.path, query.columns, query.where, query.member, *query.options.items()


def _options(clock: WallClock, *given: tuple[str, str]) -> Options:
    return replace(Options.of(dict(given)), clock=clock)


def _seconds(times: NDArray[np.datetime64]) -> Ints:
    return times.astype("datetime64[s]").astype(np.int64)
