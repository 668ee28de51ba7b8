"""Tables without a header. Their columns are `column 1`, `column 2` and so on."""

import re

from hydrodsl.tables.layout.rearranged import Rearranged
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.readers.sheet import Row, Sheet, is_comment
from hydrodsl.tables.spelling.dates import read_numeric_stamp, read_stamp
from hydrodsl.tables.spelling.kinds import is_data, is_number, is_time
from hydrodsl.tables.spelling.names import fold

_PARTS = {"month": (1, 12), "day": (1, 31), "hour": (0, 25), "minute": (0, 59)}


def without_header(sheet: Sheet, names: tuple[str, ...]) -> Table | None:
    """If only one column holds values, any one name means it."""
    if sheet.own_columns:
        return _of_pairs(sheet, names[0])
    rows = [at for at, row in enumerate(sheet.rows) if not is_comment(row)]
    first = next((at for at in rows[:200] if _is_record(sheet.rows[at])), None)
    if first is None:
        return None
    sample = [sheet.rows[at] for at in rows if first <= at < first + 400]
    sample = [row for row in sample if len(row) == len(sample[0])]
    if len(sample) < 2:
        return None
    columns = [list(cells) for cells in zip(*sample, strict=True)]
    roles = _roles(columns)
    values = [
        at for at, cells in enumerate(columns) if not roles[at] and any(map(is_number, cells))
    ]
    values = [at for at in values if not _is_code(columns[at])] or values
    if not values or any(_could_name(row, values, len(columns)) for row in sheet.rows[:first]):
        return None
    header = [role or f"column {at + 1}" for at, role in enumerate(roles)]
    strange = [name for name in names if fold(name) not in header]
    # Without times, `1,3` may be two columns, and a number asked for may be a slip for the first.
    doubtful = not any(roles) and (is_number(names[0]) or all("," in row[0] for row in sample))
    if (
        len(values) == 1
        and not doubtful
        and strange == [names[0]]
        and fold(names[0])[:7] != "column "
    ):
        header[values[0]] = names[0]
    grid = [*sheet.rows[:first], header, *sheet.rows[first:]]
    table = Table(Rearranged(sheet, grid, lambda at, column: (at - (at > first), column)), first)
    table.layout = "no header"
    return table


def _of_pairs(sheet: Sheet, name: str) -> Table | None:
    """JSON may give bare pairs of a time and a value."""
    if sheet.rows[0][: sheet.own_columns] != ["time", "column 2"]:
        return None
    table = Table(sheet, 0)
    table.alias(name, 1)
    return table


def _is_record(row: Row) -> bool:
    """It has a time and a number, or nothing but numbers."""
    filled = [cell for cell in row if cell]
    numbers = sum(map(is_number, filled))
    return numbers == len(filled) or numbers > 2 or (numbers > 0 and any(map(is_time, filled)))


def _could_name(above: Row, values: list[int], width: int) -> bool:
    if ":" in above[0] or (is_comment(above) and len(above) != width):
        return False
    return any(at < len(above) and above[at] for at in values) and len(above) >= width


def _is_code(cells: list[str]) -> bool:
    """A station's number is the same in each row."""
    return len(set(cells)) == 1 and len(cells[0]) > 4 and cells[0].isdigit()


def _roles(columns: list[list[str]]) -> list[str]:
    """Dates, or their parts in the order year, month, day and hour, before the last column."""
    roles = [""] * len(columns)
    for at, cells in enumerate(columns[:-1]):
        if all(map(read_stamp, cells)) or (not _is_code(cells) and all(map(_is_day, cells))):
            roles[at], following = "date", ["hour"]
        elif all(re.fullmatch(r"(1[89]|20)\d\d", cell) for cell in cells):
            roles[at], following = "year", list(_PARTS)
        else:
            continue
        for place, role in zip(range(at + 1, len(columns) - 1), following, strict=False):
            least, most = _PARTS[role]
            so_far = set(zip(*columns[at:place], strict=True))
            whole = all(
                re.fullmatch(r"\d\d?", c) and least <= int(c) <= most for c in columns[place]
            )
            if not whole or (len(so_far) == len(cells) and len(set(columns[place])) > 1):
                break
            roles[place] = role
        break
    return roles


def _is_day(cell: str) -> bool:
    stamp = (
        read_numeric_stamp(cell) if len(cell) >= 6 and is_data(cell) and cell.isdigit() else None
    )
    return stamp is not None and 1800 < stamp.numbers[0] < 2200 and 1 <= stamp.numbers[1] <= 12
