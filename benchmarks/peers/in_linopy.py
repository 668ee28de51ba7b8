"""The paper's model in linopy: FIGURES POINTS OUTPUT.lp."""

import json
import sys
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.peers.corners import W_FIRM, W_POWER, W_SPILL, corners


def build(figures: dict[str, Any], points: int) -> Any:
    plants, count = figures["plants"], len(figures["volume"])
    names, steps = pd.Index(list(plants), name="plant"), pd.RangeIndex(count, name="step")
    edges = pd.RangeIndex(count + 1, name="step")

    def limits(kind: str, axis: Any) -> list[Any]:
        return [xr.DataArray([p[kind][s] for p in plants.values()], [names, axis]) for s in (0, 1)]

    m = linopy.Model()
    storage = m.add_variables(*limits("storage", edges), name="storage")
    outflow = m.add_variables(*limits("outflow", steps), name="outflow")
    spill, power = (m.add_variables(0, coords=[names, steps], name=n) for n in ("spill", "power"))
    firm = m.add_variables(name="firm")
    before, after = storage.isel(step=slice(count)), storage.shift(step=-1).isel(step=slice(count))
    volume = xr.DataArray(figures["volume"], [steps])
    for name, plant in plants.items():
        leaving = outflow.sel(plant=[name]).sum("plant")
        if plant["upstream"]:
            leaving = leaving - outflow.sel(plant=plant["upstream"]).sum("plant")
        gain = (after - before).sel(plant=name, drop=True)
        m.add_constraints(gain + volume * leaving == volume * np.array(plant["inflow"]))
    m.add_constraints(power.sum("plant") - firm >= 0)
    tied = {"storage": (before + after) / 2, "outflow": outflow, "spill": spill, "power": power}
    grids = {name: corners(plant, points) for name, plant in plants.items()}
    for rows in sorted({len(grid["power"]) for grid in grids.values()}):
        _grid(m, tied, {n: grid for n, grid in grids.items() if len(grid["power"]) == rows}, steps)
    lost = xr.DataArray([plant["spill_weight"] for plant in plants.values()], [names])
    m.add_objective(W_SPILL * (lost * spill).sum() - W_FIRM * firm - W_POWER * power.sum())
    return m


def _grid(m: Any, tied: dict[str, Any], grids: dict[str, Any], steps: Any) -> None:
    """For all plants whose grids have one shape."""
    names, shape = pd.Index(list(grids), name="plant"), next(iter(grids.values()))["power"].shape
    rows, columns = (
        pd.RangeIndex(n, name=f"{a}{shape[0]}") for a, n in zip("kn", shape, strict=True)
    )
    weights = m.add_variables(0, coords=[names, steps, rows, columns])
    for kind, expression in tied.items():
        values = xr.DataArray([grid[kind] for grid in grids.values()], [names, rows, columns])
        mix = (values * weights).sum([rows.name, columns.name])
        m.add_constraints(mix - expression.sel(plant=list(grids)) == 0)
    for axis, other in ((rows, columns), (columns, rows)):
        sums = m.add_variables(0, coords=[names, steps, axis])
        m.add_constraints(sums - weights.sum(other.name) == 0)
        if len(axis) > 2:
            m.add_sos_constraints(sums, 2, axis.name)
    m.add_constraints(sums.sum(columns.name) == 1)


if __name__ == "__main__":
    model = build(json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2]))
    model.to_file(Path(sys.argv[3]), progress=False)
