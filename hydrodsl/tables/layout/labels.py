"""Names in a header that are times: a column for each month, day, hour, date or year."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from hydrodsl.tables.readers.sheet import Row
from hydrodsl.tables.spelling.dates import read_clock, read_month, read_numeric_stamp, read_stamp
from hydrodsl.tables.spelling.names import fold, role_of

_NUMBERED = re.compile(r"(\D*?)[ _.]?(\d{1,4})((?:[abx*](?![a-z]))?)[ _.]?(\D*)", re.IGNORECASE)
_LETTERS = {
    "h": "hour",
    "d": "day",
    "w": "week",
    "时": "hour",
    "時": "hour",
    "日": "day",
    "月": "month",
}
_COUNTS = {  # how many columns a year, month or day has
    "month": (12,),
    "day": (28, 29, 30, 31, 365, 366),
    "hour": (23, 24, 25),
    "dekad": (36,),
    "week": (52, 53),
    "interval": (48, 50, 96, 100, 288),
}


@dataclass(frozen=True)
class Labels:
    role: str  # as a column of them would be named
    stem: str  # what the names share and that is no time, as `Flow` in `Flow01`
    texts: dict[int, str]  # by column, without the stem


def labels_in(row: Row) -> list[Labels]:
    """Each family of names that runs through time."""
    if len(row) < 3:
        return []
    if (months := _short_months(row)) is not None:
        return [months]
    families: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column, cell in enumerate(row):
        if cell and len(cell) < 60 and (found := _read(cell)):
            families[found[:2]][column] = found[2]
    found_all = (_family(kind, stem, texts) for (kind, stem), texts in families.items())
    return [labels for labels in found_all if labels is not None]


def _short_months(row: Row) -> Labels | None:
    """Twelve initials or Roman numerals in a row, from any month on."""
    cells = [cell.upper() for cell in row[:40]]
    for names in (list("JFMAMJJASOND"), "I II III IV V VI VII VIII IX X XI XII".split()):  # noqa: SIM905
        for at in (at for at, cell in enumerate(cells) if cell in names):
            for first in range(12):
                if cells[at : at + 12] == names[first:] + names[:first]:
                    texts = {at + n: f"{(first + n) % 12 + 1}" for n in range(12)}
                    return Labels("month", "", texts)
    return None


def _read(cell: str) -> tuple[str, str, str] | None:
    """The kind of label, its stem and its text."""
    if read_stamp(cell) or (len(cell) in (6, 8) and cell.isdigit() and read_numeric_stamp(cell)):
        return "date", "", cell
    if read_clock(cell):
        return "time", "", cell
    if read_month(cell):
        return "month", "", cell
    if found := _NUMBERED.fullmatch(cell):
        return "number", fold(f"{found[1]} {found[4]}"), found[2] + found[3]
    parts = re.split(r"[ _]+", cell)
    for month, stem in ((parts[-1], parts[:-1]), (parts[0], parts[1:])):
        if read_month(month):
            return "month", fold(" ".join(stem)), month
    return None


def _family(kind: str, stem: str, texts: dict[int, str]) -> Labels | None:
    if len(set(texts.values())) < (2 if kind == "date" else 3):
        return None
    if kind == "month":
        months = [read_month(text) or 0 for text in texts.values()]
        in_order = all((b - a) % 12 == 1 for a, b in pairwise(months))
        return Labels(kind, stem, texts) if in_order else None
    if kind != "number":
        return Labels(kind, stem, texts)
    numbers = list(dict.fromkeys(int(text.rstrip("abxABX*")) for text in texts.values()))
    moves = {b - a for a, b in pairwise(numbers)}
    if min(numbers) > 1800 and max(numbers) < 2200 and moves in ({1}, {-1}):
        return Labels("year", "" if role_of(stem) else stem, texts)
    named = _LETTERS.get(stem) or role_of(stem)
    if named in _COUNTS and moves <= {1, -11}:
        return Labels(named, "", texts)
    if min(numbers) > 1 or not (moves == {1} or (moves == {1, -11} and len(numbers) == 12)):
        return None
    role = next((role for role, counts in _COUNTS.items() if len(numbers) in counts), None)
    return None if role is None else Labels(role, "" if named else stem, texts)
