"""A hidden sheet of our workbooks has a mark for each cell, by which an edit is told later.

A mark depends on a cell's sheet, column, row and value, so rows may be sorted or left out.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b

SHEET = "As written"
MARKED = ("Schedule", "Power", "Outflow", "Level", "Units", "Decisions")
_NAMING = ("scenario", "name", "start")  # the columns that tell a row from the others
_SIZE, _IN_A_CELL = 12, 2500  # characters of a mark, and marks


def marks(title: str, header: Sequence[str], row: Sequence[object]) -> list[str]:
    cells = [_spelt(name, cell) for name, cell in zip(header, row, strict=False)]
    names = sorted(cell for name, cell in zip(header, cells, strict=False) if name in _NAMING)
    texts = (
        "\0".join([title, *names, name.strip(), cell])
        for name, cell in zip(header, cells, strict=False)
    )
    return [
        blake2b(text.encode(errors="replace"), digest_size=_SIZE // 2).hexdigest() for text in texts
    ]


def heading_marks(title: str, header: Sequence[str]) -> list[str]:
    """They tell our columns from those that were added."""
    return [marks(title, [name], [None])[0] for name in header]


def _spelt(name: str, cell: object) -> str:
    """The same before and after a spreadsheet program has saved it."""
    if isinstance(cell, float | int):
        return f"{cell + 0.0:.6e}"
    text = "" if cell is None else str(cell).strip()
    return re.sub(r"\D", "", text).rstrip("0") if name in ("start", "end") else text


def packed(found: Iterable[str]) -> Iterator[str]:
    text, width = "".join(found), _SIZE * _IN_A_CELL
    return ("x" + text[at : at + width] for at in range(0, len(text), width))  # never a number


def unpacked(cells: Iterable[str]) -> set[str]:
    return {cell[at : at + _SIZE] for cell in cells for at in range(1, len(cell), _SIZE)}
