"""Rows of values as CSV, in which text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime

Cell = str | int | float | datetime | None
FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """With a byte-order mark only if Excel needs it, since some other readers trip over one."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds" if cell.second else "minutes")
    if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) and not _is_number(cell):
        return "'" + cell  # or a spreadsheet would run it as a formula
    return cell


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
