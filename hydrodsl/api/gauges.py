"""What was measured at the time from which a run plans again."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.language import units
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.course import carried
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.unit_terms import commitment_of
from hydrodsl.model.orders import column_of
from hydrodsl.model.wording import amount
from hydrodsl.tables import Query, Tables
from hydrodsl.tables.fault import nearest, shortened
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import is_comment
from hydrodsl.tables.spelling.names import fold
from hydrodsl.tables.spelling.numerals import readings
from hydrodsl.tables.store import reporting

Measured = AnyPath | Mapping[str, str | float]


def read_gauges(measured: Measured, river: Cascade) -> dict[tuple[str, int], float]:
    """In fixed units. A level comes with its storage, and a storage with its level."""
    known: dict[str, tuple[Quantity, int, Component]] = {}
    for quantity, index, member in carried(river):
        if not quantity.counted and quantity.key != "head":
            names = [column_of(member, quantity), *[member.name] * (quantity.name == "value")]
            known |= dict.fromkeys(names, (quantity, index, member))
    folded, found = {fold(name): own for name, own in known.items()}, dict[tuple[str, int], float]()
    for name, value, places in _rows(measured):
        if (own := known.get(name, folded.get(fold(name)))) is None:
            advice = nearest(name, known, "quantities")
            raise _error(
                f"`{shortened(name)}` is nothing that this model can measure", places[0], advice
            )
        quantity, index, member = own
        if (quantity.key, index) in found:
            raise _error(
                f"`{name}` is measured twice",
                places[0],
                "keep one row; a level and a storage say the same",
            )
        try:
            number = (
                _number(value, member.unit_of(quantity)) if isinstance(value, str) else float(value)
            )
            found |= _implied(river, quantity, index, member, number)
        except ValueError as error:
            raise _error(
                f"`{name}` cannot be `{shortened(str(value))}`", places[1], str(error)
            ) from None
    return found


def _error(message: str, span: Span | None, advice: str) -> InputError:
    return InputError(Diagnostic("E522", message, span, help=advice))


def _rows(measured: Measured) -> Iterator[tuple[str, str | float, Sequence[Span | None]]]:
    """Every row counts. The usual reading of tables would take `451.2 m` for a line of units."""
    if not isinstance(measured, str | os.PathLike):
        yield from ((name, value, [None, None]) for name, value in measured.items())
        return
    with reporting(query := Query(Path(measured), ("name", "value"))):
        table = Tables().source(query).table(query.columns, (), Options())
        sheet, columns = (
            table.sheet,
            [table.column(n) for n in ("name", "value", "unit") if table.has(n)],
        )
        rows = [
            at for at in range(table.header + 1, len(sheet.rows)) if not is_comment(sheet.rows[at])
        ]
    for row in rows:
        name, *value = (sheet.cell(row, column) for column in columns)
        value += sheet.rows[row][
            len(table.names) :
        ]  # as after a decimal comma, which is then refused
        yield name, " ".join(value).strip(), [sheet.place(row, at).span for at in columns]


def _number(text: str, unit: str) -> float:
    parts = re.fullmatch(r"(.*?\d)\s*([^\d\s.,eE'].*|[eE][^-+\d].*)?", text.strip()[:200])
    point, comma = readings(parts[1]) if parts else (None, None)
    value = comma if point is None else point
    if parts is None or value is None or ("," in parts[1] and comma not in (None, value)):
        raise ValueError(
            f"write a number with a decimal point{' and its unit' * bool(unit)}, such as"
            f" `{f'12.5 {unit}' if unit else 1}`"
        )
    written = units.guess_unit(parts[2]) if parts[2] else units.WrittenUnit("", units.PLAIN, 1.0)
    if written is None or written.dimension != units.dimension_of(unit):
        raise ValueError(
            f"give it with its unit, such as `{value:g} {unit}`" if unit else "give a plain number"
        )
    return value * written.size


def _implied(
    river: Cascade, quantity: Quantity, index: int, member: Component, value: float
) -> dict[tuple[str, int], float]:
    found, key = {(quantity.key, index): value}, quantity.key
    if not np.isfinite(value) or (value < 0 and not quantity.signed):
        raise ValueError("give a number that is not negative")
    if key.endswith("_running") and value not in range(
        1 + (count := commitment_of(river, Var(key, index)).count)
    ):
        raise ValueError(f"give a whole number from 0 to {count}")
    if not quantity.state:
        return found
    lake = river.reservoirs[index]
    curve = lake.forebay if lake.stores and lake.forebay and not lake.forebay.is_constant else None
    if curve is None:
        if key == "level":
            raise ValueError(
                "this level follows from no storage of its own; measure a lake with a"
                " `forebay` curve"
            )
        return found
    ends = (curve.y if key == "level" else curve.x)[[0, -1]]
    if not ends[0] <= value <= ends[1]:
        low, high = (amount(river, end, quantity.unit) for end in ends)
        raise ValueError(f"the lake's `forebay` curve runs from {low} to {high}")
    storage = float(curve.inverse()(value)) if key == "level" else value
    return {("level", index): float(curve(storage)), ("storage", index): storage}
