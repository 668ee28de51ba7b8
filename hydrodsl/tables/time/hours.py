"""A time of day in a column of its own: a clock, or the number of an hour or a part of one."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import distinct
from hydrodsl.tables.spelling.dates import DAY, is_range, read_clock
from hydrodsl.tables.spelling.names import names_an_end, role_of
from hydrodsl.tables.time.columns import TimeColumns, not_a_date
from hydrodsl.tables.time.daylight import is_blank, offsets_in
from hydrodsl.tables.time.parts import whole
from hydrodsl.tables.time.timeline import UNSTATED, Timeline

_COUNTS = np.array([24, 48, 96, 144, 288])  # of the periods in a day
# `2a`, `2B`, `02X` and `2*` are the doubled hour of autumn, and `H2Q3` is a quarter of an hour.
_NUMBER = re.compile(r"(?:[^\W\d]{1,6} ?)?(\d{1,4})(?:[.,]0+|[ ]?[abx*h时時]|q([1-4]))?", re.I)
_NO_TIME = re.compile(r"member|scen|ens|trace|run|unit|stat|site|plant|node|bus|id\b|rank", re.I)


def with_hours(timeline: Timeline, columns: TimeColumns, zone: tzinfo | None) -> Timeline:
    """`zone` tells the days that have 23 or 25 hours."""
    if (timeline.times % DAY).any() or timeline.precision not in ("day", "time"):
        return timeline
    if "clock" in columns.parts:
        return _with_clock(timeline, columns.parts["clock"])
    if len(distinct(timeline.times)) == len(timeline.times):
        return timeline
    table, parts = timeline.table, columns.parts
    named = [parts[role] for role in ("hour", "period", "count") if role in parts]
    for column in dict.fromkeys([*named, *columns.others]):
        numbers = _numbers(timeline, column)
        if numbers is None and column == parts.get("hour"):
            whole(table, timeline.rows.tolist(), column, "an hour")
        if numbers is not None and (timed := _with_numbers(timeline, column, numbers, parts, zone)):
            return timed
    return timeline


def _timed(timeline: Timeline, column: int) -> Timeline:
    ends = names_an_end(timeline.table.title(column))
    return replace(timeline, precision="time", column=column if ends else timeline.column)


def _with_clock(timeline: Timeline, column: int) -> Timeline:
    table, rows = timeline.table, timeline.rows.tolist()
    cells = table.cells(column, rows)
    clocks = [clock for clock in map(read_clock, cells) if clock]
    if len(clocks) < len(cells):
        row = rows[[*map(read_clock, cells)].index(None)]
        raise not_a_date(table, row, column, "a time of day")
    timed = _timed(replace(timeline, offsets=None), column)
    timed = timed.at(timeline.times, np.array([c[0] for c in clocks]), [c[1] for c in clocks])
    return replace(timed, stamps="start") if is_range(cells[0]) else timed


def _numbers(timeline: Timeline, column: int) -> Ints | None:
    table, known = timeline.table, {}
    if not _NUMBER.fullmatch(table.sheet.cell(int(timeline.rows[0]), column)):
        return None
    cells = table.cells(column, timeline.rows.tolist())
    for cell in set(cells):
        if (found := _NUMBER.fullmatch(cell)) is None:
            return None
        known[cell] = 4 * (int(found[1]) - 1) + int(found[2]) if found[2] else int(found[1])
    return np.array([known[cell] for cell in cells])


def _with_numbers(
    timeline: Timeline, column: int, numbers: Ints, parts: dict[str, int], zone: tzinfo | None
) -> Timeline | None:
    """None if these numbers are no times of day."""
    table, days, timed = timeline.table, timeline.times, _timed(timeline, column)
    title, rows = table.title(column), timeline.rows.tolist()
    is_hour = column == parts.get("hour")
    if role_of(title) in ("hour", "time") and 300 < numbers.max() <= 2400:  # such as 0630
        seconds = numbers // 100 * 3600 + numbers % 100 * 60
        return timed.at(days, seconds, []) if (numbers % 100 < 60).all() else None
    if is_hour and "minute" in parts and numbers.max() <= 24:
        minutes = whole(table, rows, parts["minute"], "a minute")
        if minutes.max() < 60:
            return timed.at(days, 3600 * numbers + 60 * minutes, [])
    if is_hour and (inner := parts.get("period")) is not None:
        numbers = _subdivided(numbers, _numbers(timeline, inner), days)
    counts = _counts(days, numbers)
    if counts is not None and (role_of(title) or _counts_off(days, numbers, title)):
        if numbers.min() == 0 and numbers.max() < counts.max():
            return timed.at(days, numbers * DAY // counts, [])
        if numbers.min() > 0:
            return _numbered(timed, numbers, counts, zone)
    if is_hour and numbers.max() > 24:
        raise not_a_date(table, rows[numbers.argmax()], column, "an hour of the day")
    return timed.at(days, 3600 * numbers, []) if is_hour else None


def _subdivided(hours: Ints, parts: Ints | None, days: Ints) -> Ints:
    """Hour 2 and its interval 3 of four are the day's seventh."""
    whole_hours = len(distinct(days + hours)) > 0.9 * len(hours)
    if parts is None or whole_hours or parts.min() != 1 or parts.max() not in (2, 4, 6, 12):
        return hours
    return np.asarray((hours - (hours.min() > 0)) * parts.max() + parts)


def _counts(days: Ints, numbers: Ints) -> Ints | None:
    """How many periods each row's day has. A day that is cut short goes by the next whole one.

    Markets go over to shorter periods and never back.
    """
    steps = np.diff(distinct(numbers))
    if not len(steps) or steps.min() > 1 or numbers.max() > 300:
        return None
    each = distinct(days)
    place, most = np.searchsorted(each, days), np.zeros(len(each), np.int64)
    np.maximum.at(most, place, numbers)
    counts = _COUNTS[np.searchsorted(_COUNTS * 25 // 24, most)]
    proved = np.flatnonzero(most >= counts * 23 // 24)
    if not len(proved):
        return None
    following = proved[np.minimum(np.searchsorted(proved, np.arange(len(each))), len(proved) - 1)]
    return np.asarray(np.maximum.accumulate(np.maximum(counts[following], counts))[place])


def _counts_off(days: Ints, numbers: Ints, title: str) -> bool:
    """Under a name that says nothing, the numbers must go up by one through each day."""
    moves = np.abs(np.diff(numbers))[np.diff(days) == 0]
    return not _NO_TIME.search(title) and len(moves) > 20 and bool(np.mean(moves == 1) > 0.9)


def _numbered(timeline: Timeline, numbers: Ints, counts: Ints, zone: tzinfo | None) -> Timeline:
    """Period 1 starts at midnight.

    On the days that clocks change, the numbers either follow the clock or count the time gone by.
    """
    days, offsets = timeline.times, np.full(len(numbers), UNSTATED)
    seconds, kept = (numbers - 1) * DAY // counts, np.ones(len(numbers), bool)
    if zone is not None:
        before, after = offsets_in(zone, days - 3600), offsets_in(zone, days + DAY - 7200)
        for day in distinct(days[before != after]):
            own = np.flatnonzero(days == day)
            longer = before[own[0]] > after[own[0]]
            kept[own] = [longer or not is_blank(timeline, at) for at in own.tolist()]
            own = own[kept[own]]
            spare = np.flatnonzero(seconds[own] >= DAY)
            if len(spare) and 0 < spare[0] < spare[-1] + 1 < len(own):
                seconds[own[spare]] = seconds[own[spare - len(spare)]]  # hour 25 in its place
            elif (np.abs(np.diff(numbers[own])) == 1).all() and (
                longer or seconds[own].max() < 82800
            ):
                offsets[own] = before[own]
    numbered = replace(timeline, times=days + seconds, stamps="number")
    if timeline.offsets is None and (offsets != UNSTATED).any():
        numbered = replace(numbered, offsets=offsets, is_local=True)
    return numbered.picked(np.flatnonzero(kept))
