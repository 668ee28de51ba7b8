"""What a model asks of a table."""

from dataclasses import dataclass, field
from pathlib import Path

from hydrodsl.diagnostics import Span
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.cadence import Cadence

# The `name = "value"` arguments of `table(...)`, each with a line of help.
OPTIONS = {
    "sheet": "the sheet of a workbook, or the list of a JSON file",
    "decimal": 'the decimal mark: "." or ","',
    "dates": 'the order of day, month and year: "dmy", "mdy" or "ymd"',
    "time": 'the column that dates the rows, or "none"',
    "utc_offset": 'the model\'s clock, such as "+01:00", for times that carry an offset',
    "timezone": 'the zone, such as "Europe/Oslo", of times that follow daylight saving',
    "stamps": 'what a row\'s time is of its period: "start", "middle" or "end"',
    "water_year": 'the calendar year that names a water year: that of its "start" or "end"',
    "delimiter": 'what separates the cells: ",", ";", "|", "tab" or "space"',
    "encoding": 'the text encoding, such as "cp1251" or "gb18030"',
    "missing": 'the number that marks a missing value, or "none"',
    "year": "the year of the record in which the horizon's start is to fall",
    "issued": "in an archive of forecasts, the column that says when each was issued",
    "member": "which of the columns that repeat this name, counted from 1",
}


@dataclass(frozen=True)
class Query:
    path: Path
    columns: tuple[str, ...]
    span: Span | None = None  # of the file's name in the model
    column_spans: tuple[Span, ...] = ()
    where: tuple[tuple[str, str], ...] = ()
    options: dict[str, str] = field(default_factory=dict)
    per: Cadence | None = None  # the values are per calendar period, and are wanted per hour
    year: int | None = None  # of the record, for the horizon's start
    usual_year: int | None = None  # the same, but only for a table that has it
    member: int | None = None
    is_price: bool = False  # prices leap where no river does
    clock: WallClock = field(default_factory=WallClock)  # the model's
