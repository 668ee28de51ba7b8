"""Reading a text that the grammar refuses, statement by statement, so that every fault is found."""

import re
from dataclasses import dataclass, field

from hydrodsl.language.syntax.characters import STRANGE
from hydrodsl.language.syntax.error_messages import describe
from hydrodsl.language.syntax.kinds import block_words
from hydrodsl.language.syntax.parsing import Parser, Stuck
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Block, Broken, Call, Node, Word
from hydrodsl.language.vocabulary import BLOCKS

_NAMED, _UNNAMED = ("|".join(block_words(named)) for named in (True, False))
_MARK = re.compile(r'"[^"\n]*"?|\n\s*|[;{}()\[\]]')
_STATEMENT = re.compile(
    rf"""[ \t]*(?: (?:{_NAMED}|let|require|goal|include|m(?:in|ax)imi[sz]e)[ \t]+[\w"]
               | (?!curve\b)[^\W\d][\w.()]{{0,200}}[ \t]*(?:[<>=]=|[≤≥{{]|=(?![ \t]*")) )""",
    re.VERBOSE,
)
_HEADER = re.compile(rf'(?:{_UNNAMED}|(?:{_NAMED})[ \t]+(?:\w+|"[^"\n]*"))(?!\w)\s*')
_ROWS_HEADER = re.compile(r"\s*\w+\s+from\s+\w+\s*\([^{}]*\)\s*")
_GOES_ON = re.compile(r"\b(?:in|throughout)\b.*\sand$|[<>=≤≥].*[\w)%]\s+if$", re.DOTALL)
_POINTS = re.compile(r"(?:->|→)[^{:]{1,200}:")
_FIGURES = re.compile(r"-?[\d.]+\s*[:,\]]|\]")  # no statement starts like this
_BEFORE_BRACE = re.compile(r"^[^=]*$|(?:->|→)\s*\S+$")
_OUTERMOST = BLOCKS[""].keys() - BLOCKS["plant"].keys()
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


@dataclass
class _Open:
    """A block whose end has not come yet."""

    brace: Place
    kind: Word
    name: Word | None = None
    rows: Call | None = None
    items: list[Node] = field(default_factory=list)
    damaged: bool = False
    suspect: "_Open | None" = None  # an inner block whose `}` is indented like this block's


class Recovery:
    def __init__(self, parser: Parser) -> None:
        self.parser, self.text = parser, parser.plain
        self.items: list[Node] = []
        self.damaged = False  # a brace of a block is amiss
        self._blocks: list[_Open] = []
        self._brackets: list[int] = []
        self._start = 0  # of the statement in hand
        self._spoilt = False  # it has had its error

    def read(self) -> None:
        for mark in _MARK.finditer(self.text):
            sign, at = mark[0][0], mark.start()
            if sign in "\n;":
                if self._ends_statement(at, mark.end()):
                    self._statement(at, mark.end())
            elif sign == "{" and not self._brackets and self._is_header(at):
                self._open(at, at + 1)
            elif sign in _CLOSERS:
                self._brackets.append(at)
            elif sign == '"':
                if len(mark[0]) == 1 or not mark[0].endswith('"'):
                    self._spoil(at, "this quote is never closed", 'end the text with `"`')
                    self._brackets.clear()
            else:
                self._closer(sign, at)
        self._statement(len(self.text), len(self.text))
        self._close_all(len(self.text))

    def _place(self, start: int, end: int) -> Place:
        text = self.text[start:end]
        start += len(text) - len(text.lstrip())
        return Place(self.parser.source, start, start + len(text.strip()))

    def _spoil(self, at: int, message: str, advice: str) -> None:
        if not self._spoilt and not self._is_reported(self._start, at):
            self.parser.findings.add(self._place(at, at + 1).diagnostic("E002", message, advice))
        self._spoilt = True

    def _is_reported(self, start: int, end: int) -> bool:
        """Whether a character here has had its error, which explains whatever else is amiss."""
        written = self.parser.source.text
        return self.text.count(STRANGE, start, end) > written.count(STRANGE, start, end)

    def _ends_statement(self, at: int, after: int) -> bool:
        before = self.text[max(self._start, at - 200) : at].rstrip()
        if self.text[at] == "\n" and before.endswith(("if", "and")) and _GOES_ON.search(before):
            return False
        if _STATEMENT.match(self.text, after):
            return True
        if self._brackets:
            return False
        if self.text[at] == ";":
            return True
        if self.text.startswith("{", after):
            return not (_BEFORE_BRACE.search(before) or _ROWS_HEADER.fullmatch(before))
        return not before.endswith(tuple("+-*/,:=≤≥")) and not _FIGURES.match(self.text, after)

    def _is_header(self, at: int) -> bool:
        before = re.sub(r'"[^"\n]*"', "", self.text[max(self._start, at - 400) : at])
        if _ROWS_HEADER.fullmatch(before):
            return True
        return bool(re.fullmatch(r"\s*\w+\s*=\s*", before) and _HEADER.search(before)) or (
            not re.search(r"[=→:]|->|\bcurve\b.*\S", before, re.DOTALL)
        )

    def _closer(self, sign: str, at: int) -> None:
        opener = self.text[self._brackets[-1]] if self._brackets else None
        if opener is not None and _CLOSERS[opener] == sign:
            self._brackets.pop()
        elif sign == "}" and opener is None and self._lists_points(at):
            self._spoil(at, "the `{` of this curve is missing", "put it before the first point")
        elif sign == "}" and (opener is None or self._ends_block(at)):
            self._statement(at, at + 1)
            self._close(at)
        elif opener is None:
            self._spoil(at, f"this `{sign}` closes nothing", "delete it, or open its bracket")
        else:
            self._unclosed()
            self._brackets.pop()

    def _lists_points(self, at: int) -> bool:
        return _POINTS.search(self.text, self._start, min(at, self._start + 400)) is not None

    def _ends_block(self, at: int) -> bool:
        """Whether a `}` that meets an open `(` or `[` is the end of the block around them."""
        if any(self.text[bracket] == "{" for bracket in self._brackets[-50:]):
            return False
        if not self._blocks:
            return False
        line = self._place(at, at + 1).span
        return line.source[:200].strip() == "}" or line.line == self._blocks[-1].brace.span.line

    def _unclosed(self) -> None:
        at = self._brackets[-1]
        opener = self.text[at]
        what = {"(": "bracket", "[": "list", "{": "curve"}[opener]
        self._spoil(at, f"this {what} is never closed", f"end it with `{_CLOSERS[opener]}`")

    def _statement(self, end: int, after: int) -> None:
        at = self._place(self._start, end)
        text = self.text[at.start : at.end]
        if self._brackets:
            self._unclosed()
        header = _HEADER.match(text)
        if header and (header[0] == text or _STATEMENT.match(text, header.end())):
            title = self._place(at.start, at.start + header.end())
            message = f"the `{{` after {title.quoted} is missing"
            self.parser.findings.add(title.diagnostic("E002", message, "a block stands in braces"))
            self._open(title.end, after)
            self._blocks[-1].damaged = self.damaged = True
            return
        if text:
            node = None if self._spoilt else self._parse("statement", at)
            self._add(node if isinstance(node, Node) else Broken(at, _words(text)))
        self._begin(after)

    def _begin(self, start: int) -> None:
        self._start, self._spoilt = start, False
        self._brackets.clear()

    def _parse(self, goal: str, at: Place) -> object:
        try:
            return self.parser.parse(goal, at.start, at.end)
        except Stuck as stuck:
            if not self._is_reported(at.start, at.end):
                self.parser.findings.add(describe(goal, at, self.text, stuck.position))
            return None

    def _add(self, node: Node) -> None:
        (self._blocks[-1].items if self._blocks else self.items).append(node)

    def _open(self, end: int, after: int) -> None:
        at, brace = self._place(self._start, end), Place(self.parser.source, end, end + 1)
        header = self._parse("header", at)
        if isinstance(header, tuple):
            block = _Open(brace, *header)
        else:
            kind = "".join(_words(self.text[at.start : at.end])[:1])
            block = _Open(brace, Word(at, kind), damaged=True)
            self.damaged = True
        if block.kind.text in _OUTERMOST or block.rows:
            self._close_all(at.start)
        self.parser.check_nesting(len(self._blocks), brace)
        self._blocks.append(block)
        self._begin(after)

    def _close(self, at: int) -> None:
        if not self._blocks:
            self.damaged = True
            self._stray(self._place(at, at + 1))
            return
        block = self._finish(at + 1)
        indent = _indent(self._place(at, at + 1))
        if self._blocks and indent == _indent(self._blocks[-1].kind.at) < _indent(block.kind.at):
            self._blocks[-1].suspect = block

    def _stray(self, brace: Place) -> None:
        """The block before it may have ended too soon, and left its statements outside."""
        ends = []
        for item in reversed(self.items[-100:]):
            if isinstance(item, Block):
                inner = item.kind.text not in _OUTERMOST and item.rows is None
                item.damaged = item.damaged or item is not self.items[-1] or inner
                if not inner:
                    end = self._place(item.at.end - 1, item.at.end)
                    ends.append(end.label(f"the `{item.kind.text}` block before it ends here"))
                    break
        advice = "delete the `}` that is one too many"
        self.parser.findings.add(brace.diagnostic("E002", "this `}` closes nothing", advice, *ends))

    def _finish(self, end: int) -> _Open:
        block = self._blocks.pop()
        at = Place(self.parser.source, block.kind.at.start, end)
        self._add(Block(at, block.kind, block.name, tuple(block.items), block.damaged, block.rows))
        return block

    def _close_all(self, end: int) -> None:
        while self._blocks:
            block = self._blocks[-1]
            if not block.damaged:
                culprit = block.suspect or block
                title = culprit.kind.at.to((culprit.name or culprit.kind).at).quoted
                message, advice = f"the block {title} is never closed", "end it with `}`"
                self.parser.findings.add(culprit.brace.diagnostic("E002", message, advice))
            block.damaged = self.damaged = True
            self._finish(end)


def _words(text: str) -> tuple[str, ...]:
    """The names near the start of a statement; the first is empty if it starts with none."""
    return tuple(word.strip('"') for word in re.findall(r'"[^"\n]*"|[^\W\d]\w*|^', text[:400]))


def _indent(at: Place) -> int:
    line = at.span.source[:200]
    return len(line) - len(line.lstrip())
