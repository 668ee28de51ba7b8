"""The time of each row of a table."""

from dataclasses import dataclass, replace

from hydrodsl.arrays import Ints
from hydrodsl.diagnostics import Label
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import Precision


@dataclass(frozen=True, eq=False)
class Timeline:
    table: Table
    column: int  # the one to point at
    rows: Ints
    times: Ints  # seconds since 1970
    precision: Precision
    offsets: Ints | None = None  # seconds ahead of UTC
    up_to_midnight: bool = False  # the times of day include 24:00, but not 00:00

    def picked(self, places: Ints) -> "Timeline":
        offsets = None if self.offsets is None else self.offsets[places]
        return replace(self, rows=self.rows[places], times=self.times[places], offsets=offsets)

    def line(self, at: int) -> int:
        return self.table.sheet.lines[int(self.rows[at])]

    def place(self, at: int, text: str = "") -> Label:
        return self.table.sheet.place(int(self.rows[at]), self.column, text)
