"""A schedule handed over in memory."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.api.result import Result
from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Decisions


def named_flows(result: Result) -> dict[str, ArrayLike]:
    columns: dict[str, ArrayLike] = {name: pump["flow"] for name, pump in result.pumps.items()}
    for name, series in result.reservoirs.items():
        columns |= {name: series["outflow"], f"{name}.turbine_flow": series["turbine_flow"]}
    return columns


def flows_by_name(cascade: Cascade, columns: Mapping[str, ArrayLike]) -> Decisions:
    """`columns` may be a data frame. Its rows are the steps, in order."""
    steps = len(cascade.horizon)
    lakes = [lake.name for lake in cascade.reservoirs]
    turbines = [f"{name}.turbine_flow" for name in lakes]
    pumps = [pump.name for pump in cascade.pumps]
    for name in columns:
        if name not in (*lakes, *turbines, *pumps):
            raise ValueError(f"the schedule has {name!r}, which is no reservoir or pump")
    for name in (*(lake.name for lake in cascade.reservoirs if lake.stores), *pumps):
        if name not in columns:
            raise ValueError(f"the schedule lacks the flow of {name!r}")

    def block(names: list[str]) -> Floats:
        rows = np.full((len(names), steps), np.nan)
        for row, name in zip(rows, names, strict=True):
            if name in columns:
                values = np.asarray(columns[name], dtype=float)
                if values.shape not in ((), (steps,)) or not np.isfinite(values).all():
                    raise ValueError(f"{name!r} needs a number, or one for each of {steps} steps")
                row[:] = values
        return rows

    return Decisions(block(lakes), block(turbines), block(pumps))
