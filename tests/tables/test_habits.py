"""One series, written in a random mix of habits, reads as the clean one or is refused.

HYDRODSL_FUZZ sets the number of rounds for a long run.
"""

import json
import os
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from hydrodsl.diagnostics import InputError
from tests.tables.asking import steps, workbook

ROUNDS = int(os.environ.get("HYDRODSL_FUZZ", "400"))
OSLO, HOUR, DAY = ZoneInfo("Europe/Oslo"), timedelta(hours=1), timedelta(1)
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%Y%m%d", "%Y年%m月%d日"]
MARKS = [-9999, -999, -901, -777, 99999, 998877, "", "n/a"]


def hourly(rng, day, zoned):
    """The names of the columns of time, and what they hold for the hour from a UTC time."""

    def local(time):
        return time.astimezone(OSLO) if zoned else time

    def ending(time, midnight):
        end = local(time + HOUR)
        return f"{end - DAY:{day}} {midnight}" if end.hour == 0 else f"{end:{day} %H:%M}"

    def number(time):
        return int((time - local(time).replace(hour=0, fold=0)) / HOUR) + 1

    habits = [
        (["time"], lambda t: [f"{local(t):{day} %H:%M}"]),
        (["date", "time"], lambda t: [f"{local(t):{day}}", f"{local(t):%H:%M}"]),
        (["time"], lambda t: [ending(t, "24:00")]),
        (["time"], lambda t: [ending(t, "23:59")]),
        (["time"], lambda t: [f"{local(t + HOUR):{day} %H:%M}"]),
        (["Period End"], lambda t: [f"{local(t + HOUR):{day} %H:%M}"]),
        (["MTU"], lambda t: [f"{local(t):{day} %H:%M} - {local(t + HOUR):{day} %H:%M}"]),
        (
            ["Date", rng.choice(["Hour", "Ora", "Period"])],
            lambda t: [f"{local(t):{day}}", number(t)],
        ),
        (["year", "month", "day", "hour"], lambda t: [*local(t).timetuple()[:4]]),
    ]
    in_zones = [
        (["Time (UTC)"], lambda t: [f"{t:{day} %H:%M}"]),
        (["time"], lambda t: [local(t).isoformat()]),
        (["time"], lambda t: [int(t.timestamp())]),
        (["time", "tz"], lambda t: [f"{local(t):{day} %H:%M}", f"{local(t):%Z}"]),
    ]
    return rng.choice(habits + in_zones * zoned)


def daily(rng, day):
    clock = rng.choice(["12:00", "2400", "23:59", "00:00"])
    return rng.choice(
        [
            (["date"], lambda t: [f"{t:{day}}"]),
            (["date"], lambda t: [f"{t:{day}} {clock}"]),
            (["year_nu", "month_nu", "day_nu"], lambda t: [t.year, t.month, t.day]),
            (["year", "doy"], lambda t: [t.year, t.timetuple().tm_yday]),
            (["date"], lambda t: [t.toordinal() - 693594]),
        ]
    )


def laid_out(rng, names, rows, zoned):
    """Each row has its time and its value."""
    layout = rng.choice(["plain"] * 3 + ["stations", "merged", "bare", "across"])
    if layout == "across" and names[0] == "Date":
        days = {day: {n: v for d, n, v in rows if d == day} for day, *_ in rows}
        body = [[day, *(own.get(n, "") for n in range(1, 26))] for day, own in days.items()]
        return [["flow"], ["Date", *(f"H{n}" for n in range(1, 26))], *body]
    if layout == "stations" and names in (["date"], ["time"]) and len(str(rows[0][0])) > 10:
        return [
            ["site", *(r[0] for r in rows)],
            ["a", *[1] * len(rows)],
            ["flow", *(r[1] for r in rows)],
        ]
    if layout == "merged":
        above = [[*names, "other", "", "gauge", ""], [*[""] * len(names), "z", "q", "z", "flow"]]
        return above + [[*row[:-1], 1, 2, 3, row[-1]] for row in rows]
    if (
        layout == "bare"
        and names[0] in ("date", "time", "year_nu")
        and not zoned
        and len(str(rows[0][0])) != 5
    ):
        return rows
    return [[*names, "flow"], *rows]


def saved(rng, grid):
    form = rng.choice(["commas", "semicolons", "tabs", "quoted", "wrapped", "xlsx", "json"])
    if form == "xlsx" and rng.random() < 0.3:
        return workbook(Data=grid)
    if form == "json" and grid[0][-1] == "flow" and len(grid[0]) > 1:
        return json.dumps({"data": [dict(zip(grid[0], row, strict=True)) for row in grid[1:]]})
    mark, lines = {"semicolons": ";", "tabs": "\t"}.get(form, ","), []
    for row in grid:
        cells = [
            str(c).replace(".", ",") if mark == ";" and type(c) is float else str(c) for c in row
        ]
        line = mark.join(f'"{cell}"' if form == "quoted" else cell for cell in cells)
        lines.append(f'"{line}"' if form == "wrapped" else line)
    text = rng.choice(["", "# exported 2025-01-05\n"]) + rng.choice(["\n", "\r\n"]).join(lines)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def trial(file, rng):
    """Whether the file was read. It holds whole days, and the horizon lies within them."""
    by_hour, day = rng.random() < 0.7, rng.choice(DAYS)
    zoned, length = by_hour and rng.random() < 0.6, HOUR if by_hour else DAY
    first = rng.choice([datetime(2024, 3, 30), datetime(2024, 10, 26), datetime(2023, 12, 30)])
    bounds = [
        (first + n * DAY).replace(tzinfo=OSLO if zoned else UTC) for n in (0, 3 if by_hour else 40)
    ]
    start, end = (bound.astimezone(UTC) for bound in bounds)
    times = [start + n * length for n in range((end - start) // length)]
    values = [round(rng.uniform(-5, 300), 2) for _ in times]
    at, count = rng.choice([0, rng.randrange(2, len(times) - 12)]), rng.randint(1, 12)
    cells = list(values)
    if rng.random() < 0.25:
        cells[rng.randrange(len(cells))] = rng.choice(MARKS)
    names, spell = hourly(rng, day, zoned) if by_hour else daily(rng, day)
    rows = [[*spell(time), cell] for time, cell in zip(times, cells, strict=True)]
    table = file(saved(rng, laid_out(rng, names, rows[:: rng.choice([1, 1, -1])], zoned)))
    arguments = {"timezone": "Europe/Oslo", "utc_offset": "+00:00"} if zoned else {}
    edges = steps(times[at].replace(tzinfo=None), count, "h" if by_hour else "D")
    try:
        assert table.series(edges, **arguments) == values[at : at + count]
    except InputError as error:
        return error.diagnostics[0].code
    return "read"


def test_the_result_is_the_clean_one_or_a_refusal(file):
    outcomes = Counter()
    for seed in range(ROUNDS):
        try:
            outcomes[trial(file, random.Random(seed))] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert outcomes["read"] > 0.8 * ROUNDS
    assert outcomes["E313"]
