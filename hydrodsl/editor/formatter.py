"""One layout for every model. Where a statement breaks its lines is left to its author."""

from dataclasses import dataclass, field
from itertools import pairwise

from hydrodsl.diagnostics.render import width
from hydrodsl.editor.pieces import Piece, read_pieces

INDENT = 2


def format_text(text: str, name: str = "<model>") -> str:
    """Raises `InputError` for a syntax error. Names, units and tables are not checked."""
    pieces = _without_idle_semicolons(read_pieces(text, name))
    _break_blocks(pieces)
    page = _Page()
    for piece in pieces:
        page.add(piece)
    formatted = page.text()
    if formatted != text and _wording(read_pieces(formatted, name)) != _wording(pieces):
        raise AssertionError("formatting would have changed the model")
    return formatted


def _wording(pieces: list[Piece]) -> list[tuple[str, str]]:
    return [(piece.kind, piece.text) for piece in pieces]


def _without_idle_semicolons(pieces: list[Piece]) -> list[Piece]:
    """Only a semicolon between two statements on one line does any work."""
    kept: list[Piece] = []
    for piece, after in pairwise([*pieces, Piece("", "end", 0, 0)]):
        if piece.is_mark(";"):
            first = not kept or piece.breaks or kept[-1].kind == "begin"
            if first or after.breaks or after.kind in ("end", "comment") or after.is_mark(";"):
                after.breaks = max(after.breaks, piece.breaks)
                continue
        kept.append(piece)
    return kept


def _break_blocks(pieces: list[Piece]) -> None:
    """In a block of several lines, `{` ends a line and `}` starts one."""
    begun: list[int] = []
    last_break = -1
    for at, piece in enumerate(pieces):
        if piece.kind == "begin":
            piece.breaks = int(pieces[at - 1].kind == "comment")
            begun.append(at)
        last_break = at if piece.breaks else last_break
        if piece.kind == "end" and last_break > (begin := begun.pop()):
            remark = pieces[begin + 1].kind == "comment" and not pieces[begin + 1].breaks
            pieces[begin + 1 + remark].breaks = 1
            piece.breaks, last_break = 1, at


@dataclass
class _Bracket:
    indent: int  # of the line that opens it
    column: int | None = None  # of its first item, if that is on the same line


@dataclass
class _Page:
    lines: list[str] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)  # of the line in hand
    indent: int = 0  # likewise
    column: int = 0
    depth: int = 0
    brackets: list[_Bracket] = field(default_factory=list)
    code: Piece | None = None  # the last piece that is no comment

    def add(self, piece: Piece) -> None:
        self.depth -= piece.kind == "end"
        if piece.breaks or not self.parts:
            self._start_line(piece)
        elif piece.kind == "comment":
            self._write("  ")
        elif self.code is not None:
            self._write(" " * _is_spaced(self.code, piece))
            if self.code.is_mark(*"([{"):
                self.brackets[-1].column = self.column
        self._write(piece.text)
        self.depth += piece.kind == "begin"
        if piece.is_mark(*"([{"):
            self.brackets.append(_Bracket(self.indent))
        elif piece.is_mark(*")]}"):
            self.brackets.pop()
        if piece.kind != "comment":
            self.code = piece

    def text(self) -> str:
        return "\n".join([*self.lines, "".join(self.parts), ""]) if self.parts else ""

    def _start_line(self, piece: Piece) -> None:
        if self.parts:
            self.lines += ["".join(self.parts)] + [""] * (piece.breaks > 1)
        self.indent = self._indent_of(piece)
        self.parts, self.column = [" " * self.indent], self.indent

    def _indent_of(self, piece: Piece) -> int:
        if self.brackets:
            inner = self.brackets[-1]
            if piece.is_mark(*")]}"):
                return inner.indent
            return inner.indent + INDENT if inner.column is None else inner.column
        continues = piece.is_mark("{") or (self.code is not None and _leads_on(self.code))
        return INDENT * (self.depth + continues)

    def _write(self, text: str) -> None:
        self.parts.append(text)
        self.column += len(text) if text.isascii() else width(text)


def _leads_on(piece: Piece) -> bool:
    """Whether the statement must go on after this piece."""
    operator = piece.kind == "word" and piece.text[0] in "+-*/<>=!≤≥"
    return operator or piece.kind == "joint" or piece.is_mark(",", ":")


def _is_spaced(before: Piece, piece: Piece) -> bool:
    if before.kind == "sign" or before.is_mark("(", "[", ".") or piece.is_mark(*")],:;."):
        return False
    if before.is_mark("..") or piece.is_mark(".."):
        return before.text[-1] == piece.text[0]  # `1.` and `..` would run together
    if before.text == "{" and piece.text == "}":
        return False
    return not (before.kind == "name" and piece.is_mark("("))
