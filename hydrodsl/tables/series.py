"""One query put to the rows that it picks: their values over a horizon."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.numbers.column import Demands, Numbers
from hydrodsl.tables.query import Query
from hydrodsl.tables.selection import Selection
from hydrodsl.tables.time.periods import GAP, Periods, at_step_ends, step_means
from hydrodsl.tables.time.undated import rows_for_steps
from hydrodsl.tables.time.years import year_of


@dataclass(frozen=True)
class Reading:
    query: Query
    picked: Selection
    numbers: Numbers
    warn: Callable[[Fault | None], None]

    @property
    def columns(self) -> list[int]:
        """`member` picks among the last column's namesakes."""
        table, (*others, last) = self.picked.table, self.query.columns
        return [*map(table.column, others), table.column(last, self.query.member)]

    def whole(self, kind: str | None = None) -> tuple[Floats, ...]:
        """The columns in the file's order of rows."""
        rows = self.picked.filled(self.columns)
        return tuple(self.values(rows, at, kind=kind) for at in self.columns)

    def means(self, steps: Ints) -> Floats:
        periods = self._periods(steps)
        values = self.in_periods(periods)
        return step_means(periods.edges, values, steps, self.query.per, self.query.clock)

    def orders(self, steps: Ints, may_be_empty: bool, gaps: bool) -> tuple[Floats, Ints]:
        named = self.picked.months_naming(steps)
        periods = self._periods(steps, gaps) if named is None else replace(named, edges=steps)
        rows, values = np.array(periods.rows), np.full(len(periods.rows), np.nan)
        present = replace(periods, rows=rows[rows != GAP].tolist())
        values[rows != GAP] = self.in_periods(present, may_be_empty)
        firsts = np.searchsorted(periods.edges, steps[:-1], "right") - 1
        return step_means(periods.edges, values, steps), rows[firsts]

    def record(self, steps: Ints, at_end: bool) -> Floats:
        periods = self._periods(steps, gaps=True)
        rows = np.array(periods.rows)
        values = np.full(len(rows), np.nan)
        values[rows != GAP] = self.values(rows[rows != GAP].tolist(), gaps=True)
        if at_end:
            return at_step_ends(periods.edges, values, steps)
        return step_means(periods.edges, values, steps, self.query.per, self.query.clock)

    def past(self, start: int, seconds: int) -> tuple[Floats, Floats]:
        periods = self._dated(np.array([start - seconds, start]), start)
        if periods is None:
            raise self._no_dates("it cannot tell the past", ", or give a constant")
        return (np.minimum(periods.edges, start) - start) / 3600, self.in_periods(periods)

    def in_periods(self, periods: Periods, may_be_empty: bool = False) -> Floats:
        return self.values(periods.rows, time_column=periods.time_column, empty=may_be_empty)

    def values(
        self,
        rows: list[int],
        column: int | None = None,
        kind: str | None = None,
        time_column: int | None = None,
        empty: bool = False,
        gaps: bool = False,
    ) -> Floats:
        kind = kind or ("price" if self.query.is_price else "series")
        demands = Demands(self.picked.options, self.picked.rows, kind, time_column, empty, gaps)
        return self.numbers.read(self.columns[-1] if column is None else column, rows, demands)

    def year(self) -> int | None:
        """Of the record, in which the horizon is to start."""
        year, usual = self.query.year, self.query.usual_year
        return usual if year is None and usual and self.picked.has_year(usual) else year

    def _periods(self, steps: Ints, gaps: bool = False) -> Periods:
        if (periods := self._dated(steps, int(steps[0]), gaps)) is not None:
            return periods
        picked = self.picked
        rows = picked.rows[: max(len(steps) - 1, len(picked.filled(self.columns)))]
        walls = self.query.clock.wall(steps)
        rows, warning = rows_for_steps(picked.table, rows, picked.time_columns.parts, walls)
        self.warn(warning)
        return Periods(rows, steps)

    def _dated(self, steps: Ints, start: int, gaps: bool = False) -> Periods | None:
        """`start` is the horizon's."""
        year = self.year()
        years = 0 if year is None else year - year_of(start)
        try:
            periods, warning = self.picked.periods(steps, start, years, gaps)
        except Fault as fault:
            note = f"`year = {year}` has the horizon start in that year of the record"
            raise replace(fault, notes=fault.notes + (note,) * bool(years)) from None
        if periods is None and year is not None:
            raise self._no_dates(f"it has no year {year}", "")
        self.warn(warning)
        return periods

    def _no_dates(self, outcome: str, other_way: str) -> Fault:
        table = self.picked.table
        message = f"{table.sheet.title} has no dates, so {outcome}"
        places = [table.sheet.place(table.header)]
        return Fault("E318", message, places, f"add a column of dates{other_way}")
