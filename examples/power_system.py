"""A river as one part of a power system in linopy: a load, a line, and a gas plant.

The river stands at one end of a line of 150 MW. The town and the gas plant stand at the other.
Run it with: python examples/power_system.py
"""

from pathlib import Path

import linopy
import numpy as np
import pandas

import hydrodsl

river = hydrodsl.load(Path(__file__).parent.parent / "models" / "day_ahead.cascade")
program = hydrodsl.compile(river)
hours = pandas.DatetimeIndex(river.steps, name="snapshot")
load = pandas.Series(170 - 60 * np.cos(np.arange(len(hours)) / 24 * 2 * np.pi), hours)

system = linopy.Model()
hydro = program.to_linopy(system, steps=hours)
line = system.add_variables(0, 150, [hours], name="line")
gas = system.add_variables(0, 250, [hours], name="gas")
system.add_constraints(hydro.system_power - line >= 0, name="river_end")
system.add_constraints(line + gas == load, name="town")
# The river's own cost is its objective, negated: it also sells all that it makes.
system.add_objective(hydro.cost + 40 * gas.sum())
system.solve("highs", mip_rel_gap=1e-4, output_flag=False)

result = program.result(hydro)  # on the exact curves
print(result)
print(f"Gas: {float(gas.solution.sum()):,.0f} MWh")
