"""Which columns say when a row holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from hydrodsl.tables.fault import Fault, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.readers.sheet import fold
from hydrodsl.tables.spelling.dates import Stamp, plain, read_clock, read_month, read_stamp
from hydrodsl.tables.spelling.dates import read_numeric_stamp as read_numeric

_ROLES = {
    "date": "date dates datetime date_time timestamp datum dato fecha tarih дата 日期 日付 날짜 "
    "yyyymm yyyymmdd yyyymmddhh ym ymd yearmonth year_month",
    "time": "time start from period data zeit tid tiempo время 时间",
    "year": "year yr yyyy jahr année an año ano anno år jaar год 年 年份",
    "month": "month mon mo mm monat mois mes mês mese måned månad maand месяц 月 月份 年月",
    "dekad": "dekad decade dekade декада 旬",
    "day": "day dd doy day_of_year jday julian_day tag jour día giorno dag день 日",
    "hour": "hour hr hh hours he hour_ending hourending stunde heure hora ora час 时 小时",
    "minute": "minute",
    "week": "week wk woche uke vecka semaine semana 周",
    "count": "step",
}
_ROLE_OF = {plain(name): role for role, names in _ROLES.items() for name in names.split()}
_LETTERS = {"y": "year", "m": "month", "d": "day"}
_MONTH_LIKE = re.compile(r"(?:\d\d?\.? )?[^\W\d_]{3,}\.?[-/ ](?:19|20)\d\d")  # in any language
_ENDS = re.compile(r"\b(?:end|ending|ended|ende|bis|he|hourending|(?:interval|period)end)\b|结束")


@dataclass(frozen=True)
class TimeColumns:
    dates: tuple[int, ...] = ()  # columns of whole dates
    parts: dict[str, int] = field(default_factory=dict)  # by role; "clock" is a time of day


def role_of(name: str) -> str | None:
    """What a column's name says of it. A remark in brackets does not count."""
    words = re.split("[ /_]", plain(re.split(r"[(\[]", name)[0]).strip())
    if len(words) == 2 and words[0] != "to" and _ROLE_OF.get(words[1]) == "date":
        return "time"  # `Start Date`, `MESS_DATUM`
    return _ROLE_OF.get("_".join(words))


def _roles(table: Table) -> list[str | None]:
    """A letter names a part of the date only in company: alone, `m` is a column of metres."""
    letters = _LETTERS if {"y", "m"} <= set(table.folded) else {}
    return [letters.get(fold(name)) or role_of(name) for name in table.names]


def names_an_end(name: str) -> bool:
    """As `Hour Ending` does, and `Start - End` does not."""
    words = fold(name)
    return bool(_ENDS.search(words)) and not re.search(r"start|begin|from|von|anfang|开始", words)


def read_any_stamp(cell: str) -> Stamp | None:
    return read_stamp(cell) or read_numeric(cell)


def find_time_columns(
    table: Table, rows: list[int], named: str | None, excluded: set[int]
) -> TimeColumns:
    """A column that `where` fixes is `excluded`: it picks a case, such as a year of record."""
    sample = rows[:: max(1, len(rows) // 7)][:8]
    dates: list[int] = []
    parts: dict[str, int] = {}
    roles = _roles(table)
    for column in range(max(len(table.names), len(table.sheet.rows[rows[0]]))):
        cells = [cell for cell in table.cells(column, sample) if cell]
        if column in excluded or not cells:
            continue
        kind = _kind(cells, roles[column] if column < len(roles) else None)
        if kind == "date":
            dates.append(column)
        elif kind is not None:
            parts.setdefault(kind, column)
    if named is not None:
        chosen = table.column(named)
        dates = [] if chosen in (parts.get("year"), parts.get("month")) else [chosen]
    elif not dates and ("unknown" in parts or parts.keys() == {"foreign"}):
        column = parts.get("unknown", parts.get("foreign", 0))
        raise not_a_date(table, next(r for r in rows if table.sheet.cell(r, column)), column)
    return TimeColumns(tuple(dates), parts)


def _kind(cells: list[str], role: str | None) -> str | None:
    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    if role is None and all(cell.replace(".", "", 1).lstrip("-").isdigit() for cell in cells):
        return None
    if mostly(lambda cell: _is_possible(read_stamp(cell))):
        return "date"
    named = role in ("date", "time", "month", "day") and not _starts_as_count(cells)
    if named and mostly(lambda cell: _is_possible(read_numeric(cell))):
        return "date"
    if mostly(read_clock):
        return "clock"
    if role == "month" or (role in (None, "date", "time") and all(map(read_month, cells))):
        return "unknown" if mostly(_has_year) else "month"
    if role in ("date", "time") and all(_is_year(c) and _has_year(c) for c in cells):
        return "year"
    if role in ("date", "time"):
        counted = mostly(lambda cell: re.fullmatch(r"[\d.,]+", cell)) and _starts_as_count(cells)
        return "count" if counted else "unknown" if role == "date" or mostly(_has_year) else None
    if role is None and len(set(cells)) > 1 and all(map(_MONTH_LIKE.fullmatch, cells)):
        return "foreign"
    return role if role != "year" or mostly(_is_year) else None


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
    )
