"""The system of `benchmarks.markets` in linopy, solved by HiGHS: FIGURES.json VALUE.json."""

import json
import sys
from pathlib import Path
from typing import Any

import linopy
import pandas as pd
import xarray as xr

HM3 = 3600 / 1e6  # of one m3/s for an hour


def least_cost(figures: dict[str, Any]) -> float:
    steps = pd.RangeIndex(len(figures["load"]), name="step")
    load, breeze, price = (xr.DataArray(figures[k], [steps]) for k in ("load", "breeze", "price"))
    lakes = pd.DataFrame(figures["lakes"]).rename_axis("lake").to_xarray()
    first, m = xr.DataArray(steps == 0, [steps]), linopy.Model()

    def variable(name: str, most: Any, **how: Any) -> Any:
        return m.add_variables(0, most + 0 * load, name=name, **how)

    def rise(of: Any, initially: Any) -> Any:
        return of - of.to_linexpr().shift(step=1).fillna(0) - first * initially

    storage, turbined = variable("storage", lakes["size"]), variable("turbined", lakes.turbines)
    outflow = turbined + variable("spill", 0 * lakes.turbines + float("inf"))
    gain = outflow.shift(lake=1).fillna(0) + lakes.inflow - outflow
    m.add_constraints(rise(storage, lakes["size"] / 2) - HM3 * gain == 0)
    m.add_constraints(storage.isel(step=-1) == lakes["size"] / 2)

    battery = figures["battery"]
    charging, discharging = variable("charging", battery), variable("discharging", battery)
    charge, purchase = variable("charge", 4 * battery), variable("purchase", figures["line"])
    m.add_constraints(rise(charge, 2 * battery) - 0.88 * charging + discharging == 0)
    m.add_constraints(charge.isel(step=-1) >= 2 * battery)
    supply = (lakes.output * turbined).sum("lake") + variable("wind", breeze) + purchase
    cost = (price * purchase).sum()
    for name, unit in figures["units"].items():
        running = variable(f"{name}_running", unit["count"], integer=True)
        starts, power = variable(f"{name}_starts", unit["count"]), variable(name, float("inf"))
        m.add_constraints(power - unit["most"] * running <= 0)
        m.add_constraints(power - 0.4 * unit["most"] * running >= 0)
        m.add_constraints(starts - rise(running, 0) >= 0)
        m.add_constraints(starts.rolling(step=unit["min_up"], min_periods=1).sum() - running <= 0)
        supply += power
        cost += (unit["cost"] * power + 30 * unit["most"] * starts).sum()
    m.add_constraints(supply + discharging - charging >= load)
    m.add_objective(cost)
    m.solve("highs", io_api="direct", output_flag=False, threads=1)
    assert m.termination_condition == "optimal"
    return float(m.objective.value or 0.0)


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(least_cost(json.loads(Path(sys.argv[1]).read_text()))))
