"""One cell, for those who take a table's text as it stands."""

from dataclasses import dataclass

from hydrodsl.diagnostics import Label
from hydrodsl.tables.readers.sheet import Sheet


@dataclass(frozen=True)
class Cell:
    sheet: Sheet
    row: int  # the same for all cells of one row
    column: int

    @property
    def text(self) -> str:
        return str(self.sheet.cell(self.row, self.column))

    @property
    def row_name(self) -> str:
        """Such as "row 3 of `plants.csv`"."""
        return self.sheet.row_name(self.row)

    def place(self, text: str = "") -> Label:
        return self.sheet.place(self.row, self.column, text)
