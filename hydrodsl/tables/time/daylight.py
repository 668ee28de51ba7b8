"""Times on a clock that follows daylight saving."""

from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import distinct
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.spelling.kinds import is_number
from hydrodsl.tables.time.timeline import UNSTATED, Timeline

_EPOCH = datetime(1970, 1, 1)
_FIRST, _LAST = -62_000_000_000, 253_000_000_000  # what `datetime` can hold
_AROUND = 3 * 3600  # the rows this near to a change may be labelled in any way


def _offset(zone: tzinfo, time: int, second: bool = False) -> int:
    local = (_EPOCH + timedelta(seconds=min(max(time, _FIRST), _LAST))).replace(fold=second)
    return int((zone.utcoffset(local) or timedelta()).total_seconds())


def standard_offset(zone: tzinfo, time: int) -> int:
    return min(_offset(zone, time + months * 30 * DAY) for months in (0, 4, 8))


def offsets_in(zone: tzinfo, times: Ints) -> Ints:
    """A time that comes a second time is the later of the doubled hour."""
    days = distinct(times // DAY)
    place = np.searchsorted(days, times // DAY)
    ends = [
        (_offset(zone, d * DAY - 7200), _offset(zone, (d + 1) * DAY + 7200)) for d in days.tolist()
    ]
    offsets, later = np.array(ends)[place].T
    seen: set[int] = set()
    for at in np.flatnonzero(offsets != later):
        time = int(times[at])
        offsets[at] = _offset(zone, time, time in seen)
        seen.add(time)
    return np.asarray(offsets)


def keeps_to_wall(walls: Ints, times: Ints) -> bool:
    """Whether rows, such as days, are hours apart and more even on the wall than in true time."""
    on_wall, true = (int(np.gcd.reduce(np.diff(each))) for each in (walls, times))
    return on_wall > 3600 and on_wall >= true


def is_blank(timeline: Timeline, at: int) -> bool:
    """Whether a row lacks numbers that the one before has."""
    rows = timeline.table.sheet.rows
    own, other = (
        rows[timeline.rows[n]] for n in (at, at - 1 if at else min(1, len(timeline.rows) - 1))
    )
    return sum(map(is_number, own)) < sum(map(is_number, other))


def in_zone(timeline: Timeline, zone: tzinfo) -> Timeline:
    """With an offset for each row. An empty row for the hour that spring loses is dropped."""
    times, offsets = timeline.times, offsets_in(zone, timeline.times)
    if timeline.offsets is not None:
        offsets = np.where(timeline.offsets == UNSTATED, offsets, timeline.offsets)
    kept = np.ones(len(times), bool)
    for change in np.flatnonzero(np.diff(offsets)).tolist():
        near = np.arange(max(change - 50, 0), min(change + 50, len(times)))
        near = near[np.abs(times[near] - times[change]) <= _AROUND]
        lost = [at for at in near if _offset(zone, int(times[at]), True) > offsets[at]]
        if (
            lost
            and is_blank(timeline, lost[0])
            and len(distinct(times[near] - offsets[near])) < len(near)
        ):
            kept[lost] = False
        near = near[kept[near]]
        offsets[near] = times[near] - _in_turn(times[near] - offsets[near])
    return replace(timeline, offsets=offsets).picked(np.flatnonzero(kept))


def _in_turn(instants: Ints) -> Ints:
    """Rows that clash, but are just as many as their time holds, follow in their order."""
    if len(instants) < 3 or len(distinct(instants)) == len(instants):
        return instants
    length, rest = divmod(int(instants[-1] - instants[0]), len(instants) - 1)
    fits = not rest and length > 0 and 3600 % length == 0
    return instants[0] + length * np.arange(len(instants)) if fits else instants


def looks_like_clock_change(time: int) -> bool:
    """Clocks change in the small hours of a Sunday, in spring or autumn.

    Where hours are numbered, the day's last is the one too many or too few.
    """
    month = int(np.datetime64(int(time), "s").astype("datetime64[M]").astype(int)) % 12 + 1
    hours = ((time - 3 * DAY + 3600) % (7 * DAY) - 3600) / 3600
    return month in (2, 3, 4, 9, 10, 11) and (hours <= 4 or 23 <= hours < 25)
