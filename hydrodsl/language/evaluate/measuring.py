"""A unit and what stands before it."""

import re
from dataclasses import replace

import numpy as np

from hydrodsl.language.evaluate import captions, queries
from hydrodsl.language.evaluate.arithmetic import check_result
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, Figure, Value, as_amount
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import PLAIN, WrittenUnit, noun, read_unit
from hydrodsl.tables.cadence import Cadence
from hydrodsl.tables.time.periods import step_means

_CALENDAR = {
    "month": Cadence("month", 1, 0),
    "year": Cadence("month", 12, 0),
    "dekad": Cadence("dekad", 1, 0),
}
_PER_CALENDAR = re.compile(f"(.+)/({'|'.join(_CALENDAR)})s?")


def measured(evaluator: Evaluator, node: tree.Measured, scope: Scope) -> Value:
    unit = None
    with evaluator.context.findings:
        unit = evaluator.context.unit(node.unit)
    if unit is not None and tree.is_table(node.value):
        hourly, per = per_hour(evaluator, unit)
        column = queries.series(evaluator, node.value, scope, unit, per)
        return check_result(in_unit(column.known, hourly), node)
    value = as_amount(evaluator.value(node.value, scope), node.value, "what a unit follows")
    if unit is None:
        raise Reported
    if value.dimension != PLAIN or value.terms:
        message = f"{node.value.at.quoted} has a unit already"
        label = f"it is {noun(value.dimension)}"
        raise node.unit.at.error("E112", message, f"leave `{unit.text}` out", label=label)
    unit, per = per_hour(evaluator, unit)
    return check_result(in_unit(spread(evaluator, value.known, per), unit), node)


def recorded(evaluator: Evaluator, node: tree.Measured, scope: Scope, at_end: bool) -> Amount:
    """`table(...) unit` with NaN in a step that has a gap. A state is read `at_end` of a step."""
    assert tree.is_table(node.value)
    context, asked = evaluator.context, queries.query(evaluator, node.value, scope, columns=1)
    unit = context.unit(node.unit)
    hourly, per = per_hour(evaluator, unit)
    if context.horizon is None:
        return in_unit(np.ones(1), hourly)
    figures = context.tables.record(replace(asked, per=per), context.horizon.edges, at_end)
    context.findings.add(*captions.other_units(context.tables, asked, [unit]))
    return in_unit(figures, hourly)


def in_unit(figure: Figure, unit: WrittenUnit) -> Amount:
    return Amount(figure * unit.size, unit.dimension, {}, unit)


def per_hour(evaluator: Evaluator, unit: WrittenUnit) -> tuple[WrittenUnit, Cadence | None]:
    """For `mm/month` it is `mm/h`, and the calendar periods whose hours divide the figures."""
    found = _PER_CALENDAR.fullmatch(unit.text)
    if found is None or evaluator.past is not None:
        return unit, None
    return read_unit(f"{found[1]}/h"), _CALENDAR[found[2]]


def spread(evaluator: Evaluator, figure: Figure, per: Cadence | None) -> Figure:
    """A figure for the horizon or for each step, over the hours of its calendar periods."""
    context = evaluator.context
    if per is None or context.horizon is None:
        return figure
    steps = context.horizon.edges.astype(np.int64)
    return step_means(steps, context.series(figure), steps, per, context.horizon.clock)
