"""Times from columns of years, months, weeks and days."""

import re
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.tables.cadence import distinct, show
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import CHINESE_DEKADS, DAY, Precision, read_month
from hydrodsl.tables.spelling.names import role_of
from hydrodsl.tables.time.calendars import midnights, midnights_near, mondays
from hydrodsl.tables.time.columns import TWO_YEARS, not_a_date
from hydrodsl.tables.time.days import dated
from hydrodsl.tables.time.timeline import Timeline


def read_part(cell: str) -> int | None:
    found = re.fullmatch(r"(\d{1,4})(?:[.,]0+|[年月日时周])?", cell) or TWO_YEARS.fullmatch(cell)
    return int(found[1]) if found else read_month(cell) or CHINESE_DEKADS.get(cell)


def whole(table: Table, rows: list[int], column: int, what: str) -> Ints:
    cells = table.cells(column, rows)
    known = {cell: read_part(cell) for cell in set(cells)}
    values = [known[cell] for cell in cells]
    if None in known.values():
        raise not_a_date(table, rows[values.index(None)], column, what)
    return np.array(values)


def from_parts(
    table: Table, rows: list[int], parts: dict[str, int], water_year: str | None, near_year: int
) -> Timeline | None:
    if "year" not in parts:
        return None
    rows = dated(table, rows, parts.get("month", parts.get("week", parts["year"])), read_part)
    year = whole(table, _rows_with_year(table, rows, parts), parts["year"], "a year")
    ones = np.ones_like(year)
    timeline = Timeline(table, parts["year"], np.array(rows), year, "year")
    weekly = "week" in parts and not {"month", "day"} <= parts.keys()
    if weekly and (weeks := _weeks(timeline, parts, water_year)):
        return weeks
    if "month" not in parts and parts.keys() & {"day", "dekad"}:
        return _counted_in_year(timeline, parts)
    if "month" not in parts:
        if len(distinct(year)) < len(year) or _water_year(timeline, None):
            return None  # nor does anything tell in which month a water year starts
        return replace(timeline, times=midnights_near(year, ones, ones, near_year)[0])
    month, day, column = whole(table, rows, parts["month"], "a month"), ones, parts["month"]
    if "day" in parts:
        day, column = whole(table, rows, parts["day"], "a day"), parts["day"]
    elif "dekad" in parts:
        dekad, column = whole(table, rows, parts["dekad"], "a dekad"), parts["dekad"]
        day = (dekad - 1) % 3 * 10 + 1
    year = _calendar_years(timeline, month, water_year, 12)
    precision: Precision = "month" if column == parts["month"] else "day"
    timeline = replace(timeline, column=column, precision=precision)
    return _existing(timeline, *midnights_near(year, month, day, near_year), "part of a date")


def with_days(months: Timeline, parts: dict[str, int]) -> Timeline:
    """Adds a column of days to dates that name only their month."""
    starts = months.times.astype("datetime64[s]").astype("datetime64[M]")
    firsts = (starts.astype("datetime64[s]").astype(np.int64) == months.times).all()
    if "day" not in parts or not firsts or len(distinct(months.times)) == len(months.times):
        return months
    cells = months.table.cells(parts["day"], months.rows[:2].tolist())
    if len(set(map(read_part, cells)) - {None}) < 2:
        return months  # these are the hours of one day, or the names of weekdays
    year, month = np.divmod(starts.astype(np.int64), 12)
    day = whole(months.table, months.rows.tolist(), parts["day"], "a day")
    daily = replace(months, precision="day")
    return _existing(daily, *midnights(year + 1970, month + 1, day), "a day of the month")


def as_weeks(days: Timeline, parts: dict[str, int]) -> Timeline:
    """Sundays that stand beside the number of the ISO week that they end are that week."""
    if "week" not in parts or (days.times % (7 * DAY) != 3 * DAY).any():
        return days
    thursdays = (days.times - 3 * DAY).astype("datetime64[s]")
    weeks = (thursdays - thursdays.astype("datetime64[Y]")).astype(np.int64) // (7 * DAY) + 1
    cells = days.table.cells(parts["week"], days.rows.tolist())
    if [*map(read_part, cells)] != weeks.tolist():
        return days
    return replace(days, times=days.times - 6 * DAY, is_weekly=True, stamps="end")


def _existing(timeline: Timeline, times: Ints, valid: Mask, what: str) -> Timeline:
    if not valid.all() and not (timeline.table.is_grid and valid.any()):
        raise not_a_date(timeline.table, int(timeline.rows[valid.argmin()]), timeline.column, what)
    return replace(timeline, times=times).picked(np.flatnonzero(valid))


def _weeks(years: Timeline, parts: dict[str, int], water_year: str | None) -> Timeline | None:
    """None if they may be the weeks of a month, or a count that runs through the years."""
    table, rows = years.table, years.rows.tolist()
    numbers = [read_part(cell) for cell in table.cells(parts["week"], rows)]
    most = max(number or 0 for number in numbers)
    if not 0 < most <= 53 or (most <= 5 and "month" in parts):
        return None
    week = whole(table, rows, parts["week"], "a week")
    weekly = replace(years, column=parts["week"], precision="day", is_weekly=True)
    times, valid = mondays(_calendar_years(years, week, water_year, 52), week)
    return _existing(weekly, times, valid, "an ISO week of that year")


def _counted_in_year(years: Timeline, parts: dict[str, int]) -> Timeline | None:
    """Days 1 to 366, or dekads 1 to 36. None if they may be those of a month that is not named."""
    table, rows, year = years.table, years.rows.tolist(), years.times
    unit, ones = "day" if "day" in parts else "dekad", np.ones_like(year)
    most = max(read_part(cell) or 0 for cell in set(table.cells(parts[unit], rows)))
    if most <= (31 if unit == "day" else 3) or _water_year(years, None):
        return None
    passed = whole(table, rows, parts[unit], f"a {unit}") - 1
    if unit == "day":
        times = midnights(year, ones, ones)[0] + passed * DAY
    else:
        times = midnights(year, passed // 3 + 1, passed % 3 * 10 + 1)[0]
    valid = (passed >= 0) & (times < midnights(year + 1, ones, ones)[0])
    daily = replace(years, column=parts[unit], precision="day")
    return _existing(daily, times, valid, f"a {unit} of the year")


def _rows_with_year(table: Table, rows: list[int], parts: dict[str, int]) -> list[int]:
    """A year that is written once holds for as long as the months or weeks go on rising."""
    years, within = table.cells(parts["year"], rows), parts.get("month", parts.get("week"))
    if all(years) or within is None:
        return rows
    months, named = whole(table, rows, within, "part of a date"), rows[:1]
    for at in range(1, len(rows)):
        named.append(named[-1] if not years[at] and months[at] >= months[at - 1] else rows[at])
    return named


def _water_year(years: Timeline, first_month: int | None) -> str | None:
    """What the table shows of its water years: whether each is named by its start or its end."""
    table = years.table
    if TWO_YEARS.fullmatch(table.sheet.cell(int(years.rows[0]), years.column)):
        return "start"
    named = role_of(table.title(years.column)) == "water year"
    # Where the year starts in October or November it is the custom to name it by its end.
    return "end" if named and first_month in (None, 10, 11) else None


def _calendar_years(years: Timeline, within: Ints, named: str | None, count: int) -> Ints:
    """October to September under one year is a water year, whose autumn may be the year before.

    `within` numbers each row's month or week, of which a year has `count`.
    """
    year, moves = years.times, np.diff(within)
    wraps = np.flatnonzero((np.diff(year) == 0) & (moves <= 1 - count))
    turns = np.flatnonzero(np.diff(year) == 1) + 1
    if not len(wraps) or np.sign(moves).sum() <= 0:
        is_late = _water_year(years, None) and (within > 0.75 * count).any()
        first = int(within[turns[0]] if len(turns) else within[0]) if is_late else 1
    else:
        first = int(within[turns[0]] if len(turns) and moves[turns[0] - 1] == 1 else within[0])
    if first == 1:
        return year
    named = named or _water_year(years, first if count == 12 else 10)
    if named is None:
        at, sheet = int(wraps[0]) + 1 if len(wraps) else 0, years.table.sheet
        row, back = int(years.rows[at]), midnights(year[at : at + 1], np.array(1), np.array(1))[0]
        raise Fault(
            "E317",
            f"{sheet.row_name(row)} goes back to {show(back[0], 'month')}",
            [years.place(at)],
            "give each row its calendar year, not its water year",
            'say which year names a water year: `water_year = "start"` or `water_year = "end"`',
        )
    return np.asarray(year + (within < first) - (named == "end"))
