"""SDDP as a textbook has it, on highspy: `plain_sddp RIVER.json BOUND`.

Each stage has one warm LP, and keeps all its cuts. It ends when its bound reaches the given one.
"""

import json
import sys
from pathlib import Path
from typing import Any

import highspy
import numpy as np


def stage(river: dict[str, Any], t: int) -> Any:
    """In hm3, GWh and thousands of EUR. The balances are the first rows."""
    lp: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    lp.silent()
    lp.setOptionValue("presolve", "off")
    stored = [lp.addVariable(0, size) for size in river["sizes"]]
    turbines = [lp.addVariable(0, most) for most in river["turbines"]]
    spills = [lp.addVariable() for _ in stored]
    bought = [lp.addVariable(0, most, price) for most, price in river["sources"]]
    lp.addVariable(0, highspy.kHighsInf, 1.0)  # all that follows
    for i, lake in enumerate(stored):
        above = turbines[i - 1] + spills[i - 1] if i else 0
        lp.addConstr(lake + turbines[i] + spills[i] - above == 0)
    made = sum(gain * flow for gain, flow in zip(river["gains"], turbines, strict=True))
    lp.addConstr(made + sum(bought) >= river["load"][t])
    return lp


def main(river: dict[str, Any], wanted: float) -> None:
    inflows, random = np.array(river["inflows"]), np.random.default_rng(0)
    stages, count, lakes = inflows.shape
    lps, rows = [stage(river, t) for t in range(stages)], np.arange(lakes, dtype=np.int32)
    columns = np.append(rows, lps[0].getNumCol() - 1).astype(np.int32)

    def solve(t: int, s: int, state: Any) -> tuple[float, Any]:
        water = state + inflows[t, s]
        lps[t].changeRowsBounds(lakes, rows, water, water)
        lps[t].run()
        return lps[t].getObjectiveValue(), lps[t].getSolution()

    bound, iterations = 0.0, 0
    while 1000 * bound < wanted:
        states = [np.array(river["sizes"]) / 2]
        for t in range(stages - 1):
            states.append(
                np.array(solve(t, random.integers(count), states[t])[1].col_value[:lakes])
            )
        for t in reversed(range(stages)):
            found = [solve(t, s, states[t]) for s in range(count)]
            bound = float(np.mean([cost for cost, _ in found]))
            slopes = np.mean([own.row_dual[:lakes] for _, own in found], axis=0)
            if t:
                floor = bound - slopes @ states[t]
                lps[t - 1].addRow(floor, np.inf, lakes + 1, columns, np.append(-slopes, 1.0))
        iterations += 1
    print(iterations, 1000 * bound, file=sys.stderr)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text("utf-8")), float(sys.argv[2]))
