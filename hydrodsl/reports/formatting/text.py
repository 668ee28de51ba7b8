"""Numbers and tables for people to read."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hydrodsl.diagnostics.render import printable, width

# The whole part of a number of five digits or more that stands alone, or before its unit.
# What is quoted from a model matches first, and stays as it is.
LONG_NUMBER = re.compile(r"`[^`]*`|(?<![^\s(+-])\d{5,}(?=(\.\d+)?($| [^\s\d]))")


@dataclass(frozen=True)
class Listing:
    """A table of finished text, for a terminal or a page."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # "l" or "r" for each column

    def without_empty_columns(self) -> "Listing":
        kept = [k for k in range(len(self.header)) if any(row[k] for row in self.rows)]
        return Listing(
            [self.header[k] for k in kept],
            [[row[k] for k in kept] for row in self.rows],
            "".join(self.align[k] for k in kept),
        )

    def in_groups(self) -> "Listing":
        """With the digits of long figures parted."""
        sides = ((zip(row, self.align, strict=True)) for row in self.rows)
        return replace(
            self, rows=[[grouped(c) if s == "r" else c for c, s in row] for row in sides]
        )

    def lines(self, most: int | None = None, rest_in: str = "") -> list[str]:
        if not self.rows:
            return []
        shown = self.rows[:most]
        more = [f"... and {len(self.rows) - len(shown)} more in {rest_in}"]
        return aligned([self.header, *shown], self.align) + more * (len(shown) < len(self.rows))


def wrapped(sentences: Sequence[str], indent: str = "  ") -> list[str]:
    wrapper = textwrap.TextWrapper(100, subsequent_indent=indent, break_on_hyphens=False)
    return [line for text in sentences for line in wrapper.wrap(plain(text))]


def plain(text: str) -> str:
    """Spell out the characters that would steer a terminal or are not allowed in XML."""
    return printable(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def shortened(text: str, most: int) -> str:
    """Leave out the middle, since long names tend to differ at their ends."""
    if width(text) <= most:
        return text
    keep = (most - 3) // 2
    while width(text[:keep] + text[-keep:]) > most - 3:
        keep -= 1
    return f"{text[:keep]}...{text[-keep:]}"


def label(name: str) -> str:
    """A name as it fits into a chart."""
    return shortened(plain(name), 24)


def aligned(rows: Sequence[Sequence[str]], align: str, gap: int = 2) -> list[str]:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(width, down)) for down in zip(*cells, strict=True)]

    def padded(cell: str, size: int, side: str) -> str:
        room = " " * (size - width(cell))
        return cell + room if side == "l" else room + cell

    return [(" " * gap).join(map(padded, row, widths, align)).rstrip() for row in cells]


def decimals(size: float, digits: int) -> int:
    """The decimal places that show a number of this size with that many digits."""
    if not math.isfinite(size) or abs(size) < 1e-9:
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(size))))


def fixed(value: float | None, places: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:z.{places}f}"


def grouped(text: str) -> str:
    """Thousands parted by thin spaces: half the world would read commas as decimal marks."""
    return LONG_NUMBER.sub(lambda found: re.sub(r"\B(?=(\d{3})+$)", "\u202f", found[0]), text)


def column(values: Iterable[float], digits: int = 4) -> list[str]:
    """Figures with the same decimals: enough for that many digits of the largest."""
    values = list(values)
    size = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    places = 0 if size < 2e-6 else min(decimals(size, digits), 6)
    return [fixed(value, places) for value in values]


def figure(value: float | None) -> str:
    """A headline figure: two decimals, and more only if it is small."""
    if value is None:
        return ""
    return fixed(value, 2 if abs(value) < 2e-6 else max(2, decimals(value, 3)))


def rough(value: float) -> str:
    """Three digits, without an exponent or trailing zeros."""
    text = fixed(value, decimals(value, 3))
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(fraction: float | None, sign: str = "") -> str:
    if fraction is None:
        return ""
    return f"{100 * fraction:{sign}z.{3 if abs(fraction) < 0.01 else 2}f} %"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def about(names: Iterable[str], sentence: str) -> list[str]:
    """The sentence with the names in the place of its `{}`, if there are any."""
    listed = ", ".join(names)
    return [sentence.format(listed)] if listed else []
