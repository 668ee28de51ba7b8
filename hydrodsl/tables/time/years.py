"""A record of other years, laid on the horizon by the days of the calendar."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Ints
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.time.periods import GAP, Periods


def year_of(time: int) -> int:
    return int(np.datetime64(int(time), "s").astype("datetime64[Y]").astype(int)) + 1970


def later(times: Ints, years: int) -> Ints:
    """The same day and time, some years on. A 29 February that does not exist is the 28th."""
    months = times.astype("datetime64[s]").astype("datetime64[M]")
    within = times - _seconds(months)
    start, end = (_seconds(months + np.timedelta64(12 * years + n, "M")) for n in (0, 1))
    return np.asarray(start + within - DAY * (start + within >= end))


def moved(cover: Callable[[Ints], Periods], steps: Ints, years: int) -> Periods:
    """The rows that cover the steps `years` later, with their edges on the steps' own calendar."""
    marches = np.arange(year_of(steps[0]) - 1970, year_of(steps[-1]) - 1969) * 12 + 2
    turns = _seconds(marches.astype("datetime64[M]"))
    cuts = np.unique(np.clip([steps[0], *turns - DAY, *turns], steps[0], steps[-1] - 1))
    shifts = later(cuts, years) - cuts
    changes = np.diff(shifts, prepend=shifts[0] - 1) != 0
    rows: list[int] = []
    starts: list[int] = []
    for (begin, end), shift in zip(
        pairwise([*cuts[changes], steps[-1]]), shifts[changes], strict=True
    ):
        inner = steps[(steps > begin) & (steps < end)]
        part = cover(np.concatenate([[begin], inner, [end]]) + shift)
        goes_on = int(rows[-1:] == part.rows[:1] != [GAP])
        rows += part.rows[goes_on:]
        starts += np.maximum(part.edges[goes_on:-1] - shift, begin).tolist()
    return Periods(rows, np.array([*starts, part.edges[-1] - shift]), part.time_column)


def _seconds(months: NDArray[np.datetime64]) -> Ints:
    return months.astype("datetime64[s]").astype(np.int64)
