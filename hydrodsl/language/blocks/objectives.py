"""The `objective` block."""

from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.language.blocks import terms
from hydrodsl.language.blocks.decisions import traits_of
from hydrodsl.language.evaluate.arithmetic import add, check_result, scaled
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.operators import linear_of
from hydrodsl.language.evaluate.pending import Pending
from hydrodsl.language.evaluate.values import (
    Amount,
    as_amount,
    as_constant,
    wrong_dimension,
)
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Chain, Node, ObjectiveLine
from hydrodsl.language.units import PLAIN, Dimension, fixed_unit
from hydrodsl.model.expressions.applied import Applied
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.linear import Linear, Var
from hydrodsl.model.expressions.periods import Total
from hydrodsl.model.expressions.rules import Objective, Relation, Rule, Summand
from hydrodsl.model.rebuilding import rebuilt


def read_objectives(evaluator: Evaluator, section: Section) -> tuple[Objective, ...]:
    findings, objectives = evaluator.context.findings, []
    if not section.aims and not section.doubtful:
        advice = "add a line such as `maximize energy`"
        raise section.at.error("E104", "the `objective` block is empty", advice)
    with findings:
        _check_one_form(section.aims)
    for aim in section.aims:
        with findings:
            objectives.append(_objective(evaluator, aim, Scope(section)))
    if len(objectives) < len(section.aims) or section.doubtful:
        raise Reported
    return tuple(objectives)


def _check_one_form(aims: list[ObjectiveLine]) -> None:
    weight = next((aim.weight for aim in aims if aim.weight), None)
    if weight is None:
        return
    advice = "lines are either priorities, with or without `within`, or all end in `weight`"
    for aim in aims:
        if aim.weight is None:
            other = weight.at.label("this line has one")
            raise aim.at.error("E221", "this line has no `weight`", advice, other)
        if aim.within is not None:
            raise aim.within.at.error("E221", "a weighted sum has no `within`", advice)


def _objective(evaluator: Evaluator, aim: ObjectiveLine, scope: Scope) -> Objective:
    context = evaluator.context
    amount, texts = _sum(evaluator, aim.value, scope)
    amount = replace(amount, terms={_as_figure(context, of): by for of, by in amount.terms.items()})
    is_share = all(getattr(of, "label", "") in terms.SHARES for of in amount.terms)
    objective = Objective(
        aim.value.at.one_line,
        "minimize" if aim.sense.text.startswith("min") else "maximize",
        "%" if is_share else fixed_unit(amount.dimension, context.currency),
        _figure(evaluator, scaled(amount, 100.0) if is_share else amount, aim.value, texts),
        aim.at.span,
    )
    top = Scope(context.layout.top)
    if aim.weight is not None:
        weight = as_constant(evaluator.value(aim.weight, top), aim.weight, "`weight`", PLAIN)
        objective = replace(objective, weight=float(weight.known))
    elif aim.within is not None:
        slack = as_constant(evaluator.value(aim.within, top), aim.within, "`within`")
        objective = _within(objective, slack, aim.within, amount.dimension)
    _check_direction(objective, aim)
    return objective


def _sum(evaluator: Evaluator, node: Node, scope: Scope) -> tuple[Amount, list[str]]:
    """With the words that each of its terms comes from."""
    nodes: tuple[Node, ...] = (node,)
    signs: list[float] = []
    if isinstance(node, Chain) and node.operators[0].text in "+-":
        nodes, signs = node.operands, [-1.0 if op.text == "-" else 1.0 for op in node.operators]
    first, *others = operands = list(zip(evaluator.values(nodes, scope), nodes, strict=True))
    whole = check_result(add(first, zip(signs, others, strict=True)), node) if others else first[0]
    amount = as_amount(whole, node, "an objective")
    texts: dict[Expression, list[str]] = {of: [] for of in amount.terms}
    for value, part in operands:
        for of in as_amount(value, part, "an objective").terms:
            texts[of].append(part.at.one_line)
    return amount, [", ".join(own) for own in texts.values()]


def _as_figure(context: Context, of: Expression) -> Expression:
    """A decision that is taken `once` has one value for the horizon."""
    if isinstance(of, Var) and of.quantity.endswith("decision") and not of.lag:
        node = context.layout.components["decision"][of.owner].decide
        if node is not None and "once" in traits_of(node):
            return Total("once", of, 1.0 * (np.arange(context.count) == context.count - 1))
    return of


def _figure(evaluator: Evaluator, amount: Amount, node: Node, texts: list[str]) -> Linear:
    whole = linear_of(evaluator.context, amount, node)
    figures = (amount.known, *amount.terms.values())
    if any(np.ndim(figure) for figure in figures) or terms.varies(terms.outermost(whole)):
        advice = "put what varies inside `total(...)`, `mean(...)`, `min(...)` or `max(...)`"
        raise node.at.error(
            "E220", f"{node.at.quoted} has a value in each step, not one in all", advice
        )
    if not amount.terms:
        advice = "aim for `energy`, `revenue`, `spill` or another figure of the schedule"
        raise node.at.error("E220", f"{node.at.quoted} is the same for every schedule", advice)
    named = zip(whole.terms, texts, strict=True)
    return replace(whole, terms=tuple(Summand(t.of, t.coefficient, text) for t, text in named))


def _within(objective: Objective, slack: Amount, node: Node, dimension: Dimension) -> Objective:
    if slack.known < 0:
        raise node.at.error("E204", "`within` cannot be negative")
    if slack.is_percentage:
        return replace(objective, within_fraction=float(slack.known))
    if slack.dimension == PLAIN and dimension != PLAIN and slack.known != 0:
        text = node.at.one_line
        advice = f"write `{text} %` or `{text} {objective.unit}`"
        raise node.at.error("E111", "a unit is missing: `within` needs one", advice)
    if slack.dimension not in (dimension, PLAIN):
        raise wrong_dimension(slack, node, "`within` must be a percentage or", dimension)
    return replace(objective, within_fraction=0.0, within_amount=float(slack.known))


def _check_direction(objective: Objective, aim: ObjectiveLine) -> None:
    """To make a goal's miss as large as it can be is a slip."""
    walk = list(objective.expression.walk(objective.harm))
    terms.check_direction(walk, aim.value.at)
    for part, harm in walk:
        if isinstance(part, Pending) and part.label in ("shortfall", "worst") and harm.min() < 0:
            turned = objective.sense == "minimize"
            cause = "a negative factor or weight turns it round" if turned else ""
            message = f"`{part.label}(...)` can only be minimised"
            advice = (
                "write `minimize`, or aim for a `mean(...)` or `total(...)`, which go either way"
            )
            raise aim.value.at.error("E220", message, advice, label=cause)


def within_curves(objective: Objective) -> tuple[Objective, list[Rule]]:
    """In an objective, the ends of a curve limit its argument, so that nothing comes free."""
    rules = []
    text = f"each curve in {objective.name} stays within its points"
    for part, harm in objective.expression.walk(objective.harm):
        if isinstance(part, Applied) and isinstance(part.of, Linear) and not part.curve.is_constant:
            ends: dict[Relation, float] = {">=": part.curve.x[0], "<=": part.curve.x[-1]}
            for relation, end in ends.items():
                limit, steps = end - part.of.constant, harm != 0
                rules.append(
                    Rule(part.of.terms, relation, limit, steps, part.unit, text, objective.span)
                )

    def extended(part: Any, _: str) -> Any:
        is_applied = isinstance(part, Applied)
        return replace(part, curve=replace(part.curve, continues=True)) if is_applied else part

    return rebuilt(objective, extended) if rules else objective, rules
