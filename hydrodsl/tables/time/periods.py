"""The rows that cover a horizon, and the period for which each holds."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.cadence import Cadence, distinct, find_spacing, is_even
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.time.daylight import looks_like_clock_change
from hydrodsl.tables.time.timeline import Timeline

_NEIGHBOURS = 40  # rows on each side of the horizon that help to tell the spacing
GAP = -1  # in place of a row that a record lacks


@dataclass(frozen=True, eq=False)
class Periods:
    rows: list[int]
    edges: Ints  # one more than there are rows
    time_column: int | None = None


def step_means(
    edges: Ints,
    values: Floats,
    steps: Ints,
    per: Cadence | None = None,
    clock: WallClock | None = None,
) -> Floats:
    """The mean in each step of values that hold between `edges`. It keeps their volume.

    Values that are `per` calendar month, year or dekad come back per hour.
    """
    if per is not None:
        edges, values = _per_hour(edges, values, steps, per, clock or WallClock())
    if np.array_equal(edges, steps):
        return values
    cuts = np.union1d(steps, edges[(edges > steps[0]) & (edges < steps[-1])])
    held = values[np.searchsorted(edges, cuts[:-1], "right") - 1]
    step = np.searchsorted(steps, cuts[:-1], "right") - 1
    shares = np.diff(cuts) / np.diff(steps)[step]
    return np.asarray(np.bincount(step, held * shares), dtype=float)


def _per_hour(
    edges: Ints, amounts: Floats, steps: Ints, per: Cadence, clock: WallClock
) -> tuple[Ints, Floats]:
    walls = distinct(clock.wall(edges))
    own = find_spacing(walls, "time")
    if own and own.unit == per.unit:  # months from the 15th, or water years
        shifted = replace(own, count=per.count)
        per = shifted if (shifted.start(shifted.period(walls)) == walls).all() else per
    first, last = per.period(clock.wall(steps[[0, -1]])).tolist()
    bounds = clock.uniform(per.start(np.arange(first, last + 2)))
    cuts = np.unique(np.clip(np.concatenate([edges, bounds]), steps[0], steps[-1]))
    hours = np.diff(bounds)[np.searchsorted(bounds, cuts[:-1], "right") - 1] / 3600
    return cuts, amounts[np.searchsorted(edges, cuts[:-1], "right") - 1] / hours


def at_step_ends(edges: Ints, values: Floats, steps: Ints) -> Floats:
    """The value of the row that ends with each step, or NaN if none does."""
    at = np.clip(np.searchsorted(edges, steps[1:]), 1, len(values))
    return np.where(edges[at] == steps[1:], values[at - 1], np.nan)


def cover(timeline: Timeline, steps: Ints, gaps: bool = False) -> Periods:
    """Faults in rows that the steps do not touch are no faults."""
    first = int(np.searchsorted(timeline.times, steps[0]))
    if _are_the_weeks(timeline, steps):
        return Periods(timeline.rows.tolist(), steps, timeline.column)
    if _starts_with_steps(timeline, first, steps):
        rows = timeline.rows[first : first + len(steps) - 1]
        return Periods(rows.tolist(), steps, timeline.column)
    if (periods_of_two := _at_two_spacings(timeline, steps)) is not None:
        return periods_of_two
    spacing = _spacing(timeline, steps)
    periods = spacing.period(timeline.times)
    low, high = spacing.period(np.array([steps[0], steps[-1] - 1])).tolist()
    begin, end = np.searchsorted(periods, [low, high + 1]).tolist()
    _check_rows(timeline, spacing, periods, range(begin, end))
    if gaps:
        return _with_gaps(timeline, spacing, periods[begin:end], begin, (low, high + 1))
    _check_gaps(timeline, spacing, periods, low, high)
    _check_ends(timeline, spacing, periods, steps)
    edges = spacing.start(np.arange(low, high + 2))
    return Periods(timeline.rows[begin:end].tolist(), edges, timeline.column)


def _are_the_weeks(timeline: Timeline, steps: Ints) -> bool:
    """Numbered weeks may name steps that start on another day than Monday."""
    same = timeline.is_weekly and len(timeline.times) == len(steps) - 1
    return same and bool((np.abs(timeline.times - steps[:-1]) < 7 * DAY).all())


def _at_two_spacings(timeline: Timeline, steps: Ints) -> Periods | None:
    """Rows that go over once from one spacing to another, as from hours to quarter hours."""
    begin, end = np.searchsorted(timeline.times, steps[[0, -1]]).tolist()
    near = slice(max(0, begin - _NEIGHBOURS), end + _NEIGHBOURS)
    times = timeline.times[near]
    gaps = np.diff(times)
    changes = np.flatnonzero(np.diff(gaps)) + 1
    if len(changes) != 1 or not 2 <= changes[0] <= len(gaps) - 2:
        return None
    short, long = sorted(gaps[[0, -1]].tolist())
    edges = np.append(times, times[-1] + gaps[-1])
    # The longer period must be one that records are kept in, or rows may just be lost.
    if not short or long % short or long not in (900, 1800, 3600, DAY) or times[changes[0]] % 900:
        return None
    if not edges[0] <= steps[0] < steps[-1] <= edges[-1]:
        return None
    low, high = np.searchsorted(edges, steps[0], "right") - 1, np.searchsorted(edges, steps[-1])
    return Periods(timeline.rows[near][low:high].tolist(), edges[low : high + 1], timeline.column)


def _with_gaps(
    timeline: Timeline, spacing: Cadence, held: Ints, begin: int, bounds: tuple[int, int]
) -> Periods:
    cuts = distinct(np.concatenate([bounds, held, held + 1]))
    rows = np.full(len(cuts) - 1, GAP)
    rows[np.searchsorted(cuts, held)] = timeline.rows[begin : begin + len(held)]
    return Periods(rows.tolist(), spacing.start(cuts), timeline.column)


def _starts_with_steps(timeline: Timeline, first: int, steps: Ints) -> bool:
    times, after = timeline.times, first + len(steps) - 1
    if not np.array_equal(times[first:after], steps[:-1]):
        return False
    if after < len(times) and times[after] <= steps[-1]:
        return bool(times[after] == steps[-1])
    # In a longer, even record the last row holds for its own period, however long the step.
    return len(times) == len(steps) - 1 or not is_even(times, timeline.precision)


def _spacing(timeline: Timeline, steps: Ints) -> Cadence:
    times = distinct(timeline.times)
    begin, end = np.searchsorted(times, steps[[0, -1]]).tolist()
    margin = 1 if end - begin > _NEIGHBOURS // 2 else _NEIGHBOURS
    spacing = find_spacing(times[max(0, begin - margin) : end + margin], timeline.precision)
    title = timeline.table.sheet.title
    if spacing is None:
        raise Fault(
            "E318",
            f"{title} has only the time {timeline.show(times[0], 'time')}, which covers no period",
            [timeline.place(0)],
            f"add rows from {timeline.show(steps[0])} up to {timeline.show(steps[-1])}",
        )
    if spacing.lag >= DAY and spacing.start(spacing.period(steps[:1]))[0] != steps[0]:
        at = min(int(np.searchsorted(timeline.times, steps[0])), len(timeline.times) - 1)
        raise Fault(
            "E317",
            f"the rows of {title} are {spacing} apart, but do not start with a month",
            [timeline.place(at)],
            "date each row by the first day of its period",
        )
    return spacing


def _check_rows(timeline: Timeline, spacing: Cadence, periods: Ints, needed: range) -> None:
    times, part = timeline.times, slice(needed.start, needed.stop)
    sheet, precision = timeline.table.sheet, timeline.precision
    repeats = np.flatnonzero(np.diff(times[part]) == 0)
    if len(repeats):
        raise _repeated(timeline, spacing, needed[repeats[0]], len(repeats) * 2 >= len(needed))
    astray = np.flatnonzero(spacing.label(periods[part]) != times[part])
    if len(astray):
        at = needed[astray[0]]
        raise Fault(
            "E317",
            f"{timeline.show(times[at], precision)} in row {timeline.line(at)} of {sheet.title} "
            f"is out of step with the other rows, which are {spacing} apart",
            [timeline.place(at)],
            "space the rows evenly, or give one row for the start of each step",
        )


def _repeated(timeline: Timeline, spacing: Cadence, at: int, throughout: bool) -> Fault:
    time, lines = timeline.times[at], sorted([timeline.line(at), timeline.line(at + 1)])
    fault = Fault(
        "E317",
        f"{timeline.show(time, timeline.precision)} is repeated, in rows {lines[0]} and {lines[1]} "
        f"of {timeline.table.sheet.title}",
        [timeline.place(at), timeline.place(at + 1, "again")],
        "keep one row for each period",
    )
    if throughout:
        fault.argument = 'pick the rows of one series: `where "column" = "value"`'
        return fault
    return _with_clock_change(fault, timeline, spacing, time, "comes twice when clocks go back")


def _check_gaps(timeline: Timeline, spacing: Cadence, periods: Ints, low: int, high: int) -> None:
    gaps = np.flatnonzero((np.diff(periods) > 1) & (periods[1:] > low) & (periods[:-1] < high))
    if not len(gaps):
        return
    at, precision = int(gaps[0]), timeline.precision
    first, last = spacing.label(np.array([periods[at] + 1, periods[at + 1] - 1]))
    lacking = timeline.show(first, precision) + (
        f" to {timeline.show(last, precision)}" if last > first else ""
    )
    fault = Fault(
        "E317",
        f"{timeline.table.sheet.title} skips {lacking}, "
        f"between rows {timeline.line(at)} and {timeline.line(at + 1)}",
        [timeline.place(at), timeline.place(at + 1, f"expected {timeline.show(first, precision)}")],
        "add what is missing; gaps are never filled for you",
        notes=(f"the horizon has {len(gaps)} such gaps",) if len(gaps) > 1 else (),
    )
    if last - first < 3600:
        fault = _with_clock_change(
            fault, timeline, spacing, first, "is lost when clocks go forward"
        )
    raise fault


def _with_clock_change(
    fault: Fault, timeline: Timeline, spacing: Cadence, time: int, what: str
) -> Fault:
    hourly = spacing.unit == "second" and spacing.count <= 3600
    if hourly and timeline.shown_by and timeline.shown_by.mark(np.datetime64(int(time), "s")):
        fault.notes += ("the wall clock shows this hour twice, so the day has 25",)
        fault.argument = 'name the zone of times without daylight saving: `timezone = "UTC+01"`'
    elif hourly and timeline.offsets is None and looks_like_clock_change(time):
        fault.notes += (f"this looks like daylight saving: an hour {what}",)
        fault.help = "give the times in standard time"
        fault.argument = 'name their zone, such as `timezone = "Europe/Oslo"`'
    return fault


def _check_ends(timeline: Timeline, spacing: Cadence, periods: Ints, steps: Ints) -> None:
    first, last = spacing.start(np.array([periods[0], periods[-1] + 1]))
    title, precision = timeline.table.sheet.title, timeline.precision
    if first > steps[0]:
        at, problem = 0, f"starts at {timeline.show(first, precision)} (row {timeline.line(0)})"
        need = f"is needed from {timeline.show(steps[0], precision)}"
    elif last < steps[-1]:
        at = -1
        problem = (
            f"ends with {timeline.show(timeline.times[at], precision)} (row {timeline.line(at)})"
        )
        final = spacing.label(spacing.period(steps[-1:] - 1))[0]
        need = f"is needed up to and including {timeline.show(final, precision)}"
    else:
        return
    raise Fault(
        "E318",
        f"{title} {problem}, but {need}",
        [timeline.place(at)],
        "add the missing rows, or change the horizon; a series is never padded",
    )
