"""What an expression can stand for, and the checks on what a statement is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import InputError
from hydrodsl.language import units
from hydrodsl.language.limits import LARGEST_FIGURE
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Figures, Node, Number
from hydrodsl.language.units import PLAIN, Dimension, WrittenUnit, fixed_unit, noun
from hydrodsl.model.expressions.expression import Expression

Figure = float | Floats  # the same in every step, or one for each


@dataclass(frozen=True, eq=False)
class Amount:
    """`known` + the sum of coefficient × expression, all in fixed units."""

    known: Figure
    dimension: Dimension = PLAIN
    terms: dict[Expression, Figure] = field(default_factory=dict)
    unit: WrittenUnit | None = None  # as the planner wrote it, where that is clear

    @property
    def is_series(self) -> bool:
        return isinstance(self.known, np.ndarray) and self.known.ndim > 0

    @property
    def is_percentage(self) -> bool:
        return self.dimension == PLAIN and self.unit is not None

    def shown(self, figure: float) -> str:
        """A figure of this dimension, in the planner's unit."""
        if self.unit is None:
            return f"{figure:.7g} {fixed_unit(self.dimension)}".rstrip()
        return f"{figure / self.unit.size:.7g} {self.unit.text}"


@dataclass(frozen=True, eq=False)
class Points:
    """A curve: `x` rises strictly."""

    x: Amount
    y: Amount
    place: Callable[[int], Place]  # of a point
    scale: Figure = 1.0  # in each step, `y` is multiplied by this
    shift: Figure = 0.0  # and then raised by this

    @property
    def moves(self) -> bool:
        return bool(np.ndim(self.scale) or np.ndim(self.shift))


@dataclass(frozen=True, eq=False)
class Backwater:
    """`max(curve, Lower.level)`."""

    tailwater: Points
    lake: int


@dataclass(frozen=True, eq=False)
class Contours:
    """A hill chart: a curve by flow for each of the rising heads, in m."""

    heads: Floats
    lines: tuple[Points, ...]


Value = Amount | Points | Contours | Backwater | datetime | str

_USUAL = {
    units.SPEED: "mm/d",
    units.EFFICIENCY: "kW/(m3/s)/m",
    units.WATER_PRICE: "EUR/m3",
}


def described(value: Value) -> str:
    if isinstance(value, Amount):
        return noun(value.dimension)
    nouns = {Points: "a curve", Contours: "a hill chart", Backwater: "a tailwater", str: "text"}
    return nouns.get(type(value), "a date")


def wrong_kind(node: Node, what: str, wanted: str, found: str, advice: str = "") -> InputError:
    return node.at.error("E114", f"{what} must be {wanted}", advice, label=f"this is {found}")


def as_amount(value: Value, node: Node, what: str) -> Amount:
    if not isinstance(value, Amount):
        raise wrong_kind(node, what, "a number, with its unit if it has one", described(value))
    return value


def as_known(value: Value, node: Node, what: str, *dimensions: Dimension) -> Amount:
    """A constant or a series, of one of the dimensions if any are given."""
    if not isinstance(value, Amount):
        wanted = " or ".join(map(noun, dimensions)) or "a number"
        raise wrong_kind(node, what, wanted, described(value))
    if value.terms:
        advice = "state a tie between quantities as a rule, with `<=`, `>=` or `==`"
        raise wrong_kind(node, what, "known beforehand", "decided by the schedule", advice)
    if dimensions and value.dimension not in dimensions:
        raise wrong_dimension(value, node, f"{what} must be", *dimensions)
    check_size(value.known, node.at)
    return value


def as_constant(value: Value, node: Node, what: str, *dimensions: Dimension) -> Amount:
    amount = as_known(value, node, what, *dimensions)
    if amount.is_series:
        raise wrong_kind(node, what, "one value for the whole horizon", "a series")
    return amount


def wrong_dimension(found: Amount, node: Node, demand: str, *wanted: Dimension) -> InputError:
    """`demand` is the start of a sentence, such as "`inflow` must be"."""
    nouns = " or ".join(map(noun, wanted))
    usual = _USUAL.get(wanted[0]) or fixed_unit(wanted[0])
    if found.dimension == PLAIN and found.unit is None and not found.terms:
        text = node.at.one_line
        advice = f"put a unit such as `{usual}` after the number, list or table"
        if isinstance(node, Number | Figures) and len(text) < 30:
            advice = f"write `{text} {usual}`"
        return node.at.error("E111", f"a unit is missing: {demand} {nouns}", advice)
    advice = f"use a unit such as `{usual}`" if usual else "leave the unit out"
    if found.dimension.month or found.dimension.dekad:
        advice = "months, dekads and years vary in length; they serve in `steps`, and in a series"
        advice += " such as `90 mm/month`"
    elif slip := units.mistaken_currency(found.unit):
        advice = slip
    elif found.terms:
        advice = "only values of one dimension can be compared or added"
    label = f"this is {noun(found.dimension)}"
    return node.at.error("E112", f"{demand} {nouns}", advice, label=label)


def _largest(figure: Figure) -> float:
    return abs(figure) if isinstance(figure, float) else float(np.abs(figure).max())


def check_finite(figure: Figure, at: Place) -> None:
    if not math.isfinite(_largest(figure)):
        advice = "look for a division by zero, or a number that is far too large"
        raise at.error("E115", f"{at.quoted} is not a finite number", advice)


def check_size(figure: Figure, at: Place) -> None:
    check_finite(figure, at)
    if _largest(figure) > LARGEST_FIGURE:
        advice = "check its unit; where there is no limit, leave the statement out"
        raise at.error("E115", f"{at.quoted} is too large to compute with", advice)
