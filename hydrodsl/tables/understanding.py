"""How a table was understood, in words for a user to check."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from hydrodsl.tables.cadence import distinct, find_spacing
from hydrodsl.tables.fault import Fault, listed
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.numbers.column import Demands
from hydrodsl.tables.series import Reading
from hydrodsl.tables.spelling.zones import show_offset
from hydrodsl.tables.time.timeline import Timeline
from hydrodsl.tables.time.years import later, year_of

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_STAMPS = {
    "end": "each time is the end of its period",
    "middle": "each time is the middle of its period",
    "number": "the periods of a day are numbered from 1",
}


@dataclass
class Use:
    reading: Reading
    start: int | None  # of the horizon; None if the rows are taken as they stand
    units: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Understanding:
    file: str
    columns: tuple[str, ...]
    facts: dict[str, str]  # by what each is about, such as "layout" or "gaps"


def understand(use: Use, encoding: str | None) -> Understanding:
    reading = use.reading
    table, query = reading.picked.table, reading.query
    facts = {"format": _format(table, encoding), "layout": _layout(table)}
    facts["rows"] = f"{len(reading.picked.rows)}" + "".join(
        f", where `{name}` is `{value}`" for name, value in query.where
    )
    rows = reading.picked.rows
    try:
        if use.start is not None and (timeline := _timeline(reading, use.start)):
            facts |= _time(timeline, query.clock.zone)
            rows = sorted(timeline.rows.tolist())
            facts["rows"] = facts["rows"].replace(str(len(reading.picked.rows)), str(len(rows)), 1)
        else:
            facts["time"] = "no dates are used; the rows are taken in their order"
    except Fault as fault:
        facts["time"] = f"not understood: {fault.message}"
    if use.start is not None and "first" in facts and (year := reading.year()) is not None:
        facts["year"] = f"the horizon starts in {year}"
    facts["unit"] = "; ".join(use.units) or "none follows `table(...)` in the model"
    try:
        facts["values"] = "; ".join(_values(use, at, rows) for at in reading.columns)
    except Fault as fault:
        facts["values"] = f"not understood: {fault.message}"
    return Understanding(table.sheet.file, query.columns, facts)


def _format(table: Table, encoding: str | None) -> str:
    sheet = table.sheet
    if encoding is None:
        return f"workbook, sheet `{sheet.name}`" + ", days counted from 1904" * sheet.from_1904
    if sheet.delimiter is None:
        return f"JSON in {encoding}" + f", the list `{sheet.name}`" * bool(sheet.name)
    separator = _SEPARATORS.get(sheet.delimiter, f"`{sheet.delimiter}`")
    cells = "one column" if sheet.delimiter == "\n" else f"separated by {separator}"
    return f"text in {encoding}, {cells}"


def _layout(table: Table) -> str:
    if table.layout == "no header" or table.sheet.own_columns:
        return table.layout
    return f"{table.layout}, header in row {table.sheet.lines[table.header]}"


def _timeline(reading: Reading, start: int) -> Timeline | None:
    years = (reading.year() or year_of(start)) - year_of(start)
    return reading.picked.timeline(int(later(np.array([start]), years)[0]))[0]


def _time(timeline: Timeline, zone: tzinfo | None) -> dict[str, str]:
    times, precision = distinct(timeline.times), timeline.precision
    spacing = find_spacing(times, precision)
    said = [f"from {listed([timeline.table.title(timeline.column)])}"]
    said += [f"rows mostly {spacing} apart"] * bool(spacing)
    stamps = "end" if spacing and spacing.by_last_day else timeline.stamps or ""
    said.append(_STAMPS.get(stamps, "each time is the start of its period"))
    first, last = spacing.start(spacing.period(times[[0, -1]])) if spacing else times[[0, -1]]
    facts = {"time": "; ".join(said), "zone": _zone(timeline, zone)}
    facts |= {
        "first": timeline.show(first, precision),
        "last": timeline.show(last if spacing and spacing.by_last_day else times[-1], precision),
    }
    found = []
    if spacing:
        periods = spacing.period(times)
        gaps = np.flatnonzero(np.diff(periods) > 1)
        if len(gaps):
            lost, at = int((np.diff(periods)[gaps] - 1).sum()), spacing.start(periods[gaps] + 1)[0]
            found.append(
                f"{len(gaps)}, lacking {lost} of the periods, from {timeline.show(at, precision)}"
            )
    if repeats := len(timeline.times) - len(times):
        found.append(f"{repeats} of the rows repeat a time")
    return facts | {"gaps": "; ".join(found) or "none"}


def _zone(timeline: Timeline, zone: tzinfo | None) -> str:
    if timeline.clock is None or timeline.offsets is None:
        return "none; the times are taken to be on the model's clock"
    own = " and ".join(f"UTC{show_offset(o)}" for o in distinct(timeline.offsets)[:3].tolist())
    place = f"{timeline.zone}, " if isinstance(timeline.zone, tzinfo) else ""
    return f"{place}{own}; the model's clock is {zone or 'UTC' + show_offset(timeline.clock)}"


def _values(use: Use, column: int, rows: list[int]) -> str:
    reading = use.reading
    kind = "curve" if len(reading.columns) > 1 else "price" if reading.query.is_price else "series"
    values = reading.numbers.readable(column, Demands(reading.picked.options, rows, kind))
    known = values[~np.isnan(values)]
    spread = f"{known.min():.7g} to {known.max():.7g}" if len(known) else "none"
    lacking = len(values) - len(known)
    return spread + f", and {lacking} missing" * bool(lacking)
