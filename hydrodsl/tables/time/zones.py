"""From a table's clock to the model's, which has one offset from UTC throughout."""

from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.options import Options
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.time.timeline import Timeline

_EPOCH = datetime(1970, 1, 1)
_FIRST, _LAST = -62_000_000_000, 253_000_000_000  # what `datetime` can hold


def on_model_clock(
    timeline: Timeline, options: Options, start: int
) -> tuple[Timeline, Fault | None]:
    """The rows in order of time, and a warning if the model's clock had to be assumed."""
    times, offsets, warning = timeline.times, timeline.offsets, None
    whole_days = not (times % DAY).any()
    if offsets is None and options.timezone and not whole_days:
        offsets = _offsets_in(options.timezone, times)
    if whole_days and (offsets is None or options.utc_offset is None or np.ptp(offsets) > 0):
        offsets = None  # calendar days are the same on every clock
    if offsets is not None:
        clock = options.utc_offset
        if clock is None and options.timezone:
            clock = int(_offsets_in(options.timezone, np.array([start]))[0])
        if clock is None:
            at = int(np.abs(times - start).argmin())
            clock, warning = int(offsets[at]), _assumed(timeline, at, int(offsets[at]))
        times = times - offsets + clock
    moved = replace(timeline, times=times, offsets=offsets)
    return moved.picked(np.argsort(times, kind="stable")), warning


def _offsets_in(zone: tzinfo, times: Ints) -> Ints:
    """A time that comes a second time is the later of the doubled hour."""
    seen: set[int] = set()
    offsets = []
    for time in np.clip(times, _FIRST, _LAST).tolist():
        local = (_EPOCH + timedelta(seconds=time)).replace(fold=time in seen)
        offsets.append(int((zone.utcoffset(local) or timedelta()).total_seconds()))
        seen.add(time)
    return np.array(offsets)


def _assumed(timeline: Timeline, at: int, offset: int) -> Fault:
    text = f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
    return Fault(
        "W302",
        f"the times in {timeline.table.sheet.title} carry an offset; "
        f"the model's clock is taken to be UTC{text} throughout",
        [timeline.place(at)],
        argument=f'state the model\'s clock: `utc_offset = "{text}"`',
    )


def looks_like_clock_change(time: int) -> bool:
    """Clocks change in the small hours of a Sunday, in spring or autumn."""
    month = int(np.datetime64(int(time), "s").astype("datetime64[M]").astype(int)) % 12 + 1
    since_sunday = (time - 3 * DAY + 3600) % (7 * DAY) - 3600
    return month in (2, 3, 4, 9, 10, 11) and since_sunday <= 4 * 3600
