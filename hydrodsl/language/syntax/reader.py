"""The syntax stage alone: text to a tree with its comments, without reading any other file."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.limits import MOST_CHARACTERS, MOST_LINES, MOST_SIGNS, MOST_STEPS, MOST_WORDS
from hydrodsl.language.syntax import grammar
from hydrodsl.language.syntax.characters import plain_text
from hydrodsl.language.syntax.parsing import Parser, Stuck
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.tree import Node

_LONG_RUN = re.compile(r"[\[{][^\[\]{}]{100000,}+")
_TABLE_ROWS = re.compile(r"[^\n=#{\[]*+\n(?:[\d./: -]++[,;\t][^\n=#{}\]]*+\n){3}")


@dataclass(frozen=True, eq=False)
class Syntax:
    source: Source
    items: tuple[Node, ...]  # a statement with a syntax error is a `Broken`
    comments: tuple[Place, ...]
    diagnostics: tuple[Diagnostic, ...]
    damaged: bool = False  # a block's brace is amiss, so items may stand in the wrong block
    abandoned: bool = False  # a limit was passed, and there are no items


def read_syntax(text: str, name: str = "<model>", folder: Path | None = None) -> Syntax:
    """Never raises: faults are in `diagnostics`. Places count in `source.text`."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    source = Source(name, text, folder)
    findings = Findings()
    with suppress(Abandoned):
        plain, comments = _plain(source, findings)
        items, damaged = _items(Parser(source, plain, findings))
        return Syntax(source, items, tuple(comments), findings.in_order(name), damaged)
    return Syntax(source, (), (), findings.in_order(name), abandoned=True)


def _plain(source: Source, findings: Findings) -> tuple[str, list[Place]]:
    """The limits that mere counting can check come before any parsing."""
    text = source.text
    _check_count(source, findings, len(text), MOST_CHARACTERS, "characters")
    if text.startswith(("PK\x03\x04", "{\\rtf", "%PDF")) or text.count("\0", 0, 4000) > 4:
        advice = "a model is plain text; in a word processor, save it as text (.txt)"
        findings.add(Diagnostic("E003", "this is not a text file", Span(source.name), help=advice))
        raise Abandoned
    if _TABLE_ROWS.match(text):
        advice = 'give the `.cascade` file, which reads tables with `table("file.csv", "column")`'
        findings.add(
            Diagnostic("E001", "this is a table, not a model", Span(source.name), help=advice)
        )
        raise Abandoned
    _check_count(source, findings, text.count("\n") + text.count(";"), MOST_LINES, "lines")
    plain, comments = plain_text(source, findings)
    signs = sum(map(plain.count, "*/=([{")) + plain.count("+") - plain.lower().count("e+")
    _check_count(source, findings, signs, MOST_SIGNS, "operators and brackets")
    commas = max((run[0].count(",") for run in _LONG_RUN.finditer(plain)), default=0)
    _check_count(source, findings, commas, MOST_STEPS, "values in one list")
    if len(plain) > MOST_WORDS:
        _check_count(source, findings, _count_words(plain), MOST_WORDS, "words and signs")
    return plain, comments


def _count_words(plain: str) -> int:
    """Up to just past the limit, far faster than the parser could."""
    kinds = ("PLAIN_LIST", "PLAIN_POINTS", "STRING", "NUMBER", "NAME", "_NL")
    patterns = [grammar.parser().get_terminal(kind).pattern.to_regexp() for kind in kinds]
    return sum(1 for _ in islice(re.finditer("|".join([*patterns, r"\S"]), plain), MOST_WORDS + 1))


def _check_count(source: Source, findings: Findings, count: int, most: int, what: str) -> None:
    if count > most:
        message = f"the model has more than {most:,} {what}"
        advice = 'keep long series in files: `table("file.csv", "column")`'
        findings.add(Diagnostic("E005", message, Span(source.name), help=advice))
        raise Abandoned


def _items(parser: Parser) -> tuple[tuple[Node, ...], bool]:
    try:
        return parser.parse("start", 0, len(parser.plain)), False
    except Stuck as stuck:
        position = stuck.position
    from hydrodsl.language.syntax.recovery import Recovery

    recovery = Recovery(parser)
    recovery.read()
    if not parser.findings.errors:  # each statement is sound, but not the way that they meet
        at = Place(parser.source, position, position + 1)
        advice = "a statement ends with its line or at a `;`, unless a bracket is open"
        parser.findings.add(
            at.diagnostic("E001", "this does not fit what stands before it", advice)
        )
    return tuple(recovery.items), recovery.damaged


def read_value(text: str, name: str) -> Node:
    """A value on its own, as `--set` gives it."""
    source, findings = Source(name, text.strip()), Findings()
    whole = Place(source, 0, len(source.text))
    with suppress(Abandoned):
        plain = _plain(source, findings)[0]
        try:
            value: Node = Parser(source, plain, findings).parse("value", 0, whole.end)
            return value
        except Stuck as stuck:
            from hydrodsl.language.syntax.error_messages import describe

            if not findings.errors:
                findings.add(describe("value", whole, plain, stuck.position))
    raise InputError(*findings.in_order(name))
