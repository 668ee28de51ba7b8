"""The spellings of a time zone."""

import re
from datetime import tzinfo
from functools import lru_cache

from hydrodsl.tables.spelling.names import words

Zone = int | tzinfo  # seconds ahead of UTC, or a place whose clocks may change

_HOURS_AHEAD = {
    0: "z utc gmt tu wet", 1: "cet mez bst west", 2: "cest mesz eet sast", 3: "eest msk", 8: "awst",
    9: "jst kst", 9.5: "acst", 10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
    -2: "brst", -2.5: "ndt", -3: "brt adt", -3.5: "nst", -4: "edt", -5: "est cdt", -6: "cst mdt",
    -7: "mst pdt", -8: "pst akdt", -9: "akst", -10: "hst",
}  # fmt: skip
_OFFSETS = {name: int(h * 3600) for h, names in _HOURS_AHEAD.items() for name in names.split()}
# Both names of a zone with daylight saving, or its "prevailing time".
_PLACES = {
    "Europe/Brussels": "cet cest, mez mesz", "Europe/Helsinki": "eet eest",
    "Europe/London": "gmt bst, wet west", "America/New_York": "est edt, ept",
    "America/Chicago": "cst cdt, cpt", "America/Denver": "mst mdt, mpt",
    "America/Los_Angeles": "pst pdt, ppt", "Australia/Sydney": "aest aedt",
    "Pacific/Auckland": "nzst nzdt",
}  # fmt: skip
_OFFSET = r"([-+−]) ?([01]?\d)(?::?([0-5]\d))?"
_PLACE = re.compile(r"\b[A-Z][a-z]+/[A-Z][a-z][\w/-]+")


def utc_offset(text: str) -> int:
    if text.lower() in _OFFSETS:
        return _OFFSETS[text.lower()]
    found = re.fullmatch(f"(?:utc|gmt)? ?{_OFFSET}", text.lower())
    if not found:
        raise ValueError(text)
    return (1 if found[1] == "+" else -1) * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def named_zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


@lru_cache(maxsize=256)
def read_zone(cell: str) -> Zone | None:
    """A cell that holds a zone and nothing else."""
    try:
        return named_zone(cell) if len(cell) < 40 and _PLACE.fullmatch(cell) else utc_offset(cell)
    except (LookupError, ValueError, OSError):
        return None


def zone_in(text: str) -> Zone | None:
    """The zone that a header or a note names among other words."""
    found = re.search(rf"(?:utc|gmt) ?{_OFFSET}(?!\d)", text, re.IGNORECASE) or _PLACE.search(text)
    if found and (zone := read_zone(found[0])) is not None:
        return zone
    named = set(words(text)) - {"z"}
    if found := re.search(r"(?:\b[A-Z][a-z]+ ){2,3}Time\b", text):  # `Pacific Standard Time`
        initials = "".join(word[0] for word in words(found[0]))
        named |= {"utc"} if "Universal" in found[0] else {initials[-3:], initials}
        named -= {"est"} if initials in ("cest", "aest", "eest", "west") else set()
    for place, spellings in _PLACES.items():
        if any(named.issuperset(names.split()) for names in spellings.split(",")):
            return named_zone(place)
    offsets = {_OFFSETS[name] for name in named - {"west", "wet"} if name in _OFFSETS}
    return offsets.pop() if len(offsets) == 1 else None


def show_offset(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
