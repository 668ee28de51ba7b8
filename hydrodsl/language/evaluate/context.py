"""What all parts of one check share."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.language import units
from hydrodsl.language.evaluate.values import Figure
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.limits import MOST_FIGURES
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Node, Season, Word
from hydrodsl.language.units import UnknownUnit, WrittenUnit, read_unit
from hydrodsl.model.cascade import DisplayUnit
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.horizon import Horizon
from hydrodsl.tables import Tables

_REPORTED = (units.VOLUME, units.LENGTH, units.FLOW, units.POWER, units.ENERGY)


@dataclass(eq=False)
class Context:
    layout: Layout
    findings: Findings
    tables: Tables
    folder: Path
    lets: dict[str, Node]  # with the overrides in place
    horizon: Horizon | None = None  # without one, a series is checked as if it had one step
    year: int | None = None  # of the records, for each table that has it and names no other
    currency: str = ""
    used: set[str] = field(default_factory=set)  # lets
    # Reads a goal when it is first needed, and gives its rule and dimension.
    read_goal: Callable[[str, Place], tuple[Rule, units.Dimension]] | None = None
    measured: set[str] = field(default_factory=set)  # goals
    seasons: dict[Expression, Season] = field(default_factory=dict)  # of the terms that have one
    has_reserves: bool = False  # whether one is named
    notes: list[str] = field(default_factory=list)
    paths: dict[str, None] = field(default_factory=dict)  # of the tables read
    _currency_at: Place | None = None
    _written: dict[Word, WrittenUnit] = field(default_factory=dict)
    _figures: int = 0

    @property
    def count(self) -> int:
        return 1 if self.horizon is None else len(self.horizon)

    def series(self, figure: Figure) -> Floats:
        """A fresh array with a value for each step."""
        series: Floats = np.zeros(self.count) + figure  # a sum, which turns -0 into 0
        return series

    def all_steps(self) -> Mask:
        return np.ones(self.count, dtype=bool)

    def reserve(self, series: int, at: Place) -> None:
        """Count series against the limit on size, before they are made."""
        self._figures += series * self.count
        if self._figures > MOST_FIGURES:
            message = f"the model needs more than {MOST_FIGURES:,} figures"
            advice = "use fewer or longer steps, or split the horizon"
            label = f"each statement and term holds one for each of {self.count:,} steps"
            self.findings.add(at.diagnostic("E005", message, advice, label=label))
            raise Abandoned

    def unit(self, word: Word) -> WrittenUnit:
        try:
            unit = self._written[word] = read_unit(word.text)
        except UnknownUnit as unknown:
            part, advice = unknown.args
            start = word.at.start + max(word.text.find(part), 0)
            if part in self.lets or self.layout.owner(part):
                advice = f"to multiply or divide by `{part}`, put `*` or `/` with spaces before it"
            at = Place(word.at.source, start, start + len(part))
            raise at.error("E110", f"there is no unit {at.quoted}", advice) from None
        for currency in unit.currencies:
            if self._currency_at is None:
                self.currency, self._currency_at = currency, word.at
            elif currency != self.currency:
                message = f"the model counts in both `{self.currency}` and `{currency}`"
                first = self._currency_at.label(f"`{self.currency}` is used here")
                raise word.at.error("E113", message, "convert all to one currency", first)
        return unit

    def favourite_units(self) -> dict[str, DisplayUnit]:
        """The unit written most for each dimension that results are reported in."""
        favourites: dict[str, DisplayUnit] = {}
        for unit, _ in Counter(self._written.values()).most_common():
            if unit.dimension in _REPORTED and unit.text not in ("mm", "cm"):
                favourites.setdefault(
                    units.fixed_unit(unit.dimension), DisplayUnit(unit.text, unit.size)
                )
        return favourites
