"""What can be written at the cursor."""

import os
import re
import zoneinfo
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hydrodsl.diagnostics import InputError
from hydrodsl.editor.cursor import NAME, OpenBlock, open_block, open_statement, top_kinds
from hydrodsl.editor.document import LINKS, VALUES, Declaration, Document
from hydrodsl.editor.hover import described
from hydrodsl.language import units, vocabulary
from hydrodsl.language.compose.rows import plurals
from hydrodsl.language.evaluate.cells import OF_TABLES
from hydrodsl.language.evaluate.edges import MONTH_NAMES, WEEKDAY_NAMES
from hydrodsl.language.evaluate.periods import LENGTHS
from hydrodsl.language.syntax.kinds import block_entries, block_words
from hydrodsl.language.syntax.reader import read_value
from hydrodsl.language.vocabulary import BLOCKS, FUNCTIONS, KEYS, OF_GOALS, QUANTITIES_OF
from hydrodsl.tables import OPTIONS

Kind = Literal["Keyword", "Property", "Variable", "Function", "Unit", "Class", "File", "Value"]

_COMPOUND_UNITS = (
    "m3/s", "m3/s/h", "m/d", "mm/d", "MW/h", "kW/(m3/s)/m", "MW/(m3/s)", "EUR/MWh", "EUR/m3", "EUR",
    "km2", "s2/m5",
)  # fmt: skip
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".gz")
_TABLE = rf"\b(?:cuts|{'|'.join(OF_TABLES)}) *\(\s*"
_UNIT = r"(?:(?:(?<![\w.])|\.\.)[\d.]+|[\])]|\bcurve|->) +(?!\S*\.\.)([^\s\d]\S*)?$"
_OF_DATA = (*OF_TABLES, "min", "max", "monthly", "weekly", "hourly", "seasonal")
_OF_SYSTEM = ("power", "spill", "reserve_up", "reserve_down")
_MONTHS = [(name[:3], name) for name in MONTH_NAMES]
_WEEKDAYS = [(name[:3], name) for name in WEEKDAY_NAMES]


@dataclass(frozen=True)
class Offer:
    text: str
    kind: Kind
    detail: str = ""


def complete(document: Document, offset: int) -> tuple[int, list[Offer]]:
    """The offset from which an offer replaces the text, and the offers."""
    if any(comment.start < offset <= comment.end for comment in document.syntax.comments):
        return offset, []
    before = document.plain[:offset]
    block, statement = open_block(before), open_statement(before)
    if statement.count('"') % 2:
        lead, _, typed = statement.rpartition('"')
        return offset - len(typed), _in_quotes(document, block, lead, typed)
    lead = re.sub(r"\w*$", "", statement)
    if (offers := _of_decision(lead) or _of_calendar(lead)) is not None:
        return offset - len(statement) + len(lead), offers
    if unit := re.search(_UNIT, statement):
        return offset - len(unit[1] or ""), _after_value(block.kind, statement)
    return offset - len(statement) + len(lead), _words(document, block, lead)


def _of_decision(lead: str) -> list[Offer]:
    """The words that may still follow a range that is whole."""
    if not (found := re.fullmatch(r"decide +\S.*\.\.(.*[^\s\d.\])*/+-]) +", lead)):
        return []
    if re.search(r"\bby( +price)?$", found[1]):
        return _keywords("price" if found[1].endswith("by") else "at")
    return [] if re.search(r"\b(each|from|initially|at)$", found[1]) else _traits(lead)


def _traits(statement: str) -> list[Offer]:
    said = statement.partition("..")[2]
    left = {word: entry for word, entry in vocabulary.TRAITS.items() if f" {word} " not in said}
    return _entries(left, "Keyword") if statement.startswith("decide ") and said else []


def _of_calendar(lead: str) -> list[Offer] | None:
    """After `in`, `throughout` or `each`, or within `seasonal`."""
    if re.search(r"\bseasonal *\( *\{([^{}]*,)?\s*$", lead):
        return _days(_MONTHS)
    if re.search(r"[\w)%] +each +$", lead):
        return _keywords(" ".join(LENGTHS))
    if found := re.search(r"\beach +(\w+) +(from +)?$", lead):
        beginnings = {"week": _WEEKDAYS, "year": _MONTHS}.get(found[1], [])
        return _days(beginnings) if found[2] else _keywords("from in")
    if season := re.search(r"\b(in|throughout) +([^()]*)$", lead):
        if re.search(r"\b(first|last) +$", season[2]):
            return _keywords("step")
        if re.match(r"any +", season[2]):
            return None  # a duration follows
        if re.search(r"(^|\.\.|,|\band) *$", season[2]):
            ends = [Offer(f"{end} step", "Keyword") for end in ("first", "last")]
            ends += _keywords("any") * (_is_rule(lead) and lead.split()[-1] == "in")
            return (
                _days(_MONTHS + _WEEKDAYS) + ends + _keywords("steps") * (not lead.endswith(".."))
            )
        return _keywords("and each" if _is_rule(lead) else "and")
    return None


def _words(document: Document, block: OpenBlock, lead: str) -> list[Offer]:
    if not lead:
        return _statements(document, block)
    if member := re.search(rf"(?:({NAME})\.)?({NAME})\.$", lead):
        outer, name = (word.strip('"') for word in member.groups(""))
        owner = document.owner(name, outer or block.owner, inside_only=bool(outer))
        parts = _names(document.parts(name), QUANTITIES_OF) * (not outer)
        return (
            _entries(QUANTITIES_OF.get(owner[0] if owner else "reservoir", {}), "Variable") + parts
        )
    if re.fullmatch(rf"({'|'.join(LINKS)}) *= *", lead):
        return _names(document.known, ["reservoir"]) + _functions(["cell"]) * bool(block.table)
    if re.search(rf"\b({'|'.join(OF_GOALS)}) *\( *$", lead):
        return _names(document.known, ["goal"])
    if re.search(rf"{_TABLE}[^()]*,\s*$", lead):
        options = [Offer(name, "Property", use) for name, use in OPTIONS.items()]
        return options + _keywords("where") + _keywords("name") * bool(block.table)
    if found := re.fullmatch(r"(\w+) +", lead):
        if found[1] in plurals() or found[1] == "branch":
            return _keywords("after" if found[1] == "branch" else "from")
        if found[1] in (*VALUES, *block_words(named=True)):  # a new name, or one to amend
            others = [known for known in document.known if known not in document.declarations]
            return _names(others, {found[1]} - {"goal", "decide"})
    if _is_rule(lead) and re.search(r"[<>=≤≥].*[\w%)](?<!\bif) +$", lead):
        return _endings(lead)
    if re.search(r"=.*[\w%)] +$", lead) and (season := _season(block.kind, lead)):
        return season
    return _values(document, block, lead)


def _statements(document: Document, block: OpenBlock) -> list[Offer]:
    kind, entry = block.kind, block_entries().get(block.kind)
    offers = _entries(KEYS.get(kind, {}), "Property") + _entries(BLOCKS.get(kind, {}), "Keyword")
    if entry is None:
        return offers + _keywords(f"let decide require goal include {' '.join(plurals())}") * (
            not kind
        )
    if entry.rules:
        offers += _entries(QUANTITIES_OF.get(kind, {}), "Variable") + _keywords("goal")
        offers += _names(document.parts(block.owner), QUANTITIES_OF)
        offers += _functions(name for name in FUNCTIONS if name not in (*OF_TABLES, "cuts"))
    if entry.open_keys:
        offers += _names(document.known, ["let"]) + _keywords("branch")
    return offers + _keywords("minimize maximize") * (kind == "objective")


def _is_rule(lead: str) -> bool:
    return not re.match(r"(let .*|\w+ *)=(?!=)|decide +\S+ *=|m..imi[sz]e\b|branch\b", lead)


def _values(document: Document, block: OpenBlock, lead: str) -> list[Offer]:
    offers = _names(document.known, ["let"]) + _keywords("name") * bool(block.table)
    if found := re.match(r"(let .*|decide .*|\w+) *=(?!=)", lead):
        entry = KEYS.get(block.kind, {}).get(found[1])
        offers += _functions(_OF_DATA) + _keywords(
            " ".join(("curve", *(entry.words if entry else ())))
        )
        offers += _functions(["cuts"]) * (found[1] == "water_value" and not block.kind)
        offers += _names(document.known, ["decide"]) * lead.startswith("let ")
        return offers + _names(document.known, ["reservoir"]) * (
            found[1] in ("tailwater", "forebay")
        )
    own = QUANTITIES_OF.get(block.kind) or {
        name: entry for name, entry in vocabulary.QUANTITIES.items() if name in _OF_SYSTEM
    }
    terms = vocabulary.OBJECTIVES
    offers += _entries(own | terms if block.kind == "objective" else terms | own, "Variable")
    offers += _names(document.parts(block.owner), QUANTITIES_OF)
    return offers + _names(document.known, ["decide", *top_kinds()]) + _functions(FUNCTIONS)


def _endings(statement: str) -> list[Offer]:
    return _keywords("in throughout each") + _keywords("if") * (" if " not in statement)


def _season(block: str, statement: str) -> list[Offer]:
    entry = KEYS.get(block, {}).get(statement.partition("=")[0].strip())
    return _keywords("in") if entry and entry.series else []


def _after_value(block: str, statement: str) -> list[Offer]:
    """Units that suit the statement's key or quantity, or else all."""
    wanted = _dimensions(block, statement)
    offers = []
    for text in (*_COMPOUND_UNITS, *units.UNITS):
        with suppress(units.UnknownUnit):
            dimension = units.read_unit(text).dimension
            if not wanted or dimension in wanted:
                offers.append(Offer(text, "Unit", units.noun(dimension)))
    if _is_rule(statement) and re.search(r"[<>=≤≥]", statement):
        offers += _endings(statement)
    offers += _traits(statement)
    return offers + _season(block, statement) + _keywords("within weight") * (block == "objective")


def _dimensions(block: str, statement: str) -> set[units.Dimension]:
    found = re.match(r"(\w+) *[<>=]", statement)
    key = found[1] if found else ""
    entry = (KEYS.get(block, {}) | QUANTITIES_OF.get(block, {})).get(key)
    if re.search(r"\bin +any\b", statement):
        return {units.TIME}
    if re.search(r"\bby +price +at\b", statement):
        return {units.PRICE}
    if key == "steps":
        return {units.TIME, units.MONTHS, units.DEKADS}
    if entry is None or entry.dimension is None or "curve" in statement:
        return set()
    also = {"initial": units.LENGTH, "final": units.LENGTH, "efficiency": units.PLAIN}
    return {entry.dimension, also.get(key, entry.dimension)}


def _in_quotes(document: Document, block: OpenBlock, lead: str, typed: str) -> list[Offer]:
    """The files beside the model, or the columns of the one that is named."""
    if re.fullmatch(r"include *", lead):
        return _files(document, typed, (".cascade",))
    if re.search(r"\btimezone *= *$", lead):
        return [Offer(name, "Value") for name in sorted(zoneinfo.available_timezones())]
    if block.table and re.search(r"\bcell *\(\s*$", lead):
        return _columns(document, block.table)
    if re.search(rf"{_TABLE}$", lead):
        return _files(document, typed, _TABLE_SUFFIXES)
    if call := re.search(rf"{_TABLE}({NAME})[^()]*(,|where)\s*$", lead):
        return _columns(document, call[1])
    return []


def _files(document: Document, typed: str, suffixes: tuple[str, ...]) -> list[Offer]:
    folder = typed[: typed.rfind("/") + 1]
    with suppress(OSError, ValueError):
        entries = [e for e in os.scandir(document.folder / folder) if e.name[0] != "."]
        names = sorted(entry.name + "/" * entry.is_dir() for entry in entries)
        return [Offer(folder + n, "File") for n in names if n.lower().endswith(("/", *suffixes))]
    return []


def _columns(document: Document, file: str) -> list[Offer]:
    """`file` is as it is written: in quotes, or the name of a `let`."""
    with suppress(InputError):
        if path := document.table_file(read_value(file, "")):
            return [Offer(name, "Value") for name in document.tables.column_names(path)]
    return []


def _names(declarations: list[Declaration], kinds: Container[str]) -> list[Offer]:
    return [
        Offer(_written(name.text), "Variable" if kind in VALUES else "Class", kind)
        for kind, name, _ in declarations
        if kind in kinds
    ]


def _written(name: str) -> str:
    return name if name.isidentifier() and name != "curve" else f'"{name}"'


def _days(names: list[tuple[str, str]]) -> list[Offer]:
    return [Offer(short, "Value", name) for short, name in names]


def _functions(names: Iterable[str]) -> list[Offer]:
    return _entries({name: FUNCTIONS[name] for name in names if name in FUNCTIONS}, "Function")


def _entries(entries: Mapping[str, vocabulary.Entry], kind: Kind) -> list[Offer]:
    return [Offer(word, kind, described(entry)) for word, entry in entries.items()]


def _keywords(words: str) -> list[Offer]:
    return [Offer(word, "Keyword") for word in words.split()]
