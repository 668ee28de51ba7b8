"""`+ - * /` on values, with their dimensions."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from hydrodsl.language.evaluate.values import (
    Amount,
    Contours,
    Figure,
    Points,
    Value,
    as_amount,
    as_constant,
    as_known,
    check_finite,
    wrong_dimension,
)
from hydrodsl.language.limits import MOST_EXPONENT
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import PLAIN, TIME, noun, product_factor

Operand = tuple[Value, Node]


def scaled(amount: Amount, factor: Figure) -> Amount:
    terms = {unknown: factor * coefficient for unknown, coefficient in amount.terms.items()}
    return replace(amount, known=factor * amount.known, terms=terms)


def add(first: Operand, others: Iterable[tuple[float, Operand]]) -> Value:
    """`first` + the sum of sign × operand."""
    value, node = first
    if isinstance(value, datetime):
        return _later(value, others)
    rest = list(others)
    for n, (sign, other) in enumerate(rest):
        if isinstance(other[0], Points) and isinstance(value, Amount) and sign > 0:
            (value, node), rest[n] = other, (1.0, first)
    if isinstance(value, Points):
        return _shifted(value, node, rest)
    return add_amounts(as_amount(value, node, "a part of a sum"), node, rest)


def _shifted(curve: Points, node: Node, others: list[tuple[float, Operand]]) -> Points:
    for sign, (value, other) in others:
        by = as_known(value, other, "what is added to a curve")
        match_dimensions((curve.y, node), (by, other), "what is added to")
        if by.is_series or curve.moves:
            curve = replace(curve, shift=curve.shift + sign * by.known)
        else:
            curve = replace(curve, y=replace(curve.y, known=curve.y.known + sign * by.known))
    return curve


def _stretched(curve: Points, factor: Amount, exponent: int, whole: Node) -> Points:
    if not factor.is_series and not curve.moves:
        return replace(curve, y=product(curve.y, factor, exponent, whole))
    y = product(curve.y, replace(factor, known=1.0), exponent, whole)
    shift = product(replace(curve.y, known=curve.shift), factor, exponent, whole).known
    scale = curve.scale * np.power(factor.known, exponent)
    check_finite(scale, whole.at)
    return replace(curve, y=y, scale=scale, shift=shift)


def add_amounts(first: Amount, node: Node, others: Iterable[tuple[float, Operand]]) -> Amount:
    known, terms = first.known, dict(first.terms)
    for sign, (value, other) in others:
        amount = as_amount(value, other, "a part of a sum")
        match_dimensions((first, node), (amount, other), "what is added to")
        known = known + sign * amount.known
        for unknown, coefficient in amount.terms.items():
            terms[unknown] = terms.get(unknown, 0.0) + sign * coefficient
    return Amount(known, first.dimension, terms, first.unit)


def match_dimensions(a: tuple[Amount, Node], b: tuple[Amount, Node], phrase: str) -> None:
    """Blames `b`, unless it is `a` that lacks a unit."""
    if a[0].dimension == b[0].dimension:
        return
    if a[0].dimension == PLAIN and not a[0].terms:
        a, b = b, a
    raise wrong_dimension(*b, f"{phrase} {a[1].at.quoted} must be", a[0].dimension)


def _later(moment: datetime, durations: Iterable[tuple[float, Operand]]) -> datetime:
    for sign, (value, node) in durations:
        hours = float(as_constant(value, node, "what is added to a date", TIME).known)
        try:
            moment += timedelta(seconds=round(sign * hours * 3600))
        except OverflowError:
            raise node.at.error("E120", "this leads outside the years 1 to 9999") from None
    return moment


def multiply(left: Operand, right: Operand, exponent: int, whole: Node) -> Value:
    """`left` × `right` ** `exponent`, where the exponent is 1 or -1."""
    if isinstance(right[0], Points | Contours) and exponent == 1:
        left, right = right, left
    if isinstance(chart := left[0], Contours):
        by = as_constant(*right, "the factor of a hill chart")
        return replace(chart, lines=tuple(_stretched(c, by, exponent, whole) for c in chart.lines))
    if isinstance(left[0], Points):
        return _stretched(left[0], as_known(*right, "the factor of a curve"), exponent, whole)
    a, b = (as_amount(*operand, "a factor") for operand in (left, right))
    return product(a, b, exponent, whole)


def product(a: Amount, b: Amount, exponent: int, whole: Node) -> Amount:
    if b.terms and (a.terms or exponent < 0):
        how = "divides by a quantity" if exponent < 0 else "multiplies two quantities"
        advice = "a quantity may only be multiplied or divided by a number or a known series"
        label = f"this {how} that the schedule decides"
        raise whole.at.error("E210", f"{whole.at.quoted} is not linear", advice, label=label)
    dimension = a.dimension.times(b.dimension, exponent)
    if max(map(abs, dimension)) > MOST_EXPONENT:
        message = f"{whole.at.quoted} raises a unit beyond the power of {MOST_EXPONENT}"
        raise whole.at.error("E005", message, label=f"this is {noun(dimension)}")
    factor = product_factor(a.dimension, b.dimension, exponent)
    if b.terms:
        a, b = b, a

    def apply(figure: Figure) -> Figure:
        return factor * (figure * b.known if exponent > 0 else np.divide(figure, b.known))

    terms = {unknown: apply(c) for unknown, c in a.terms.items()}
    unit = next((u for u in (a.unit, b.unit) if u and u.dimension == dimension), None)
    return Amount(apply(a.known), dimension, terms, unit)


def check_result(value: Value, node: Node) -> Value:
    amount = value.y if isinstance(value, Points) else value
    if isinstance(amount, Amount):
        for figure in (amount.known, *amount.terms.values()):
            check_finite(figure, node.at)
    return value
