"""What can be written at the cursor. It goes by the text, since the statement is unfinished."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hydrodsl.diagnostics import InputError
from hydrodsl.editor.document import LINKS, OF_GOALS, Document
from hydrodsl.editor.hover import described
from hydrodsl.language import units, vocabulary
from hydrodsl.language.evaluate.seasons import MONTH_NAMES
from hydrodsl.language.vocabulary import FUNCTIONS, KEYS, PUMP_QUANTITIES, QUANTITIES
from hydrodsl.tables import OPTIONS

Kind = Literal["Keyword", "Property", "Variable", "Function", "Unit", "Class", "File", "Value"]

_NAME = r'(?:"[^"\n]*"|[^\W\d]\w*)'
_BRACES = re.compile(rf'"[^"\n]*"|(?:^|(?<=[;{{]))[ \t]*(\w+)(?:[ \t]+{_NAME})?\s*\{{|[{{}}]', re.M)
_COMPOUND_UNITS = (
    "m3/s", "m3/s/h", "m/d", "mm/d", "MW/h", "kW/(m3/s)/m", "MW/(m3/s)", "EUR/MWh", "EUR/m3", "EUR",
)  # fmt: skip
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".gz")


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
    block, statement = _open_block(before), _open_statement(before)
    if statement.count('"') % 2:
        lead, _, typed = statement.rpartition('"')
        return offset - len(typed), _in_quotes(document, lead, typed)
    if unit := re.search(r"(?:(?<![\w.])[\d.]+|[\])]|\bcurve|->) +([^\s\d]\S*)?$", statement):
        return offset - len(unit[1] or ""), _after_value(block, statement)
    lead = re.sub(r"\w*$", "", statement)
    return offset - len(statement) + len(lead), _words(document, block, lead)


def _open_block(before: str) -> str:
    kinds = [""]
    for found in _BRACES.finditer(before):
        if found[0].endswith("{"):
            kinds.append(found[1] or kinds[-1])  # a curve's braces are no block
        elif found[0] == "}" and len(kinds) > 1:
            kinds.pop()
    return kinds[-1]


def _open_statement(before: str) -> str:
    """The statement so far. It reaches back over a line end only inside round brackets."""
    tail = before[-2000:]
    start, depth = 0, 0
    for found in re.finditer(r'"[^"\n]*"?|[()\n;{}]', tail):
        depth = max(0, depth + (found[0] == "(") - (found[0] == ")"))
        goes_on = depth and found[0] == "\n" and tail[: found.start()].rstrip()[-1] in "(,"
        if found[0] in "\n;{}" and not goes_on:
            start, depth = found.end(), 0
    return tail[start:].lstrip()


def _words(document: Document, block: str, lead: str) -> list[Offer]:
    if not lead:
        return _statements(block)
    if member := re.search(rf"({_NAME})\.$", lead):
        is_pump = any(offer.text == member[1] for offer in _names(document, "pump"))
        return _entries(PUMP_QUANTITIES if is_pump else QUANTITIES, "Variable")
    if re.fullmatch(rf"({'|'.join(LINKS)}) *= *", lead):
        return _names(document, "reservoir")
    if re.search(rf"\b({'|'.join(OF_GOALS)}) *\( *$", lead):
        return _names(document, "goal")
    if re.search(r"\bin +(.*(\.\.|,) *)?$", lead):
        months = [Offer(name[:3], "Value", name) for name in MONTH_NAMES]
        return months + _keywords("steps") * (not lead.endswith(".."))
    if re.search(r"\btable *\([^()]*,\s*$", lead):
        return [Offer(name, "Property", use) for name, use in OPTIONS.items()] + _keywords("where")
    if re.fullmatch(r"(let|goal|reservoir|pump) +", lead):
        return []  # a new name
    return _values(document, block, lead)


def _statements(block: str) -> list[Offer]:
    offers = _entries(KEYS.get(block, {}), "Property")
    offers += _entries(vocabulary.BLOCKS.get(block, {}), "Keyword")
    offers += _entries(_quantities(block), "Variable")
    if _quantities(block):
        offers += _entries({name: FUNCTIONS[name] for name in ("rise", "fall")}, "Function")
    keywords = {"": "let require goal", "reservoir": "goal", "objective": "minimize maximize"}
    return offers + _keywords(keywords.get(block, ""))


def _values(document: Document, block: str, lead: str) -> list[Offer]:
    offers = _names(document, "let")
    if re.match(r"(let .*|\w+ *)=(?!=)", lead):
        offers += _entries({name: FUNCTIONS[name] for name in ("table", "min", "max")}, "Function")
        offers += _keywords("initial" if lead.startswith("final") else "curve")
        return offers + _names(document, "reservoir") * lead.startswith("tailwater")
    named = vocabulary.OBJECTIVES if block == "objective" else {}
    system = {} if _quantities(block) else {"power": QUANTITIES["power"]}
    offers += _entries(named | system | _quantities(block), "Variable")
    return offers + _names(document, "reservoir", "pump") + _entries(FUNCTIONS, "Function")


def _after_value(block: str, statement: str) -> list[Offer]:
    """Units that suit the statement's key or quantity, or else all."""
    wanted = _dimensions(block, statement)
    offers = []
    for text in (*_COMPOUND_UNITS, *units.UNITS):
        dimension = units.read_unit(text).dimension
        if not wanted or dimension in wanted:
            offers.append(Offer(text, "Unit", units.noun(dimension)))
    return offers + _keywords("within weight") * (block == "objective")


def _dimensions(block: str, statement: str) -> set[units.Dimension]:
    found = re.match(r"(\w+) *[<>=]", statement)
    key = found[1] if found else ""
    entry = (KEYS.get(block, {}) | _quantities(block)).get(key)
    if key == "steps":
        return {units.TIME, units.MONTHS, units.DEKADS}
    if entry is None or entry.dimension is None or "curve" in statement:
        return set()
    also = {"initial": units.LENGTH, "final": units.LENGTH, "efficiency": units.PLAIN}
    return {entry.dimension, also.get(key, entry.dimension)}


def _in_quotes(document: Document, lead: str, typed: str) -> list[Offer]:
    """The files beside the model, or the columns of the one that is named."""
    if re.search(r"\btable *\(\s*$", lead):
        folder = typed[: typed.rfind("/") + 1]
        with suppress(OSError, ValueError):
            entries = [e for e in os.scandir(document.folder / folder) if e.name[0] != "."]
            names = sorted(entry.name + "/" * entry.is_dir() for entry in entries)
            kept = [name for name in names if name.lower().endswith(("/", *_TABLE_SUFFIXES))]
            return [Offer(folder + name, "File") for name in kept]
    if call := re.search(r'\btable *\(\s*"([^"]+)"[^()]*(,|where)\s*$', lead):
        with suppress(InputError):
            names = document.tables.column_names(document.folder / call[1])
            return [Offer(name, "Value") for name in names]
    return []


def _quantities(block: str) -> dict[str, vocabulary.Entry]:
    return {"reservoir": QUANTITIES, "pump": PUMP_QUANTITIES}.get(block, {})


def _names(document: Document, *kinds: str) -> list[Offer]:
    return [
        Offer(name.at.text, "Variable" if kind in ("let", "goal") else "Class", kind)
        for kind, name, _ in document.declarations
        if kind in kinds
    ]


def _entries(entries: Mapping[str, vocabulary.Entry], kind: Kind) -> list[Offer]:
    return [Offer(word, kind, described(entry)) for word, entry in entries.items()]


def _keywords(words: str) -> list[Offer]:
    return [Offer(word, "Keyword") for word in words.split()]
