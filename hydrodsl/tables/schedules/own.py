"""Which cells of our own CSV or workbook were changed by hand."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.unit import share
from hydrodsl.model.orders import Orders, table_of
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.sheet import Sheet, Typed
from hydrodsl.tables.schedules import marks
from hydrodsl.tables.schedules.columns import Column
from hydrodsl.tables.source import TableFile

Beside = Callable[[str, int, str], Floats]  # another column in the rows of an order


def is_ours(table: Table) -> bool:
    return {"name", "step", "hours", "outflow_m3s", "energy_gwh"} <= set(table.names)


def cell_name(sheet: Sheet, row: int, column: int) -> str:
    """As a spreadsheet program has it."""
    letters, number = "", column + 1
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    place = f"sheet `{sheet.name}`" if sheet.name else f"`{sheet.file}`"
    return f"cell {letters}{sheet.lines[row]} of {place}"


@dataclass(frozen=True, eq=False)
class Written:
    """A workbook with marks."""

    tables: dict[str, Table]  # by sheet
    edits: dict[tuple[str, int], list[int]]  # the rows, by sheet and column

    @staticmethod
    def of(source: TableFile) -> "Written | None":
        try:
            hidden = source.sheets((), Options.of({"sheet": marks.SHEET}))
            known = marks.unpacked(row[0] for sheet in hidden for row in sheet.rows)
        except Fault:
            return None
        tables: dict[str, Table] = {}
        for table in source.tables((), Options()):
            if table.sheet.name in marks.MARKED and "start" in table.names:
                tables.setdefault(table.sheet.name, table)
        edits = defaultdict(list)
        for title, table in tables.items():
            header, start = table.sheet.rows[table.header], table.column("start")
            ours = [mark in known for mark in marks.heading_marks(title, header)]
            for row in table.rows:
                cells = (table.sheet.cell(row, at) for at in range(len(header)))
                own = marks.marks(
                    title, header, [float(c) if isinstance(c, Typed) else c for c in cells]
                )
                for at in range(len(header)) if own[start] in known else [start]:
                    if ours[at] and own[at] not in known:
                        edits[title, at].append(row)
        return Written(tables, dict(edits))

    @property
    def others(self) -> list[Table]:
        return [table for table in self.tables.values() if not is_ours(table)]

    def unheeded(self, columns: Iterable[Column]) -> Iterator[Diagnostic]:
        """Edits of what is no order."""
        read = {(column.table.sheet.name, column.at) for column in columns}
        for (title, at), rows in self.edits.items():
            if (title, at) not in read:
                sheet, more = (
                    self.tables[title].sheet,
                    f", nor {len(rows) - 1} more below it" * (len(rows) > 1),
                )
                message = f"the edit in {cell_name(sheet, rows[0], at)} does not count{more}"
                advice = (
                    "edit a flow, a power, a decision, or how many units run; the rest follows"
                    " from those and from the model"
                )
                yield Diagnostic("W307", message, sheet.place(rows[0], at).span, help=advice)


def unmarked(table: Table) -> Iterator[Diagnostic]:
    if (sheet := table.sheet).name:
        message = (
            f"`{sheet.file}` does not tell which cells were edited, so only its sheet"
            f" `{sheet.name}` counts"
        )
        advice = "to edit the other sheets, write the workbook anew with `--xlsx`"
        yield Diagnostic("W307", message, help=advice)


def changed_sums(cascade: Cascade, plan: Orders, beside: Beside) -> dict[tuple[str, int], Mask]:
    """A power is checked by its energy, a plant by its units, and an outflow by its parts."""

    def own(key: str, index: int) -> Floats:
        return np.asarray(table_of(cascade, plan, key)[index])

    found, hours = {}, beside("outflow", 0, "hours")
    for quantity, index, _ in cascade.quantities():
        if quantity.feeds:
            energy = beside(quantity.key, index, "energy_gwh")
            found[quantity.key, index] = _differ(own(quantity.key, index), 1000 * energy / hours)
    for i, lake in enumerate(cascade.reservoirs):
        outflow, turbine, spill = (own(key, i) for key in ("outflow", "turbine_flow", "spill"))
        blocks = cascade.units_of[i]
        flows, powers = (sum(own(key, n) for n in blocks) for key in ("unit_flow", "unit_power"))
        moved = _differ(flows, turbine)
        loaded = _differ(powers, 1000 * beside("power", i, "energy_gwh") / hours)
        for n, block in blocks.items():
            running, flow, power = (own(f"unit_{name}", n) for name in ("running", "flow", "power"))
            head = np.nan_to_num(beside("unit_flow", n, "unit_net_head_m"))
            count = np.maximum(running, flow > 0)
            stale = _differ(power, count * block.unit_power(share(flow, count), head))
            found["unit_power", n] = (loaded & stale) | np.isnan(power)
            found["unit_flow", n] = (moved & (stale | loaded) & ~found["unit_power", n]) | np.isnan(
                flow
            )
        upset = _differ(outflow, turbine + spill) & (lake.plant is not None)
        found["outflow", i] = upset | np.isnan(outflow)
        if lake.plant is not None and not blocks:
            head = np.maximum(np.nan_to_num(beside("power", i, "head_m"), nan=1.0), 0.0)
            made = lake.plant.power(np.nan_to_num(turbine), head)
            found["turbine_flow", i] = upset & _differ(
                made, 1000 * beside("power", i, "energy_gwh") / hours
            )
            found["outflow", i] &= ~found["turbine_flow", i]
    for kind, n, _ in cascade.commitments:
        running, load = own(f"{kind}_running", n), own(kind_of(f"{kind}_running").load, n)
        edited = np.any(
            [found.get((f"{kind}_{name}", n), load < -np.inf) for name in ("flow", "power")], axis=0
        )
        found[f"{kind}_running", n] = ((running == 0) & (load > 1e-3) & ~edited) | np.isnan(running)
    return found


def _differ(one: Floats | int, other: Floats) -> Mask:
    """By more than a spreadsheet's rounding."""
    return np.asarray(np.abs(one - other) > 1e-3 + 1e-5 * np.abs(other))


def start_of(cascade: Cascade, plan: Orders, i: int, beside: Beside) -> Floats:
    """A free start, from the lake's balance in the first step. Earlier releases do not state it."""
    signs = {"inflow": 1, "arrival": 1, "outflow": -1, "withdrawal": -1, "evaporation": -1}
    gain = sum(by * np.nan_to_num(beside("outflow", i, f"{n}_m3s")) for n, by in signs.items())
    for arc in (arc for arc in cascade.arcs if arc.draws):
        flow = table_of(cascade, plan, arc.quantity)[arc.owner]
        gain = gain + flow * ((arc.uphill and arc.target == i) - (arc.source == i))
    starts = beside("outflow", i, "storage_hm3") - cascade.horizon.volume * gain
    return np.full(len(starts), starts[0])
