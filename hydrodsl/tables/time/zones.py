"""From a table's clock to the model's uniform one, or to the wall clock of its zone."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from hydrodsl.tables.fault import Fault
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import Sheet
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.spelling.zones import Zone, names_a_zone, read_zone, show_offset, zone_in
from hydrodsl.tables.time.columns import TimeColumns, not_a_date
from hydrodsl.tables.time.daylight import in_zone, keeps_to_wall, offsets_in, standard_offset
from hydrodsl.tables.time.timeline import UNSTATED, Timeline

_NOTE = re.compile(
    r"(?:time[ _-]?zone|\btz|zeitzone|zeitbezug|zeitangaben|fuseau|tidssone|tidszon|fuso|huso"
    r"|\b(?:times?|timestamps?|hours|dates)(?: and times)? (?:are|is|in)\b)(.{0,60})",
    re.IGNORECASE,
)
_CHINA, _CHICAGO = 8 * 3600, -6 * 3600  # both are `CST`


def with_stated_zone(timeline: Timeline, columns: TimeColumns, options: Options) -> Timeline:
    """The zone in a column, in the header of the times, or in a note above them."""
    table, parts, given = timeline.table, columns.parts, options.timezone
    zone: Zone | None = None
    if "zone" in parts and timeline.offsets is None:
        zones = [*map(read_zone, table.cells(parts["zone"], timeline.rows.tolist()))]
        if not isinstance(zone := zones[0], tzinfo) and (len(set(zones)) > 1 or given is None):
            offsets = [z if isinstance(z, int) else UNSTATED for z in zones]
            return replace(timeline, offsets=np.array(offsets), is_local=any(offsets))
    own = [timeline.column, *(parts[role] for role in ("clock", "hour") if role in parts)]
    texts = [table.title(at) for at in own]
    texts += [table.sheet.cell(row, at) for at in own for row in table.captions(at)]
    notes = {row: found[1] for row, note in table.notes if (found := _NOTE.search(note))}
    texts += notes.values()
    said = next((text for text in texts if zone_in(text) is not None), "")
    zone = zone_in(said) if zone is None else zone
    if zone is None and given is None:
        rows = [row for row, note in notes.items() if names_a_zone(note)]
        return replace(timeline, doubt=_unknown_zone(table.sheet, rows[0]) if rows else None)
    # `CET` is often said of a clock that follows daylight saving, as the model may tell.
    near = options.zone
    if (
        near
        and zone
        and not re.search(r"[-+−] ?\d", said)
        and zone == standard_offset(near, int(timeline.times[0]))
    ):
        if given:
            zone = given
        elif "standard" not in said.lower() and (offsets_in(near, timeline.times) != zone).any():
            timeline = replace(timeline, doubt=_winter_time(timeline, near))
    return replace(timeline, zone=zone, is_local=timeline.is_local or zone not in (None, 0))


def on_model_clock(
    timeline: Timeline, options: Options, start: int
) -> tuple[Timeline, Fault | None]:
    """The rows in order of time, and a warning if the model's clock had to be assumed."""
    doubt = timeline.doubt if (timeline.times % DAY).any() else None
    if options.clock.zone is not None:
        timeline = _in_model_zone(timeline, options)
        return timeline.picked(np.argsort(timeline.times, kind="stable")), doubt
    timeline, warning = _with_offsets(timeline, options), None
    times, offsets, clock = timeline.times, timeline.offsets, options.utc_offset
    if offsets is None:
        return timeline.picked(np.argsort(times, kind="stable")), None if clock is None else doubt
    if clock is None and options.timezone:
        clock = int(offsets_in(options.timezone, np.array([start]))[0])
    if clock is None:
        at = int(np.abs(times - start).argmin())
        clock = int(offsets[at])
        if isinstance(timeline.zone, tzinfo):
            clock = int(offsets_in(timeline.zone, np.array([start]))[0])
        warning = None if timeline.is_local else _assumed(timeline, at, clock)
    moved = _moved(timeline, clock)
    if options.timezone and len(times) > 1:
        local = moved.times - clock + offsets_in(options.timezone, moved.times)
        if not (local % DAY).any():  # local midnights, written in UTC
            moved = replace(timeline, times=local, offsets=None)
    return moved.picked(np.argsort(moved.times, kind="stable")), warning


def _moved(timeline: Timeline, clock: int) -> Timeline:
    assert timeline.offsets is not None
    in_china = clock == _CHINA and (timeline.offsets == _CHICAGO).all()
    ahead = 0 if in_china else timeline.offsets - clock
    return replace(timeline, times=timeline.times - ahead, clock=clock)


def _in_model_zone(timeline: Timeline, options: Options) -> Timeline:
    """Rows that keep to the wall clock, as days do, stay on it. Others go on the uniform one."""
    own = timeline.offsets is None and timeline.zone is None and options.timezone is None
    if own and keeps_to_wall(timeline.times, timeline.times):
        return timeline
    timeline = _with_offsets(timeline, replace(options, utc_offset=None))
    if timeline.offsets is None:
        return timeline
    timeline = _moved(timeline, options.clock.offset)
    if keeps_to_wall(walls := options.clock.wall(timeline.times), timeline.times):
        return replace(timeline, times=walls)
    return replace(timeline, shown_by=options.clock)


def _with_offsets(timeline: Timeline, options: Options) -> Timeline:
    """An offset for each row, or for none."""
    offsets = timeline.offsets
    if not (timeline.times % DAY).any():
        moves = options.utc_offset is not None and timeline.precision == "time"
        if offsets is None or not moves or np.ptp(offsets) > 0 or offsets[0] == UNSTATED:
            return replace(timeline, offsets=None)  # calendar days are the same on every clock
    if offsets is not None and (offsets != UNSTATED).all():
        return timeline
    zone = options.zone if timeline.zone is None else timeline.zone
    if isinstance(zone, tzinfo):
        return in_zone(timeline, zone)
    if offsets is not None:
        row = int(timeline.rows[offsets.argmax()])
        what = "a time with an offset, as other rows have"
        fault = not_a_date(timeline.table, row, timeline.column, what)
        fault.argument = 'name the zone of such times, such as `timezone = "Europe/Oslo"`'
        raise fault
    return (
        timeline if zone is None else replace(timeline, offsets=np.full_like(timeline.times, zone))
    )


def _winter_time(timeline: Timeline, zone: tzinfo) -> Fault:
    message = f"the times in {timeline.table.sheet.title} are taken to be the winter's all year"
    argument = f'add `timezone = "{zone}"` if they follow daylight saving'
    advice = "if that is so, state their offset, as in `UTC+1`"
    return Fault(
        "W302", message, [timeline.table.sheet.place(timeline.table.header)], advice, argument
    )


def _unknown_zone(sheet: Sheet, row: int) -> Fault:
    message = f"the zone of {sheet.title} is not known, so its times are taken to be the model's"
    argument = 'name it, such as `timezone = "Asia/Kolkata"`'
    return Fault("W302", message, [sheet.place(row)], argument=argument)


def _assumed(timeline: Timeline, at: int, offset: int) -> Fault:
    text = show_offset(offset)
    return Fault(
        "W302",
        f"the times in {timeline.table.sheet.title} carry an offset; "
        f"the model's clock is taken to be UTC{text} throughout",
        [timeline.place(at)],
        argument=f'state the model\'s clock: `utc_offset = "{text}"`',
    )
