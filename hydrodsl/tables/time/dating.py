"""From a table's columns of time to the start of each row's period, as the table writes it."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import distinct
from hydrodsl.tables.fault import Fault, listed
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.options import Options
from hydrodsl.tables.spelling.zones import zone_in
from hydrodsl.tables.time.columns import TimeColumns
from hydrodsl.tables.time.daylight import looks_like_clock_change
from hydrodsl.tables.time.days import from_dates
from hydrodsl.tables.time.hours import with_hours
from hydrodsl.tables.time.parts import as_weeks, from_parts, with_days
from hydrodsl.tables.time.stamps import as_stated
from hydrodsl.tables.time.timeline import Timeline
from hydrodsl.tables.time.zones import with_stated_zone


def read_timeline(
    table: Table, rows: list[int], columns: TimeColumns, options: Options, near_year: int
) -> Timeline | None:
    """None if the table has no dates. Two-digit years get the century that suits `near_year`."""
    header, parts = table.sheet.rows[table.header], columns.parts
    rows = [row for row in rows if table.sheet.rows[row] != header] or rows
    hours = parts.get("clock", parts.get("hour"))

    def read(dates: list[int]) -> Timeline:
        found = [from_dates(table, rows, at, options.dates, near_year, hours) for at in dates]
        days = as_weeks(with_days(_only(found), parts), parts)
        return _completed(days, columns, options, len(dates) < 2)

    dates = [at for at in columns.dates if len(set(table.cells(at, rows)) - {""}) > 1]
    if not dates and (len(rows) == 1 or hours is not None):
        dates = list(columns.dates[:1])  # otherwise a date that never changes is only a remark
    universal = [at for at in dates if zone_in(table.title(at)) == 0]
    if 0 < len(universal) < len(dates):
        timeline = _on_two_clocks(read(universal), read([d for d in dates if d not in universal]))
    elif dates:
        timeline = read(dates)
    elif days := from_parts(table, rows, parts, options.water_year, near_year):
        timeline = _completed(days, columns, options, True)
    elif columns.dates and (columns.dates[0] == 0 or table.is_grid):
        timeline = read([columns.dates[0]])
    else:
        return None
    newest_first = np.sign(np.diff(timeline.times)).sum() < 0
    return timeline.picked(np.arange(len(timeline.rows))[::-1]) if newest_first else timeline


def _completed(days: Timeline, columns: TimeColumns, options: Options, named: bool) -> Timeline:
    timeline = with_stated_zone(days, columns, options)
    zone = options.zone if timeline.zone is None else timeline.zone
    timeline = with_hours(timeline, columns, zone if isinstance(zone, tzinfo) else None)
    return as_stated(timeline, options.stamps, named)


def _on_two_clocks(universal: Timeline, local: Timeline) -> Timeline:
    """Where a table gives UTC beside local time, the two show each row's offset."""
    if np.array_equal(universal.rows, local.rows):
        offsets = local.times - universal.times
        if np.ptp(offsets) <= 3600 and np.abs(offsets).max() <= 14 * 3600:
            return replace(local, offsets=offsets, is_local=True, stamps=local.stamps or "start")
        if local.precision != "time":
            return universal
    return _only([universal, local])


def _only(timelines: list[Timeline]) -> Timeline:
    """Of several columns of dates, the starts of the periods whose ends the others give."""
    if len(timelines) == 1:
        return timelines[0]
    first = min(timelines, key=lambda timeline: timeline.times[0])
    following = np.append(distinct(first.times), np.iinfo(np.int64).max)
    ends = following[np.searchsorted(following, first.times, "right")]
    for other in timelines:
        if len(other.times) != len(ends) or not _lies_within(first.times, other.times, ends):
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


def _lies_within(starts: Ints, times: Ints, ends: Ints) -> bool:
    """But for the hour that clocks go back, in which an end may seem to come before its start."""
    outside = np.flatnonzero((times < starts) | (times > ends))
    near = np.abs(times - starts)[outside] <= 7200
    return bool(near.all()) and all(looks_like_clock_change(int(t)) for t in starts[outside])


def _detail(timeline: Timeline) -> int:
    return len(distinct(timeline.times))
