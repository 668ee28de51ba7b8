"""`table(...)`: from its arguments to what the tables are asked."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language.evaluate import captions
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, described, wrong_kind
from hydrodsl.language.faults import did_you_mean, listing
from hydrodsl.language.syntax.tree import Call, Filter, Member, Name, Node, Option, trail
from hydrodsl.language.units import PLAIN, WrittenUnit
from hydrodsl.tables import OPTIONS, Query
from hydrodsl.tables.cadence import Cadence

_FORMS = {
    0: ("this takes a file and no column", 'write `columns("forecast.csv")`'),
    1: ("a series takes a file and one column", 'write `table("inflow.csv", "Upper")`'),
    2: ("a curve takes a file and two columns", 'write `table("lake.csv", "storage", "level")`'),
    3: (
        "a chart takes a file and three columns",
        'write `table("hill.csv", "net_head", "flow", "efficiency")`',
    ),
}
_COUNTS = {"year": (1000, 9000, 1983), "member": (1, 100_000, 3)}  # least, most, and an example


def series(
    evaluator: Evaluator,
    call: Call,
    scope: Scope,
    unit: WrittenUnit | None = None,
    per: Cadence | None = None,
) -> Amount:
    """The figures as they stand in the table, for which the model gives `unit`."""
    if evaluator.past is not None and call not in evaluator.past:
        advice = "give `past_outflow` this table by itself, or through a `let`"
        raise call.at.error("E114", "this series of the horizon cannot tell the past", advice)
    context, asked = evaluator.context, query(evaluator, call, scope, columns=1)
    if context.horizon is None:
        return Amount(np.ones(1))
    if evaluator.past is not None:
        figures = evaluator.past[call]
    else:
        asked = replace(asked, per=per, is_price=_is_price(unit))
        figures = context.tables.series(asked, context.horizon.edges)
    if unit is not None:
        context.findings.add(*captions.other_units(context.tables, asked, [unit]))
        context.findings.add(*captions.shares_as_percent(asked, figures, unit))
    return Amount(figures)


def profile(
    evaluator: Evaluator, call: Call, scope: Scope, unit: WrittenUnit | None = None
) -> Floats:
    """The figures of a whole column, however many they are."""
    context, asked = evaluator.context, query(evaluator, call, scope, columns=1)
    figures = context.tables.profile(replace(asked, is_price=_is_price(unit)))
    if unit is not None:
        context.findings.add(*captions.other_units(context.tables, asked, [unit]))
    return figures


def column_names(evaluator: Evaluator, call: Call, scope: Scope) -> list[str]:
    """`columns("file")`: the names of a table's series."""
    return evaluator.context.tables.series_names(query(evaluator, call, scope, columns=0))


def distinct_values(evaluator: Evaluator, call: Call, scope: Scope) -> list[str]:
    """`values("file", "column")`: the distinct cells of a column, in order."""
    return evaluator.context.tables.values(query(evaluator, call, scope, columns=1))


def query(evaluator: Evaluator, call: Call, scope: Scope, columns: int) -> Query:
    def text(node: Node) -> str:
        return _text(evaluator, node, scope)

    plain = [node for node in call.arguments if not isinstance(node, Option | Filter)]
    if len(plain) != 1 + columns or call.season is not None:
        raise call.at.error("E116", *_FORMS[columns])
    options: dict[str, str] = {}
    counts: dict[str, int] = {}
    for option in (node for node in call.arguments if isinstance(node, Option)):
        key = option.key.text
        if key not in OPTIONS:
            advice = did_you_mean(key, OPTIONS, f"it takes {listing(OPTIONS)}")
            raise option.key.at.error("E116", f"`table` takes no `{key}`", advice)
        if key in options or key in counts:
            raise option.key.at.error("E103", f"`{key}` is given twice", "keep one of them")
        if key in _COUNTS:
            counts[key] = _count(option, text(option.value))
        else:
            options[key] = text(option.value)
    where = [(text(n.column), text(n.value)) for n in call.arguments if isinstance(n, Filter)]
    file, *names = map(text, plain)
    if not file.strip() or not file.isprintable():
        raise plain[0].at.error("E116", "this is not the name of a file", _FORMS[columns][1])
    folder = trail(plain[0], evaluator.context.lets)[-1].at.source.folder  # of an included file
    path = (folder or evaluator.context.folder) / Path(
        file.replace("\\", "/")
    )  # as typed on Windows
    evaluator.context.paths[os.path.abspath(path)] = None
    spans = tuple(node.at.span for node in plain)
    asked = Query(path, tuple(names), spans[0], spans[1:], tuple(where), options)
    if evaluator.context.horizon is not None:
        asked = replace(asked, clock=evaluator.context.horizon.clock)
    usual = evaluator.context.year
    return replace(asked, year=counts.get("year"), usual_year=usual, member=counts.get("member"))


def _is_price(unit: WrittenUnit | None) -> bool:
    """Without a unit it may be one."""
    return unit is None or unit.dimension.money != 0


def _count(option: Option, text: str) -> int:
    least, most, example = _COUNTS[key := option.key.text]
    if not (text.isdecimal() and len(text) < 9 and least <= int(text) <= most):
        message = f"`{key}` is a whole number from {least} to {most}, not `{text}`"
        raise option.value.at.error("E116", message, f"write `{key} = {example}`, for example")
    return int(text)


def _text(evaluator: Evaluator, node: Node, scope: Scope) -> str:
    context = evaluator.context
    unknown = isinstance(node, Member) or (isinstance(node, Name) and node.text not in context.lets)
    if unknown and node.at.text not in context.layout.top.doubtful:
        advice = did_you_mean(node.at.text, context.lets, f'write `"{node.at.text}"`')
        raise node.at.error("E116", "an argument of `table` stands in double quotes", advice)
    value = evaluator.value(node, scope)
    if isinstance(value, Amount) and value.dimension == PLAIN and not value.is_series:
        return f"{value.known:.15g}"
    if not isinstance(value, str):
        raise wrong_kind(node, "an argument of `table`", "text in quotes", described(value))
    return value
