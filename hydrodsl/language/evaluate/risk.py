"""The functions that speak of scenarios."""

from collections.abc import Callable

from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.operators import argument_of, linear_of
from hydrodsl.language.evaluate.values import Amount, as_constant
from hydrodsl.language.syntax.tree import Call
from hydrodsl.language.units import PLAIN
from hydrodsl.language.vocabulary import FUNCTIONS as ENTRIES
from hydrodsl.model.expressions.risk import Across


def across(context: Context, node: Call, of: Amount, share: float) -> Amount:
    term = Across(node.function.text, linear_of(context, of, node), share, node.at.span)
    return Amount(0.0, of.dimension, {term: 1.0})


def _tail(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    name, share = node.function.text, 0.0
    if len(node.arguments) != 1 + (name == "cvar") or node.season is not None:
        takes = "a term and a share of probability" if name == "cvar" else "one term"
        advice = f"write `{ENTRIES[name].example}`, for example"
        raise node.at.error("E116", f"`{name}` takes {takes}", advice)
    for given in node.arguments[1:]:
        value = evaluator.value(given, Scope(evaluator.context.layout.top))
        share = float(as_constant(value, given, "the share of `cvar`", PLAIN).known)
        if not 0 < share <= 1:
            message = "the share of `cvar` lies above 0 and up to 100 %"
            label = f"this is {100 * share:.6g} %"
            raise given.at.error("E204", message, "write it like `10 %`", label=label)
    return across(evaluator.context, node, argument_of(evaluator, node, scope), share)


def _astray(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    name = node.function.text
    message = f"`{name}(...)` can only stand by itself on a line of `scenarios`"
    raise node.at.error("E105", message, "to read a series, use `table(...)`")


FUNCTIONS: dict[str, Callable[[Evaluator, Call, Scope], Amount]] = {
    "cvar": _tail, "worst_case": _tail, "columns": _astray, "values": _astray,
}  # fmt: skip
