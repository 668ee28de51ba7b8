"""The paper's model in Pyomo: FIGURES POINTS OUTPUT, where OUTPUT is an LP file or a schedule."""

import csv
import json
import sys
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from benchmarks.peers.corners import W_FIRM, W_POWER, W_SPILL, corners

CUT_OFF = 60  # seconds for CBC


def build(figures: dict[str, Any], points: int) -> Any:
    plants, volume = figures["plants"], figures["volume"]
    m = pyo.ConcreteModel()
    m.I, m.T = pyo.Set(initialize=list(plants)), pyo.RangeSet(0, len(volume) - 1)

    def limits(kind: str) -> Any:
        return lambda m, i, t: (plants[i][kind][0][t], plants[i][kind][1][t])

    m.storage = pyo.Var(m.I, range(len(volume) + 1), bounds=limits("storage"))
    m.outflow = pyo.Var(m.I, m.T, bounds=limits("outflow"))
    m.spill, m.power = (pyo.Var(m.I, m.T, within=pyo.NonNegativeReals) for _ in range(2))
    m.firm = pyo.Var()

    def balance(m: Any, i: str, t: int) -> Any:
        inflow = plants[i]["inflow"][t] + sum(m.outflow[j, t] for j in plants[i]["upstream"])
        return m.storage[i, t + 1] == m.storage[i, t] + volume[t] * (inflow - m.outflow[i, t])

    m.balance = pyo.Constraint(m.I, m.T, rule=balance)
    m.weakest = pyo.Constraint(m.T, rule=lambda m, t: sum(m.power[:, t]) >= m.firm)
    grids = {i: {k: v.tolist() for k, v in corners(plants[i], points).items()} for i in plants}
    m.grid = pyo.Block(m.I, m.T, rule=lambda b, i, t: _grid(b, m, i, t, grids[i]))
    spilled = sum(plants[i]["spill_weight"] * m.spill[i, t] for i, t in m.spill)
    m.cost = pyo.Objective(expr=W_SPILL * spilled - W_FIRM * m.firm - W_POWER * sum(m.power[:, :]))
    return m


def _grid(b: Any, m: Any, i: str, t: int, grid: dict[str, Any]) -> None:
    rows, columns = range(len(grid["power"])), range(len(grid["power"][0]))
    b.w = pyo.Var(rows, columns, within=pyo.NonNegativeReals)
    b.a, b.b = (pyo.Var(axis, within=pyo.NonNegativeReals) for axis in (rows, columns))
    mean = (m.storage[i, t] + m.storage[i, t + 1]) / 2
    tied = {"storage": mean, "outflow": m.outflow[i, t]}
    tied |= {"spill": m.spill[i, t], "power": m.power[i, t]}

    def tie(b: Any, kind: str) -> Any:
        return tied[kind] == pyo.quicksum(
            grid[kind][k][n] * b.w[k, n] for k in rows for n in columns
        )

    b.tie = pyo.Constraint(list(tied), rule=tie)
    b.one = pyo.Constraint(expr=sum(b.a.values()) == 1)
    b.row = pyo.Constraint(rows, rule=lambda b, k: b.a[k] == sum(b.w[k, n] for n in columns))
    b.column = pyo.Constraint(columns, rule=lambda b, n: b.b[n] == sum(b.w[k, n] for k in rows))
    b.columns_adjacent = pyo.SOSConstraint(var=b.b, sos=2)
    if len(rows) > 2:
        b.rows_adjacent = pyo.SOSConstraint(var=b.a, sos=2)


def solve(m: Any, schedule: Path) -> None:
    """No schedule is written if CBC has none at the cut-off."""
    options = {"seconds": CUT_OFF, "timeMode": "elapsed"}
    result = pyo.SolverFactory("cbc").solve(m, options=options, load_solutions=False)
    if str(result.solver.termination_condition) in ("optimal", "maxTimeLimit") and result.solution:
        m.solutions.load_from(result)
        rows = [list(m.I), *([m.outflow[i, t].value for i in m.I] for t in m.T)]
        with schedule.open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)


if __name__ == "__main__":
    model, output = build(json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2])), sys.argv[3]
    if output.endswith(".lp"):
        model.write(output)
    else:
        solve(model, Path(output))
