"""Days of the calendars that tables count in, as seconds since 1970."""

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.tables.spelling.dates import DAY

_BUDDHIST = 543  # years ahead


def midnights(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Mask]:
    """Also whether each day exists."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1) * np.timedelta64(1, "D")
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return days.astype(np.int64) * DAY, valid


def is_foreign(year: Ints, near_year: int) -> bool:
    """Years that lie centuries from a model of our time, where Thailand's and Iran's do."""
    first, last = year.min(), year.max()
    return 1800 < near_year < 2300 and (2400 < first <= last < 2700 or 1300 < first <= last < 1420)


def midnights_near(year: Ints, month: Ints, day: Ints, near_year: int) -> tuple[Ints, Mask]:
    """As `midnights`, in the calendar that the years show."""
    if not is_foreign(year, near_year):
        return midnights(year, month, day)
    if year[0] > 2400:
        return midnights(year - _BUDDHIST, month, day)
    # The solar Hijri year has six months of 31 days, then months of 30, up to the next new year.
    days = _new_year(year) + 30 * (month - 1) + np.minimum(month - 1, 6) + day - 1
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 30 + (month <= 6))
    return days * DAY, valid & (days < _new_year(year + 1))


def _new_year(solar_hijri: Ints) -> Ints:
    """Eight years in 33 are leap years."""
    return 365 * solar_hijri + (8 * solar_hijri + 21) // 33 - 492_633


def mondays(year: Ints, week: Ints) -> tuple[Ints, Mask]:
    """Of ISO weeks, the first of which holds 4 January."""

    def first(of: Ints) -> Ints:
        fourth = midnights(of, np.ones_like(of), np.full_like(of, 4))[0] // DAY
        return (fourth - (fourth + 3) % 7) * DAY

    times = first(year) + (week - 1) * 7 * DAY
    return times, (week >= 1) & (times < first(year + 1))
