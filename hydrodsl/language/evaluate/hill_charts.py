"""`curve m, m3/s -> %`, with its points in braces or in a table."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.evaluate import captions, lists, queries
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.measuring import in_unit
from hydrodsl.language.evaluate.values import Contours, Points, as_constant, as_known, check_size
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.units import PLAIN, WrittenUnit, noun
from hydrodsl.tables import Query
from hydrodsl.tables.spelling.names import fold

_FORMS = (
    'write `table("hill.csv", "net_head", "flow", "efficiency")`; '
    'if each head has a column, name only the column of flows: `table("hill.csv", "flow")`'
)
_DIGITS = r"(?:\d{1,3}(?:[ '’\xa0\u202f]\d{3}(?!\d))+|\d+)(?:[.,]\d+)*"
_NUMBER = re.compile(rf"((?:(?<![\w.,^])(?<![a-z]-)|(?<=^[A-Za-z_])|(?<=[^\W\d]_)){_DIGITS})")
_OF_HEAD = re.compile(r"head|^h\b|fall|chute|ca[ií]da|queda|salto|水头", re.I)
_NOTHING = ("", "-", "–", "—", "x", "na", "n/a", "nan", "#n/a")  # beyond the ends of a ragged line


class _Point(NamedTuple):
    first: float
    second: float
    value: float
    at: Place


def chart(evaluator: Evaluator, node: tree.ChartOf, scope: Scope) -> Contours:
    written = [evaluator.context.unit(word) for word in (node.x_unit, node.y_unit, node.z_unit)]
    if {written[0].dimension, written[1].dimension} != {units.LENGTH, units.FLOW}:
        label = f"this is by {noun(written[0].dimension)} and {noun(written[1].dimension)}"
        at, message = node.x_unit.at.to(node.y_unit.at), "a hill chart is by net head and flow"
        raise at.error("E112", message, "write `curve m, m3/s -> %`, or like units", label=label)
    if isinstance(node.points, tree.Call):
        points = _from_table(evaluator, node.points, scope, written)
    else:
        points = _from_braces(evaluator, node.points, scope)
    if not points:
        advice = "write them as `{ 170: { 28: 86, 58: 93 }, 200: { 28: 87, 58: 95 } }`"
        raise node.points.at.error("E202", "this hill chart has no points", advice)
    if written[0].dimension == units.FLOW:
        points = [point._replace(first=point.second, second=point.first) for point in points]
        written[:2] = written[1::-1]
    check_size(np.array([point[:3] for point in points]) * [u.size for u in written], node.at)
    by_head: dict[float, list[_Point]] = {}
    for point in sorted(points, key=lambda point: point[:2]):
        by_head.setdefault(point.first, []).append(point)
    lines = tuple(_line(own, written) for own in by_head.values())
    return Contours(written[0].size * np.array(list(by_head)), lines)


def _line(points: list[_Point], written: list[WrittenUnit]) -> Points:
    _, flows, values = np.array([point[:3] for point in points]).T
    head, flow = written[0].text, written[1].text
    for n in np.flatnonzero(np.diff(flows) == 0)[:1]:
        message = f"this chart has two points at {points[n].first:g} {head} and {flows[n]:g} {flow}"
        advice = 'keep one of them; in a table, `where "unit" = "G1"` picks one chart of several'
        raise points[n + 1].at.error("E202", message, advice)
    return Points(in_unit(flows, written[1]), in_unit(values, written[2]), lambda n: points[n].at)


def _from_braces(evaluator: Evaluator, node: tree.Items, scope: Scope) -> list[_Point]:
    points, what = [], "a figure of a chart, whose units stand before it,"
    for first, line in zip(node.values[::2], node.values[1::2], strict=True):
        assert isinstance(line, tree.Items | tree.Figures)
        at = float(as_constant(evaluator.value(first, scope), first, what, PLAIN).known)
        figures = as_known(lists.figures(evaluator, line, scope), line, what, PLAIN).known
        if not len(pairs := np.reshape(figures, (-1, 2))):
            raise line.at.error("E202", "this line of the chart has no points", "leave it out")
        points += [_Point(at, x, y, line.place(2 * n + 1)) for n, (x, y) in enumerate(pairs)]
    return points


def _from_table(
    evaluator: Evaluator, call: tree.Call, scope: Scope, written: list[WrittenUnit]
) -> list[_Point]:
    named = sum(not isinstance(each, tree.Option | tree.Filter) for each in call.arguments) - 1
    if call.function.text != "table" or named not in (0, 1, 3):
        message = "the points of a chart stand in braces, or in a table of three columns or a grid"
        raise call.at.error("E116", message, _FORMS)
    context, asked = evaluator.context, queries.query(evaluator, call, scope, columns=named)
    if named < 3:
        return _from_grid(evaluator, asked, call.at, written[:2])
    rows = np.array(context.tables.columns(asked)).T
    context.findings.add(*captions.other_units(context.tables, asked, written))
    return [_Point(first, second, value, call.at) for first, second, value in rows]


def _from_grid(
    evaluator: Evaluator, asked: Query, at: Place, axes: list[WrittenUnit]
) -> list[_Point]:
    """One column holds the flows, and each other has its head as its name. Or the other way."""
    context, tables = evaluator.context, evaluator.context.tables
    side = asked.columns[0] if asked.columns else tables.series_names(asked)[0]
    asked = replace(asked, columns=(side,), column_spans=(at.span,))
    heads_down = bool(_OF_HEAD.search(re.split(r"\\| / ", side)[0]))
    down_first = heads_down == (axes[0].dimension == units.LENGTH)
    down_unit, top_unit = axes if down_first else axes[::-1]
    down = {cell.row: tables.number(asked, cell) for cell in tables.cells(asked) if cell.text}
    context.findings.add(*captions.other_axis_unit(tables, asked, down_unit))
    points = []
    for name, top in _tops(context, asked, top_unit, at).items():
        column = replace(asked, columns=(name,))
        for cell in tables.cells(column):
            if cell.row in down and cell.text.strip().lower() not in _NOTHING:
                place = (down[cell.row], top) if down_first else (top, down[cell.row])
                points.append(_Point(*place, tables.number(column, cell), at))
    return points


def _tops(context: Context, side: Query, unit: WrittenUnit, at: Place) -> dict[str, float]:
    """The figure in the name of each column that has one."""
    tables, skipped = context.tables, {fold(n) for n in (*side.columns, *dict(side.where))}
    names = [n for n in tables.header(side) if fold(n) not in skipped and _NUMBER.search(n)]
    if not names:
        message = f"no column of `{side.path.name}` has a head as its name, such as `170 m`"
        raise at.error("E202", message, _FORMS)
    figures = {name: _figure(name, unit, at) for name in names}
    for name in names:
        if wrong := captions.other_axis_unit(tables, side, unit, name):
            context.findings.add(*wrong)
            break
    return dict(zip(names, tables.header_numbers(side, figures), strict=True))


def _figure(name: str, unit: WrittenUnit, at: Place) -> str:
    """Of several, as in `200 m (656 ft)`, it is the one in the model's unit."""
    _, *parts = _NUMBER.split(name)
    if parts == [name, ""]:
        return name  # which may be a workbook's number
    stated = {n: captions.stated_like(parts[n + 1], unit) for n in range(0, len(parts), 2)}
    same = [n for n, own in stated.items() if any(math.isclose(u.size, unit.size) for u in own)]
    fitting = same or [n for n, own in stated.items() if own] or list(stated)
    if len(fitting) > 1:
        message = f"the column `{name}` of this chart has several figures in its name"
        raise at.error("E202", message, f"name it by one, in `{unit.text}`")
    return str(parts[fitting[0]])
