"""Rates, figures of the whole horizon, and the larger or smaller of values."""

from functools import reduce
from typing import cast

import numpy as np

from hydrodsl.language.evaluate import queries
from hydrodsl.language.evaluate.arithmetic import match_dimensions
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.seasons import chosen_steps
from hydrodsl.language.evaluate.values import (
    Amount,
    Backwater,
    Figure,
    Points,
    Unknown,
    Value,
    Variable,
    as_amount,
    check_size,
)
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Call, Node
from hydrodsl.language.units import LENGTH, TIME, product_factor
from hydrodsl.language.vocabulary import FUNCTIONS
from hydrodsl.model.rules import Linear, Measure, MeasureKind, Term


def call(evaluator: Evaluator, node: Call, scope: Scope) -> Value:
    name = node.function.text
    if name not in FUNCTIONS:
        advice = did_you_mean(name, FUNCTIONS, f"the functions are {listing(FUNCTIONS)}")
        advice = {"sum": "did you mean `total`?", "average": "did you mean `mean`?"}.get(
            name, advice
        )
        raise node.function.at.error("E101", f"there is no function `{name}`", advice)
    if name == "table":
        return queries.series(evaluator, node, scope)
    if name in ("min", "max") and len(node.arguments) > 1 and node.season is None:
        return _extreme(evaluator, node, scope)
    takes_season = name in ("total", "mean", "min", "max")
    if len(node.arguments) != 1 or (node.season and not takes_season):
        message = f"`{name}` takes one value" + " and no season" * (not takes_season)
        raise node.at.error("E116", message, f"write `{FUNCTIONS[name].example}`, for example")
    if name in ("rise", "fall"):
        return _rate(evaluator, node, scope)
    if scope.section.kind != "objective":
        advice = "rules hold in each step; a figure of the whole horizon is a term of an objective"
        raise node.at.error("E105", f"`{name}(...)` can only be a term of an objective", advice)
    return _over_time(evaluator, node) if takes_season else _miss(evaluator, node)


def terms_of(context: Context, amount: Amount, node: Node) -> tuple[Term, ...]:
    """The quantities of an amount that has no figure of the whole horizon in it."""
    context.reserve(len(amount.terms), node.at)
    terms = []
    for unknown, coefficient in amount.terms.items():
        assert isinstance(unknown, Variable)
        check_size(coefficient, node.at)
        terms.append(
            Term(unknown.quantity, unknown.owner, context.series(coefficient), unknown.rate)
        )
    return tuple(terms)


def _rate(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    name, (argument,) = node.function.text, node.arguments
    of = as_amount(evaluator.value(argument, scope), argument, f"the value in `{name}`")
    plain = all(isinstance(unknown, Variable) and not unknown.rate for unknown in of.terms)
    if not of.terms or not plain or any(np.ptp(c) for c in (of.known, *of.terms.values())):
        message = f"`{name}` takes a quantity, or a sum of quantities with constant factors"
        raise argument.at.error("E210", message, f"write `{FUNCTIONS[name].example}`, for example")
    factor = product_factor(of.dimension, TIME, -1) * (1 if name == "rise" else -1)
    terms: dict[Unknown, Figure] = {
        cast(Variable, unknown)._replace(rate=True): factor * coefficient
        for unknown, coefficient in of.terms.items()
    }
    return Amount(0.0, of.dimension.times(TIME, -1), terms)


def _extreme(evaluator: Evaluator, node: Call, scope: Scope) -> Value:
    name, values = node.function.text, evaluator.values(node.arguments, scope)
    if name == "max" and len(values) == 2:
        for own, lake in (values, values[::-1]):
            index = _level_of(lake)
            if index is not None and isinstance(own, Amount | Points) and not _decided(own):
                return Backwater(own, index)
    if any(_decided(value) or isinstance(value, Points) for value in values):
        advice = "write a rule for each value; only a `tailwater` may be `max(curve, Lower.level)`"
        label = f"`{name}` of several values takes only known numbers and series"
        raise node.at.error("E210", f"{node.at.quoted} is not linear", advice, label=label)
    pairs = zip(values, node.arguments, strict=True)
    first, *others = [(as_amount(v, n, f"a value in `{name}`"), n) for v, n in pairs]
    for other in others:
        match_dimensions(first, other, "what is compared with")
    choose = np.maximum if name == "max" else np.minimum
    known = reduce(choose, (amount.known for amount, _ in others), first[0].known)
    return Amount(known, first[0].dimension, {}, first[0].unit)


def _decided(value: Value) -> bool:
    return isinstance(value, Amount) and bool(value.terms)


def _level_of(value: Value) -> int | None:
    """The reservoir whose level this is, with nothing added to it."""
    if not isinstance(value, Amount) or len(value.terms) != 1 or value.dimension != LENGTH:
        return None
    ((unknown, coefficient),) = value.terms.items()
    if not isinstance(unknown, Variable) or unknown.quantity != "level" or unknown.rate:
        return None
    return unknown.owner if np.all(coefficient == 1) and not np.any(value.known) else None


def _over_time(evaluator: Evaluator, node: Call) -> Amount:
    context, kind, (argument,) = evaluator.context, node.function.text, node.arguments
    value = evaluator.value(argument, Scope(context.layout.top))
    of = as_amount(value, argument, f"the value in `{kind}`")
    check_size(of.known, argument.at)
    steps = None if node.season is None else chosen_steps(evaluator, node.season)
    linear = Linear(terms_of(context, of, argument), context.series(of.known))
    measure = Measure(cast(MeasureKind, kind), 1.0, linear, steps)
    if kind == "total":
        return Amount(0.0, of.dimension.times(TIME), {measure: product_factor(of.dimension, TIME)})
    return Amount(0.0, of.dimension, {measure: 1.0})


def _miss(evaluator: Evaluator, node: Call) -> Amount:
    context, kind, (argument,) = evaluator.context, node.function.text, node.arguments
    goals = context.layout.goals
    if not isinstance(argument, tree.Name | tree.Text):
        advice = f"state `goal name: ...` first, then write `{kind}(name)`"
        raise argument.at.error("E116", f"`{kind}` takes the name of a goal", advice)
    name = argument.text
    if name not in goals and not {name, "goal"} & context.layout.top.doubtful:
        advice = did_you_mean(name, goals, f"state it as `goal {argument.at.text}: ...`")
        raise argument.at.error("E102", f"there is no goal `{name}`", advice)
    if name not in context.goals:
        raise Reported
    index, dimension = context.goals[name]
    return Amount(0.0, dimension, {Measure(cast(MeasureKind, kind), goal=index): 1.0})
