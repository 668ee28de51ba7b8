"""Headers of two rows, in which a name stands over several columns."""

import re

from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.readers.sheet import Sheet, is_comment
from hydrodsl.tables.spelling.kinds import is_number
from hydrodsl.tables.spelling.names import fold


def under_two_names(sheet: Sheet, lower: int) -> Table | None:
    """Each column goes by the name above it and its own, in either order."""
    if lower == 0 or is_comment(sheet.rows[lower - 1]) or any(map(is_number, sheet.rows[lower])):
        return None
    width = max(len(sheet.rows[lower]), len(sheet.rows[lower - 1]))
    own = [sheet.cell(lower, at) for at in range(width)]
    above = _spread([sheet.cell(lower - 1, at) for at in range(width)], own)
    if not any(a and b for a, b in zip(above[1:], own[1:], strict=True)):
        return None
    table = Table(sheet, lower)
    table.rename(
        [
            b if own.count(b) == 1 and b else f"{a} {b}".strip()
            for a, b in zip(above, own, strict=True)
        ]
    )
    for at, (a, b) in enumerate(zip(above, own, strict=True)):
        for first in _bare(a):
            for second in _bare(b):
                for mark in (" ", ".", "/", " / ", " - ", ": ", ", "):
                    table.alias(f"{first}{mark}{second}", at)
                    table.alias(f"{second}{mark}{first}", at)
    table.layout = "names in two rows"
    return table


def _bare(name: str) -> set[str]:
    """With and without a unit in brackets."""
    return {name, re.split(r"\s*[(\[]", name)[0]} - {""}


def _spread(above: list[str], own: list[str]) -> list[str]:
    """A name holds up to the next. One that was centred by hand starts further left."""
    keys = list(map(fold, own))
    start = next((at for at, name in enumerate(above) if name and own[at]), 0)
    early = sum(bool(key) and key in keys[start:] for key in keys[:start])
    spread, name = [], ""
    for at in range(len(own)):
        if not own[at]:
            name = ""
        elif at + early < len(above) and above[at + early] and own[at + early]:
            name = above[at + early]
        spread.append(name if own[at] else above[at])
    return spread
