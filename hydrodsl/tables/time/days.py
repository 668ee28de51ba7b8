"""Times from a column of whole dates."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import DAY, Precision, Stamp, is_range, read_week
from hydrodsl.tables.spelling.names import role_of
from hydrodsl.tables.time.calendars import is_foreign
from hydrodsl.tables.time.columns import is_epoch, not_a_date, read_any_stamp
from hydrodsl.tables.time.date_order import settle_order
from hydrodsl.tables.time.timeline import Timeline

_ISO = re.compile(r"\d{4}-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)?", re.ASCII)


def dated(table: Table, rows: list[int], column: int, read: Callable[[str], object]) -> list[int]:
    """Less the totals and notes below the last date."""
    for last in range(len(rows), 0, -1):
        cell = table.sheet.cell(rows[last - 1], column)
        if read(cell) or (re.match(r"[\d=]", cell) and not re.search(r" [^\W\d]{5}", cell)):
            return rows[:last]
    return rows


def from_dates(
    table: Table, rows: list[int], column: int, order: str | None, near_year: int, hours: int | None
) -> Timeline:
    """Beside a column of `hours`, a date may be written once for all the rows of its day."""
    weekly = role_of(table.title(column)) == "week"
    read = read_week if weekly else partial(read_any_stamp, from_1904=table.sheet.from_1904)
    cells = table.cells(column, rows)
    if hours is not None and "" in cells:
        rows = dated(table, rows, hours, lambda cell: False)
        cells = _filled_down(cells[: len(rows)])
    else:
        rows = dated(table, rows, column, read)
        cells = cells[: len(rows)]
    timeline = Timeline(table, column, np.array(rows), np.zeros(len(rows), np.int64), "time")
    if is_epoch(cells):
        return _from_epoch(timeline, cells)
    if not weekly and (quick := _from_iso(cells, near_year)) is not None:
        return replace(timeline, times=quick[0], precision=quick[1])
    stamps = _stamps(timeline, cells, read)
    kinds = {stamp.precision for stamp in stamps}
    precision: Precision = "time" if "time" in kinds else "day" if "day" in kinds else "month"
    seconds = np.array([stamp.seconds for stamp in stamps])
    timeline = replace(timeline, times=seconds, precision=precision)
    days = settle_order(timeline, stamps, order, near_year, hours is not None)
    timeline = timeline.at(days, seconds, [stamp.offset for stamp in stamps])
    return replace(timeline, stamps="start") if is_range(cells[0]) else timeline


def _filled_down(cells: list[str]) -> list[str]:
    last = ""
    return [last := cell or last for cell in cells]


def _stamps(
    timeline: Timeline, cells: list[str], read: Callable[[str], Stamp | None]
) -> list[Stamp]:
    stamps, last, stamp = [], None, None
    for at, cell in enumerate(cells):
        if cell != last:
            last, stamp = cell, read(cell)
        if stamp is None:
            raise not_a_date(timeline.table, int(timeline.rows[at]), timeline.column)
        stamps.append(stamp)
    return stamps


def _from_epoch(timeline: Timeline, cells: list[str]) -> Timeline:
    times = np.array([int(re.sub(r"\D+$|^\D+", "", cell)) for cell in cells])
    times //= 1000 if times.max() > 10**11 else 1
    if not (times % DAY).any():
        return replace(timeline, times=times, precision="day")
    return replace(timeline, times=times, offsets=np.zeros_like(times))


def _from_iso(cells: list[str], near_year: int) -> tuple[Ints, Precision] | None:
    if not all(map(_ISO.fullmatch, cells)) or is_foreign(np.array([int(cells[0][:4])]), near_year):
        return None
    try:
        times = np.array(cells, dtype="datetime64[s]").astype(np.int64)
    except ValueError:
        return None
    longest = max(map(len, cells))
    return times, "time" if longest > 10 else "day" if longest > 7 else "month"
