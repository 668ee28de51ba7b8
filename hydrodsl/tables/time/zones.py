"""From a table's clock to the model's, which has one offset from UTC throughout."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from hydrodsl.tables.fault import Fault
from hydrodsl.tables.options import Options
from hydrodsl.tables.spelling.dates import DAY
from hydrodsl.tables.spelling.zones import Zone, names_a_zone, read_zone, show_offset, zone_in
from hydrodsl.tables.time.columns import TimeColumns, not_a_date
from hydrodsl.tables.time.daylight import in_zone, offsets_in, standard_offset
from hydrodsl.tables.time.timeline import UNSTATED, Timeline

_NOTE = re.compile(
    r"(?:time[ _-]?zone|\btz|zeitzone|zeitbezug|zeitangaben|fuseau|tidssone|tidszon|fuso|huso"
    r"|\b(?:times?|timestamps?|hours|dates)(?: and times)? (?:are|is|in)\b)(.{0,60})",
    re.IGNORECASE,
)
_CHINA, _CHICAGO = 8 * 3600, -6 * 3600  # both are `CST`


def with_stated_zone(timeline: Timeline, columns: TimeColumns, given: tzinfo | None) -> Timeline:
    """The zone in a column, in the header of the times, or in a note above them."""
    table, parts = timeline.table, columns.parts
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
        rows = (row for row, note in notes.items() if names_a_zone(note))
        return replace(timeline, unknown_zone=next(rows, None))
    # `CET` is often said of a clock that follows daylight saving, as the model may tell.
    loose = given and zone and not re.search(r"[-+−] ?\d", said)
    if (
        given
        and loose
        and (isinstance(zone, tzinfo) or zone == standard_offset(given, int(timeline.times[0])))
    ):
        zone = zone if isinstance(zone, tzinfo) else given
    return replace(timeline, zone=zone, is_local=timeline.is_local or zone not in (None, 0))


def on_model_clock(
    timeline: Timeline, options: Options, start: int
) -> tuple[Timeline, Fault | None]:
    """The rows in order of time, and a warning if the model's clock had to be assumed."""
    timeline, warning = _with_offsets(timeline, options), None
    times, offsets, clock = timeline.times, timeline.offsets, options.utc_offset
    if offsets is None:
        warning = None if clock is None else _unknown_zone(timeline)
        return timeline.picked(np.argsort(times, kind="stable")), warning
    if clock is None and options.timezone:
        clock = int(offsets_in(options.timezone, np.array([start]))[0])
    if clock is None:
        at = int(np.abs(times - start).argmin())
        clock = int(offsets[at])
        if isinstance(timeline.zone, tzinfo):
            clock = int(offsets_in(timeline.zone, np.array([start]))[0])
        warning = None if timeline.is_local else _assumed(timeline, at, clock)
    if clock == _CHINA and (offsets == _CHICAGO).all():
        offsets = np.full_like(offsets, clock)
    moved = replace(timeline, times=times - offsets + clock, clock=clock)
    if options.timezone and len(times) > 1:
        local = moved.times - clock + offsets_in(options.timezone, moved.times)
        if not (local % DAY).any():  # local midnights, written in UTC
            moved = replace(timeline, times=local, offsets=None)
    return moved.picked(np.argsort(moved.times, kind="stable")), warning


def _with_offsets(timeline: Timeline, options: Options) -> Timeline:
    """An offset for each row, or for none."""
    offsets = timeline.offsets
    if not (timeline.times % DAY).any():
        moves = options.utc_offset is not None and timeline.precision == "time"
        if offsets is None or not moves or np.ptp(offsets) > 0 or offsets[0] == UNSTATED:
            return replace(timeline, offsets=None)  # calendar days are the same on every clock
    if offsets is not None and (offsets != UNSTATED).all():
        return timeline
    zone = options.timezone if timeline.zone is None else timeline.zone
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


def _unknown_zone(timeline: Timeline) -> Fault | None:
    sheet, row = timeline.table.sheet, timeline.unknown_zone
    if row is None or not (timeline.times % DAY).any():
        return None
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
