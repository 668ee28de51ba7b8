"""The orders in a file: a table, or the result of an earlier run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.orders import START, Entry, Order, Orders, disagreement, lacking
from hydrodsl.tables.fault import Fault, listed
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.options import Options
from hydrodsl.tables.query import Query
from hydrodsl.tables.schedules.columns import Column, Columns
from hydrodsl.tables.schedules.edits import Edit, amended
from hydrodsl.tables.schedules.own import (
    Beside,
    Written,
    cell_name,
    changed_sums,
    is_ours,
    start_of,
    unmarked,
)
from hydrodsl.tables.schedules.result_file import ResultFile, is_result
from hydrodsl.tables.store import Tables, reporting


class ScheduleFile:
    """For `holding`, any column will do, and rows may be lacking."""

    def __init__(self, path: AnyPath, holding: bool = False) -> None:
        self._tables, self._query, self._holding = Tables(), Query(Path(path), ()), holding
        self._source, self._doubts = self._tables.source(self._query), list[Diagnostic]()
        with reporting(self._query):
            self.result = ResultFile.read(self._source) if is_result(self._source) else None

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (*self._tables.warnings, *dict.fromkeys(self._doubts))

    def orders(self, cascade: Cascade) -> Orders:
        """Those of one river, which may be one of a model's scenarios."""
        with reporting(self._query):
            if self.result is not None:
                return self.result.orders(cascade)
            spellings = Columns(cascade, self._holding)
            table, columns = self._find(cascade, spellings)
            spellings.check(table, columns)
            if is_ours(table):
                orders = self._edited(cascade, spellings, columns)
            else:
                orders = self._stated(cascade, columns)
            self._check_complete(cascade, table, columns, orders)
            return orders

    def _find(self, cascade: Cascade, spellings: Columns) -> tuple[Table, list[Column]]:
        found, query = [], replace(self._query, clock=cascade.horizon.clock)
        for table in self._source.tables(spellings.names, Options()):
            columns = spellings.of(table, query)
            if cascade.scenario and "scenario" in table.names:
                quoted = f"'{cascade.scenario}"  # as a name that looks like a formula is written
                is_quoted = quoted in table.groups(table.column("scenario"))
                own = "scenario", quoted if is_quoted else cascade.scenario
                columns = [
                    replace(c, query=replace(c.query, where=(*c.query.where, own))) for c in columns
                ]
            if columns and (is_ours(table) or not table.sheet.name):
                return table, columns
            found.append((table, columns))
        if not found:
            raise Fault(
                "E312", f"`{self._source.file}` holds no table", help="export or save it again"
            )
        table, columns = max(found, key=lambda pair: len(pair[1]))
        sheets = dict.fromkeys(t.sheet.name for t, other in found if len(other) == len(columns))
        if columns and len(sheets) > 1:
            message = f"the sheets {listed(sheets)} of `{self._source.file}` each hold a schedule"
            raise Fault("E315", message, help="save the one to run in a file of its own")
        return table, columns

    def _read(self, cascade: Cascade, column: Column) -> tuple[Floats, Ints]:
        values, rows = self._tables.orders(column.query, cascade.horizon.edges, True, self._holding)
        values = values * column.unit.size
        return np.abs(values) if column.key == "pump_power" else values, rows

    def _stated(self, cascade: Cascade, columns: list[Column]) -> Orders:
        """Several columns may give one order, as `flow` and `pump_flow` do."""
        orders, sources = Orders(), dict[tuple[str, int], tuple[Column, Ints]]()
        for column in columns:
            at, (values, rows) = (column.key, column.owner), self._read(cascade, column)
            if column.is_of_each and not is_ours(column.table):
                count = orders.get((f"{column.key.partition('_')[0]}_running", column.owner))
                values = values * (1.0 if count is None else np.fmax(count.values, 1.0))
            if at not in orders or np.isnan(orders[at].values).all():
                span = column.table.sheet.place(column.table.header, column.at).span
                orders[at], sources[at] = Order(values, span), (column, rows)
                continue
            known, (other, others) = orders[at].values, sources[at]
            for step in np.flatnonzero(np.abs(known - values) > 1e-4 * np.abs(known))[:1]:
                cells = _entry(other, others[step]), _entry(column, rows[step])
                raise InputError(disagreement(cascade, step, *cells))
            orders[at] = replace(orders[at], values=np.where(np.isnan(known), values, known))
        return orders

    @cached_property
    def _written(self) -> Written | None:
        return Written.of(self._source)

    def _edited(self, cascade: Cascade, spellings: Columns, columns: list[Column]) -> Orders:
        """A workbook knows its edits. In a CSV they are told by the sums that they upset."""
        plan, edits = self._stated(cascade, columns), []
        beside = self._beside(cascade, columns)
        for i, lake in enumerate(cascade.reservoirs):
            if lake.starts_free and (START.key, i) not in plan:
                plan[START.key, i] = Order(start_of(cascade, plan, i, beside))
        if (written := self._written) is None:
            by_order = {(c.key, c.owner): c for c in columns}
            changed = [
                (by_order[at], own)
                for at, own in changed_sums(cascade, plan, beside).items()
                if at in by_order and own.any()
            ]
            self._doubts += unmarked(columns[0].table)
        else:
            query = replace(self._query, clock=cascade.horizon.clock)
            sheets = [spellings.of(table, query) for table in written.others]
            self._doubts += written.unheeded([*columns, *(c for own in sheets for c in own)])
            changed = list(self._by_marks(cascade, written, [columns, *sheets]))
        for column, steps in changed:
            values, rows = self._read(cascade, column)
            found = np.flatnonzero(steps & (rows >= 0) & (self._holding | ~np.isnan(values)))
            cells = {step: _entry(column, rows[step]) for step in found.tolist()}
            of_each = column.table.sheet.name == "Units"
            edits.append(Edit(column.key, column.owner, Order(values, None, cells), of_each))
        plan = {at: own for at, own in plan.items() if at[0] not in ("storage", "level")}
        return amended(cascade, plan, [edit for edit in edits if edit.order.edits])

    def _by_marks(
        self, cascade: Cascade, written: Written, sheets: list[list[Column]]
    ) -> Iterator[tuple[Column, Mask]]:
        for column in (column for own in sheets for column in own):
            if rows := written.edits.get((column.table.sheet.name, column.at)):
                yield column, np.isin(self._read(cascade, column)[1], rows)

    def _beside(self, cascade: Cascade, columns: list[Column]) -> Beside:
        by_order = {(column.key, column.owner): column for column in columns}

        def beside(key: str, owner: int, header: str) -> Floats:
            column = by_order.get((key, owner))
            if column is None or not column.table.has(header):
                return np.nan * cascade.horizon.hours
            query = replace(column.query, columns=(header,))
            return self._tables.orders(query, cascade.horizon.edges, True, self._holding)[0]

        return beside

    def _check_complete(
        self, cascade: Cascade, table: Table, columns: list[Column], orders: Orders
    ) -> None:
        place, absent = [table.sheet.place(table.header)], []
        if self._holding:
            if all(np.isnan(order.values).all() for order in orders.values()):
                advice = (
                    "name each column like `Tarn.power` or `Tarn.G.running`, and date the rows"
                    " within the horizon"
                )
                raise Fault("E320", f"{table.sheet.title} holds nothing in any step", place, advice)
            return
        for quantity, index, member, _ in lacking(cascade, orders):
            for column in (c for c in columns if (c.key, c.owner) == (quantity.key, index)):
                self._tables.orders(column.query, cascade.horizon.edges, False)  # names the gap
            if quantity is START:
                message = f"{table.sheet.title} has no column `{member.name}.{quantity.name}`"
                raise Fault("E320", message, help=f"add one with {quantity.meaning}")
            absent.append(member.name)
        if not columns:
            absent = [
                own.name
                for own in (*cascade.reservoirs, *cascade.structures)
                if own.name in absent or own in cascade.reservoirs
            ]
        if absent:
            advice = (
                "in each step, a schedule has a flow or a power for each lake that stores, and"
                " each structure"
            )
            raise Fault(
                "E320", f"{table.sheet.title} gives no flow for {listed(absent)}", place, advice
            )


def _entry(column: Column, row: int) -> Entry:
    sheet = column.table.sheet
    return Entry(cell_name(sheet, row, column.at), sheet.place(row, column.at).span)
