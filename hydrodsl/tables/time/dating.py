"""From columns of dates, or of their parts, to a time for each row."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.fault import Fault, listed
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spacing import distinct, show
from hydrodsl.tables.spelling.dates import CHINESE_DEKADS, DAY, Precision, read_clock, read_month
from hydrodsl.tables.time.columns import TimeColumns, names_an_end, not_a_date, read_any_stamp
from hydrodsl.tables.time.date_order import midnights, settle_order
from hydrodsl.tables.time.timeline import Timeline

_ISO = re.compile(r"\d{4}-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)?", re.ASCII)


def read_timeline(
    table: Table, rows: list[int], columns: TimeColumns, order: str | None, near_year: int
) -> Timeline | None:
    """None if the table has no dates. Two-digit years get the century that suits `near_year`."""
    rows = [row for row in rows if table.sheet.rows[row] != table.sheet.rows[table.header]]
    dates = [at for at in columns.dates if len(set(table.cells(at, rows))) > 1]
    if not dates and (len(rows) == 1 or columns.parts.keys() & {"clock", "hour"}):
        dates = list(columns.dates[:1])  # otherwise a date that never changes is only a remark
    if dates:
        timeline = _only([_from_dates(table, rows, at, order, near_year) for at in dates])
    elif parts := _from_parts(table, rows, columns.parts):
        timeline = parts
    elif columns.dates and columns.dates[0] == 0:
        timeline = _from_dates(table, rows, 0, order, near_year)
    else:
        return None
    timeline = _with_clock(timeline, columns.parts)
    timeline = _from_ends(timeline, named=len(dates) < 2)
    newest_first = np.sign(np.diff(timeline.times)).sum() < 0
    return timeline.picked(np.arange(len(timeline.rows))[::-1]) if newest_first else timeline


def _dated(table: Table, rows: list[int], column: int, read: Callable[[str], object]) -> list[int]:
    """Less the totals and notes below the last date."""
    for last in range(len(rows), 0, -1):
        cell = table.sheet.cell(rows[last - 1], column)
        if read(cell) or (cell[:1].isdigit() and not re.search(r" [^\W\d]{5}", cell)):
            return rows[:last]
    return rows


def _from_dates(
    table: Table, rows: list[int], column: int, order: str | None, near_year: int
) -> Timeline:
    rows = _dated(table, rows, column, read_any_stamp)
    cells = table.cells(column, rows)
    if (quick := _from_iso(cells)) is not None:
        return Timeline(table, column, np.array(rows), *quick)
    stamps = []
    for row, cell in zip(rows, cells, strict=True):
        if (stamp := read_any_stamp(cell)) is None:
            raise not_a_date(table, row, column)
        stamps.append(stamp)
    kinds = {stamp.precision for stamp in stamps}
    precision: Precision = "time" if "time" in kinds else "day" if "day" in kinds else "month"
    seconds = np.array([stamp.seconds for stamp in stamps])
    timeline = Timeline(table, column, np.array(rows), seconds, precision)
    days = settle_order(timeline, stamps, order, near_year)
    offsets = _offsets(timeline, column, [stamp.offset for stamp in stamps])
    return _at(timeline, days, seconds, offsets)


def _from_iso(cells: list[str]) -> tuple[Ints, Precision] | None:
    if not all(map(_ISO.fullmatch, cells)):
        return None
    try:
        times = np.array(cells, dtype="datetime64[s]").astype(np.int64)
    except ValueError:
        return None
    longest = max(map(len, cells))
    return times, "time" if longest > 10 else "day" if longest > 7 else "month"


def _from_ends(timeline: Timeline, named: bool) -> Timeline:
    """Moves rows that bear the end of their period to its start.

    They do if the days run from 01:00 to 24:00, or if the header says so and `named` lets it.
    """
    gaps = np.diff(distinct(timeline.times))
    gap = int(gaps.min()) if len(gaps) else DAY
    header = timeline.table.sheet.cell(timeline.table.header, timeline.column)
    if timeline.up_to_midnight:
        gap = min(gap, DAY)
    elif not (named and names_an_end(header) and gap <= 7 * DAY and len(gaps)):
        return timeline  # the spacing itself shows months and dekads that bear their last day
    elif timeline.precision == "day":
        gap -= DAY  # the last day belongs to its week
    return replace(timeline, times=timeline.times - gap)


def _at(timeline: Timeline, days: Ints, seconds: Ints, offsets: Ints | None) -> Timeline:
    late = bool(seconds.max() == DAY and seconds.min() > 0)
    return replace(timeline, times=days + seconds, offsets=offsets, up_to_midnight=late)


def _offsets(timeline: Timeline, column: int, offsets: list[int | None]) -> Ints | None:
    if all(offset is None for offset in offsets):
        return None
    if None in offsets:
        row = int(timeline.rows[offsets.index(None)])
        raise not_a_date(timeline.table, row, column, "a time with an offset, as other rows have")
    return np.array(offsets)


def _only(timelines: list[Timeline]) -> Timeline:
    """Of several columns of dates, the starts of the periods whose ends the others give."""
    first = min(timelines, key=lambda timeline: timeline.times[0])
    following = np.append(distinct(first.times), np.iinfo(np.int64).max)
    ends = following[np.searchsorted(following, first.times, "right")]
    for other in timelines:
        same = len(other.times) == len(ends)
        if not (same and ((first.times <= other.times) & (other.times <= ends)).all()):
            sheet = first.table.sheet
            columns = [sheet.cell(first.table.header, timeline.column) for timeline in timelines]
            raise Fault(
                "E315",
                f"{sheet.title} has dates in {listed(columns)}, and they differ",
                [sheet.place(first.table.header)],
                "keep one column of dates",
                f'name the one that dates the rows: `time = "{columns[0]}"`'
                if len(set(columns)) == len(columns) and columns[0]
                else "",
            )
    return max((t for t in timelines if t.times[0] == first.times[0]), key=_detail)


def _detail(timeline: Timeline) -> int:
    return len(distinct(timeline.times))


def _from_parts(table: Table, rows: list[int], parts: dict[str, int]) -> Timeline | None:
    """Dates in columns of years, months and days."""
    if "year" not in parts:
        return None
    rows = _dated(table, rows, parts.get("month", parts["year"]), read_part)
    year = _whole(table, _rows_with_year(table, rows, parts), parts["year"], "a year")
    ones = np.ones_like(year)
    if "month" not in parts and parts.keys() & {"day", "dekad"}:
        return _counted_in_year(table, rows, parts, year)
    if "month" not in parts:
        if len(set(year.tolist())) < len(year):
            return None
        return Timeline(
            table, parts["year"], np.array(rows), midnights(year, ones, ones)[0], "year"
        )
    month, day, column = _whole(table, rows, parts["month"], "a month"), ones, parts["month"]
    if "day" in parts:
        day, column = _whole(table, rows, parts["day"], "a day"), parts["day"]
    elif "dekad" in parts:
        dekad, column = _whole(table, rows, parts["dekad"], "a dekad"), parts["dekad"]
        day = (dekad - 1) % 3 * 10 + 1
    times, valid = midnights(year, month, day)
    if not valid.all():
        raise not_a_date(table, rows[valid.argmin()], column, "part of a date")
    _check_calendar_years(table, rows, times, parts["year"])
    precision: Precision = "month" if column == parts["month"] else "day"
    return Timeline(table, column, np.array(rows), times, precision)


def _counted_in_year(
    table: Table, rows: list[int], parts: dict[str, int], year: Ints
) -> Timeline | None:
    """Days 1 to 366, or dekads 1 to 36. None if they may be those of a month that is not named."""
    unit, ones = "day" if "day" in parts else "dekad", np.ones_like(year)
    most = max(read_part(cell) or 0 for cell in table.cells(parts[unit], rows))
    if most <= (31 if unit == "day" else 3):
        return None
    passed = _whole(table, rows, parts[unit], f"a {unit}") - 1
    if unit == "day":
        times = midnights(year, ones, ones)[0] + passed * DAY
    else:
        times = midnights(year, passed // 3 + 1, passed % 3 * 10 + 1)[0]
    valid = (passed >= 0) & (times < midnights(year + 1, ones, ones)[0])
    if not valid.all():
        raise not_a_date(table, rows[valid.argmin()], parts[unit], f"a {unit} of the year")
    return Timeline(table, parts[unit], np.array(rows), times, "day")


def _rows_with_year(table: Table, rows: list[int], parts: dict[str, int]) -> list[int]:
    """A year that is written once holds for as long as the months go on rising."""
    years = table.cells(parts["year"], rows)
    if all(years) or "month" not in parts:
        return rows
    months, named = _whole(table, rows, parts["month"], "a month"), rows[:1]
    for at in range(1, len(rows)):
        named.append(named[-1] if not years[at] and months[at] >= months[at - 1] else rows[at])
    return named


def _check_calendar_years(table: Table, rows: list[int], times: Ints, column: int) -> None:
    """October to September under one year is a water year, whose autumn may be the year before."""
    jumps = np.diff(times) // DAY
    back = np.flatnonzero((jumps < -300) & (jumps > -366))
    if len(back) and np.sign(jumps).sum() > 0:
        row = rows[back[0] + 1]
        raise Fault(
            "E317",
            f"{table.sheet.row_name(row)} goes back to {show(times[back[0] + 1], 'month')}",
            [table.sheet.place(row, column)],
            "give each row its calendar year, not its water year",
        )


def read_part(cell: str) -> int | None:
    found = re.fullmatch(r"(\d{1,4})(?:[.,]0+|[年月日时])?", cell)
    return int(found[1]) if found else read_month(cell) or CHINESE_DEKADS.get(cell)


def _whole(table: Table, rows: list[int], column: int, what: str) -> Ints:
    values = [read_part(cell) for cell in table.cells(column, rows)]
    if None in values:
        raise not_a_date(table, rows[values.index(None)], column, what)
    return np.array(values)


def _with_clock(timeline: Timeline, parts: dict[str, int]) -> Timeline:
    """Adds a time of day that stands in a column of its own."""
    table, rows = timeline.table, timeline.rows.tolist()
    if (timeline.times % DAY).any() or timeline.precision not in ("day", "time"):
        return timeline
    offsets, hour = timeline.offsets, parts.get("hour", parts.get("count"))
    if hour is not None and "hour" not in parts and "23" not in table.cells(hour, rows):
        hour = None  # a count under a vaguer name, such as `time`, must run through the day
    if "clock" in parts:
        clocks = [read_clock(cell) for cell in table.cells(parts["clock"], rows)]
        if None in clocks:
            raise not_a_date(table, rows[clocks.index(None)], parts["clock"], "a time of day")
        seconds = np.array([clock[0] for clock in clocks if clock])
        offsets = _offsets(timeline, parts["clock"], [clock[1] for clock in clocks if clock])
    elif hour is not None and len(distinct(timeline.times)) < len(rows):
        seconds = 3600 * _whole(table, rows, hour, "an hour")
        if "minute" in parts:
            seconds += 60 * _whole(table, rows, parts["minute"], "a minute")
        if seconds.max() > DAY:
            raise not_a_date(table, rows[seconds.argmax()], hour, "an hour of the day")
    else:
        return timeline
    column = parts.get("clock", hour or 0)
    ends = names_an_end(table.sheet.cell(table.header, column))
    timed = replace(timeline, precision="time", column=column if ends else timeline.column)
    return _at(timed, timeline.times, seconds, offsets)
