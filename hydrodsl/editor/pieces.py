"""A sound model as a flat run of words, signs and comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lark import Token, Tree

from hydrodsl.diagnostics import InputError
from hydrodsl.language.faults import Findings
from hydrodsl.language.syntax.characters import plain_text
from hydrodsl.language.syntax.grammar import parser
from hydrodsl.language.syntax.reader import read_syntax

_KINDS = {"NAME": "name", "UNIT": "unit", "_IF": "joint", "_AND": "joint"}
_FIGURE_PARTS = re.compile(r"[\d.][\w.]*(?:(?<=[eE])[-+]\d+)?|\S")


@dataclass(slots=True)
class Piece:
    text: str
    # "comment", "sign", "name", "unit", "begin" and "end" (of a block), "mark", "joint" or "word"
    kind: str
    start: int
    end: int
    breaks: int = 0  # line ends before it

    def is_mark(self, *marks: str) -> bool:
        return self.kind == "mark" and self.text in marks


def read_pieces(text: str, name: str) -> list[Piece]:
    """A word processor's quotes, dashes and spaces come back plain."""
    syntax = read_syntax(text, name)
    if errors := [found for found in syntax.diagnostics if found.severity == "error"]:
        raise InputError(*errors)
    plain = plain_text(syntax.source, Findings())[0]
    pieces = [*_pieces(parser().parse(plain, start="start"))]
    pieces += [Piece(at.text.rstrip(), "comment", at.start, at.end) for at in syntax.comments]
    pieces.sort(key=lambda piece: piece.start)
    end = 0
    for piece in pieces:
        piece.breaks, end = plain.count("\n", end, piece.start), piece.end
    return pieces


def _pieces(tree: Tree[Token]) -> Iterator[Piece]:
    for child in tree.children:
        if not isinstance(child, Token):
            yield from _pieces(child)
            continue
        start = child.start_pos or 0
        if child.type.startswith("PLAIN_"):
            for part in _FIGURE_PARTS.finditer(child):
                kind = "sign" if part[0] == "-" else "mark" if part[0] in "[]{},:" else "word"
                yield Piece(part[0], kind, start + part.start(), start + part.end())
        elif child.type != "_NL":
            text = " ".join(child.split()) if child.type in ("_BY_PRICE", "_IN_ANY") else str(child)
            yield Piece(text, _kind(tree.data, child), start, start + len(child))


def _kind(rule: str, token: Token) -> str:
    if rule == "signed":
        return "sign"
    if rule == "block" and token in ("{", "}"):
        return "begin" if token == "{" else "end"
    if token in ("(", ")", "[", "]", "{", "}", ",", ":", ";", ".", ".."):
        return "mark"
    return _KINDS.get(token.type, "word")
