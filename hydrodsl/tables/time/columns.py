"""Which columns say when a row holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from hydrodsl.tables.fault import UNCOMPUTED, Fault, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import Stamp, read_clock, read_month, read_stamp, read_week
from hydrodsl.tables.spelling.dates import read_numeric_stamp as read_numeric
from hydrodsl.tables.spelling.names import fold, names_an_edit, names_an_end, role_of, words
from hydrodsl.tables.spelling.zones import read_zone

TWO_YEARS = re.compile(r"([12]\d{3}) ?[-/–] ?(?:[12]\d)?\d\d")  # a water year, as `2020/21`

_LETTERS = {"y": "year", "m": "month", "d": "day"}
_MONTH_LIKE = re.compile(r"(?:\d\d?\.? )?[^\W\d_]{3,}\.?[-/ ](?:19|20)\d\d")  # in any language
_EPOCH = re.compile(r"(?:/Date\()?(\d{9,10})(?:000)?(?:\)/)?")
_ZONE_NAMES = {"tz", "time", "timezone", "zeitzone", "offset", "utc", "fuseau", "tidssone"}


@dataclass(frozen=True)
class TimeColumns:
    dates: tuple[int, ...] = ()  # columns of whole dates
    parts: dict[str, int] = field(default_factory=dict)  # by role; "clock" is a time of day
    others: tuple[int, ...] = ()  # which might yet number the hours


def _roles(table: Table) -> list[str | None]:
    """A letter names a part of the date only in company: alone, `m` is a column of metres."""
    letters = _LETTERS if {"y", "m"} <= set(table.folded) else {}
    titles = map(table.title, range(len(table.names)))
    return [letters.get(fold(name)) or role_of(name) for name in titles]


def read_any_stamp(cell: str, from_1904: bool = False) -> Stamp | None:
    return read_stamp(cell) or read_numeric(cell, from_1904)


def is_epoch(cells: list[str]) -> bool:
    """Seconds or milliseconds since 1970. Unlike `2024020106`, they are all whole minutes."""
    counts = map(_EPOCH.fullmatch, cells)
    return len(cells) > 1 and all(found and int(found[1]) % 60 == 0 for found in counts)


def find_time_columns(
    table: Table, rows: list[int], named: str | None, excluded: set[int]
) -> TimeColumns:
    """A column that `where` fixes is `excluded`: it picks a case, such as a year of record."""
    sample = sorted({*rows[:: max(1, len(rows) // 7)][:8], *rows[:2]})
    dates: list[int] = []
    parts: dict[str, int] = {}
    others, roles = [], _roles(table)
    for column in range(max(len(table.names), len(table.sheet.rows[rows[0]]))):
        cells = [cell for cell in table.cells(column, sample) if cell and cell[0] != "="]
        if column in excluded or not cells:
            continue
        role, title = roles[column] if column < len(roles) else None, table.title(column)
        role = "time" if fold(title) in ("t", "ts", "dt", "x") and is_epoch(cells) else role
        kind = "zone" if _is_zone(cells, title) else _kind(cells, role, column == 0)
        if kind == "date":
            dates.append(column)
        elif kind is None:
            others.append(column)
        elif kind not in parts or (kind == "clock" and names_an_end(table.title(parts[kind]))):
            parts[kind] = column
    dates = [at for at in dates if not names_an_edit(table.title(at))] or dates
    if table.sheet.own_columns and any(at < table.sheet.own_columns for at in dates):
        dates = [at for at in dates if at < table.sheet.own_columns]
    if named is not None:
        chosen = table.column(named)
        dates = [] if chosen in (parts.get("year"), parts.get("month")) else [chosen]
    elif not dates and ("unknown" in parts or parts.keys() == {"foreign"}):
        column = parts.get("unknown", parts.get("foreign", 0))
        raise not_a_date(table, next(r for r in rows if table.sheet.cell(r, column)), column)
    return TimeColumns(tuple(dates), parts, tuple(others[:12]))


def month_of_day(cell: str) -> int | None:
    """Of a day without a year, such as `01-Jan` or `Jan 1`."""
    found = re.fullmatch(r"\d\d?[-./ ]*([^\W\d]{3,})|([^\W\d]{3,})[-./ ]*\d", cell)
    return read_month(found[1] or found[2]) if found else None


def _is_zone(cells: list[str], title: str) -> bool:
    """`WEST` may be a region, and `+1` anything."""
    if any(read_zone(cell) is None for cell in cells):
        return False
    plain = all(
        cell[0].isalpha() and cell.upper() not in ("WEST", "WET", "Z", "TU") for cell in cells
    )
    return plain or bool(_ZONE_NAMES & set(words(title)))


def _kind(cells: list[str], role: str | None, is_first: bool) -> str | None:
    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    if role is None and all(cell.replace(".", "", 1).lstrip("-").isdigit() for cell in cells):
        return "date" if is_first and _are_days(cells) else None
    if role in ("year", "water year") and mostly(TWO_YEARS.fullmatch):
        return "year"
    if mostly(lambda cell: _is_possible(read_stamp(cell))) or (
        role == "week" and mostly(read_week)
    ):
        return "date"
    if is_epoch(cells) and (role in ("date", "time") or not cells[0].isdigit()):
        return "date"
    named = role in ("date", "time", "month", "day") and not _starts_as_count(cells)
    if named and mostly(lambda cell: _is_possible(read_numeric(cell))):
        return "date"
    if mostly(read_clock):
        return "clock"
    if role == "month" or (role in (None, "date", "time") and all(map(read_month, cells))):
        return "unknown" if mostly(_has_year) else "month"
    if role in (None, "day") and all(map(month_of_day, cells)):
        return "month and day"
    if role in ("date", "time") and all(_is_year(c) and _has_year(c) for c in cells):
        return "year"
    if role in ("date", "time"):
        counted = mostly(lambda cell: re.fullmatch(r"[\d.,]+", cell)) and _starts_as_count(cells)
        return "count" if counted else "unknown" if role == "date" or mostly(_has_year) else None
    if (
        role in (None, "week", "day", "period")
        and len(set(cells)) > 1
        and all(map(_is_date_like, cells))
    ):
        return "foreign"
    if role in ("year", "water year"):
        decimal = mostly(re.compile(r"(19|20)\d\d[.,]\d+").fullmatch)
        return "year" if mostly(_is_year) else "unknown" if decimal else None
    return role


def _are_days(cells: list[str]) -> bool:
    """Numbers such as `20240201` need no name to be dates, if all are real and they differ."""
    stamps = [read_numeric(cell) if len(cell) in (8, 10, 12) else None for cell in cells]
    real = (s and _is_possible(s) and 1850 < s.numbers[0] < 2100 and s.numbers[2] for s in stamps)
    return len(set(cells)) > 1 and all(real)


def _is_date_like(cell: str) -> bool:
    """A year with a month in any language, or with further numbers."""
    year = re.search(r"(?<![\d.,])(?:19|20)\d\d(?!\d)|\D\.(?:19|20)\d\d(?!\d)", cell)
    spelt = year and len(cell) < 40 and len(re.findall(r"\d+", cell)) > 2
    return bool(spelt or _MONTH_LIKE.fullmatch(cell))


def _is_possible(stamp: Stamp | None) -> bool:
    if stamp is None:
        return False
    return stamp.order != "ymd" or (1 <= stamp.numbers[1] <= 12 and stamp.numbers[2] <= 31)


def _starts_as_count(cells: list[str]) -> bool:
    """A count of hours or seconds starts low, at one end of the table or the other."""
    return any(re.fullmatch(r"\d{1,3}([.,]\d{1,3})?|3600", cell) for cell in (cells[0], cells[-1]))


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"[12]\d{3}(\.0|年)?", cell) is not None


def _has_year(cell: str) -> bool:
    return re.search(r"(?<!\d)(19|20)\d\d|\d{9}", cell) is not None


def not_a_date(table: Table, row: int, column: int, what: str = "a date") -> Fault:
    sheet = table.sheet
    cell, at = shortened(sheet.cell(row, column)), sheet.row_name(row)
    return Fault(
        "E316",
        f"`{cell}` in {at} is not {what}" if cell else f"{at} lacks {what}",
        [sheet.place(row, column)],
        "write dates as 2024-02-29 or 2024-02-29 06:00",
        'add `time = "none"` to take one row for each step',
        (UNCOMPUTED,) * cell.startswith("="),
    )
