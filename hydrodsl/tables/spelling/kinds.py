"""Whether a cell holds data or words."""

from hydrodsl.tables.spelling.dates import read_clock, read_stamp
from hydrodsl.tables.spelling.numerals import readings


def is_data(cell: str) -> bool:
    if len(cell) > 60 or not any(map(str.isdigit, cell)):
        return False
    return cell.isdigit() or any(v is not None for v in readings(cell)) or is_time(cell)


def is_number(cell: str) -> bool:
    return len(cell) <= 60 and readings(cell) != (None, None)


def is_time(cell: str) -> bool:
    return read_stamp(cell) is not None or read_clock(cell) is not None
