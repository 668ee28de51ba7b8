"""What the word under the pointer means, and in which unit."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from hydrodsl.editor.document import Declaration, Document, block_kind
from hydrodsl.language import units, vocabulary
from hydrodsl.language.compose.rows import plurals
from hydrodsl.language.evaluate.values import Amount, Points
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.vocabulary import TRAITS
from hydrodsl.tables import OPTIONS


def hover(document: Document, offset: int) -> tuple[str, Place] | None:
    """Markdown, and the word that it is about."""
    path = document.path_to(offset)
    if len(path) < 2:
        return None
    node, parent = path[-1], path[-2]
    if declaration := document.declaration(path):
        paragraphs = _declared(document, declaration)
    elif (trait := _trait(path)) is not None:
        paragraphs = [f"`{trait}`: {TRAITS[trait].meaning}", _code(TRAITS[trait].example)]
    elif isinstance(parent, tree.Measured) and node is not parent.unit:
        paragraphs = [_value(document, parent)]
    elif isinstance(node, tree.Word):
        paragraphs = _word(document, node, path)
    else:
        return None
    text = "\n\n".join(filter(None, paragraphs))
    return (text, node.at) if text else None


def _trait(path: list[tree.Node]) -> str | None:
    """The word after the range of a `decide` that a path ends in."""
    if not isinstance(path[0], tree.Decide) or path[1] not in path[0].traits:
        return None
    if isinstance(path[1], tree.Trait):
        return path[1].key.text if path[-1] in (path[1], path[1].key) else None
    return path[1].text if isinstance(path[1], tree.Word) else "each"


def described(entry: vocabulary.Entry) -> str:
    if entry.dimension is None:
        return entry.meaning
    noun, unit = units.noun(entry.dimension), units.fixed_unit(entry.dimension)
    return f"{entry.meaning} ({noun}, as in {unit})"


def _declared(document: Document, declaration: Declaration) -> list[str]:
    _, name, whole = declaration
    if isinstance(whole, tree.Block):
        settings = [item for item in whole.items if isinstance(item, tree.Setting)]
        return [
            _code(f"{whole.kind.text} {name.at.one_line}", *(f"  {_brief(s)}" for s in settings))
        ]
    value = _value(document, whole.value) if isinstance(whole, tree.Let) else ""
    return [_code(_brief(whole)), value]


def _word(document: Document, word: tree.Word, path: list[tree.Node]) -> list[str]:
    parent = path[-2]
    if isinstance(parent, tree.Measured | tree.CurveOf | tree.ChartOf):
        return [_unit(word.text)]
    if isinstance(word, tree.Name) and word.text == "name" and getattr(path[0], "rows", None):
        return ["`name`: the name in each row of the table"]
    if isinstance(word, tree.EndStep):
        return [f"`{word.at.text}`: the season of that one step of the horizon"]
    if isinstance(parent, tree.Option) and word is parent.key and word.text in OPTIONS:
        return [f"`{word.text}`: {OPTIONS[word.text]}"]
    entry = None if isinstance(word, tree.Text) else _entries(document, word, path).get(word.text)
    if entry is None:
        return []
    is_key = isinstance(parent, tree.Setting) and word is parent.key
    value = _value(document, parent.values[0]) if isinstance(parent, tree.Setting) else ""
    return [
        f"`{word.text}`: {described(entry)}",
        value if value and is_key and entry.dimension else _code(entry.example),
    ]


def _entries(
    document: Document, word: tree.Word, path: list[tree.Node]
) -> dict[str, vocabulary.Entry]:
    parent, kind = path[-2], block_kind(path)
    if isinstance(parent, tree.Block):
        blocks = vocabulary.BLOCKS.get(block_kind(path[:-2]), {})
        return blocks | {word: blocks[kind] for word, kind in plurals().items() if kind in blocks}
    if isinstance(parent, tree.Setting) and word is parent.key:
        return vocabulary.KEYS.get(kind, {})
    if isinstance(parent, tree.Call) and word is parent.function:
        return vocabulary.FUNCTIONS
    entries = vocabulary.KEYS[""] | vocabulary.KEYS["reservoir"]
    if isinstance(parent, tree.Member):
        owner = document.declaration([*path[:-1], parent.part or parent.owner])
        return entries | vocabulary.QUANTITIES_OF.get(owner[0] if owner else "reservoir", {})
    if not isinstance(word, tree.Name):
        return {}
    own = vocabulary.QUANTITIES_OF.get(block_kind(path[:1]), vocabulary.QUANTITIES)
    terms = vocabulary.OBJECTIVES
    return entries | (own | terms if kind == "objective" else terms | own)


def _unit(text: str) -> str:
    with suppress(units.UnknownUnit):
        unit = units.read_unit(text)
        fixed = units.fixed_unit(unit.dimension, *unit.currencies[:1])
        size = "" if fixed == text else f"; 1 {text} = {unit.size:.7g} {fixed}".rstrip()
        return f"`{text}`: {units.noun(unit.dimension)}{size}"
    return ""


def _value(document: Document, node: tree.Node) -> str:
    value = document.value(node)
    if isinstance(value, datetime):
        return f"= {value:%A} {value.isoformat(' ', 'minutes')}"
    if isinstance(value, Points):
        count, x, y = np.size(value.x.known), _extent(value.x), _extent(value.y)
        return f"a curve of {count} points, from {x} onto {y}"
    if not isinstance(value, Amount) or value.terms:
        return ""
    if not value.is_series:
        return f"= {_extent(value)}"
    if document.checked[0] is None:
        return f"a series: {units.noun(value.dimension)}"
    return f"a series of {np.size(value.known)} values: {_extent(value)}"


def _extent(amount: Amount) -> str:
    """In the unit that results are given in."""
    ends = dict.fromkeys(f"{end(amount.known):.7g}" for end in (np.min, np.max))
    currencies = amount.unit.currencies[:1] if amount.unit else ()
    return f"{' to '.join(ends)} {units.fixed_unit(amount.dimension, *currencies)}".rstrip()


def _brief(node: tree.Node) -> str:
    text = node.at.one_line
    return text if len(text) <= 80 else f"{text[:55]} ... {text[-20:]}"


def _code(*lines: str) -> str:
    text = "\n".join(lines)
    fence = "```" + max(re.findall("`+", text), key=len, default="")  # a name stays text
    return f"{fence}cascade\n{text}\n{fence}"
