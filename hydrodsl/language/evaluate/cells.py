"""`cell(...)`: one figure or text from a table."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.diagnostics import InputError
from hydrodsl.language.evaluate import captions, measuring, queries
from hydrodsl.language.evaluate.arithmetic import check_result
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, Value
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Call, Node
from hydrodsl.tables import Cell, Query

OF_TABLES = ("table", "cell", "columns", "values")  # the functions that take a file and texts
_FORM = 'write `cell("plants.csv", "capacity", where "plant" = "Upper")`'


@dataclass(frozen=True)
class CellRead:
    query: Query
    cell: Cell


@dataclass(slots=True, eq=False)
class RowCell(tree.Text):
    """What takes the place of a `cell(...)` in a block that stands for each row of a table."""

    found: CellRead


def is_cell(evaluator: Evaluator, node: Node) -> bool:
    called = isinstance(node, Call) and node.function.text == "cell"
    shadowed = isinstance(evaluator.context.lets.get("cell"), tree.CurveOf)
    return isinstance(node, RowCell) or (called and not shadowed)


def cell(evaluator: Evaluator, node: Call | RowCell, scope: Scope) -> Value:
    """A number if the cell holds one, and else its text."""
    found = _filled(evaluator, node, scope)
    if any(map(str.isalpha, found.cell.text)):
        with suppress(InputError):
            return Amount(evaluator.context.tables.number(found.query, found.cell))
        return found.cell.text
    return Amount(evaluator.context.tables.number(found.query, found.cell))


def measured(evaluator: Evaluator, node: tree.Measured, scope: Scope) -> Value:
    """A cell with a unit after it, which its column's header may belie."""
    assert isinstance(node.value, Call | RowCell)
    context, found = evaluator.context, _filled(evaluator, node.value, scope)
    written = context.unit(node.unit)
    figure = context.tables.number(found.query, found.cell)
    context.findings.add(*captions.other_units(context.tables, found.query, [written]))
    context.findings.add(*captions.shares_as_percent(found.query, np.array([figure]), written))
    unit, per = measuring.per_hour(evaluator, written)
    return check_result(measuring.in_unit(measuring.spread(evaluator, figure, per), unit), node)


def _filled(evaluator: Evaluator, node: Call | RowCell, scope: Scope) -> CellRead:
    found = node.found if isinstance(node, RowCell) else find(evaluator, node, scope)
    if not found.cell.text:
        message = f"`{found.query.columns[0]}` is empty in {found.cell.row_name}"
        raise node.at.error("E132", message, "fill it in", found.cell.place())
    return found


def find(evaluator: Evaluator, call: Call, scope: Scope) -> CellRead:
    count = len(plain_arguments(call))
    if count == 1:
        message = "`cell` needs a file, except in a block such as `reservoirs from table(...)`"
        raise call.at.error("E132", message, _FORM)
    if count != 2 or call.season is not None:
        raise call.at.error("E116", "`cell` takes a file and one column", _FORM)
    query = queries.query(evaluator, call, scope, columns=1)
    cells = evaluator.context.tables.cells(query)
    if len(cells) != 1:
        message = f"`cell` needs one row of `{query.path.name}`, and finds {len(cells)}"
        advice = 'pick one with `where "column" = "value"`; several `where` may be given'
        raise call.at.error("E132", message, advice, *(cell.place() for cell in cells[:2]))
    return CellRead(replace(query, usual_year=None), cells[0])


def plain_arguments(call: Call) -> list[Node]:
    return [node for node in call.arguments if not isinstance(node, tree.Option | tree.Filter)]
