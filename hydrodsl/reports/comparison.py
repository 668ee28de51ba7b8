"""What a study or sweep found, as data for the terminal, spreadsheets and a page."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.text import Listing, plain, wrapped
from hydrodsl.reports.plots.chart import Chart, Trace

__all__ = ["Chart", "Lineup", "Trace"]

MOST_ROWS = 120  # on a terminal


@dataclass(frozen=True)
class Lineup:
    title: str
    cascade: Cascade
    sheet: DataSheet  # in fixed units
    listings: dict[str, Listing]  # by title; these and the charts are in the planner's units
    charts: Sequence[Chart]
    remarks: Sequence[str] = ()
    scope: str = ""  # if it is not that of `cascade`

    def __str__(self) -> str:
        parts = [[plain(f"{self.cascade.file}: {self.title}")]]
        parts += [listing.lines(MOST_ROWS, "--csv") for listing in self.listings.values()]
        parts.append(wrapped(self.remarks))
        return "\n\n".join("\n".join(lines) for lines in parts if lines)
