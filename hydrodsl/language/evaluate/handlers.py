"""The function that evaluates each kind of node."""

from hydrodsl.language.evaluate import (
    arithmetic,
    cells,
    curves,
    functions,
    hill_charts,
    lists,
    measuring,
    names,
    profiles,
    varying,
)
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.dates import read_date
from hydrodsl.language.evaluate.evaluator import Evaluator, Handler, Scope
from hydrodsl.language.evaluate.overrides import Given, given_value
from hydrodsl.language.evaluate.values import Amount, Value, as_amount, check_finite
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Node


def evaluator_for(context: Context) -> Evaluator:
    return Evaluator(context, _HANDLERS)


def _number(evaluator: Evaluator, node: tree.Number, scope: Scope) -> Value:
    check_finite(node.value, node.at)
    return Amount(node.value)


def _signed(evaluator: Evaluator, node: tree.Signed, scope: Scope) -> Value:
    value = as_amount(evaluator.value(node.value, scope), node.value, "what follows a sign")
    return arithmetic.scaled(value, -1.0 if node.sign.text == "-" else 1.0)


def _chain(evaluator: Evaluator, node: tree.Chain, scope: Scope) -> Value:
    first, *others = zip(evaluator.values(node.operands, scope), node.operands, strict=True)
    signs = [-1 if operator.text in "-/" else 1 for operator in node.operators]
    evaluator.context.reserve(_series_made([first, *others]), node.at)
    if node.operators[0].text in "+-":
        return arithmetic.check_result(arithmetic.add(first, zip(signs, others, strict=True)), node)
    for exponent, other in zip(signs, others, strict=True):
        first = arithmetic.multiply(first, other, exponent, node), node
    return arithmetic.check_result(first[0], node)


def _series_made(operands: list[arithmetic.Operand]) -> int:
    """At most: a series times a sum of quantities is a series for each of them."""
    amounts = [value for value, _ in operands if isinstance(value, Amount)]
    return sum(len(a.terms) for a in amounts) if any(a.is_series for a in amounts) else 0


def _measured(evaluator: Evaluator, node: tree.Measured, scope: Scope) -> Value:
    if profiles.is_profile(node.value, evaluator):
        return profiles.profile(evaluator, node.value, scope, node.unit)
    if cells.is_cell(evaluator, node.value):
        return cells.measured(evaluator, node, scope)
    return measuring.measured(evaluator, node, scope)


def _call(evaluator: Evaluator, node: tree.Call, scope: Scope) -> Value:
    if profiles.is_profile(node, evaluator):
        return profiles.profile(evaluator, node, scope)
    return (cells.cell if cells.is_cell(evaluator, node) else functions.call)(
        evaluator, node, scope
    )


def _stray(evaluator: Evaluator, node: Node, scope: Scope) -> Value:
    raise node.at.error("E116", "only `table` takes an argument of this form")


def _days(evaluator: Evaluator, node: Node, scope: Scope) -> Value:
    raise node.at.error("E116", "only `seasonal` takes days and values in braces")


_HANDLERS: dict[type, Handler] = {
    tree.ChartOf: hill_charts.chart,
    tree.Days: _days,
    tree.Varying: varying.varying,
    tree.Number: _number,
    tree.Text: lambda evaluator, node, scope: str(node.text),
    tree.Date: lambda evaluator, node, scope: read_date(node),
    tree.Group: lambda evaluator, node, scope: evaluator.value(node.value, scope),
    tree.Signed: _signed,
    tree.Measured: _measured,
    cells.RowCell: cells.cell,
    tree.Chain: _chain,
    tree.Items: lists.series,
    tree.Figures: lists.series,
    tree.CurveOf: curves.points,
    tree.Name: names.bare,
    tree.Member: names.member,
    tree.Call: _call,
    tree.Option: _stray,
    tree.Filter: _stray,
    Given: given_value,
}
