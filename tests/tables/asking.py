"""Short ways to put a question to a table."""

import io

import numpy as np
import openpyxl
import pytest

from hydrodsl.diagnostics import InputError, Span
from hydrodsl.model.simulation.ordered import flows_of
from hydrodsl.tables import Query, Tables
from hydrodsl.tables.schedules.table import ScheduleFile

MODEL_LINE = Span("model.cascade", 7, 18, 7, '  inflow = table("t.csv", "flow") m3/s')


def steps(first, count, unit, length=1):
    """Edges of `count` steps; the unit is numpy's: M, D, h or m."""
    edges = np.datetime64(first, unit) + length * np.arange(count + 1)
    return edges.astype("datetime64[s]")


def times(*edges):
    return np.array(edges, dtype="datetime64[s]")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


class File:
    """A table on disk."""

    def __init__(self, path, content):
        self.path, self.tables = path, Tables()
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def query(self, *columns, where=None, **options):
        return Query(self.path, columns, MODEL_LINE, (), tuple((where or {}).items()), options)

    def series(self, edges, column="flow", **arguments):
        return self.tables.series(self.query(column, **arguments), edges).tolist()

    def columns(self, *names, **arguments):
        return [column.tolist() for column in self.tables.columns(self.query(*names, **arguments))]


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    (diagnostic,) = caught.value.diagnostics
    return diagnostic


def read_flows(path, cascade, warnings=None):
    file = ScheduleFile(path)
    flows = flows_of(cascade, file.orders(cascade))
    if warnings is not None:
        warnings += file.warnings
    return flows
