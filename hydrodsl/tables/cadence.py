"""Even spacing in time. All times are seconds since 1970 on a clock without daylight saving."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.spelling.dates import DAY, Precision

Unit = Literal["second", "dekad", "month"]


@dataclass(frozen=True)
class Cadence:
    """Periods of `count` units, numbered from the one that starts at the unit `origin`."""

    unit: Unit
    count: int
    origin: int
    lag: int = 0  # seconds from the start of a calendar unit to the start of a period
    by_last_day: bool = False  # rows bear the last day of their period

    def period(self, times: Ints) -> Ints:
        return (_ordinal(self.unit, times - self.lag) - self.origin) // self.count

    def start(self, periods: Ints) -> Ints:
        return _start(self.unit, self.origin + periods * self.count) + self.lag

    def label(self, periods: Ints) -> Ints:
        return self.start(periods + 1) - DAY if self.by_last_day else self.start(periods)

    def __str__(self) -> str:
        count, unit = self.count, str(self.unit)
        larger = {
            "second": (("day", DAY), ("hour", 3600), ("minute", 60)),
            "month": (("year", 12),),
        }
        for name, size in larger.get(unit, ()):
            if count % size == 0:
                count, unit = count // size, name
                break
        return f"{count} {unit}{'s' * (count > 1)}"


def find_spacing(times: Ints, precision: Precision) -> Cadence | None:
    """The spacing that most of these rising, distinct times keep."""
    if len(times) == 1:
        return _implied(times, precision)
    months = _ordinal("month", times)
    for by_last_day in (False, True):
        starts = times + DAY * by_last_day
        lags = starts - _start("month", _ordinal("month", starts))
        lag = _usual(lags)
        if np.mean(lags == lag) > 0.7 and (lag == 0 if by_last_day else lag < 27 * DAY):
            count = _usual(np.diff(months))
            if not (count == 12 or (count in (3, 6) and len(times) > 2)):
                count = 1  # anything else is a gap
            return Cadence("month", count, _usual((months + by_last_day) % count), lag, by_last_day)
    for by_last_day in (False, True):
        starts = times + DAY * by_last_day
        on_dekads = _start("dekad", _ordinal("dekad", starts)) == starts
        if np.mean(on_dekads) > 0.8 and len(times) > 1 + by_last_day:
            return Cadence("dekad", 1, 0, 0, by_last_day)
    length = _usual(np.diff(times))
    return Cadence("second", length, _usual(times % length))


def is_even(times: Ints, precision: Precision) -> bool:
    times = distinct(times)
    spacing = find_spacing(times, precision)
    if spacing is None:
        return True
    periods = spacing.period(times)
    return bool((np.diff(periods) == 1).all() and (spacing.label(periods) == times).all())


def distinct(times: Ints) -> Ints:
    """As `np.unique`, whose hashing is far slower than sorting what is nearly in order."""
    ordered = np.sort(times, kind="stable")
    return np.delete(ordered, np.flatnonzero(np.diff(ordered) == 0))


def _implied(times: Ints, precision: Precision) -> Cadence | None:
    """A row on its own holds for the year, month or day that it names."""
    if precision == "time":
        return None
    if precision == "day":
        return Cadence("second", DAY, 0)
    return Cadence("month", 12 if precision == "year" else 1, int(_ordinal("month", times)[0]))


def _usual(values: Ints) -> int:
    """The most frequent value; of several, the least."""
    kinds, counts = np.unique(values, return_counts=True)
    return int(kinds[counts.argmax()])


def _ordinal(unit: Unit, times: Ints) -> Ints:
    if unit == "second":
        return times
    months = times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    if unit == "month":
        return months
    return 3 * months + np.minimum((times - _start("month", months)) // (10 * DAY), 2)


def _start(unit: Unit, ordinals: Ints) -> Ints:
    if unit == "second":
        return ordinals
    if unit == "dekad":
        return _start("month", ordinals // 3) + ordinals % 3 * 10 * DAY
    return ordinals.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def show(time: int, precision: Precision = "day") -> str:
    text = str(np.datetime64(int(time), "s")).replace("T", " ")
    if time % DAY or precision == "time":
        return text.removesuffix(":00")
    day = text.partition(" ")[0]
    return day.removesuffix("-01") if precision in ("month", "year") else day
