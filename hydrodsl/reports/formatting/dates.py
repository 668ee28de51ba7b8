"""Steps by their dates."""

from datetime import datetime
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.dates import MONTHS
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.wall_clock import WallClock

PERIODS = (
    ("h", 1), ("h", 2), ("h", 3), ("h", 6), ("h", 12), ("D", 1), ("D", 2), ("D", 7),
    ("M", 1), ("M", 3), ("M", 6), ("Y", 1), ("Y", 2), ("Y", 5), ("Y", 10),
)  # fmt: skip
TICKS = (("m", 1), ("m", 5), ("m", 15), ("m", 30), *PERIODS, ("Y", 20), ("Y", 100), ("Y", 1000))

Grain = Literal["M", "D", "m", "s"]


def grain(horizon: Horizon, edges: Ints | slice = slice(None)) -> Grain:
    """The coarsest of months, days, minutes and seconds that tells these edges exactly."""
    times = horizon.wall[edges]
    grains: tuple[Grain, ...] = ("M", "D", "m")
    return next((g for g in grains if (times.astype(f"datetime64[{g}]") == times).all()), "s")


def starts(horizon: Horizon) -> list[datetime]:
    return horizon.clock.datetimes(horizon.edges[:-1])


def extent(horizon: Horizon, first: int, last: int, unit: Grain | None = None) -> str:
    """The time from the start of one step to the end of another."""
    unit = unit or grain(horizon)
    whole_days = unit in ("M", "D")
    ends = horizon.wall[[first, last + 1]] - np.array([0, whole_days], dtype="timedelta64[s]")
    begin, end = (str(text).replace("T", " ") for text in np.datetime_as_string(ends, unit=unit))
    if unit == "M":
        begin, end = (f"{MONTHS[int(text[-2:]) - 1]} {text[:-3]}" for text in (begin, end))
    if not whole_days and begin[:10] == end[:10]:
        end = end[11:]
    if not whole_days:
        begin += horizon.clock.mark(horizon.edges[first])
        end += horizon.clock.mark(horizon.edges[last + 1])
    return begin if begin == end else f"{begin} to {end}"


def when(horizon: Horizon, steps: Ints, most: int = 2) -> str:
    """Some steps as runs of dates, the first `most` of them spelled out."""
    if len(steps) == len(horizon):
        return "throughout"
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    unit = grain(horizon)
    text = ", ".join(extent(horizon, run[0], run[-1], unit) for run in runs[:most])
    return text if len(runs) <= most else f"{text}, ... ({len(steps)} steps)"


def periods(horizon: Horizon, most: int) -> Ints:
    """The first steps of at most so many groups, by the calendar if it can be done."""
    count = len(horizon)
    if count <= most:
        return np.arange(count)
    middles = horizon.clock.wall(horizon.edges[:-1] + np.diff(horizon.edges) // 2)
    for unit, length in PERIODS:
        number = middles.astype(f"datetime64[{unit}]").astype(np.int64)
        if unit == "D":
            number = number - horizon.wall[0].astype("datetime64[D]").astype(np.int64)
        firsts = np.unique(number // length, return_index=True)[1]
        if len(firsts) <= most:
            return firsts.astype(np.int64)
    return np.arange(0, count, -(-count // most))


def time_ticks(start: float, end: float, most: int, clock: WallClock) -> list[tuple[float, str]]:
    """At most so many round times between two, all in seconds since 1970, with their names."""
    ends = np.sort(clock.wall(np.array([start, end]).astype("datetime64[s]")))
    for unit, length in TICKS:
        first, last = ends.astype(f"datetime64[{unit}]").astype(np.int64).tolist()
        origin = {"D": first, "Y": -1970}.get(unit, 0)
        numbers = range(first + (origin - first) % length, last + 1, length)
        if len(numbers) <= most:
            break
    times = np.array(numbers, dtype=f"datetime64[{unit}]").astype("datetime64[s]")
    places = clock.uniform(times)
    kept = (clock.wall(places) == times) & (places.astype(np.int64) >= start)
    ticks = zip(places[kept].astype(np.int64), times[kept].tolist(), strict=True)
    return [(float(place), _tick_name(time, unit)) for place, time in ticks]


def _tick_name(time: datetime, unit: str) -> str:
    """The first tick of a day or a year names it."""
    if time.hour or time.minute:
        return time.time().isoformat("minutes")
    if unit not in ("M", "Y"):
        return f"{time.day} {MONTHS[time.month - 1]}"
    return str(time.year) if time.month == 1 else MONTHS[time.month - 1]


def by_period(horizon: Horizon, firsts: Ints, values: Floats) -> Floats:
    """The mean over time of each group of steps."""
    hours = horizon.hours
    return np.add.reduceat(values * hours, firsts) / np.add.reduceat(hours, firsts)


def headings(
    horizon: Horizon, firsts: Ints, unit: Grain | None = None
) -> tuple[list[str], list[str]]:
    """Two short lines over each column. The upper is empty where it does not change."""
    unit, times = unit or grain(horizon, firsts), starts(horizon)
    upper, lower, last = [], [], ""
    for time in (times[k] for k in firsts):
        month = MONTHS[time.month - 1]
        above, below = str(time.year), month if unit == "M" else f"{time.day} {month}"
        if unit in ("m", "s"):
            above, below = below, time.time().isoformat("minutes" if unit == "m" else "seconds")
        upper.append("" if above == last else above)
        lower.append(below)
        last = above
    return upper, lower
