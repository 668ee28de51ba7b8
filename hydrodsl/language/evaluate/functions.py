"""Calls: which function is meant, and the figures of a period."""

from collections.abc import Callable
from dataclasses import replace

from hydrodsl.language.evaluate import operators, queries, risk, unit_names
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.pending import Pending, PendingDown
from hydrodsl.language.evaluate.seasons import chosen_steps
from hydrodsl.language.evaluate.values import Amount, Value, as_amount
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Call
from hydrodsl.language.units import PLAIN, TIME, fixed_unit, product_factor
from hydrodsl.language.vocabulary import FUNCTIONS
from hydrodsl.model.expressions.linear import Worded
from hydrodsl.model.expressions.periods import Highest, Lowest, Mean, OverTime, Rms, Total

_OVER_TIME: dict[str, type[OverTime]] = {
    "total": Total, "mean": Mean, "min": Lowest, "max": Highest, "rms": Rms,
}  # fmt: skip
_OTHER_WORDS = {"sum": "total", "average": "mean", "prev": "previous", "last": "previous"}


def call(evaluator: Evaluator, node: Call, scope: Scope) -> Value:
    name, lets = node.function.text, evaluator.context.lets
    if name not in FUNCTIONS and name not in lets:
        advice = did_you_mean(name, [*FUNCTIONS, *lets], f"the functions are {listing(FUNCTIONS)}")
        advice = f"did you mean `{_OTHER_WORDS[name]}`?" if name in _OTHER_WORDS else advice
        raise node.function.at.error("E101", f"there is no function `{name}`", advice)
    if name == "cuts" and name in lets:  # a curve that had the name first
        return operators.applied(evaluator, node, scope)
    if name == "cuts":
        advice = 'write `water_value = cuts("cuts.csv") EUR` at the top level'
        raise node.function.at.error("E105", "`cuts(...)` cannot stand here", advice)
    if name == "table":
        return queries.series(evaluator, node, scope)
    if name in risk.FUNCTIONS:
        return risk.FUNCTIONS[name](evaluator, node, scope)
    if name in ("min", "max") and len(node.arguments) > 1 and node.season is None:
        return operators.extreme(evaluator, node, scope)
    if len(node.arguments) != 1 or (node.season and name not in _OVER_TIME):
        message = f"`{name}` takes one value" + " and no season" * (name not in _OVER_TIME)
        example = FUNCTIONS[name].example if name in FUNCTIONS else f"{name}(level)"
        raise node.at.error("E116", message, f"write `{example}`, for example")
    return _OF_ONE_VALUE.get(name, operators.applied)(evaluator, node, scope)


def _over_time(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    context, name = evaluator.context, node.function.text
    inner = Scope(context.layout.top) if scope.section.kind == "objective" else scope
    of = operators.argument_of(evaluator, node, inner)
    hours = context.series(1.0 if context.horizon is None else context.horizon.hours)
    counted = name == "total" and unit_names.counts_events(of, node)
    weights = (context.series(1.0) if counted else hours) * chosen_steps(evaluator, node.season)
    term = _OVER_TIME[name](name, _written(evaluator, of, node.arguments[0], inner), weights)
    if node.season is not None:
        context.seasons[term] = node.season
    if name == "total" and not counted:
        return Amount(0.0, of.dimension.times(TIME), {term: product_factor(of.dimension, TIME)})
    return Amount(0.0, of.dimension, {term: 1.0})


def _written(evaluator: Evaluator, amount: Amount, node: tree.Node, scope: Scope) -> Worded:
    def one(value: Amount, part: tree.Node) -> Worded:
        whole = operators.linear_of(evaluator.context, value, part)
        unit = fixed_unit(amount.dimension, evaluator.context.currency)
        return Worded(whole.terms, whole.constant, part.at.one_line, unit)

    parts = []
    if isinstance(node, tree.Chain) and node.operators[0].text not in ("*", "/"):
        for operand in node.operands:
            parts.append(one(as_amount(evaluator.value(operand, scope), operand, ""), operand))
    return replace(one(amount, node), parts=tuple(parts))


def _of_goal(evaluator: Evaluator, node: Call, scope: Scope) -> Amount:
    context, kind, (argument,) = evaluator.context, node.function.text, node.arguments
    goals = context.layout.goals
    if not isinstance(argument, tree.Name | tree.Text):
        advice = f"state `goal name: ...` first, then write `{kind}(name)`"
        raise argument.at.error("E116", f"`{kind}` takes the name of a goal", advice)
    name = argument.text
    if name not in goals and not {name, "goal"} & context.layout.top.doubtful:
        advice = did_you_mean(name, goals, f"state it as `goal {argument.at.text}: ...`")
        raise argument.at.error("E102", f"there is no goal `{name}`", advice)
    if name not in goals:
        raise Reported
    if context.read_goal is None:
        raise node.at.error("E105", f"`{kind}(...)` can only stand in a rule, goal or objective")
    context.measured.add(name)
    goal, dimension = context.read_goal(name, argument.at)
    counts = kind in ("failure", "risk")
    term = (PendingDown if counts or goal.unless is not None else Pending)(kind, goal=name)
    if kind == "risk":
        return risk.across(context, node, Amount(0.0, PLAIN, {term: 1.0}), 1.0)
    return Amount(0.0, PLAIN if counts else dimension, {term: 1.0})


_OF_ONE_VALUE: dict[str, Callable[[Evaluator, Call, Scope], Value]] = {
    "rise": operators.rate,
    "fall": operators.rate,
    "previous": operators.previous,
    "abs": operators.size,
    **dict.fromkeys(_OVER_TIME, _over_time),
    **dict.fromkeys(("miss", "shortfall", "worst", "failure", "risk"), _of_goal),
}
