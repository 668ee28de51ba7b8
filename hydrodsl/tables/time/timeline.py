"""The time of each row of a table."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.diagnostics import Label
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.cadence import show
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import DAY, Precision
from hydrodsl.tables.spelling.zones import Zone

UNSTATED = 10**6  # in place of the offset of a row that gives none


@dataclass(frozen=True, eq=False)
class Timeline:
    table: Table
    column: int  # the one to point at
    rows: Ints
    times: Ints  # seconds since 1970
    precision: Precision
    offsets: Ints | None = None  # seconds ahead of UTC
    zone: Zone | None = None  # of the rows without an offset, as the table states it
    is_local: bool = False  # the table's own clock may pass for the model's without a warning
    up_to_midnight: bool = False  # the times of day include 24:00, but not 00:00
    stamps: str | None = None  # what the times as written are of their periods, once that is known
    clock: int | None = None  # the offset from UTC that the times were moved to
    doubt: Fault | None = None  # on its zone, which matters if the model states its own clock
    shown_by: WallClock | None = None  # if the times are on the uniform clock of a zone
    is_weekly: bool = False  # the rows are numbered weeks

    def picked(self, places: Ints) -> "Timeline":
        offsets = None if self.offsets is None else self.offsets[places]
        return replace(self, rows=self.rows[places], times=self.times[places], offsets=offsets)

    def at(self, days: Ints, seconds: Ints, offsets: list[int | None]) -> "Timeline":
        """With these midnights, times of day, and the offsets that stand beside them."""
        late = bool(seconds.max() == DAY and seconds.min() > 0)
        timed = replace(self, times=days + seconds, up_to_midnight=late)
        if all(offset is None for offset in offsets):
            return timed
        return replace(timed, offsets=np.array([UNSTATED if o is None else o for o in offsets]))

    def show(self, time: int, precision: Precision = "day") -> str:
        if self.shown_by is None:
            return show(time, precision)
        mark = self.shown_by.mark(np.datetime64(int(time), "s"))
        return show(self.shown_by.wall(np.array([time]))[0], precision) + mark

    def line(self, at: int) -> int:
        return self.table.sheet.lines[int(self.rows[at])]

    def place(self, at: int, text: str = "") -> Label:
        return self.table.sheet.place(int(self.rows[at]), self.column, text)
