"""The spellings of one date or time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from hydrodsl.tables.spelling.names import plain
from hydrodsl.tables.spelling.programs import respelt
from hydrodsl.tables.spelling.zones import utc_offset

DAY = 86_400

Precision = Literal["year", "month", "day", "time"]

_MONTHS = (
    "january januar janvier enero janeiro gennaio januari jänner январь января",
    "february februar février febrero fevereiro febbraio februari февраль февраля",
    "march märz mrz mars marzo março maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maio maggio mei maj май мая",
    "june juni juin junio junho giugno июнь июня",
    "july juli juillet julio julho luglio июль июля",
    "august août agosto augustus augusti август августа",
    "september septembre septiembre setiembre setembro settembre сентябрь сентября",
    "october oktober octobre octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dezembro dicembre desember декабрь декабря",
)
_CHINESE_MONTHS = [f"{number}月" for number in (*"一二三四五六七八九十", "十一", "十二")]
_FILLER = re.compile(r"\b(?:de|of|г)\b|(?<=\d)(?:st|nd|rd|th)\b")
# English, German, Nordic and Romance names by their first letters, and East Asian ones.
_WEEKDAY = re.compile(
    r"(?:\b(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|man|tir|ons|tor|lør|søn|lun|mar|mer|jeu|jue|ven|vie"
    r"|gio|s[áe][bgx]|ter|qu[ai])[^\W\d]*(?:-feira)?|(?:星期|周)\w?)\.?"
)
CHINESE_DEKADS = {"上旬": 1, "中旬": 2, "下旬": 3}
_CLOCK = re.compile(  # `2A:00` and `2B:00` are the doubled hour of autumn
    r"(?:^|(?<=\d)t|[\s,_]+)(\d\d?)(?:[ab]?[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?|[ab*](?![a-z]))? ?\(?((?:utc|gmt)? ?[-+][\d:]{1,5}|z|[a-z]{2,4})?\)?$"
)
_AFTER_START = re.compile(r"\s[-–]\s.*|\suhr$|\shrs?$")
_CLOCKS = re.compile(r"(\d\d?[ab]?:\d\d) ?[-–~～] ?\d\d?[ab]?:\d\d")
_HOURS = re.compile(r"(\d\d?)([ab]?)\s?[-–]\s?(\d\d?)[ab]?(?: ?h)?")
_DAY_AND_CLOCK = re.compile(r"([\d./-]{6,10})[ T](\d\d?:[\d:.+Z-]{2,18})(?: - .*)?", re.ASCII)
_WEEK = r"(?:w|wk|week|kw|uke|vecka|semaine|semana) ?(\d\d?)"
_BARE_HOUR = re.compile(r"^(\d+[-/.]\d+[-/.]\d+)[t ](\d\d?)(?:\.(\d\d))?$")


class Stamp(NamedTuple):
    """A date as it is written. `01/02/2024` leaves its order open."""

    numbers: tuple[int, int, int]
    order: Literal["ymd", "dmy", "open"] = "ymd"  # "dmy" is the custom of dots, not a certainty
    short_year: bool = False
    precision: Precision = "day"
    seconds: int = 0
    offset: int | None = None  # seconds ahead of UTC


@lru_cache(maxsize=256)
def read_month(word: str) -> int | None:
    """From a name, or three letters or more of one."""
    if word in _CHINESE_MONTHS:
        return _CHINESE_MONTHS.index(word) + 1
    word = plain(word).rstrip(".")
    found = {
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and f" {word}" in f" {plain(names)}" and " " not in word
    }
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=4096)
def read_clock(cell: str) -> tuple[int, int | None] | None:
    """Seconds since midnight and the offset, from a time of day alone. Of a range, its start."""
    text = cell[:60].lower()
    if (hours := _HOURS.fullmatch(text)) and (int(hours[3]) - int(hours[1])) % 24 == 1:
        text = f"{hours[1]}:00"
    elif clocks := _CLOCKS.fullmatch(text):
        text = clocks[1]
    found = _CLOCK.match(_AFTER_START.sub("", text)) if len(cell) < 60 else None
    return _clock(found) if found else None


def is_range(cell: str) -> bool:
    """Whether a time comes with the end of its period."""
    text = cell.lower()
    return bool(
        re.search(r"\s[-–]\s|[~～]|z/", text) or _CLOCKS.match(text) or _HOURS.fullmatch(text)
    )


def _clock(found: re.Match[str]) -> tuple[int, int | None] | None:
    hour, minute = int(found[1]), int(found[2] or 0)
    second = round(float((found[3] or "0").replace(",", ".")))
    if found[4] and hour > 12:
        return None
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > DAY:
        return None
    try:
        return seconds, utc_offset(found[5]) if found[5] else None
    except ValueError:
        return None


def read_stamp(cell: str) -> Stamp | None:
    """A date that no one would take for a number. Of a range, its start."""
    if len(cell) > 80:
        return None
    # Most times are a day and a clock, each of which comes up again and again.
    if (found := _DAY_AND_CLOCK.fullmatch(cell)) and (clock := read_clock(found[2])):
        day = _read_day(found[1])
        if day is not None and day.precision == "day":
            return Stamp(day.numbers, day.order, day.short_year, "time", *clock)
    text = cell.lower()
    if not text.isascii():
        text = re.sub("[上中下]旬", lambda found: f"{10 * CHINESE_DEKADS[found[0]] - 9}日", text)
        text = unicodedata.normalize("NFKC", text)
        text = re.sub(r"[年月년월] ?(?=\d)|[‐‑−]|(?<=\d)–", "-", re.sub(r"[时時]$", ":00", text))
        text = re.sub(r"[月日월일] ?", " ", text).strip()
    text = _AFTER_START.sub("", text)
    stamp = _read_ordinary(text)
    if stamp is None and (other := respelt(text)) != text:
        return _read_ordinary(other)
    return stamp


def _read_ordinary(text: str) -> Stamp | None:
    text = _BARE_HOUR.sub(_full_clock, text)
    found = _CLOCK.search(text) if ":" in text or text.endswith("m") else None
    if not found:
        return _read_day(text)
    day, clock = _read_day(text[: found.start()]), _clock(found)
    if day is None or clock is None or day.precision != "day":
        return None
    return Stamp(day.numbers, day.order, day.short_year, "time", *clock)


def _full_clock(found: re.Match[str]) -> str:
    return f"{found[1]} {found[2]}:{found[3] or '00'}"


@lru_cache(maxsize=256)
def _read_day(text: str) -> Stamp | None:
    """A word is a weekday only if the rest is a whole date: `mar` is March too."""
    day = _read_date(text)
    if day is None and (found := _WEEKDAY.search(text)):
        day = _read_date((text[: found.start()] + text[found.end() :]).strip(" ,()"))
        return day if day and day.precision == "day" else None
    return day


def _read_date(text: str) -> Stamp | None:
    if found := re.fullmatch(r"(\d{4})([-/]|\. ?)(\d\d?)\2(\d\d?)\.?", text):
        return Stamp((int(found[1]), int(found[3]), int(found[4])))
    if found := re.fullmatch(r"(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)\.?", text):
        numbers = int(found[1]), int(found[3]), int(found[4])
        return Stamp(numbers, "dmy" if "." in text else "open", len(found[4]) == 2)
    if found := re.fullmatch(r"(\d{4})[-/m](\d\d?)", text):
        return Stamp((int(found[1]), int(found[2]), 1), precision="month")
    if found := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return Stamp((int(found[2]), int(found[1]), 1), precision="month")
    if found := re.fullmatch(r"(\d{4})[- ]?q([1-4])|q([1-4])[-/ ](\d{4})", text):
        year, quarter = int(found[1] or found[4]), int(found[2] or found[3])
        return Stamp((year, 3 * quarter - 2, 1), precision="month")
    if found := re.fullmatch(rf"(\d{{4}})[-/ ]?{_WEEK}|{_WEEK}[-/, ]+(\d{{4}})", text):
        return _monday(int(found[1] or found[4]), int(found[2] or found[3]))
    return _read_named(text)


def read_week(cell: str) -> Stamp | None:
    """What only its column's name tells from a month: `2024-05`, `202405` or `5/2024`."""
    found = re.fullmatch(r"([12]\d{3})[-/. ]?(\d\d?)|(\d\d?)[-/. ]([12]\d{3})", cell)
    if found is None:
        return read_stamp(cell)
    return _monday(int(found[1] or found[4]), int(found[2] or found[3]))


def _monday(year: int, week: int) -> Stamp | None:
    try:
        monday = date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return Stamp((monday.year, monday.month, monday.day))


def _read_named(text: str) -> Stamp | None:
    """`Feb 2024`, `Feb-24`, `1 Feb 2024`, `February 1, 2024`, `2024-Feb-01`."""
    text = _FILLER.sub(" ", text)
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    month = read_month(words[0]) if len(words) == 1 else None
    if month is None or len(digits) not in (1, 2):
        return None
    if len(digits[0]) == 4:
        digits.reverse()
    year, day = digits[-1], int(digits[0]) if len(digits) == 2 else 1
    if len(year) not in (2, 4) or (len(digits) == 1 and len(year) == 2 and text[0].isdigit()):
        return None  # `01-Feb` has no year
    precision: Precision = "day" if len(digits) == 2 else "month"
    return Stamp((int(year), month, day), "ymd", len(year) == 2, precision)


def read_numeric_stamp(cell: str, from_1904: bool = False) -> Stamp | None:
    """A date that only its column's name tells from a number: `20240201`, or a serial number."""
    if found := re.fullmatch(
        r"([12]\d{3})\.?(\d\d|(?<=(?:19|20)\d\d\.)\d)|(\d\d)\.([12]\d{3})", cell
    ):
        year, month = found[1] or found[4], found[2] or found[3]
        return Stamp((int(year), int(month), 1), precision="month")
    if found := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d)?(\d\d)?)?", cell):
        numbers = [int(part or 0) for part in found.groups()]
        seconds = numbers[3] * 3600 + numbers[4] * 60 + numbers[5]
        precision: Precision = "time" if found[4] else "day"
        stamp = Stamp((numbers[0], numbers[1], numbers[2]), precision=precision, seconds=seconds)
        return stamp if seconds <= DAY else None
    if re.fullmatch(r"(?:19|20)\d{5}", cell):
        return read_stamp(f"{cell[:4]}-{cell[4:]}")
    if found := re.fullmatch(r"([1-7]\d{4}|(6[6-9]|7[0-6])\d{4}|(24[0-8]\d{4}))([.,]\d+)?", cell):
        # Days as MATLAB, astronomers and spreadsheets count them.
        zero = -366 if found[2] else -1721424.5 if found[3] else 693594 + 1462 * from_1904
        days, minutes = divmod(round((float(cell.replace(",", ".")) + zero) * 1440), 1440)
        day = date.fromordinal(days)
        precision = "time" if minutes else "day"
        return Stamp((day.year, day.month, day.day), precision=precision, seconds=minutes * 60)
    return None
