"""A sheet whose cells were put in another order, and still point at the file."""

from collections.abc import Callable
from dataclasses import fields

from hydrodsl.diagnostics import Label
from hydrodsl.tables.readers.sheet import Row, Sheet

Origin = Callable[[int, int], tuple[int, int | None]]  # of a row and column, in the source


class Rearranged(Sheet):
    def __init__(self, source: Sheet, rows: list[Row], origin: Origin) -> None:
        super().__init__(**{field.name: getattr(source, field.name) for field in fields(source)})
        self.rows = rows
        self.lines = [source.lines[origin(at, len(row) - 1)[0]] for at, row in enumerate(rows)]
        self._from, self._origin = source, origin

    def place(self, row: int, column: int | None = None, text: str = "") -> Label:
        if column is None:
            return self._from.place(self._origin(row, len(self.rows[row]) - 1)[0], None, text)
        return self._from.place(*self._origin(row, column), text)
