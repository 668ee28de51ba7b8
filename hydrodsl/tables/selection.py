"""The rows that a query picks from a table, and when each holds."""

import difflib
import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import distinct
from hydrodsl.tables.captions import Caption, captions_of
from hydrodsl.tables.fault import Fault, listed, shortened
from hydrodsl.tables.layout.table import Table, Where
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.numbers.column import holds_nothing
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import Sheet
from hydrodsl.tables.spelling.kinds import is_number
from hydrodsl.tables.spelling.names import fold
from hydrodsl.tables.time.columns import TimeColumns, find_time_columns
from hydrodsl.tables.time.dating import read_timeline
from hydrodsl.tables.time.periods import Periods, cover
from hydrodsl.tables.time.stamps import as_days, unless_doubtful
from hydrodsl.tables.time.timeline import Timeline
from hydrodsl.tables.time.years import later, moved, year_of
from hydrodsl.tables.time.zones import on_model_clock

_YEAR = 31_556_952  # seconds


class Selection:
    """All series from the same rows share one, and so the work on their dates."""

    def __init__(self, table: Table, where: Where, options: Options, not_time: str | None) -> None:
        self.table, self.where, self.options = table, where, options
        self.rows = table.select(where)
        self._not_time = not_time  # a column of values that has the name of a time
        self._once = Memo()
        self._recent = Memo(most=200)  # a sweep may try thousands of horizons
        self._clocks = Memo(most=4)  # each holds the whole record

    @cached_property
    def time_columns(self) -> TimeColumns:
        if self.options.time == "none":
            return TimeColumns()
        names = filter(None, [self._not_time, *(name for name, _ in self.where)])
        excluded = {self.table.column(name, 1) for name in names}
        return find_time_columns(self.table, self.rows, self.options.time, excluded)

    def periods(
        self, steps: Ints, start: int, years: int = 0, gaps: bool = False
    ) -> tuple[Periods | None, Fault | None]:
        """None if the rows have no dates; and a warning, if one is due.

        The horizon begins at `start`. The record is read `years` later, and may have `gaps`.
        """
        return self._recent(self._periods, steps.tobytes(), start, years, gaps)

    def timeline(self, near: int) -> tuple[Timeline | None, Fault | None]:
        """The rows in order of time, on the model's clock as it is at the time `near`."""
        return self._clocks(self._on_clock, near)

    def moments(self, name: str, near: int) -> dict[str, int]:
        """What each distinct cell of a column of dates says, on the model's uniform clock."""
        column, options = self.table.column(name), replace(self.options, stamps="start")
        rows = dict(zip(self.table.cells(column, self.rows), self.rows, strict=True))
        dated = TimeColumns((column,)), options, year_of(near)
        written = read_timeline(self.table, sorted(rows.values()), *dated)
        assert written is not None  # one row has a date, and several have differing ones
        timeline = on_model_clock(written, options, near)[0]
        times = timeline.times if timeline.shown_by else options.clock.uniform(timeline.times)
        cells = self.table.cells(column, timeline.rows.tolist())
        return dict(zip(cells, times.tolist(), strict=True))

    def has_year(self, year: int) -> bool:
        bounds = np.array([year - 1970, year - 1969], "datetime64[Y]").astype("datetime64[s]")
        timeline = self._written(int(bounds[0].astype(np.int64)))
        if timeline is None:
            return False
        begin, end = bounds.astype(np.int64)
        return bool(((timeline.times >= begin) & (timeline.times < end)).any())

    def months_naming(self, steps: Ints) -> Periods | None:
        """The rows, if they are months and each holds the middle of one step, as of 30 days."""
        middles = self.options.clock.wall(steps[:-1] + np.diff(steps) // 2)
        months = middles.astype("datetime64[s]").astype("datetime64[M]")
        firsts = np.arange(months[0].astype(int), months[-1].astype(int) + 2).astype(
            "datetime64[M]"
        )
        edges = self.options.clock.uniform(firsts.astype("datetime64[s]").astype(np.int64))
        if len(self.rows) == len(set(months.tolist())) == len(middles) == len(edges) - 1:
            with suppress(Fault):
                periods = self.periods(edges, int(edges[0]))[0]
                if periods is not None and np.array_equal(periods.edges, edges):
                    return periods
        return None

    def filled(self, columns: list[int]) -> list[int]:
        """Columns that stand side by side need not be equally long."""
        rows = self.rows
        last = len(rows)
        while last > 1 and not any(self.table.sheet.cell(rows[last - 1], at) for at in columns):
            last -= 1
        return rows[:last]

    def series_names(self) -> tuple[list[str], Fault | None]:
        """The columns of numbers, and a warning of those that hold nothing at all."""
        table, when = self.table, self.time_columns
        taken = {*when.dates, *when.parts.values(), *(table.column(n) for n, _ in self.where)}
        names, empty = [], []
        for at, name in enumerate(table.names[: table.sheet.own_columns or None]):
            cells = set(table.cells(at, self.rows)) if name and at not in taken else None
            if cells and any(map(is_number, cells)):
                names.append(str(name))
            elif cells and all(map(holds_nothing, cells)):
                empty.append(name)
        return [*dict.fromkeys(names)], left_out(empty, table.sheet)

    def stray_row(self) -> Fault | None:
        """A row that `where` leaves out by a slip would change a curve without a trace."""
        table, sheet = self.table, self.table.sheet
        beside = {row + side for row in self.rows for side in (-1, 1)} - set(self.rows)
        for name, value in self.where:
            column = table.column(name)
            for row in sorted(row for row in beside if table.header < row < len(sheet.rows)):
                cell = sheet.cell(row, column)
                if table.groups(column).get(cell) == [row] and _is_slip(cell, value):
                    has = f"`{shortened(cell)}`" if cell else "nothing"
                    message = f"{sheet.row_name(row)} is left out: its `{name}` has {has}"
                    advice = f"if it belongs to `{value}`, write that there"
                    return Fault("W303", message, [sheet.place(row, column)], advice)
        return None

    def _periods(
        self, horizon: bytes, start: int, years: int, gaps: bool
    ) -> tuple[Periods | None, Fault | None]:
        steps = np.frombuffer(horizon, dtype=np.int64)
        timeline, warning = self.timeline(int(later(np.array([start]), years)[0]))
        if timeline is None:
            return None, None
        clock, covering = self.options.clock, partial(cover, timeline, gaps=gaps)
        covering = partial(moved, covering, years=years) if years else covering
        if clock.zone is None or timeline.shown_by:
            return covering(steps), warning
        walls = distinct(clock.wall(steps))
        found = covering(walls if len(walls) > 1 else walls + np.arange(2))
        edges = clock.uniform(found.edges)
        edges[[0, -1]] = min(edges[0], steps[0]), max(edges[-1], steps[-1])  # amid a change
        return replace(found, edges=edges), warning

    def _on_clock(self, near: int) -> tuple[Timeline | None, Fault | None]:
        if (written := self._written(near)) is None:
            return None, None
        timeline, warning = on_model_clock(written, self.options, near)
        ahead = int(timeline.times[0] - written.times.min())
        if (from_ends := unless_doubtful(written, near - ahead)) is not written:
            timeline, warning = on_model_clock(from_ends, self.options, near)
        days = as_days(timeline, near)
        return days, warning if days is timeline else None

    def _written(self, near: int) -> Timeline | None:
        return self._once(self._timeline, 1970 + round(near / _YEAR / 20) * 20)

    def _timeline(self, near_year: int) -> Timeline | None:
        return read_timeline(self.table, self.rows, self.time_columns, self.options, near_year)

    def captions(self, column: int) -> list[list[Caption]]:
        return self._once(self._captions, column)

    def _captions(self, column: int) -> list[list[Caption]]:
        return captions_of(self.table, column, self.rows)


def left_out(names: list[str], sheet: Sheet) -> Fault | None:
    message = f"{sheet.title} has no values for {listed(names)}, which no scenario therefore takes"
    return Fault("W305", message, help="fill in the values, or delete the name") if names else None


def _is_slip(cell: str, value: str) -> bool:
    """`Capim 2` is another plant than `Capim 1`."""
    if "\n" in cell and fold(cell.partition("\n")[0]) == fold(value) != fold(cell):
        return True
    cell, value = fold(cell[:200]), fold(value)
    if not cell or cell == value:
        return not cell
    if value in cell and not cell[0].isalnum():  # wrapped in quotes or markup
        return True
    same_numbers = re.findall(r"\d+|\b[ivx]+$", cell) == re.findall(r"\d+|\b[ivx]+$", value)
    return same_numbers and difflib.SequenceMatcher(None, cell, value).ratio() > 0.8
