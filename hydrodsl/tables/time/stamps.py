"""Whether a row bears the start, the middle or the end of its period. All become starts."""

import re
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import distinct, find_spacing, show
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.spelling.names import names_a_start, names_an_end
from hydrodsl.tables.time.timeline import Timeline

_PERIOD = r"(?:hour|period|interval|time[ -]?step)"
_NOTE = re.compile(
    rf"{_PERIOD}[- ]ending(?!:? *(?:\d|\w+ \d))"
    rf"|\bend of (?:the |each )?(?:\w+ )?{_PERIOD}(?!:? *\d)"
    r"|\bper-(?:aver|cum)\b|preceding (?:hour|interval)",
    re.IGNORECASE,
)
_LONG_RUN = 12  # rows at one spacing that are no mere gaps


def as_stated(timeline: Timeline, given: str | None, named: bool) -> Timeline:
    """By the model's word, the times themselves, or the header if `named` lets it."""
    if timeline.stamps == "number" or timeline.is_weekly:
        return timeline
    if given == "start" or (timeline.stamps and not given):
        return replace(timeline, stamps="start")
    if given == "middle":
        return _from_middles(timeline)
    if (closed := _closed(timeline.times)) is not None:
        return _from_ends(replace(timeline, times=closed))
    title, timed = timeline.table.title(timeline.column), timeline.precision == "time"
    if given or timeline.up_to_midnight or (named and names_an_end(title)):
        return _from_ends(timeline)
    if names_a_start(title) or not named:
        return replace(timeline, stamps="start")
    noted = timed and any(_NOTE.search(note) for _, note in timeline.table.notes)
    return _from_ends(timeline) if noted else timeline


def unless_doubtful(timeline: Timeline, start: int) -> Timeline:
    """Rows from 00:05 may well bear the ends of five minutes, unless the horizon starts there too.

    Rows from 01:00 are common by chance, so they must also end at midnight or start a month.
    """
    if timeline.stamps or timeline.precision != "time" or (gap := _gap(timeline)) > 3 * 3600:
        return timeline
    first, last = int(timeline.times.min()), int(timeline.times.max())
    before, short = first - gap, gap < 3600
    whole_days = (last - before) % DAY == 0 and before % (3600 if short else DAY) == 0
    opens = before % DAY == 0 and (short or start == before or show(before).endswith("-01"))
    if start == first or not (whole_days or opens) or (timeline.offsets is not None and not short):
        return timeline
    if whole_days and start == before:
        return _from_ends(timeline)  # as starts they would miss the first step
    if not before <= start <= last:
        return timeline
    raise Fault(
        "E315",
        f"the times in {timeline.table.sheet.title} begin with {show(first)}, "
        "so each may be the end of its period and not the start",
        [timeline.place(int(timeline.times.argmin()))],
        "put `start` or `end` in the header of the times",
        'add `stamps = "end"` or `stamps = "start"`',
    )


def as_days(timeline: Timeline, start: int) -> Timeline:
    """Daily means that are stamped at noon hold for their calendar day."""
    times = timeline.shown_by.wall(timeline.times) if timeline.shown_by else timeline.times
    clocks = times % DAY
    leeway = 0 if timeline.offsets is None else 3600
    if timeline.stamps or np.abs(clocks - DAY // 2).max() > leeway or (clocks == start % DAY).any():
        return timeline
    if len(clocks) < 2 or _gap(timeline) < DAY - 3600:
        return timeline
    days = replace(timeline, times=times - clocks, precision="day", stamps="middle")
    return replace(days, offsets=None, clock=None, shown_by=None)


def _gap(timeline: Timeline) -> int:
    """The least time between rows; with a single row, longer than any."""
    return int(np.diff(distinct(timeline.times)).min(initial=10**12))


def _closed(times: Ints) -> Ints | None:
    """The ends that 23:59 and its like stand for, if the times are such."""
    short = -times % 300
    late = np.isin(short, (1, 60))
    if not late.any() or (short[~late] != 0).any():
        return None
    ends = times + short
    if late.all():
        gap = int(np.diff(distinct(ends)).min(initial=DAY))
        return None if (ends % gap).any() else ends
    only_midnights = not (ends[late] % DAY).any() and (times % DAY).all()
    return ends if only_midnights else None


def _from_ends(timeline: Timeline) -> Timeline:
    times, timed = timeline.times, timeline.precision == "time"
    spacing = find_spacing(distinct(times), timeline.precision)
    if spacing is None or spacing.unit != "second" or _gap(timeline) > 400 * DAY:
        # Months and dekads show by their spacing that they bear their last day.
        late = timed and not (times % DAY).any() and not (spacing and spacing.by_last_day)
        return replace(timeline, times=times - DAY * late, stamps="end")
    # A period's last day belongs to it.
    return replace(timeline, times=times - _lengths(times) + DAY * (not timed), stamps="end")


def _lengths(ends: Ints) -> Ints:
    """Of each row's period: the least time between rows, or that of a long run that it is in."""
    each = distinct(ends)
    gaps = np.diff(each)
    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    runs = np.diff(firsts, append=len(gaps))
    long = runs >= _LONG_RUN
    long[[0, -1]] = runs[[0, -1]] >= 2
    gaps = np.where(np.repeat(long, runs), gaps, gaps.min())
    return np.asarray(np.append(gaps[0], gaps)[np.searchsorted(each, ends)])


def _from_middles(timeline: Timeline) -> Timeline:
    times, gap = timeline.times, _gap(timeline)
    if 27 * DAY <= gap <= 32 * DAY:
        times = times.astype("datetime64[s]").astype("datetime64[M]").astype("datetime64[s]")
        return replace(timeline, times=times.astype(np.int64), precision="month", stamps="middle")
    spacing = find_spacing(distinct(times), timeline.precision)
    half = spacing.count // 2 if spacing and spacing.unit == "second" else 0
    half -= half % DAY * (timeline.precision != "time")
    return replace(timeline, times=times - half, stamps="middle")
