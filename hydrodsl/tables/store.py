"""The tables of one model, each read once."""

import math
import os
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
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.source import TableFile
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.numbers.column import Numbers
from hydrodsl.tables.options import Options
from hydrodsl.tables.query import Query
from hydrodsl.tables.selection import Selection
from hydrodsl.tables.time.columns import role_of
from hydrodsl.tables.time.periods import Periods, step_means
from hydrodsl.tables.time.undated import rows_for_steps

_LONGEST_PAST = 1e7  # hours; more would overflow the calendar


class Tables:
    """Answers queries. A pickled copy holds the files' bytes, so it needs no disk."""

    def __init__(self) -> None:
        self.warnings: list[Diagnostic] = []
        self._sources: dict[str, TableFile] = {}
        self._unread: dict[str, Diagnostic] = {}
        self._folder: str | None = None  # in a copy, where the original's relative paths began
        self._once = Memo()

    def __getstate__(self) -> dict[str, Any]:
        files = {key: (source.file, source.data) for key, source in self._sources.items()}
        return {"files": files, "folder": self._folder or os.getcwd()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Tables.__init__(self)
        self._sources = {key: TableFile(*file) for key, file in state["files"].items()}
        self._folder = state["folder"]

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
            numbers, rows = self._once(Numbers, picked.table), picked.filled(query.columns)
            return tuple(numbers.read(c, rows, picked.options, curve=True) for c in query.columns)

    def series(self, query: Query, edges: NDArray[np.datetime64]) -> Floats:
        """The time-weighted mean of one column in each step."""
        with reporting(query):
            return self._means(query, self._select(query), _seconds(edges), False)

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
            periods, warning = picked.periods(np.array([end - back, end]))
            if periods is None:
                sheet = picked.table.sheet
                message = f"{sheet.title} has no dates, so it cannot tell the past"
                advice = "add a column of dates, or give a constant"
                raise Fault("E318", message, [sheet.place(picked.table.header)], advice)
            self._warn(warning, query)
            edges = (np.minimum(periods.edges, end) - end) / 3600
            return edges, self._values(query, picked, periods, False)

    def captions(self, query: Query) -> list[list[tuple[str, Label]]]:
        """For each column, the cells above its data, where a unit may be stated."""
        with reporting(query):
            table = self._select(query).table
            cell, place = table.sheet.cell, table.sheet.place
            columns = map(table.column, query.columns)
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
        key = os.path.abspath(os.path.join(self._folder or "", query.path))
        if key not in self._sources and key not in self._unread:
            try:
                data = read_bytes(query.path, query.span)
                self._sources[key] = TableFile(os.path.normpath(query.path), data)
            except InputError as error:
                self._unread[key] = error.diagnostics[0]
        if key in self._unread:
            raise InputError(replace(self._unread[key], span=query.span))
        return self._sources[key]

    def _select(self, query: Query) -> Selection:
        options = self._once(_options, *query.options.items())
        names = [*query.columns, *(name for name, _ in query.where)]
        table = self.source(query).table(names, [value for _, value in query.where], options)
        not_time = query.columns[0] if role_of(query.columns[0]) else None
        return self._once(Selection, table, query.where, options, not_time)

    def _means(self, query: Query, picked: Selection, steps: Ints, empty: bool) -> Floats:
        periods, warning = picked.periods(steps)
        if periods is None:
            rows = picked.rows[: max(len(steps) - 1, len(picked.filled(query.columns)))]
            rows, warning = rows_for_steps(picked.table, rows, picked.time_columns.parts, steps)
            periods = Periods(rows, steps)
        self._warn(warning, query)
        values = self._values(query, picked, periods, empty)
        return step_means(periods.edges, values, steps, query.per)

    def _values(self, query: Query, picked: Selection, periods: Periods, empty: bool) -> Floats:
        numbers = self._once(Numbers, picked.table)
        name, options = query.columns[0], picked.options
        return numbers.read(name, periods.rows, options, periods.time_column, empty)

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
