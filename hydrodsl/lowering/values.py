"""Between schedules and the values of the core's columns."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.core import Core
from hydrodsl.model.choice import may_spill_by_choice
from hydrodsl.model.schedule import Decisions, Schedule

DECIDED = ("storage", "outflow", "turbine_flow", "pump_flow")


def gather(core: Core, values: Floats, kind: str, absent: float = 0.0) -> Floats:
    """One kind of column as reservoirs (or pumps) × steps. Storage begins with step 0."""
    cascade = core.cascade
    owners = len(cascade.pumps if kind == "pump_flow" else cascade.reservoirs)
    table = np.full((owners, len(cascade.horizon) + (kind == "storage")), absent)
    for owner in range(owners):
        if (kind, owner) in core.columns:
            table[owner] = values[core.columns[kind, owner]]
    return table


def flows_of(core: Core, values: Floats) -> Decisions:
    """The decisions in a solution. Turbines take all that they can unless less could pay."""
    outflow = np.maximum(gather(core, values, "outflow"), 0.0)
    outflow[[not reservoir.stores for reservoir in core.cascade.reservoirs]] = np.nan
    turbine = gather(core, values, "turbine_flow")
    turbine[~may_spill_by_choice(core.cascade)] = np.nan
    return Decisions(outflow, turbine, np.maximum(gather(core, values, "pump_flow"), 0.0))


def point_of(core: Core, schedule: Schedule) -> Floats:
    """The value of every column of the core at a schedule, on the exact curves."""
    values = np.clip(np.zeros(len(core.milp.lower)), core.milp.lower, core.milp.upper)
    for (kind, owner), columns in core.columns.items():
        if kind in DECIDED:
            values[columns] = getattr(schedule, kind)[owner]
    follow_exactly(core, values)
    press_envelopes(core, values)
    return values


def follow_exactly(core: Core, values: Floats) -> None:
    """Set the columns that follow from storage and flows, in place."""
    for layer in core.layers:
        layer.follow(values)


def press_envelopes(core: Core, values: Floats) -> None:
    """Set misses, minima and maxima to the best that the other columns allow, in place."""
    width = core.milp.matrix.shape[1]
    for envelope in core.envelopes:
        values[envelope.columns] = 0.0
        others = core.milp.matrix[envelope.rows] @ values[:width]
        least = np.full(width, envelope.floor)
        np.maximum.at(least, envelope.columns, core.milp.row_lower[envelope.rows] - others)
        values[envelope.columns] = envelope.sign * least[envelope.columns]
