"""Between offsets in a text and the protocol's positions, which count in UTF-16 by default."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

from lsprotocol import types
from pygls.workspace import PositionCodec

from hydrodsl.diagnostics import Span
from hydrodsl.language.syntax.source import Source


@dataclass(frozen=True)
class Positions:
    source: Source
    codec: PositionCodec

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self.source.lines):
            return len(self.source.text)
        ends = accumulate(map(self.codec.client_num_units, self.source.lines[position.line]))
        return self.source.line_starts[position.line] + bisect_right([*ends], position.character)

    def between(self, start: int, end: int) -> types.Range:
        return types.Range(self._position(start), self._position(end))

    def of_span(self, span: Span | None) -> types.Range:
        """A span carries its own line, so it may be in any file."""
        if span is None or not span.line:
            return types.Range(types.Position(0, 0), types.Position(0, 0))
        start, end = (
            types.Position(span.line - 1, self.codec.client_num_units(span.source[:column]))
            for column in (span.column - 1, span.column - 1 + span.length)
        )
        return types.Range(start, end)

    def _position(self, offset: int) -> types.Position:
        line = bisect_right(self.source.line_starts, offset) - 1
        before = self.source.text[self.source.line_starts[line] : offset]
        return types.Position(line, self.codec.client_num_units(before))
