"""The functions of a value in each step: rates, `previous`, `min`, `max`, `abs` and curves."""

from dataclasses import replace
from functools import reduce

import numpy as np

from hydrodsl.language.evaluate.arithmetic import match_dimensions, scaled
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import (
    Amount,
    Backwater,
    Figure,
    Points,
    Value,
    as_amount,
    check_size,
    wrong_dimension,
)
from hydrodsl.language.syntax.tree import Call, Node
from hydrodsl.language.units import TIME, fixed_unit, product_factor
from hydrodsl.language.vocabulary import FUNCTIONS
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.applied import Applied
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.extremes import MAX, MIN, Extreme
from hydrodsl.model.expressions.linear import Linear, Previous, Rate, Term, Var

MOST_PARTS = 20_000  # of one expression, with every `let` in it written out
MOST_NESTING = 30


def linear_of(context: Context, amount: Amount, node: Node) -> Linear:
    context.reserve(len(amount.terms), node.at)
    for figure in (amount.known, *amount.terms.values()):
        check_size(figure, node.at)
    terms = (Term(of, context.series(coefficient)) for of, coefficient in amount.terms.items())
    found = Linear(tuple(terms), context.series(amount.known))
    if not all(isinstance(of, Var | Rate) for of in amount.terms):
        _check_extent(found, node)
    return found


def _check_extent(whole: Linear, node: Node) -> None:
    """`let`s that use each other twice would double the work with each line."""
    layer: list[Expression] = [whole]
    harm, count = np.ones(len(whole.constant)), 0
    for _ in range(2 * MOST_NESTING):
        layer = [operand for part in layer for operand, _ in part.operands(harm)]
        if not layer or (count := count + len(layer)) > MOST_PARTS:
            break
    if layer:
        message = f"this has more than {MOST_PARTS:,} parts, or functions {MOST_NESTING} deep"
        raise node.at.error("E005", message, "write it more directly")


def argument_of(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    argument = node.arguments[0]
    what = f"the value in `{node.function.text}`"
    return as_amount(evaluator.value(argument, scope), argument, what)


def _is_plain(of: Amount) -> bool:
    """A sum of quantities with constant factors."""
    present = all(isinstance(part, Var) and not part.lag for part in of.terms)
    return present and not any(np.ptp(figure) for figure in (of.known, *of.terms.values()))


def rate(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    name, of = node.function.text, argument_of(evaluator, node, scope)
    if not of.terms or not _is_plain(of):
        message = f"`{name}` takes a quantity, or a sum of quantities with constant factors"
        advice = f"write `{FUNCTIONS[name].example}`, for example"
        raise node.arguments[0].at.error("E210", message, advice)
    factor = product_factor(of.dimension, TIME, -1) * (1 if name == "rise" else -1)
    terms: dict[Expression, Figure] = {
        Rate(var): factor * c for var, c in of.terms.items() if isinstance(var, Var)
    }
    return Amount(0.0, of.dimension.times(TIME, -1), terms)


def previous(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    of = argument_of(evaluator, node, scope)
    if _is_plain(of):
        lagged = ((replace(var, lag=1), c) for var, c in of.terms.items() if isinstance(var, Var))
        return replace(of, terms=dict(lagged))
    return Amount(0.0, of.dimension, {Previous(linear_of(evaluator.context, of, node)): 1.0})


def size(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    of = argument_of(evaluator, node, scope)
    return _extreme(evaluator.context, MAX, [of, scaled(of, -1.0)], node)


def extreme(evaluator: Evaluator, node: Call, scope: Scope) -> Value:
    name, values = node.function.text, evaluator.values(node.arguments, scope)
    for own, other in (values, values[::-1]) if name == "max" and len(values) == 2 else ():
        if isinstance(own, Points) and (lake := level_of(other)) is not None:
            return Backwater(own, lake)
    for value, argument in zip(values, node.arguments, strict=True):
        if isinstance(value, Points):
            advice = (
                "apply it, as in `gates(level)`; only a `tailwater` is `max(curve, Lower.level)`"
            )
            raise argument.at.error("E210", f"`{name}` cannot compare a whole curve", advice)
    pairs = zip(values, node.arguments, strict=True)
    first, *others = [(as_amount(v, n, f"a value in `{name}`"), n) for v, n in pairs]
    for another in others:
        match_dimensions(first, another, "what is compared with")
    amounts = [amount for amount, _ in (first, *others)]
    return _extreme(evaluator.context, MAX if name == "max" else MIN, amounts, node)


def _extreme(context: Context, sign: int, amounts: list[Amount], node: Node) -> Amount:
    first = amounts[0]
    if any(amount.terms for amount in amounts):
        parts = tuple(linear_of(context, amount, node) for amount in amounts)
        return Amount(0.0, first.dimension, {Extreme(sign, parts): 1.0})
    known = reduce(np.maximum if sign == MAX else np.minimum, (a.known for a in amounts))
    return Amount(known, first.dimension, {}, first.unit)


def level_of(value: Value) -> int | None:
    """The reservoir whose level this is, with nothing added to it."""
    if not isinstance(value, Amount) or len(value.terms) != 1 or np.any(value.known):
        return None
    ((of, coefficient),) = value.terms.items()
    is_level = isinstance(of, Var) and of == Var("level", of.owner) and np.all(coefficient == 1)
    return of.owner if is_level and isinstance(of, Var) else None


def applied(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    """`gates(level)`, where `gates` is a `let`."""
    name, points = node.function.text, evaluator.let(node.function.text)
    if not isinstance(points, Points):
        advice = f"to multiply, write `{name} * (...)`"
        raise node.function.at.error("E114", f"`{name}` is no curve, so it takes no value", advice)
    of = argument_of(evaluator, node, scope)
    if of.dimension != points.x.dimension:
        raise wrong_dimension(of, node.arguments[0], f"`{name}` takes", points.x.dimension)
    curve = Curve.through(points.x.known, points.y.known)
    if not of.terms:
        known = points.scale * curve(of.known) + points.shift
        return replace(points.y, known=known if np.ndim(known) else float(known))
    unit = fixed_unit(of.dimension, evaluator.context.currency)
    value = Applied(curve, linear_of(evaluator.context, of, node), unit)
    return Amount(points.shift, points.y.dimension, {value: points.scale})
