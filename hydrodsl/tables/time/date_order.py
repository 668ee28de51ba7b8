"""Whether `01/02/24` is in January or February, and in which century."""

from itertools import pairwise

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.tables.cadence import distinct, is_even, show
from hydrodsl.tables.fault import Fault, shortened
from hydrodsl.tables.spelling.dates import DAY, Stamp
from hydrodsl.tables.time.calendars import midnights_near
from hydrodsl.tables.time.columns import not_a_date
from hydrodsl.tables.time.timeline import Timeline

_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}


def settle_order(
    timeline: Timeline, stamps: list[Stamp], order: str | None, year: int, by_hour: bool
) -> Ints:
    """Midnight of each row's day, in the one order of day and month that the column allows.

    So far the timeline holds only the times of day. A table that goes `by_hour` skips no days.
    """
    loose = [stamp for stamp in stamps if stamp.order != "ymd"]
    short = bool(loose) and all(stamp.short_year for stamp in loose)
    orders = [order] if order else ["dmy", "mdy", "ymd"][: 3 if short else 2 if loose else 1]
    tried = {name: _days(stamps, name, year) for name in orders}
    possible = {name: days for name, (days, valid) in tried.items() if valid.all()}
    if not possible:
        valid = max((valid for _, valid in tried.values()), key=np.count_nonzero)
        raise not_a_date(timeline.table, int(timeline.rows[valid.argmin()]), timeline.column)
    if "ymd" in possible and len(possible) > 1 and _years_repeat(loose):
        del possible["ymd"]
    if "dmy" in possible and all(stamp.order == "dmy" for stamp in loose):
        possible.pop("mdy", None)
    even = {n: d for n, d in possible.items() if is_even(d + timeline.times, timeline.precision)}
    if by_hour:
        even = {n: d for n, d in even.items() if (np.diff(distinct(d)) == DAY).all()} or even
    (first, days), *others = (even or possible).items()
    for second, other in others:
        if (days != other).any():
            raise _ambiguous(timeline, {first: days, second: other})
    _check_years(timeline, stamps)
    return days


def _years_repeat(stamps: list[Stamp]) -> bool:
    """In `24/02/01, 24/02/02` the last number could be a day; once it stays put, it is a year."""
    return len(stamps) > 1 and all(
        a.numbers[2] == b.numbers[2] or a.numbers[:2] != b.numbers[:2] for a, b in pairwise(stamps)
    )


def _check_years(timeline: Timeline, stamps: list[Stamp]) -> None:
    """`Jan-01, Jan-02` are days without a year, not the Januaries of many years."""
    pairs = pairwise(stamps)
    if stamps[0].short_year and timeline.precision == "month" and len(stamps) > 1:
        same = sum(a.numbers[1] == b.numbers[1] and a != b for a, b in pairs)
        if 2 * same >= len(stamps):
            row = int(timeline.rows[0])
            raise not_a_date(timeline.table, row, timeline.column, "a date with a year")


def _days(stamps: list[Stamp], order: str, near_year: int) -> tuple[Ints, Mask]:
    numbers = np.array([stamp.numbers for stamp in stamps])
    loose = np.array([stamp.order != "ymd" for stamp in stamps])
    year, month, day = np.where(loose[:, None], numbers[:, _ORDERS[order]], numbers).T
    short = np.array([stamp.short_year for stamp in stamps])
    if short.any():
        run = np.unwrap(year[short], period=100)
        year[short] = run + 100 * round((near_year - (run.min() + run.max()) / 2) / 100)
    return midnights_near(year, month, day, near_year)


def _ambiguous(timeline: Timeline, readings: dict[str, Ints]) -> Fault:
    (first, days), (second, other) = readings.items()
    at = int(np.argmax(days != other))
    sheet, row = timeline.table.sheet, int(timeline.rows[at])
    one, two, cell = show(days[at]), show(other[at]), shortened(sheet.cell(row, timeline.column))
    return Fault(
        "E315",
        f"`{cell}` in {sheet.row_name(row)} could be {one} or {two}, and no other row settles it",
        [sheet.place(row, timeline.column)],
        f"write the dates like {one}",
        f'add `dates = "{first}"` for {one} or `dates = "{second}"` for {two}',
    )
