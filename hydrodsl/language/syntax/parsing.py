"""From a stretch of text to its nodes, by the grammar."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from lark import Token, Tree, UnexpectedInput

from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.limits import MOST_NESTING
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.grammar import parser
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.tree import Node, Word

_WORDS = {"NAME", "UNIT", "RELATION", "SENSE", "STEPS", "TRAIT", "PLUS", "MINUS", "TIMES", "OVER"}
_NESTING = {"LPAR": 1, "LSQB": 1, "LBRACE": 1, "RPAR": -1, "RSQB": -1, "RBRACE": -1}
_ENDINGS = {
    tree.Season: "season",
    tree.Each: "each",
    tree.Window: "window",
    tree.Comparison: "condition",
}
_SEPARATORS = str.maketrans("[]{},:", "      ")


@dataclass(eq=False)
class Stuck(Exception):
    """The grammar has no way on at `position`."""

    position: int


@dataclass(eq=False)
class Parser:
    source: Source
    plain: str  # see `characters.plain_text`
    findings: Findings

    def parse(self, goal: str, start: int, end: int) -> Any:
        """What the grammar's rule `goal` makes of the text between two offsets."""
        run = parser().parse_interactive(self.plain[start:end], start=goal)
        brackets = signs = 0
        try:
            for token in run.lexer_thread.lex(run.parser_state):  # type: ignore[no-untyped-call]
                brackets += _NESTING.get(token.type, 0)
                signs = signs + 1 if token.type in ("PLUS", "MINUS") else 0
                too_deep = len(run.parser_state.state_stack) > 8 * MOST_NESTING
                if too_deep or brackets + signs > MOST_NESTING:
                    self._refuse(self._place(token, start))
                run.feed_token(token)
        except UnexpectedInput as error:
            raise Stuck(start + (error.pos_in_stream or 0)) from None
        try:
            parsed = run.feed_eof()  # type: ignore[no-untyped-call]
        except UnexpectedInput:
            raise Stuck(end) from None
        return self._build(parsed, start)[0]

    def check_nesting(self, depth: int, at: Place) -> None:
        if depth >= MOST_NESTING:
            self._refuse(at)

    def _refuse(self, at: Place) -> None:
        message = f"brackets and signs are nested more than {MOST_NESTING} deep"
        self.findings.add(at.diagnostic("E005", message, "name the inner parts with `let`"))
        raise Abandoned

    def _place(self, token: Token, offset: int) -> Place:
        start = offset + (token.start_pos or 0)
        return Place(self.source, start, start + len(token))

    def _build(self, parsed: Tree[Token], offset: int) -> tuple[Any, Place]:
        parts, places = [], []
        for child in parsed.children:
            if isinstance(child, Token):
                at = self._place(child, offset)
                part = _leaf(child, at)
            else:
                part, at = self._build(child, offset)
            places.append(at)
            if part is not None:
                parts.append(part)
        at = places[0].to(places[-1]) if places else Place(self.source, offset, offset)
        return _RULES[parsed.data](at, *parts), at


def _leaf(token: Token, at: Place) -> Node | None:
    kind = token.type
    if kind in _WORDS:
        return Word(at, unicodedata.normalize("NFC", token.value))
    if kind == "NUMBER":
        return tree.Number(at, float(token))
    if kind == "STRING":
        return Word(at, token.value[1:-1])
    if kind == "DATE":
        return tree.Date(at, token.value)
    if kind == "CLOCK":
        return tree.TimeOfDay(at, token.value)
    if kind in ("PLAIN_LIST", "PLAIN_POINTS"):
        return tree.Figures(at, np.array(token.translate(_SEPARATORS).split(), dtype=float))
    return None


def _items(at: Place, *values: Node) -> Node:
    if len(values) == 1 and values[0].at.start == at.start:  # read in one piece
        return values[0]
    return tree.Items(at, values)


def _chain(at: Place, *parts: Any) -> Node:
    return tree.Chain(at, parts[::2], parts[1::2])


def _before_season(parts: tuple[Node, ...]) -> tuple[tuple[Node, ...], tree.Season | None]:
    if parts and isinstance(parts[-1], tree.Season):
        return parts[:-1], parts[-1]
    return parts, None


def _period(at: Place, *parts: Any) -> Node:
    counts_steps = isinstance(parts[0], Word)
    return tree.Period(at, counts_steps, *parts[counts_steps:])


def _edge(at: Place, value: Word | tree.Number, day: tree.Number | None = None) -> Node:
    return tree.Edge(at, tree.Name(value.at, value.text) if type(value) is Word else value, day)


def _narrowing(at: Place, period: tree.Period) -> Node:
    period.narrows = True
    return period


def _member(at: Place, owner: Word, *words: Word) -> Node:
    return tree.Member(at, owner, *reversed(words))


def _rule(at: Place, parts: Any, **fields: Any) -> Node:
    for ending in parts[3:]:
        fields |= ending if isinstance(ending, dict) else {_ENDINGS[type(ending)]: ending}
    return tree.Comparison(at, *parts[:3], **fields)


def _condition(at: Place, left: Node, relation: Word, right: Node) -> Node:
    return tree.Comparison(Place(at.source, left.at.start, at.end), left, relation, right)


def _block(at: Place, header: Any, *items: Node) -> Node:
    kind, name, rows = header
    return tree.Block(at, kind, name, items, rows=rows)


_RULES: dict[str, Callable[..., Any]] = {
    "start": lambda at, *items: items,
    "value": lambda at, value: value,
    "header": lambda at, kind, name=None: (kind, name, None),
    "rows_header": lambda at, kind, rows: (kind, None, rows),
    "block": _block,
    "include": tree.Include,
    "branch": tree.Branch,
    "decide": lambda at, name, ends, *traits: tree.Decide(at, name, ends, traits),
    "initially": lambda at, value: tree.Trait(at, Word(at, "initially"), value),
    "by_price": lambda at, points=None: tree.Trait(at, Word(at, "by price"), points),
    "range": tree.Range,
    "band": lambda at, second, third: {"second": second, "third": third},
    "condition": _condition,
    "each": tree.Each,
    "window": tree.Window,
    "let": tree.Let,
    "setting": lambda at, key, *parts: tree.Setting(at, key, *_before_season(parts)),
    "comparison": lambda at, *parts: parts,
    "rule": _rule,
    "require": lambda at, parts: _rule(at, parts, required=True),
    "goal": lambda at, name, parts: _rule(at, parts, goal=name),
    "aim": lambda at, sense, value, *endings: tree.ObjectiveLine(at, sense, value, **dict(endings)),
    "within": lambda at, value: ("within", value),
    "weight": lambda at, value: ("weight", value),
    "season": lambda at, *periods: tree.Season(at, periods),
    "throughout": lambda at, *periods: tree.Season(at, periods, throughout=True),
    "narrowing": _narrowing,
    "period": _period,
    "day": _edge,
    "days": lambda at, *parts: tree.Days(at, parts[::2], parts[1::2]),
    "edge": _edge,
    "end_step": lambda at, which, _: tree.Edge(at, tree.EndStep(at, which.text)),
    "sum": _chain,
    "product": _chain,
    "signed": tree.Signed,
    "measured": tree.Measured,
    "date": lambda at, date: date,
    "number": lambda at, number: number,
    "name": lambda at, word: tree.Name(at, word.text),
    "text": lambda at, word: tree.Text(at, word.text),
    "member": _member,
    "chart": tree.ChartOf,
    "contours": lambda at, *parts: tree.Items(at, parts),
    "curve": tree.CurveOf,
    "group": tree.Group,
    "list": _items,
    "points": _items,
    "call": lambda at, function, *parts: tree.Call(at, function, *_before_season(parts)),
    "option": tree.Option,
    "filter": tree.Filter,
}
