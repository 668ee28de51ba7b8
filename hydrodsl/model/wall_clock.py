"""A model computes on a uniform clock. Its users read the one on the wall."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Ints

Moments = NDArray[np.datetime64]
Times = TypeVar("Times", Moments, Ints)  # whole numbers are seconds since 1970

_DAY, _WEEK = 86_400, 604_800
_BLOCK = 64 * _WEEK  # of time whose changes are sought at once
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST, _LAST = -62_000_000_000, 253_000_000_000  # what `datetime` can hold


@dataclass(frozen=True)
class WallClock:
    """Without a zone the two clocks are one."""

    zone: tzinfo | None = None
    offset: int = 0  # of the uniform clock, in seconds ahead of UTC

    @staticmethod
    def set_at(zone: tzinfo | None, start: datetime) -> "WallClock":
        """One whose uniform clock shows the wall's time at the start."""
        return WallClock(zone, _seconds(start.replace(tzinfo=zone).utcoffset()))

    @property
    def remark(self) -> str:
        """What follows the times in a heading."""
        return f" ({self.zone})" if self.zone else ""

    def wall(self, times: Times) -> Times:
        """What the wall clock shows at these uniform times."""
        return _moved(times, self._leads(_whole(times))) if self.zone and len(times) else times

    def uniform(self, walls: Times, second: bool = False) -> Times:
        """The first or `second` pass of a doubled hour. One that is skipped stands for the next."""
        if self.zone is None or not len(walls):
            return walls
        seconds = _whole(walls)
        before, after = self._leads(seconds - _DAY), self._leads(seconds + _DAY)
        fits_before, fits_after = (self._leads(seconds - lead) == lead for lead in (before, after))
        is_later = fits_after & (second | ~fits_before)
        return _moved(walls, -np.where(is_later, after, before))

    def moment(self, time: datetime) -> np.datetime64:
        """A user's time, on the wall clock or with an offset. Raises `ValueError`."""
        plain, shown = np.datetime64(time.replace(tzinfo=None), "s"), time.isoformat(" ", "minutes")
        if time.tzinfo is not None:
            if self.zone is None:
                raise ValueError(f"{shown} has an offset, and the horizon has no `timezone`")
            return plain + np.timedelta64(self.offset - _seconds(time.utcoffset()), "s")
        found = self.uniform(np.array([plain]))
        if self.wall(found)[0] != plain:
            raise ValueError(f"the clocks of {self.zone} skip {shown}")
        return np.datetime64(found[0], "s")

    def datetimes(self, times: Moments) -> list[datetime]:
        """In the zone, if there is one."""
        plain: list[datetime] = times.astype("datetime64[s]").tolist()
        if self.zone is None:
            return plain
        own = timezone(timedelta(seconds=self.offset))
        return [time.replace(tzinfo=own).astimezone(self.zone) for time in plain]

    def mark(self, time: np.datetime64) -> str:
        """The offset, such as `+01:00`, where the wall clock shows a time twice."""
        (local,) = self.datetimes(np.array([time])) if self.zone else (None,)
        return local.isoformat()[19:] if local and is_doubled(local) else ""

    def changes(self, first: int, last: int) -> Ints:
        """The uniform times, in seconds, at which the clocks are set between these two."""
        times = self._rules(first, last)[0] if self.zone else np.zeros(0, dtype=np.int64)
        return times[(times > first) & (times < last)]

    def _leads(self, seconds: Ints) -> Ints:
        """How far the wall clock is ahead of the uniform one."""
        times, leads = self._rules(int(seconds.min()), int(seconds.max()))
        return leads[np.searchsorted(times, seconds, "right") - 1]

    def _rules(self, first: int, last: int) -> tuple[Ints, Ints]:
        blocks = range((first - _DAY) // _BLOCK, (last + _DAY) // _BLOCK + 1)
        times, offsets = np.array([rule for n in blocks for rule in _offsets(self.zone, n)]).T
        kept = np.diff(offsets, prepend=offsets[0] - 1) != 0
        return times[kept] + self.offset, offsets[kept] - self.offset


def is_doubled(time: datetime) -> bool:
    return time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset()


@lru_cache(maxsize=1024)
def _offsets(zone: tzinfo, block: int) -> list[tuple[int, int]]:
    """Each time in UTC from which an offset holds. Clocks are not set twice in a week."""

    def offset(time: int) -> int:
        at = _EPOCH + timedelta(seconds=min(max(time, _FIRST), _LAST))
        return _seconds(at.astimezone(zone).utcoffset())

    found = [(block * _BLOCK, offset(block * _BLOCK))]
    for week in range(block * _BLOCK, (block + 1) * _BLOCK, _WEEK):
        if (new := offset(week + _WEEK)) != found[-1][1]:
            within = bisect_left(range(week, week + _WEEK), True, key=lambda t: offset(t) == new)
            found.append((week + within, new))
    return found


def _seconds(offset: timedelta | None) -> int:
    return int(offset.total_seconds()) if offset else 0


def _whole(times: Times) -> Ints:
    return (times.astype("datetime64[s]") if times.dtype.kind == "M" else times).astype(np.int64)


def _moved(times: Times, seconds: Ints) -> Times:
    return np.asarray(
        times + (seconds.astype("timedelta64[s]") if times.dtype.kind == "M" else seconds)
    )
