"""The flows that `simulate` is given: a table, or the result of an earlier run."""

import difflib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.files import AnyPath
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.schedule import Decisions
from hydrodsl.tables.fault import Fault, listed, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.options import Options
from hydrodsl.tables.query import Query
from hydrodsl.tables.schedules.decisions import START, decisions_from, givable, is_needed
from hydrodsl.tables.schedules.result_file import flows_of_result, is_result
from hydrodsl.tables.spelling.names import fold, role_of
from hydrodsl.tables.store import Tables, reporting

_UNIT = re.compile(r" ?[(\[]?m3[/ ]?s[)\]]?$")
_OTHER_UNIT = re.compile(
    r"\b(?:k?cfs|[kmt]?af|[mg]l|l/s|m?gal|mgd|gpm|mcm|[hkm万亿]m3|m3/[hd]|[kmg]wh?)\b"
)
_QUANTITIES = {
    "outflow": "outflow",
    "release": "outflow",
    "turbine_flow": "turbine_flow",
    "turbine": "turbine_flow",
    "spill": "spill",
    "initial": "initial",
    "initial_hm3": "initial",
    **{word: q.name for kind in KINDS[1:] for q in kind.decided for word in (q.key, q.name)},
}

# Where a schedule holds a quantity of a component.
Layout = dict[tuple[str, str], Query]


def read_flows(
    path: AnyPath,
    cascade: Cascade,
    warnings: list[Diagnostic] | None = None,
    tables: Tables | None = None,
) -> Decisions:
    """A table has a column for each component, or a row for each in every step.

    Doubts on how its rows were matched to the steps are added to `warnings`.
    """
    tables, query = tables or Tables(), Query(Path(path), (), clock=cascade.horizon.clock)
    source = tables.source(query)
    with reporting(query):
        if is_result(source):
            return flows_of_result(source, cascade)
        table, layout = _find_layout(tables, query, cascade)
        _check_units(table, layout)
        if cascade.scenario and "scenario" in table.names:
            written = table.cells(table.column("scenario"), table.rows)
            quoted = f"'{cascade.scenario}"  # as a name that looks like a formula is written
            own = ("scenario", quoted if quoted in written else cascade.scenario)
            layout = {key: replace(q, where=(*q.where, own)) for key, q in layout.items()}
        flows = _Reader(tables, table, layout, cascade).flows()
    if warnings is not None:
        warnings += tables.warnings
    return flows


def _check_units(table: Table, layout: Layout) -> None:
    for name in dict.fromkeys(
        query.columns[0] for (_, key), query in layout.items() if key != START.key
    ):
        column = table.column(name)
        for row in table.captions(column)[1:]:
            if unit := _OTHER_UNIT.search(fold(table.sheet.cell(row, column))):
                message = f"`{name}` of {table.sheet.title} is in `{unit[0]}`"
                places = [table.sheet.place(row, column)]
                raise Fault("E320", message, places, "a schedule is in m3/s; convert the column")


def _names(cascade: Cascade) -> list[str]:
    return [member.name for members in cascade.components.values() for member in members]


def _find_layout(tables: Tables, query: Query, cascade: Cascade) -> tuple[Table, Layout]:
    names, source = _names(cascade), tables.source(query)
    found = []
    for table in source.tables(names, Options()):
        there = replace(query, options={"sheet": table.sheet.name} if table.sheet.name else {})
        found.append((table, _by_rows(table, there, cascade) or _by_columns(table, there, names)))
        if found[-1][1] and not table.sheet.name:
            break
    if not found:
        raise Fault("E312", f"`{source.file}` holds no table", help="export or save it again")
    table, layout = max(found, key=lambda pair: len(pair[1]))
    sheets = dict.fromkeys(t.sheet.name for t, other in found if len(other) == len(layout))
    if layout and len(sheets) > 1:
        message = f"the sheets {listed(sheets)} of `{source.file}` each hold a schedule"
        raise Fault("E315", message, help="save the one to run in a file of its own")
    return table, layout


def _owner(cell: str, names: list[str]) -> str | None:
    """The component that a cell names. A leading `'` keeps a name from being a formula."""
    for spelling in (cell, cell.removeprefix("'")):
        alike = [name for name in names if fold(name) == fold(spelling)]
        if alike:
            return spelling if spelling in alike else alike[0]
    return None


def _quantity(name: str) -> str | None:
    return _QUANTITIES.get(_UNIT.sub("", fold(name)).replace(" ", "_"))


def _by_columns(table: Table, query: Query, names: list[str]) -> Layout:
    layout = {}
    for header in table.names:
        bare = _UNIT.sub("", fold(header))
        owner, quantity = _owner(header, names) or _owner(bare, names), "outflow"
        if owner is None and (tail := _quantity(bare.rpartition(".")[2])):
            owner, quantity = _owner(bare.rpartition(".")[0], names), tail
        if owner is not None:
            layout[owner, quantity] = replace(query, columns=(header,))
    return layout


def _by_rows(table: Table, query: Query, cascade: Cascade) -> Layout:
    """A column such as `pump_flow` is of that kind alone."""
    kinds = {m.name: kind.name for kind, members in cascade.components.items() for m in members}
    names = list(kinds)
    quantities = [(quantity, name) for name in table.names if (quantity := _quantity(name))]
    for column, header in enumerate(table.names if quantities else ()):
        cells = dict(zip(table.cells(column, table.rows), table.rows, strict=True))
        if role_of(header) or not any(_owner(cell, names) for cell in list(cells)[:200]):
            continue
        layout = {}
        for cell, row in cells.items():
            owner = _owner(cell, names)
            if owner is None:
                raise _stranger(table, row, column, names)
            others = tuple(kind.name for kind in KINDS if kind.name != kinds[owner])
            for quantity, name in (
                pair for pair in quantities if not fold(pair[1]).startswith(others)
            ):
                layout[owner, quantity] = replace(query, columns=(name,), where=((header, cell),))
        return layout
    return {}


def _stranger(table: Table, row: int, column: int, names: list[str]) -> Fault:
    cell = table.sheet.cell(row, column)
    meant = suggest(cell, names)
    return Fault(
        "E320",
        f"`{shortened(cell)}` in {table.sheet.row_name(row)} is not in the model",
        [table.sheet.place(row, column)],
        f"did you mean `{meant}`?" if meant else f"the model has {listed(names)}",
    )


def _is_slip(header: str, known: list[str]) -> bool:
    """Other columns are welcome, unless they are nearly one that is absent."""
    name = _UNIT.sub("", fold(header[:200]))
    close = difflib.get_close_matches(name, map(fold, known), 1, 0.8)
    return bool(close) or ("." in name and _quantity(name.rpartition(".")[2]) is not None)


@dataclass
class _Reader:
    tables: Tables
    table: Table
    layout: Layout
    cascade: Cascade

    def flows(self) -> Decisions:
        self._check_complete()
        return decisions_from(self.cascade, self._given)

    def _given(self, member: Component, quantity: Quantity) -> Floats:
        if quantity.name in ("outflow", "flow"):
            return self._outflow(member.name, is_needed(member, quantity), quantity.name)
        if is_needed(member, quantity) and (member.name, quantity.name) not in self.layout:
            message = f"{self.table.sheet.title} has no column `{member.name}.{quantity.name}`"
            raise Fault("E320", message, help=f"add one with {quantity.meaning}")
        return self._series(member.name, quantity.name, not is_needed(member, quantity))

    def _series(self, name: str, quantity: str, may_be_empty: bool) -> Floats:
        horizon = self.cascade.horizon
        if (name, quantity) not in self.layout:
            return np.full(len(horizon), np.nan)
        query = self.layout[name, quantity]
        return self.tables.decisions(query, horizon.edges, may_be_empty)

    def _outflow(self, name: str, needed: bool, first: str) -> Floats:
        for quantity in (first, "outflow", "flow"):
            if (name, quantity) in self.layout:
                return self._series(name, quantity, not needed)
        turbine = self._series(name, "turbine_flow", not needed)
        return turbine + self._series(name, "spill", not needed)

    def _check_complete(self) -> None:
        """A misspelt column must not pass for one that was left out."""
        table, names = self.table, _names(self.cascade)
        used = {query.columns[0] for query in self.layout.values()}
        absent = [name for name in names if not self._has_flow(name)]
        known = [*absent, *(f"{r.name}.turbine_flow" for r in self.cascade.reservoirs)]
        known += [
            f"{member.name}.{quantity.name}"
            for member, quantity in givable(self.cascade)
            if member.kind is not KINDS[0] and not is_needed(member, quantity)
            if (member.name, quantity.name) not in self.layout
        ]
        by_rows = any(query.where for query in self.layout.values())
        for column, header in enumerate(() if by_rows else table.names):
            if header not in used and role_of(header) is None and _is_slip(header, known):
                raise _stranger(table, table.header, column, known)
        needed = {each[0].name for each in givable(self.cascade) if is_needed(*each)}
        blocks = {block.name for block in self.cascade.unit_blocks}
        lacking = [n for n in absent if n in needed or not (self.layout or n in blocks)]
        if lacking:
            raise Fault(
                "E320",
                f"{table.sheet.title} gives no flow for {listed(lacking)}",
                [table.sheet.place(table.header)],
                "a schedule has a column in m3/s for each lake that stores, and each structure",
            )

    def _has_flow(self, name: str) -> bool:
        given = {quantity for owner, quantity in self.layout if owner == name}
        return bool(given & {"outflow", "flow"}) or given >= {"turbine_flow", "spill"}
