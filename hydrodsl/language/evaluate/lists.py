"""Lists in square brackets, and the figures of a curve."""

import re

import numpy as np

from hydrodsl.language.evaluate.arithmetic import match_dimensions
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, as_constant, check_finite
from hydrodsl.language.faults import NUMBER_HELP
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Figures, Items


def figures(evaluator: Evaluator, node: Items | Figures, scope: Scope) -> Amount:
    if isinstance(node, Figures):
        for index in np.flatnonzero(~np.isfinite(node.values))[:1]:
            check_finite(np.inf, node.place(int(index)))
        return Amount(node.values)
    values = zip(evaluator.values(node.values, scope), node.values, strict=True)
    amounts = [(as_constant(value, item, "a value in a list"), item) for value, item in values]
    if not amounts:
        return Amount(np.zeros(0))
    for other in amounts[1:]:
        match_dimensions(amounts[0], other, "a value in a list with")
    first = amounts[0][0]
    return Amount(
        np.array([amount.known for amount, _ in amounts]), first.dimension, {}, first.unit
    )


def series(evaluator: Evaluator, node: Items | Figures, scope: Scope) -> Amount:
    amount, context = figures(evaluator, node, scope), evaluator.context
    comma = _comma_in_number(node)
    if evaluator.past is not None:
        advice = "give a constant, or a table with dates"
        raise node.at.error("E114", "a list has no dates, so it cannot tell the past", advice)
    if context.horizon is None:
        return Amount(np.ones(1), amount.dimension, {}, amount.unit)
    check_count(len(node.values), context.count, "this list", node.at, comma)
    if comma is not None:
        message = f"{comma.quoted} is read as two values"
        context.findings.add(comma.diagnostic("W103", message, f"if it is one, {NUMBER_HELP}"))
    return amount


def check_count(count: int, steps: int, what: str, at: Place, comma: Place | None = None) -> None:
    if count == steps:
        return
    message = f"{what} has {count} value{'s' * (count != 1)}, and the horizon has {steps} step"
    message += "s" * (steps != 1)
    if comma is not None and count > steps:
        raise at.error("E122", message, NUMBER_HELP, comma.label("this is read as two values"))
    advice = "give one value for each step, or a table with dates, which fits any steps"
    raise at.error("E122", message, advice)


def _comma_in_number(node: Items | Figures) -> Place | None:
    """`1,5` or `1,200` in a list whose other commas have a space after them."""
    text = re.sub("#.*", lambda comment: " " * len(comment[0]), node.at.text)
    found = (
        re.search(r"(?<![\d.,])\d++,\d++(?![.,]\d)", text) if re.search(r", +[-\d]", text) else None
    )
    if found is None:
        return None
    return Place(node.at.source, node.at.start + found.start(), node.at.start + found.end())
