"""The unit schedule for a control room: one row for each step."""

import numpy as np

from hydrodsl.files.rows import Cell
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.export.sheets import DataSheet, cells
from hydrodsl.reports.formatting.dates import starts
from hydrodsl.reports.formatting.text import rough
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.machines import machines


def unit_sheet(outcome: Outcome) -> DataSheet:
    """Loads are those of each single machine, in the planner's units."""
    cascade, steps = outcome.cascade, len(outcome.cascade.horizon)
    header, columns = ["start"], list[list[Cell]]([list(starts(cascade.horizon))])
    for each in machines(outcome):
        running = each.series["running"]
        header += [f"{each.name}: order", f"{each.name}: running"]
        columns += [[*map(_order, each.commitment.rises(running))], cells(running, steps)]
        for quantity, unit in (("power", "MW"), ("flow", "m3/s")):
            if quantity not in each.series:
                continue
            header.append(heading(cascade, f"{each.name}: {quantity} of each", unit))
            columns.append(cells(each.each(quantity) / shown(cascade, unit).size, steps))
    return DataSheet(header, list(zip(*columns, strict=True)) if len(columns) > 1 else [])


def _order(rise: np.float64) -> str | None:
    return f"{'start' if rise > 0 else 'stop'} {rough(abs(rise))}" if rise else None
