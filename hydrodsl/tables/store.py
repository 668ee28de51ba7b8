"""The tables of one model, each read once."""

import csv
import os

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import read_bytes
from hydrodsl.tables.query import Query


class Tables:
    """Answers queries. A pickled copy holds the files' bytes, so it needs no disk."""

    def __init__(self) -> None:
        self._bytes: dict[str, bytes] = {}
        self._rows: dict[str, list[list[str]]] = {}
        self.warnings: list[Diagnostic] = []

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(self._bytes)

    def _cells(self, query: Query) -> tuple[list[str], list[list[str]]]:
        key = os.path.abspath(query.path)
        if key not in self._bytes:
            self._bytes[key] = read_bytes(query.path, query.span)
        if key not in self._rows:
            self._rows[key] = list(csv.reader(self._bytes[key].decode().splitlines()))
        header, *rows = self._rows[key]
        for name in (*query.columns, *(name for name, _ in query.where)):
            if name not in header:
                raise InputError(Diagnostic("E311", f"no column `{name}`", query.span))
        for name, value in query.where:
            at = header.index(name)
            rows = [row for row in rows if row[at] == value]
        return header, rows

    def columns(self, query: Query) -> tuple[Floats, ...]:
        header, rows = self._cells(query)
        places = [header.index(name) for name in query.columns]
        return tuple(np.array([float(row[at]) for row in rows]) for at in places)

    def _edges(self, query: Query) -> NDArray[np.datetime64] | None:
        rows = self._cells(query)[1]
        if "-" not in rows[0][0][1:]:
            return None
        starts = np.array([row[0] for row in rows], dtype="datetime64")
        return np.append(starts, starts[-1] + (starts[-1] - starts[-2])).astype("datetime64[s]")

    def series(self, query: Query, edges: NDArray[np.datetime64]) -> Floats:
        (values,), periods = self.columns(query), self._edges(query)
        if periods is None and len(values) == len(edges) - 1:
            return values
        if periods is None or periods[0] > edges[0] or periods[-1] < edges[-1]:
            raise InputError(Diagnostic("E318", "the rows do not cover the horizon", query.span))
        cuts = np.union1d(edges, periods[(periods > edges[0]) & (periods < edges[-1])])
        held = values[np.searchsorted(periods, cuts[:-1], "right") - 1]
        step = np.searchsorted(edges, cuts[:-1], "right") - 1
        return np.asarray(np.bincount(step, held * (np.diff(cuts) / np.diff(edges)[step])), float)

    def history(self, query: Query, start: np.datetime64, hours: float) -> tuple[Floats, Floats]:
        periods = self._edges(query)
        if periods is None:
            raise InputError(Diagnostic("E318", "the table needs dates", query.span))
        first = start - np.timedelta64(max(1, round(hours * 3600)), "s")
        at = max(0, int(np.searchsorted(periods, first, "right")) - 1)
        edges = np.append(periods[at:][periods[at:] < start], start)
        self.series(query, np.array([first, start]))
        return (edges - start) / np.timedelta64(1, "h"), self.series(query, edges)
