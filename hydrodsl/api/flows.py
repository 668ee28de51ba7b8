"""A schedule handed over in memory."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.api.result import Result
from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.schedule import Decisions
from hydrodsl.tables.schedules.decisions import START, decisions_from, givable, is_needed


def _column(member: Component, quantity: Quantity) -> str:
    """A component's name alone stands for its first decision."""
    first = quantity is member.kind.decided[0] and not member.kind.nested
    return member.name if first else f"{member.name}.{quantity.name}"


def named_flows(result: Result, into: Cascade) -> dict[str, ArrayLike]:
    named = (each.outcome for each in result._outcome.scenarios if each.name == into.scenario)
    outcome = next(named, result._outcome)
    cascade, schedule = outcome.cascade, outcome.schedule
    columns: dict[str, ArrayLike] = {}
    if schedule is None:
        return columns
    for kind, members in cascade.components.items():
        for quantity in kind.decided:
            own = zip(members, schedule[quantity.key], strict=True)
            columns |= {_column(member, quantity): series for member, series in own}
    known = {_column(*each) for each in givable(cascade)}
    columns = {name: series for name, series in columns.items() if name in known}
    free = {lake.name for lake in into.reservoirs if lake.starts_free}
    starts = zip(cascade.reservoirs, schedule.storage[:, 0], strict=True)
    return columns | {_column(lake, START): start for lake, start in starts if lake.name in free}


def flows_by_name(cascade: Cascade, columns: Mapping[str, ArrayLike]) -> Decisions:
    """`columns` may be a data frame. Its rows are the steps, in order."""
    steps, known = len(cascade.horizon), {_column(*each) for each in givable(cascade)}
    for name in columns:
        if name not in known:
            raise ValueError(f"the schedule has {name!r}, which is no reservoir or structure")

    def given(member: Component, quantity: Quantity) -> Floats:
        if (name := _column(member, quantity)) not in columns:
            if is_needed(member, quantity):
                what = "the value" if quantity is START else "the flow"
                raise ValueError(f"the schedule lacks {what} of {name!r}")
            return np.full(steps, np.nan)
        values = np.asarray(columns[name], dtype=float)
        if values.shape not in ((), (steps,)) or not np.isfinite(values).all():
            raise ValueError(f"{name!r} needs a number, or one for each of {steps} steps")
        return np.full(steps, values)

    return decisions_from(cascade, given)
