"""The tables of one model, each read once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import read_bytes
from hydrodsl.tables.dating import read_timeline
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.numbers import Numbers
from hydrodsl.tables.options import Options
from hydrodsl.tables.periods import Periods, cover
from hydrodsl.tables.query import Query
from hydrodsl.tables.source import Source
from hydrodsl.tables.table import Table, Where
from hydrodsl.tables.time_columns import TimeColumns, find_time_columns
from hydrodsl.tables.timeline import Timeline
from hydrodsl.tables.undated import rows_for_steps
from hydrodsl.tables.zones import on_model_clock

_YEAR = 31_556_952  # seconds


class Tables:
    """Answers queries. A pickled copy holds the files' bytes, so it needs no disk."""

    def __init__(self) -> None:
        self.warnings: list[Diagnostic] = []
        self._sources: dict[str, Source] = {}
        self._unread: dict[str, Diagnostic] = {}
        self._folder: str | None = None  # in a copy, where the original's relative paths began
        self._once = Memo()
        self._lately = Memo(most=100)  # a sweep may try thousands of horizons

    def __getstate__(self) -> dict[str, Any]:
        files = {key: (source.file, source.data) for key, source in self._sources.items()}
        return {"files": files, "folder": self._folder or os.getcwd()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Tables.__init__(self)
        self._sources = {key: Source(*file) for key, file in state["files"].items()}
        self._folder = state["folder"]

    @property
    def paths(self) -> tuple[str, ...]:
        """The absolute paths of the files that were read."""
        return tuple(self._sources)

    def columns(self, query: Query) -> tuple[Floats, ...]:
        """The columns in the file's order of rows, as for a curve."""
        with reporting(query):
            table, options = self._table(query)
            rows = _filled(table, self._once(table.select, query.where), query.columns)
            numbers = self._once(Numbers, table)
            return tuple(numbers.read(name, rows, options, curve=True) for name in query.columns)

    def series(
        self, query: Query, edges: NDArray[np.datetime64], *, may_be_empty: bool = False
    ) -> Floats:
        """The time-weighted mean of one column in each step; NaN where it may be and is empty."""
        steps = _seconds(edges)
        with reporting(query):
            table, options = self._table(query)
            periods = self._periods(query, table, options, steps)
            if periods is None:
                periods = self._undated(query, table, options, steps, may_be_empty)
            return periods.means(self._values(query, table, options, periods, may_be_empty), steps)

    def history(self, query: Query, start: np.datetime64, hours: float) -> tuple[Floats, Floats]:
        """The rows that reach `hours` back: their edges in hours from `start`, and their values."""
        end = int(_seconds(np.array([start]))[0])
        back = max(1, round(min(hours * 3600, 1000 * _YEAR)))
        with reporting(query):
            table, options = self._table(query)
            periods = self._periods(query, table, options, np.array([end - back, end]))
            if periods is None:
                message = f"{table.sheet.title} has no dates, so it cannot tell the past"
                advice = "add a column of dates, or give a constant"
                raise Fault("E318", message, [table.sheet.place(table.header)], advice)
            edges = (np.minimum(periods.edges, end) - end) / 3600
            return edges, self._values(query, table, options, periods, False)

    def source(self, query: Query) -> Source:
        key = os.path.abspath(os.path.join(self._folder or "", query.path))
        if key not in self._sources and key not in self._unread:
            try:
                data = read_bytes(query.path, query.span)
                self._sources[key] = Source(os.path.normpath(query.path), data)
            except InputError as error:
                self._unread[key] = error.diagnostics[0]
        if key in self._unread:
            raise InputError(replace(self._unread[key], span=query.span))
        return self._sources[key]

    def _table(self, query: Query) -> tuple[Table, Options]:
        options = self._once(_options, *query.options.items())
        names = [*query.columns, *(name for name, _ in query.where)]
        hints = [value for _, value in query.where]
        return self.source(query).table(names, hints, options), options

    def _periods(self, query: Query, table: Table, options: Options, steps: Ints) -> Periods | None:
        periods, warning = self._lately(self._cover, table, query.where, options, steps.tobytes())
        self._warn(warning, query)
        return periods

    def _cover(
        self, table: Table, where: Where, options: Options, horizon: bytes
    ) -> tuple[Periods | None, Fault | None]:
        steps = np.frombuffer(horizon, dtype=np.int64)
        near_year = 1970 + round(int(steps[0]) / _YEAR / 20) * 20
        timeline = self._once(self._timeline, table, where, options.time, options.dates, near_year)
        if timeline is None:
            return None, None
        timeline, warning = on_model_clock(timeline, options, int(steps[0]))
        return cover(timeline, steps), warning

    def _timeline(
        self, table: Table, where: Where, time: str | None, order: str | None, near_year: int
    ) -> Timeline | None:
        columns = self._once(self._time_columns, table, where, time)
        return read_timeline(table, self._once(table.select, where), columns, order, near_year)

    def _time_columns(self, table: Table, where: Where, time: str | None) -> TimeColumns:
        rows = self._once(table.select, where)
        if time == "none":
            return TimeColumns()
        return find_time_columns(table, rows, time, {table.column(name) for name, _ in where})

    def _undated(
        self, query: Query, table: Table, options: Options, steps: Ints, may_be_empty: bool
    ) -> Periods:
        rows = self._once(table.select, query.where)
        if len(rows) > len(steps) - 1 and not may_be_empty:
            rows = rows[: max(len(steps) - 1, len(_filled(table, rows, query.columns)))]
        labels = self._once(self._time_columns, table, query.where, options.time).parts
        rows, warning = rows_for_steps(table, rows, labels, steps)
        self._warn(warning, query)
        return Periods(rows, steps)

    def _values(
        self, query: Query, table: Table, options: Options, periods: Periods, may_be_empty: bool
    ) -> Floats:
        return self._once(Numbers, table).read(
            query.columns[0], periods.rows, options, periods.time_column, may_be_empty
        )

    def _warn(self, warning: Fault | None, query: Query) -> None:
        if warning is not None and all(w.message != warning.message for w in self.warnings):
            self.warnings.append(warning.diagnostic(query))


@contextmanager
def reporting(query: Query) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.diagnostic(query)) from None


def _options(*given: tuple[str, str]) -> Options:
    return Options.of(dict(given))


def _seconds(times: NDArray[np.datetime64]) -> Ints:
    return times.astype("datetime64[s]").astype(np.int64)


def _filled(table: Table, rows: list[int], names: Sequence[str]) -> list[int]:
    """Columns that stand side by side need not be equally long."""
    columns, last = [table.column(name) for name in names], len(rows)
    while last > 1 and not any(table.sheet.cell(rows[last - 1], at) for at in columns):
        last -= 1
    return rows[:last]
