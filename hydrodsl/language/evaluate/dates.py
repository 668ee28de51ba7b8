"""Dates and calendar steps."""

import re
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from hydrodsl.language.syntax.tree import Date
from hydrodsl.model.wall_clock import Moments

DAY = 86_400  # seconds
ONE_DAY, ONE_MONTH, ONE_YEAR = (
    np.timedelta64(1, "D"),
    np.timedelta64(1, "M"),
    np.timedelta64(1, "Y"),
)
FIRST_MONDAY = 4  # days after 1 January 1970, from which NumPy counts


def read_date(node: Date) -> datetime:
    if re.search(r":\d\d[Z+-]", node.text):
        advice = "leave the offset out: all times of a model are on one clock"
        raise node.at.error("E120", "a time in a model has no time zone", advice)
    year, month, day, hour, minute, second = [*map(int, re.split("[-T :]", node.text)), 0, 0, 0][:6]
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        advice = "dates read year-month-day, and times run from 00:00 to 23:59"
        raise node.at.error("E120", f"there is no date `{node.text}`", advice) from None


def months_after(start: np.datetime64, months: NDArray[np.int64]) -> Moments:
    """The same day and time of later months; their last day where they are too short."""
    month, day = start.astype("datetime64[M]"), start.astype("datetime64[D]")
    firsts = (month + months * ONE_MONTH).astype("datetime64[D]")
    lasts = (month + (months + 1) * ONE_MONTH).astype("datetime64[D]") - ONE_DAY
    days = np.minimum(firsts + (day - month.astype("datetime64[D]")), lasts)
    return np.asarray(days + (start - day), dtype="datetime64[s]")


def dekads_after(start: np.datetime64, dekads: NDArray[np.int64]) -> Moments:
    """`start` lies on the first day of a dekad."""
    day = start.astype("datetime64[D]")
    months, thirds = np.divmod(dekads + day_of_month(start) // 10, 3)
    firsts = (start.astype("datetime64[M]") + months * ONE_MONTH).astype("datetime64[D]")
    return np.asarray(firsts + 10 * thirds * ONE_DAY + (start - day), dtype="datetime64[s]")


def day_of_month(moments: Moments | np.datetime64) -> NDArray[np.int64]:
    days = moments.astype("datetime64[D]") - moments.astype("datetime64[M]").astype("datetime64[D]")
    return np.asarray(days).astype(np.int64) + 1


def shown(moment: np.datetime64) -> str:
    return str(moment.astype("datetime64[m]")).removesuffix("T00:00")


def midpoints(bounds: Moments) -> Moments:
    halves = np.diff(bounds).astype("timedelta64[ms]") // 2
    return np.asarray(bounds[:-1] + halves)


def since_monday(moments: Moments) -> NDArray[np.int64]:
    """Seconds from the start of a Monday."""
    return moments.astype("datetime64[s]").astype(np.int64) - FIRST_MONDAY * DAY
