"""The text of a model, and places in it."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from hydrodsl.diagnostics import Diagnostic, InputError, Label, Span

_COMMENT = re.compile(r'("[^"\n]*")|#.*')


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str  # lines end in "\n"
    folder: Path | None = None  # of an included file, where its paths start
    row: Label | None = None  # of a table, if the text is read for one
    stand_ins: dict[tuple[int, int], str] = field(default_factory=dict)  # that row's cells

    def for_row(self, row: Label) -> "Source":
        copy = replace(self, row=row, stand_ins={})
        vars(copy).update(lines=self.lines, line_starts=self.line_starts)
        return copy

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]


@dataclass(slots=True, eq=False)
class Place:
    """The characters from `start` up to `end`."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def one_line(self) -> str:
        """The text without its comments and line ends, and with a row's cells filled in."""
        text, parts, done = self.source.text, [], self.start
        for (start, end), cell in sorted(self.source.stand_ins.items()):
            if done <= start and end <= self.end:
                parts += [_COMMENT.sub(r"\1", text[done:start]), cell]
                done = end
        parts.append(_COMMENT.sub(r"\1", text[done : self.end]))
        return " ".join("".join(parts).split())

    @property
    def quoted(self) -> str:
        """The text for a message."""
        text = self.one_line
        return f"`{text}`" if len(text) <= 50 else f"`{text[:30]} ... {text[-15:]}`"

    @property
    def span(self) -> Span:
        """The part that lies on the first line."""
        source = self.source
        row = bisect_right(source.line_starts, self.start) - 1
        line, column = source.lines[row], self.start - source.line_starts[row]
        length = max(1, min(self.end - self.start, len(line) - column))
        return Span(source.name, row + 1, column + 1, length, line, source.row)

    def to(self, last: "Place") -> "Place":
        return Place(self.source, self.start, last.end)

    def label(self, text: str = "") -> Label:
        return Label(self.span, text)

    def diagnostic(
        self, code: str, message: str, help: str = "", *related: Label, label: str = ""
    ) -> Diagnostic:
        return Diagnostic(code, message, self.span, label, help, related=related)

    def error(
        self, code: str, message: str, help: str = "", *related: Label, label: str = ""
    ) -> InputError:
        return InputError(self.diagnostic(code, message, help, *related, label=label))
