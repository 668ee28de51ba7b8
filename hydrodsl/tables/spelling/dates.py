"""The spellings of one date or time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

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
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 3600, "cest": 7200}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[\s,_]+)(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?((?:utc|gmt)?[-+][\d:]{1,5}|z|utc|gmt|cet|cest)?$"
)
_AFTER_START = re.compile(r"\s[-–]\s.*|(?<=^\d\d:\d\d)[-–]\d\d:\d\d$|\suhr$")
_HOURS = re.compile(r"(\d\d)\s[-–]\s(\d\d)")
_BARE_HOUR = re.compile(r"^(\d+[-/.]\d+[-/.]\d+)[t ](\d\d?)(?:\.(\d\d))?$")


class Stamp(NamedTuple):
    """A date as it is written. `01/02/2024` leaves its order open."""

    numbers: tuple[int, int, int]
    order: Literal["ymd", "dmy", "open"] = "ymd"  # "dmy" is the custom of dots, not a certainty
    short_year: bool = False
    precision: Precision = "day"
    seconds: int = 0
    offset: int | None = None  # seconds ahead of UTC


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return "".join(c for c in letters if not unicodedata.combining(c))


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


def utc_offset(text: str) -> int:
    if text.lower() in _ZONES:
        return _ZONES[text.lower()]
    found = re.fullmatch(r"(?:utc|gmt)?([-+])([01]?\d)(?::?([0-5]\d))?", text.lower())
    if not found:
        raise ValueError(text)
    return int(found[1] + "1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def read_clock(cell: str) -> tuple[int, int | None] | None:
    """Seconds since midnight and the offset, from a time of day alone."""
    if (hours := _HOURS.fullmatch(cell)) and (int(hours[2]) - int(hours[1])) % 24 == 1:
        cell = f"{hours[1]}:00"
    found = _CLOCK.match(_AFTER_START.sub("", cell.lower())) if len(cell) < 60 else None
    return _clock(found) if found else None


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
    if len(cell) > 60:
        return None
    text = cell.lower()
    if not text.isascii():
        text = re.sub("[上中下]旬", lambda found: f"{10 * CHINESE_DEKADS[found[0]] - 9}日", text)
        text = unicodedata.normalize("NFKC", text)
        text = re.sub(r"[年月년월] ?(?=\d)|[‐‑−]|(?<=\d)–", "-", re.sub(r"[时時]$", ":00", text))
        text = re.sub(r"[月日월일] ?", " ", text).strip()
    text = _BARE_HOUR.sub(_full_clock, _AFTER_START.sub("", text))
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
    if found := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        try:
            monday = date.fromisocalendar(int(found[1]), int(found[2]), 1)
        except ValueError:
            return None
        return Stamp((monday.year, monday.month, monday.day))
    return _read_named(text)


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


def read_numeric_stamp(cell: str) -> Stamp | None:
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
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", cell):
        days, minutes = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
        day = date.fromordinal(date(1899, 12, 30).toordinal() + days)
        precision = "time" if minutes else "day"
        return Stamp((day.year, day.month, day.day), precision=precision, seconds=minutes * 60)
    return None
