"""Between schedules and the values of the core's columns."""

from collections import defaultdict

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.model.analysis.choice import may_spill_by_choice
from hydrodsl.model.analysis.terms import system_power
from hydrodsl.model.components import KINDS, QUANTITIES
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.schedule import Decisions, Schedule


def gather(core: Core, values: Floats, key: str, absent: float = 0.0) -> Floats:
    """One quantity as owners × steps. A state begins with the start."""
    owners = len(core.cascade.owners(key))
    table = np.full((owners, len(core.cascade.horizon) + QUANTITIES[key].state), absent)
    for owner in range(owners):
        if (key, owner) in core.columns:
            table[owner] = values[core.columns[key, owner]]
    return np.rint(table) if QUANTITIES[key].integer else table


def decisions_of(core: Core, values: Floats) -> Decisions:
    """The decisions in a solution. Turbines take all that they can unless less could pay."""
    outflow = np.maximum(gather(core, values, "outflow"), 0.0)
    outflow[[not reservoir.stores for reservoir in core.cascade.reservoirs]] = np.nan
    turbine = gather(core, values, "turbine_flow")
    turbine[~may_spill_by_choice(core.cascade)] = np.nan
    floors = {q.key: -np.inf if q.signed else 0.0 for kind in KINDS[1:] for q in kind.decided}
    others = {key: np.maximum(gather(core, values, key), floor) for key, floor in floors.items()}
    return Decisions(outflow, turbine, others, gather(core, values, "storage")[:, 0])


def point_of(core: Core, schedule: Schedule) -> Floats:
    """The value of every column of the core at a schedule, on the exact curves."""
    values = np.clip(np.zeros(len(core.milp.lower)), core.milp.lower, core.milp.upper)
    for (key, owner), columns in core.columns.items():
        if key in QUANTITIES and QUANTITIES[key].column:
            values[columns] = schedule[key][owner]
    for layer in core.layers:
        layer.settle(values)
    return values


def evaluate(core: Core, values: Floats) -> None:
    """Set the columns that follow from storage, flows and integers, in place."""
    for layer in core.layers:
        layer.evaluate(values)


def press_envelopes(core: Core, values: Floats) -> None:
    """Set misses, minima and maxima to the best that the other columns allow, in place."""
    for envelope in core.envelopes:
        envelope.evaluate(values)


def named_columns(core: Core) -> dict[str, dict[str, Ints]]:
    """By the names that a model has for owner and quantity, the column of each step."""
    found: dict[str, dict[str, Ints]] = defaultdict(dict)
    for quantity, index, member in core.cascade.quantities():
        if (
            (columns := core.columns.get((quantity.key, index))) is not None
            and (quantity.example or quantity.decided)
            and member.is_named
        ):
            found[member.name][quantity.name] = columns[quantity.state :]
    return dict(found)


def power_terms(core: Core) -> list[tuple[Ints, Floats]]:
    """The columns and factors whose sum is the system's power."""
    terms = ((term.of, term.coefficient) for term in system_power(core.cascade).terms)
    return [(core.columns[of.quantity, of.owner], by) for of, by in terms if isinstance(of, Var)]
