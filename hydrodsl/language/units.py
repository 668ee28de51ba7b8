"""Units and dimensions. A value is held in the fixed unit of its dimension."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from hydrodsl.language.faults import did_you_mean
from hydrodsl.language.limits import MOST_EXPONENT


class Dimension(NamedTuple):
    """Exponents. Months and dekads have no fixed length, so each is a dimension of its own."""

    length: int = 0
    time: int = 0
    power: int = 0
    money: int = 0
    month: int = 0
    dekad: int = 0

    def times(self, other: "Dimension", exponent: int = 1) -> "Dimension":
        return Dimension(*(a + exponent * b for a, b in zip(self, other, strict=True)))


PLAIN = Dimension()
LENGTH = Dimension(length=1)
VOLUME = Dimension(length=3)
TIME = Dimension(time=1)
FLOW = Dimension(length=3, time=-1)
POWER = Dimension(power=1)
ENERGY = Dimension(power=1, time=1)
MONEY = Dimension(money=1)
MONTHS = Dimension(month=1)
DEKADS = Dimension(dekad=1)
SPEED = Dimension(length=1, time=-1)
PRICE = MONEY.times(ENERGY, -1)
WATER_PRICE = MONEY.times(VOLUME, -1)
POWER_PER_FLOW = POWER.times(FLOW, -1)
EFFICIENCY = POWER_PER_FLOW.times(LENGTH, -1)
AREA = Dimension(length=2)
FRICTION = LENGTH.times(FLOW, -2)

_FOOT = Fraction(3048, 10_000)
_ACRE_FOOT = 43_560 * _FOOT**3
_GALLON = 231 * (_FOOT / 12) ** 3  # of the US

# Sizes are in m, h and MW.
_FAMILIES: dict[Dimension, dict[str, Fraction | int]] = {
    PLAIN: {"%": Fraction(1, 100)},
    LENGTH: {
        "m": 1, "mm": Fraction(1, 1000), "cm": Fraction(1, 100), "km": 1000, "hm": 100,
        "ft": _FOOT, "inch": _FOOT / 12,
    },
    AREA: {"ha": 10**4, "acre": 43_560 * _FOOT**2},
    VOLUME: {
        "m3": 1, "hm3": 10**6, "km3": 10**9, "Mm3": 10**6, "L l": Fraction(1, 1000), "ML": 1000,
        "GL": 10**6, "af": _ACRE_FOOT, "kaf": 10**3 * _ACRE_FOOT, "Maf": 10**6 * _ACRE_FOOT,
        "gal": _GALLON, "Mgal": 10**6 * _GALLON, "万m3": 10**4, "亿m3": 10**8,
    },
    FLOW: {"cfs": 3600 * _FOOT**3, "kcfs": 3_600_000 * _FOOT**3},
    TIME: {
        "s sec second seconds": Fraction(1, 3600), "min minute minutes": Fraction(1, 60),
        "h hr hour hours": 1, "d day days": 24, "week weeks": 168,
    },
    MONTHS: {"month months": 1, "year years": 12},
    DEKADS: {"dekad dekads": 1},
    POWER: {"W": Fraction(1, 10**6), "kW": Fraction(1, 1000), "MW": 1, "GW": 1000, "万kW": 10},
    ENERGY: {
        "kWh": Fraction(1, 1000), "MWh": 1, "GWh": 1000, "TWh": 10**6, "万kWh": 10, "亿kWh": 10**5,
    },
}  # fmt: skip
UNITS = {
    name: (Fraction(size), dimension)
    for dimension, family in _FAMILIES.items()
    for names, size in family.items()
    for name in names.split()
}
_OTHER_SPELLINGS = {
    "cms cumec cumecs m3s": "m3/s", "mcm": "hm3", "bcm gm3": "km3", "taf": "kaf",
    "acft acre-ft acre-feet": "af", "feet foot": "ft", "inches": "inch",
    "metre metres meter meters masl": "m", "percent pct": "%", "€ eur euro euros": "EUR",
    "$ usd": "USD", "£": "GBP", "¥": "CNY", "decade decades": "dekads", "mo": "months",
    "yr y a": "years", "w wk": "weeks", "hrs": "hours", "mins": "minutes",
    "gallon gallons gals": "gal", "mgd": "Mgal/d", "gpm": "gal/min", "gpd": "gal/d",
}  # fmt: skip
_MEANT = {word: unit for words, unit in _OTHER_SPELLINGS.items() for word in words.split()}
_LOWER_CASE = {name.lower(): name for name in UNITS}

# The fixed unit of each dimension that has a name. `¤` stands for the model's currency.
_FIXED = {
    PLAIN: ("", "a plain number"),
    LENGTH: ("m", "a length"),
    AREA: ("km2", "an area"),
    FRICTION: ("s2/m5", "a length per flow squared"),
    VOLUME: ("hm3", "a volume"),
    TIME: ("h", "a duration"),
    FLOW: ("m3/s", "a flow"),
    POWER: ("MW", "a power"),
    ENERGY: ("GWh", "an energy"),
    MONEY: ("¤", "an amount of money"),
    MONTHS: ("months", "a number of months"),
    DEKADS: ("dekads", "a number of dekads"),
    SPEED: ("m/h", "a length per time"),
    PRICE: ("¤/MWh", "a price of energy"),
    WATER_PRICE: ("¤/hm3", "a price of water"),
    POWER_PER_FLOW: ("MW/(m3/s)", "a power per flow"),
    EFFICIENCY: ("MW/(m3/s)/m", "a power per flow and head"),
    FLOW.times(TIME, -1): ("m3/s/h", "a flow per time"),
    POWER.times(TIME, -1): ("MW/h", "a power per time"),
    MONEY.times(TIME, -1): ("¤/h", "money per time"),
    VOLUME.times(TIME): ("hm3*h", "a volume times a duration"),
}


@dataclass(frozen=True)
class WrittenUnit:
    text: str
    dimension: Dimension
    size: float  # in the fixed unit
    currencies: tuple[str, ...] = ()


class UnknownUnit(Exception):
    """Carries the word at fault and the advice."""


@lru_cache(maxsize=1024)
def read_unit(text: str) -> WrittenUnit:
    size, dimension, currencies = _read(text)
    return WrittenUnit(text, dimension, float(size / _fixed_size(dimension)), currencies)


def guess_unit(text: str) -> WrittenUnit | None:
    """The unit that a table's header means, whose spelling is looser than a model's."""
    words = text.replace(" ", "").split("/")
    try:
        return read_unit("/".join(map(_usual, words))) if all(words) else None
    except UnknownUnit:
        return None


def _usual(word: str) -> str:
    return word if word in UNITS else _MEANT.get(word.lower(), _LOWER_CASE.get(word.lower(), word))


def mistaken_currency(unit: WrittenUnit | None) -> str:
    """Advice, if a unit such as `MCM` was taken for money."""
    for word in unit.currencies if unit else ():
        if _usual(word) != word:
            return f"three capitals are read as a currency; for `{word}` write `{_usual(word)}`"
    return ""


def _read(text: str) -> tuple[Fraction, Dimension, tuple[str, ...]]:
    size, dimension, currencies = Fraction(1), PLAIN, []
    groups, sign = [1], 1  # the exponent of each open bracket, and of the next word in it
    words = re.findall(r"[*/·()]|[^*/·()]+", text)
    if len(words) > 2 * MOST_EXPONENT:
        raise UnknownUnit(text, "write it with fewer parts")
    for word in words:
        if word in "*·/":
            sign = -1 if word == "/" else 1
        elif word == "(":
            groups.append(groups[-1] * sign)
            sign = 1
        elif word == ")":
            groups.pop()
        else:
            part, of, exponent = _word(word)
            exponent *= sign * groups[-1]
            size, dimension = size * part**exponent, dimension.times(of, exponent)
            currencies += [word[:3]] if of == MONEY else []
    if max(map(abs, dimension)) > MOST_EXPONENT:
        raise UnknownUnit(text, "write it with lower powers")
    return size, dimension, tuple(currencies)


def _word(word: str) -> tuple[Fraction, Dimension, int]:
    plain = (
        word.replace("³", "3")
        .replace("²", "2")
        .replace("⁵", "5")
        .replace("^3", "3")
        .replace("^2", "2")
    )
    if plain in UNITS:
        return *UNITS[plain], 1
    if plain[-1] in "23" and plain[:-1] in ("m", "hm", "km", "ft"):  # `mm3` is a slip for `Mm3`
        return *UNITS[plain[:-1]], int(plain[-1])
    if plain in ("s2", "m5"):
        return *UNITS[plain[0]], int(plain[1])
    if (power := re.fullmatch(r"(\w+)\^(-?[1-5])", word)) and power[1] in UNITS:
        return *UNITS[power[1]], int(power[2])
    # `MWH` and `CFS` are slips of the shift key; no country pays in them.
    if re.fullmatch("[A-Z]{3}", word) and word.lower() not in _LOWER_CASE:
        return Fraction(1), MONEY, 1
    if word.lower() in _MEANT:
        raise UnknownUnit(word, f"did you mean `{_MEANT[word.lower()]}`?")
    advice = "units are such as `hm3`, `m3/s`, `m`, `MW`, `GWh`, `h`, `%` and `EUR/MWh`"
    raise UnknownUnit(word, did_you_mean(plain, ("MW", "MWh", "GWh", "hm3", *UNITS), advice))


@lru_cache(maxsize=1024)
def _fixed_size(dimension: Dimension) -> Fraction:
    if dimension == PLAIN or dimension not in _FIXED:
        return Fraction(1)
    return _read(_FIXED[dimension][0].replace("¤", "EUR"))[0]


@lru_cache(maxsize=1024)
def product_factor(a: Dimension, b: Dimension, exponent: int = 1) -> float:
    """What brings `a` × `b` ** `exponent`, each in its fixed unit, to the fixed unit of that."""
    return float(_fixed_size(a) * _fixed_size(b) ** exponent / _fixed_size(a.times(b, exponent)))


def fixed_unit(dimension: Dimension, currency: str = "") -> str:
    if dimension in _FIXED:
        return _FIXED[dimension][0].replace("¤", currency or "EUR")
    bases = list(zip(("m", "h", "MW", currency or "EUR", "month", "dekad"), dimension, strict=True))
    above = "*".join(name + (f"^{n}" if n > 1 else "") for name, n in bases if n > 0)
    below = "".join(f"/{name}" + (f"^{-n}" if n < -1 else "") for name, n in bases if n < 0)
    return (above or "1") + below


def noun(dimension: Dimension) -> str:
    """ "a flow", "a volume", ..."""
    return _FIXED[dimension][1] if dimension in _FIXED else f"a value in {fixed_unit(dimension)}"


def dimension_of(fixed: str) -> Dimension:
    return read_unit(fixed).dimension if fixed else PLAIN


def in_days(hours: float, unit: WrittenUnit | None) -> bool:
    """Whether a duration is of the calendar's days, which may have 23 or 25 hours."""
    return unit is not None and unit.dimension == TIME and unit.size >= 24 and hours % 24 == 0
