"""Dates as particular programs and countries write them, put into an ordinary spelling."""

import re
from collections.abc import Callable
from datetime import date, timedelta

_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_ERAS |= {"民國": 1911, "民国": 1911, "": 1911}
_DAY = r"(\d{4}[-/.]?\d\d[-/.]?\d\d|\d\d?[-/. ]?[a-z]{3}[-/. ]?\d{4}|\d\d?[-/.]\d\d?[-/.]\d{4})"


def _day_of_year(found: re.Match[str]) -> str:
    day = date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
    return day.isoformat() if day.year == int(found[1]) else ""


def _clock(found: re.Match[str]) -> str:
    return f"{found[1]} {found[2]}:{found[3] or '00'}"


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"^x(?=\d{4}\.)|^'|^=?\"|\"$", ""),  # R's column names; text forced on a spreadsheet
    (r"\[[\w/+-]+\]$| \([a-z ]{9,}\)$", ""),  # the zone's name after its offset
    (r"(?<=[\dz])(?:/|\s?[~～]\s?| to | bis )\d{4}-\d\d-.*", ""),  # the end of a range
    (r"(?<=\d:\d\d)(?:\s?[~～]\s?| to | bis |-(?=\d:|(?:1[5-9]|2\d):))\d\d?:\d\d$", ""),
    (r"^(.{3,10} \d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),  # C and Java
    (r"(?<=\d )(\d\d)\.(\d\d)\.(\d\d)(?:[.,]\d+)?", r"\1:\2:\3"),  # Oracle
    (r"^(\d\d?[a-z]{3}\d{2,4}):(?=\d\d?:)", r"\1 "),  # SAS
    (_DAY + r"[t ,:_]+(\d\d)(\d\d)(\d\d)?(?=$|[ z+-])", r"\1 \2:\3"),  # 2400
    (_DAY + r"[t ]+(\d\d?) ?(?:h ?(\d\d)|[h*abx]|(?=z))(?=$|z)", _clock),
    (r"^(\d{4})(\d\d)(\d\d)(?=[t ]\d\d?:)", r"\1-\2-\3"),
    (r"^(\d{4}-\d\d-\d\d)(?:z|\+\d\d:\d\d)$", r"\1"),  # XML's days
    (r"^([12]\d{3})-(\d{3})$", _day_of_year),
    (
        r"^(令和|平成|昭和|民[國国]|[rhs]|(?=1[0-4]\d[-/.])) ?(\d{1,3})(?=[-/.]\d\d?(?:[-/.]\d|$))",
        lambda found: str(_ERAS[found[1]] + int(found[2])),
    ),
]


def respelt(text: str) -> str:
    """The text is in lower case."""
    if re.fullmatch(r"(?!(?:19|20)\d\d-\d{3})[rhs]?\d+[-/.]\d+|[-+.,\d]{1,7}", text):
        return text  # a number or a code, for all that it shows
    for pattern, ordinary in _RULES:
        text = re.sub(pattern, ordinary, text)
    return text
