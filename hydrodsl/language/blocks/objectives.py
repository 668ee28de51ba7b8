"""The `objective` block."""

from dataclasses import replace

import numpy as np

from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import (
    Amount,
    as_amount,
    as_constant,
    check_size,
    wrong_dimension,
)
from hydrodsl.language.faults import Reported
from hydrodsl.language.layout import Section
from hydrodsl.language.syntax.tree import Node, ObjectiveLine
from hydrodsl.language.units import PLAIN, Dimension, fixed_unit
from hydrodsl.model.rules import Linear, Measure, Objective, Sense

_ONLY: dict[str, Sense] = {
    "min": "maximize", "firm_power": "maximize",
    "max": "minimize", "shortfall": "minimize", "worst": "minimize",
}  # fmt: skip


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
    amount = as_amount(evaluator.value(aim.value, scope), aim.value, "an objective")
    objective = Objective(
        aim.value.at.one_line,
        "minimize" if aim.sense.text.startswith("min") else "maximize",
        fixed_unit(amount.dimension, context.currency),
        _measures(evaluator, amount, aim.value),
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


def _measures(evaluator: Evaluator, amount: Amount, node: Node) -> tuple[Measure, ...]:
    figures = (amount.known, *amount.terms.values())
    if any(np.ndim(f) for f in figures) or not all(isinstance(u, Measure) for u in amount.terms):
        advice = "put what varies inside `total(...)`, `mean(...)`, `min(...)` or `max(...)`"
        raise node.at.error(
            "E220", f"{node.at.quoted} has a value in each step, not one in all", advice
        )
    if not amount.terms:
        advice = "aim for `energy`, `revenue`, `spill` or another figure of the schedule"
        raise node.at.error("E220", f"{node.at.quoted} is the same for every schedule", advice)
    check_size(np.array(figures), node.at)
    terms = amount.terms.items()
    measures = [replace(m, factor=float(factor)) for m, factor in terms if isinstance(m, Measure)]
    if amount.known:
        measures.append(Measure("mean", 1.0, Linear((), evaluator.context.series(amount.known))))
    return tuple(measures)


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
    """The least of several values is linear only when pushed up, the most only when pushed down."""
    push = 1.0 if objective.sense == "maximize" else -1.0
    push *= 1.0 if objective.weight is None else objective.weight
    for measure in objective.measures:
        only = _ONLY.get(measure.kind)
        if only is None or (measure.of is not None and not measure.of.terms):
            continue
        if push * measure.factor * (1 if only == "maximize" else -1) < 0:
            name = measure.kind if measure.kind == "firm_power" else f"{measure.kind}(...)"
            cause = "a negative factor or weight turns it round" if only == objective.sense else ""
            message = f"`{name}` can only be {only[:-3]}ised"
            advice = (
                f"write `{only}`, or aim for a `mean(...)` or `total(...)`, which go either way"
            )
            raise aim.value.at.error("E220", message, advice, label=cause)
