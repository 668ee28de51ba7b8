"""The spellings of one number."""

import re
from functools import lru_cache

_PLAIN = str.maketrans(
    "０１２３４５６７８９．，－＋−–‐‑\xa0\u202f\u2009’'", "0123456789.,-+----     ", "\u200e\u200f"
)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{grouping} ])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[-+]? ?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_POINT, _COMMA = _pattern(".", ","), _pattern(",", ".")


@lru_cache(maxsize=4096)
def readings(cell: str) -> tuple[float | None, float | None]:
    """The value with a decimal point and with a decimal comma, where that reading is possible."""
    text = cell.translate(_PLAIN).partition(" #")[0].strip()
    bare = text.replace(" ", "")
    scientific = "e" in text or "E" in text  # never has thousands marks
    point = _POINT.fullmatch(text) and not (scientific and "," in text)
    comma = _COMMA.fullmatch(text) and not (scientific and "." in text)
    return (
        float(bare.replace(",", "")) if point else None,
        float(bare.replace(".", "").replace(",", ".")) if comma else None,
    )
