"""Units as tables write them, put into a model's spelling."""

import re
import unicodedata
from typing import NamedTuple


class StatedUnit(NamedTuple):
    """Such as a million times `m3`."""

    unit: str
    times: float = 1

    def __str__(self) -> str:
        times = f"{self.times:g}".replace("e+0", "e")
        return self.unit if self.times == 1 else f"{times} {self.unit}"


_METRES = r"(?:met(?:er|re)s?|metros?)"
_WORDS = {
    r"(?<=[a-z3]) ?[·.*]? ?\b(s|d|h|day)\^?-1\b|(?<=3)(s)\^?-1\b": r"/\1\2",
    r" (?:per|pro|par|por) | ?/ ?": "/",
    rf"\bcubic {_METRES}|\b{_METRES} c[uú]b(?:e|ico)s?\b|\bkubikmeter|\bcu\.? ?m\b|\bm\^3"
    "|立方米|(?<=[万亿])方": "m3",
    r"\bcubic f[eo][eo]t|\bcu\.? ?ft\b|\bft\^3": "ft3",
    r"\bac(?:re)?[-. ]*f(?:ee|oo)?t\b": "af",
    r"\bmegalit(?:er|re)s?\b|(?-i:\bMl\b)": "ML",
    r"\bgigalit(?:er|re)s?\b": "GL",
    r"\blit(?:er|re)s?\b": "L",
    r"\b(?:u\.?s\.? ?)?gal(?:lon)?s?\b": "gal",
    r"\bkgal\b": "1e3 gal",
    r"\bcusecs?\b": "cfs",
    r"\bmegawatt[- ]?hours?\b": "MWh",
    r"\bmegawatts?\b": "MW",
    r"/(?:sec|second|seconde|segundo|seg|sek|sekunde)\b|/秒": "/s",
    r"\b(m3|ft3|l) s\b": r"\1/s",
    r"\b(eur|usd|nok|sek|gbp|chf) ([km]wh)\b": r"\1/\2",
    r"\bR\$": "BRL",
    r"\bzł": "PLN",
    r"€|\beuros?\b": "EUR",
    "£": "GBP",
    # `¤` is money of whatever currency.
    r"(?:\b(?:[øö]re|ct|cents?|c|p)|¢)(?=/[km]wh)": "0.01 ¤",
    r"(?:\b[a-z]{1,2}\$|\$|¥|円|元|\bkr)(?=/[km]wh)": "¤",
}
_MULTIPLES = {
    r"\b(?:thousands?|tausend|tsd|miles|milliers)\b\.?|'000s?|\b000s\b|千": "1e3",
    r"\b(?:millions?|millionen|millones|milh[oõ]es|milioni|mio|mill|mln)\b\.?|百万": "1e6",
    r"\b(?:billions?|milliard(?:s|en)?|mrd|bn)\b\.?": "1e9",
    r"\b10 ?(?:\^|\*\*) ?\+?(-?\d\d?)(?!\d)": r"1e\1",
    r"\b10([3-9])(?= ?m3)": r"1e\1",  # the power has lost its raised type
    r"\b1[, ]000[, ]000\b": "1e6",
    r"\b1[, ]000\b": "1e3",
    r"\b(1e\+?\d\d?|10+)(?=[a-z])": r"\1 ",
}

_TIMES = r"(?<![\w.])(1e[-+]?\d\d?|10{2,12}|0\.0{0,5}1)(?![\d.])"
_UNIT = r"(?:[^\W\d_][^\W_]*|[%¤$])(?:/[^\W_]+){0,2}"
_PHRASE = re.compile(
    rf"(?:{_TIMES}[ )\]*·]*(?:(?:of|de) )?)?(?<![^\W_])({_UNIT})"
    rf"(?: ?[x×*] ?{_TIMES}(?! ?[^\W\d]))?",
    re.IGNORECASE,
)


def ordinary(text: str) -> str:
    text = re.sub(r"(?<=10)(?=[⁰¹²³⁴-⁹⁻])", "^", text[:400])
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("_", " ")
    text = re.sub(r"(?<![^\W\d])[x×](?=1[0e])", "x ", text)
    for pattern, spelling in (_WORDS | _MULTIPLES).items():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    return re.sub(r"(?<=[\u4e00-\u9fff])(?=[万亿][mk])", " ", text)


def phrases(text: str) -> list[tuple[StatedUnit, bool]]:
    """Each word that could be a unit, with its multiplier, and whether it ends the text."""
    text = ordinary(text)
    return [
        (
            StatedUnit(found[2], float(found[1] or found[3] or 1)),
            not text[found.end() :].strip(" )]."),
        )
        for found in _PHRASE.finditer(text)
    ]
