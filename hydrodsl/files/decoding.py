"""Bytes to text.

A model or table in a legacy code page is ASCII but for a few names. Statistical detectors need
whole sentences and miss most such files, so the code pages are ranked here by how oddly each would
spell those names.
"""

import codecs
import io
import re
from collections.abc import Callable
from functools import partial
from itertools import islice

MIXED = "UTF-8 mixed with cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = "\xa0°±²³µ·×€£§–—‘’“”„«»…№"


def unix_lines(text: str) -> str:
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def decode(data: bytes, encoding: str, errors: str = "strict") -> str:
    if encoding == MIXED:
        text = data.decode("utf-8", "surrogateescape")
        strays = bytes(range(128, 256)).decode("cp1252", "replace")
        text = text.translate(dict(enumerate(strays, 0xDC80)))
    else:
        text = data.decode(encoding, errors)
    return text.lstrip("\ufeff")


def unicode_encoding(data: bytes) -> str | None:
    """The form of Unicode that the bytes are in, if they are in one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def foreign_lines(data: bytes, most: int) -> bytes:
    """The first lines that are not plain ASCII."""
    return b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), most))


def likely_encodings(data: bytes) -> list[str]:
    """The code pages in which the bytes are valid, the most plausible first."""
    sample = foreign_lines(data, 200)[:20_000]
    costs = {}
    for encoding, (rarity, cost) in _CODE_PAGES.items():
        try:
            decode(data, encoding)
        except UnicodeDecodeError:
            continue
        text = f" {decode(sample, encoding, 'ignore')} "
        places = (found.start() for found in re.finditer(r"[^\x00-\x7f]", text))
        costs[encoding] = rarity + sum(cost(*text[at - 1 : at + 2]) for at in places)
    return sorted(costs, key=costs.__getitem__)


# The costs below are rough bits of surprise at a character, given the one before and after it.


def _is_latin(character: str) -> bool:
    return character.isascii() and character.isalpha()


def _latin(letters: str, before: str, character: str, after: str) -> float:
    if character in "²³" and before in "mt" and not after.isalpha():  # m³, ft²
        return 1
    if character in _SIGNS:
        opens = character in "\xa0‘’“„«–—µ°"
        return 7 + 6 * (after.isalpha() and not opens) + 3 * (not before.isascii())
    if character.lower() not in letters and character != "İ":
        return 14
    alone = not (_is_latin(before) or _is_latin(after))
    return 5 + 5 * alone + 8 * (character.isupper() and before.islower())


def _alphabet(first: str, last: str, before: str, character: str, after: str) -> float:
    if character in _SIGNS:
        return 9
    if not first <= character.lower() <= last:
        return 12
    capital = (9 if before.islower() else 1.5) if character.isupper() else 0
    alone = before.isascii() and after.isascii()
    return 4.5 + capital + 3 * alone + 10 * (_is_latin(before) or _is_latin(after))


def _wide(
    encoding: str, rows: dict[tuple[int, int], float], before: str, character: str, after: str
) -> float:
    """East Asian code pages keep their everyday characters in a few rows of the table."""
    code = character.encode(encoding, "replace")
    cost = 22.0
    if len(code) == 2 and (code[1] > 0xA0 or encoding in ("cp932", "cp950")):
        cost = next((c for (low, high), c in rows.items() if low <= code[0] <= high), cost)
    return cost + 6 * (_is_latin(before) or _is_latin(after))


_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_CODE_PAGES: dict[str, tuple[float, Callable[[str, str, str], float]]] = {
    "cp1252": (0, partial(_latin, _WESTERN)),
    MIXED: (4, partial(_latin, _WESTERN)),
    "cp1250": (3, partial(_latin, "áäâăąćčďéěęíîĺľłńňóôöőřśşšţťúüůűýźżž")),
    "cp1254": (4, partial(_latin, "âçğıîöşûü")),
    "cp1251": (2, partial(_alphabet, "а", "ї")),
    "cp1253": (6, partial(_alphabet, "ά", "ώ")),
    "gb18030": (
        1,
        partial(_wide, "gb18030", {(0xA1, 0xA3): 9, (0xB0, 0xD7): 11, (0xD8, 0xF7): 15}),
    ),
    "cp932": (4, partial(_wide, "cp932", {(0x81, 0x83): 8, (0x88, 0x98): 11, (0x99, 0xEA): 17})),
    "cp949": (4, partial(_wide, "cp949", {(0xA1, 0xA3): 9, (0xB0, 0xC8): 9.8})),
    "cp950": (6, partial(_wide, "cp950", {(0xA1, 0xA3): 9, (0xA4, 0xC6): 11.5})),
    # Too rare to guess, but a table may prove to be in one by holding the names asked for.
    **dict.fromkeys(
        ("cp1257", "cp1255", "cp1256", "cp1258", "cp874", "cp850", "cp866", "mac_roman"),
        (20, lambda *_: 14),
    ),
}
