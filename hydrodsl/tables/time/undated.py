"""A table without dates has one row for each step. Labels on its rows must not say otherwise."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.tables.cadence import Cadence, show
from hydrodsl.tables.fault import Fault, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.spelling.dates import DAY, read_clock, read_month
from hydrodsl.tables.time.columns import month_of_day
from hydrodsl.tables.time.parts import read_part

_IN_A_YEAR = {"week": (52, 53), "day": (365, 366), "dekad": (36,)}


def rows_for_steps(
    table: Table, rows: list[int], labels: dict[str, int], steps: Ints
) -> tuple[list[int], Fault | None]:
    """The rows in the order of the steps, and a warning if their labels cast doubt on it."""
    count, sheet = len(steps) - 1, table.sheet
    if len(rows) != count:
        raise Fault(
            "E318",
            f"{sheet.title} has {len(rows)} row{'s' * (len(rows) > 1)} without dates, "
            f"but the horizon has {count} step{'s' * (count > 1)}",
            [sheet.place(rows[min(count, len(rows) - 1)])],
            "give one row for each step, or add a column of dates",
        )
    if _counts_down(table, rows, labels):
        rows = rows[::-1]
    for role, expected in _expected(steps).items():
        if role in labels and (
            doubt := _disagreement(table, rows, labels[role], expected, role, steps)
        ):
            if doubt.code.startswith("E"):
                raise doubt
            return rows, doubt
    return rows, None


def _label(cell: str) -> int | None:
    clock = read_clock(cell)
    return clock[0] if clock else month_of_day(cell) or read_part(cell)


def _counts_down(table: Table, rows: list[int], labels: dict[str, int]) -> bool:
    for role, column in labels.items():
        if role in ("zone", "period", "month and day"):
            continue
        values = [_label(cell) for cell in table.cells(column, rows)]
        changes = set() if None in values else set(np.diff(np.array(values)).tolist())
        if role == "month":
            changes.discard(11)  # from January back to December
        if changes == {-1} or (role == "clock" and len(rows) > 2 and max(changes, default=0) < 0):
            return True
    return False


def _expected(steps: Ints) -> dict[str, Ints]:
    middles = (steps[:-1] + np.diff(steps) // 2).astype("datetime64[s]")
    months = middles.astype("datetime64[M]").astype(int) % 12 + 1
    return {
        "month": months,
        "month and day": months,
        "clock": steps[:-1] % DAY,
        "week": (middles - middles.astype("datetime64[Y]")).astype(int) // (7 * DAY) + 1,
        "day": (middles - middles.astype("datetime64[Y]")).astype(int) // DAY + 1,
        "dekad": Cadence("dekad", 1, 0).period(middles.astype(np.int64)) % 36 + 1,
    }


def _disagreement(
    table: Table, rows: list[int], column: int, expected: Ints, role: str, steps: Ints
) -> Fault | None:
    cells = table.cells(column, rows)
    labels = [_label(cell) for cell in cells]
    # Rows numbered from 1 may merely count the steps, unless they are just a year's.
    counted = labels == list(range(1, len(labels) + 1)) and len(labels) not in _IN_A_YEAR.get(
        role, ()
    )
    if None in labels or (counted and len(labels) > 12):
        return None
    if role in ("day", "dekad") and len(labels) not in _IN_A_YEAR[role]:
        return None
    apart = np.abs(np.array(labels) - expected)
    # Ways to number the weeks, or the days of a leap year, differ by one.
    wrong = np.flatnonzero(
        (apart > 1) & (apart < _IN_A_YEAR[role][0] - 1) if role in _IN_A_YEAR else apart
    )
    if not len(wrong):
        return None
    at, sheet = int(wrong[0]), table.sheet
    certain = read_month(cells[at]) is not None and np.diff(steps).min() >= 28 * DAY
    return Fault(
        "E318" if certain else "W303",
        f"{sheet.row_name(rows[at])} is labelled `{shortened(cells[at])}`, "
        f"but would be taken for step {at + 1}, which starts on {show(steps[at])}",
        [sheet.place(rows[at], column)],
        "put the rows in the order of the steps, or give them whole dates",
        'add `time = "none"` if the order is right',
    )
