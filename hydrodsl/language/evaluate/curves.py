"""`curve x -> y`, with its points in braces or in a table."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.language.evaluate import captions, lists, queries
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.measuring import in_unit
from hydrodsl.language.evaluate.values import Points, as_constant, check_size
from hydrodsl.language.faults import Findings, Reported
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Call, CurveOf, Items
from hydrodsl.language.units import AREA, LENGTH, PLAIN, VOLUME, WrittenUnit

_COARSEST = 0.05  # of a lake's range of storage; no survey is rounded more


def points(evaluator: Evaluator, node: CurveOf, scope: Scope) -> Points:
    findings, written = evaluator.context.findings, []
    for word in (node.x_unit, node.y_unit):
        with findings:
            written.append(evaluator.context.unit(word))
    x, y = _pairs(evaluator, node, scope, written)
    if len(written) < 2:
        raise Reported
    if not len(x):
        raise node.points.at.error("E202", "this curve has no points", "write them as `x: y`")
    kept = np.arange(len(x))
    if written[0].dimension == VOLUME and written[1].dimension in (LENGTH, AREA):
        x, y, kept = _survey(x, y, node, findings)
    order = np.argsort(x, kind="stable")

    def place(index: int) -> Place:
        if isinstance(node.points, Call):
            return node.points.at
        first = 2 * int(kept[order[index]])
        return node.points.place(first).to(node.points.place(first + 1))

    across, up = (in_unit(axis[order], unit) for axis, unit in zip((x, y), written, strict=True))
    check_size(across.known, node.at)
    check_size(up.known, node.at)
    curve = Points(across, up, place)
    _check_repeats(curve, isinstance(node.points, Call))
    turns = np.flatnonzero(np.diff(np.sign(np.diff(x))))
    if len(turns) and not isinstance(node.points, Call):
        at = place(int(np.flatnonzero(order == turns[0] + 2)[0]))
        advice = "they are taken in rising order; check this one and the one before for a slip"
        findings.add(at.diagnostic("W203", "the points of this curve are out of order", advice))
    return curve


def _pairs(
    evaluator: Evaluator, node: CurveOf, scope: Scope, written: list[WrittenUnit]
) -> tuple[Floats, Floats]:
    context, source = evaluator.context, node.points
    if isinstance(source, Call):
        if source.function.text != "table":
            message = "the points of a curve stand in braces or come from `table`"
            raise source.function.at.error("E101", message, 'write `table("file", "x", "y")`')
        asked = queries.query(evaluator, source, scope, columns=2)
        x, y = context.tables.columns(asked)
        if len(written) == 2:
            context.findings.add(*captions.other_units(context.tables, asked, written))
        return x, y
    if isinstance(source, Items):
        for value, item in zip(evaluator.values(source.values, scope), source.values, strict=True):
            as_constant(value, item, "a figure of a curve, whose units stand before it,", PLAIN)
    figures = np.asarray(lists.figures(evaluator, source, scope).known)
    return figures[0::2], figures[1::2]


def _survey(x: Floats, y: Floats, node: CurveOf, findings: Findings) -> tuple[Floats, Floats, Ints]:
    """One point for each storage of a lake, and which of the given ones stands for it.

    The water begins at the last level that has none. A storage that a table repeats was rounded,
    so it lies amid its levels; at an end of the curve it keeps the outermost.
    """
    order = np.lexsort((y, x))
    storages, first, counts = np.unique(x[order], return_index=True, return_counts=True)
    rounded = (counts > 1) & (storages != 0)
    typed = rounded.any() and not isinstance(node.points, Call)
    if counts.max() == 1 or len(storages) < 2 or typed or (np.diff(y[order]) < 0).any():
        return x, y, np.arange(len(x))  # a repeat is then a slip, or shows several curves
    low, high = y[order[first]], y[order[first + counts - 1]]
    levels = np.where(storages == 0, high, np.r_[low[0], (low + high)[1:-1] / 2, high[-1]])
    gaps = np.r_[np.inf, np.diff(storages), np.inf]
    coarse = np.minimum(gaps[:-1], gaps[1:]) > _COARSEST * np.ptp(storages)
    for at in np.flatnonzero(rounded & coarse & (low < high))[:1]:
        message = f"this curve has {storages[at]:g} at both {low[at]:g} and {high[at]:g}"
        advice = f"it is taken to be rounded, and to lie at {levels[at]:g}; check it for a slip"
        findings.add(node.points.at.diagnostic("W203", message, advice))
    written = np.argsort(order[first])
    return storages[written], levels[written], order[first][written]


def _check_repeats(curve: Points, from_table: bool) -> None:
    x = np.asarray(curve.x.known)
    for index in np.flatnonzero(np.diff(x) <= 1e-12 * np.abs(x[1:]))[:1]:
        message = f"this curve has two points at {curve.x.shown(x[index])}"
        if from_table:
            advice = (
                'keep one row for each point; `where "plant" = "Upper"` picks one curve of several'
            )
            raise curve.place(0).error("E202", message, advice)
        first = curve.place(int(index)).label("the other one")
        raise curve.place(int(index) + 1).error("E202", message, "keep one of them", first)
