"""The spellings of a time zone."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache

from hydrodsl.tables.spelling.names import role_of, words
from hydrodsl.tables.spelling.windows_zones import WINDOWS_ZONES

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
# The words before `Time`. Initials cannot tell: `Pakistan Standard Time` is not the Pacific's.
_IN_WORDS = {
    "utc": "Universal, Coordinated Universal, Universal Coordinated, Greenwich Mean, GMT, Zulu",
    "bst": "British Summer", "Australia/Sydney": "Australian Eastern",
    "cet": "Central European, Central European Standard", "cest": "Central European Summer",
    "eet": "Eastern European, Eastern European Standard", "eest": "Eastern European Summer",
    "wet": "Western European, Western European Standard", "west": "Western European Summer",
    "msk": "Moscow, Moscow Standard", "jst": "Japan Standard", "+05:30": "Indian Standard",
    "+08:00": "Beijing, Philippine, Philippine Standard", "brt": "Brasilia, Brasilia Standard",
    "-04:00": "Atlantic Standard", "adt": "Atlantic Daylight",
    "hst": "Hawaii Standard, Hawaii-Aleutian Standard", "awst": "Australian Western Standard",
    **{
        f"{letters}{season[0].lower()}t": f"{region} {season}"
        for letters, region in (
            ("p", "Pacific"), ("m", "Mountain"), ("c", "Central"), ("e", "Eastern"),
            ("ak", "Alaska"), ("n", "Newfoundland"), ("nz", "New Zealand"),
            ("ae", "Australian Eastern"), ("ac", "Australian Central"),
        )
        for season in ("Standard", "Daylight")
    },
}  # fmt: skip
_SHORT = {words(name): short for short, names in _IN_WORDS.items() for name in names.split(",")}
_WINDOWS = {words(name.replace(" Time", "")): place for name, place in WINDOWS_ZONES.items()}
_CITIES = {words(place.rpartition("/")[2]): place for place in WINDOWS_ZONES.values()}
_OFFSET = r"([-+−]) ?([01]?\d)(?::?([0-5]\d))?"
_PLACE = re.compile(r"\b[A-Z][A-Za-z]+/[A-Z][\w/+-]+")
_PHRASE = re.compile(r"((?:\b[A-Z][\w.-]* ){1,5}?)Time\b( \(Mexico\)| Zone \d+)?")
_ASIDES = {"local", "ending", "beginning", "zone", "timezone", "times", "in", "us", "u", "the"}
_SEASONS = {"standard", "daylight", "saving", "savings", "summer", "prevailing"}


def utc_offset(text: str) -> int:
    if text.lower() in _OFFSETS:
        return _OFFSETS[text.lower()]
    found = re.fullmatch(f"(?:utc|gmt)? ?{_OFFSET}", text.lower())
    if not found:
        raise ValueError(text)
    return (1 if found[1] == "+" else -1) * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def named_zone(name: str) -> tzinfo:
    """By the name that IANA or Windows has for it."""
    from zoneinfo import ZoneInfo

    if re.fullmatch(f"UTC{_OFFSET}", name):
        return timezone(timedelta(seconds=utc_offset(name)))
    own = tuple(word for word in words(name) if word not in ("standard", "time"))
    return ZoneInfo(_WINDOWS.get(own, name) if " " in name else name)


@lru_cache(maxsize=256)
def read_zone(cell: str) -> Zone | None:
    """A cell that holds a zone and nothing else."""
    if len(cell) < 50 and _PHRASE.fullmatch(cell):
        return zone_in(cell)
    try:
        if len(cell) >= 50 or not _PLACE.fullmatch(cell):
            return utc_offset(cell)
        zone = named_zone(cell)
    except (LookupError, ValueError, OSError):
        return None
    fixed = zone.utcoffset(None)  # as of `Etc/GMT-1`, which is ahead of UTC
    return zone if fixed is None else int(fixed.total_seconds())


def zone_in(text: str) -> Zone | None:
    """The zone that a header or a note names among other words."""
    if found := re.search(rf"(?<!Etc/)(?:utc|gmt) ?{_OFFSET}(?!\d)", text, re.IGNORECASE):
        listed = re.match(r"\) (\w.*)", text[found.end() :])  # `(UTC+01:00) Amsterdam, Berlin`
        return (listed and _windows_lists(listed[1])) or read_zone(found[0])
    for name in _PLACE.findall(text):
        if (zone := read_zone(name)) is not None:
            return zone
    spelt = {_spelt_out(*phrase) for phrase in _PHRASE.findall(text)} - {""}
    if place := next((name for name in spelt if "/" in name), None):
        return named_zone(place)
    # The initials of a name that is not known are none of the usual abbreviations.
    names = (own for before, _ in _PHRASE.findall(text) if (own := words(before))[-1] in _SEASONS)
    initials = {"".join(word[0] for word in own[n:]) + "t" for own in names for n in range(3)}
    named = spelt | (set(words(text)) - {"z"} - initials)
    for place, spellings in _PLACES.items():
        if any(named.issuperset(names.split()) for names in spellings.split(",")):
            return named_zone(place)
    offsets = {utc_offset(name) for name in spelt or named & _OFFSETS.keys() - {"west", "wet"}}
    return offsets.pop() if len(offsets) == 1 else None


def _spelt_out(before: str, after: str) -> str:
    """The abbreviation or the place for the words around a `Time`, if they name one."""
    name = words(before) + words(after)
    place = _WINDOWS.get(tuple(word for word in name if word not in _SEASONS), "")
    first, _, rest = before.partition(" ")
    is_aside = rest and (role_of(first) or words(first)[0] in _ASIDES)  # as in `Date Pacific Time`
    return _SHORT.get(name) or place or (_spelt_out(rest, after) if is_aside else "")


def _windows_lists(text: str) -> Zone | None:
    """Windows shows a zone as its winter's offset, and then its cities or its name."""
    cities = (_CITIES.get(words(city)) for city in text.split(","))
    place = next(filter(None, cities), None)
    zone = named_zone(place) if place else zone_in(text)
    return zone if isinstance(zone, tzinfo) else None


def names_a_zone(text: str) -> bool:
    """Whether it looks so, be the zone known or not."""
    regions = (set(words(before)) - _SEASONS - {"local"} for before, _ in _PHRASE.findall(text))
    return any(regions) or bool(_PLACE.search(text) or re.search(r"\b[A-Z]{2,4}T\b", text))


def show_offset(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
