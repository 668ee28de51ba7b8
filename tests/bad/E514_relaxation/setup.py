from pathlib import Path

from hydrodsl.language import load
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.piecewise.marker import marker

values = {marker(lower(load("model.cascade"))): 1}
values |= {"storage_Lake_00": 50, "storage_Lake_01": 75.92, "storage_Lake_02": 50}
for step in ("01", "02"):
    values |= {f"mean_storage_Lake_{step}": 62.96}
    values |= {f"outflow_Lake_{step}": 60, f"turbine_flow_Lake_{step}": 60}
    for k in (1, 3):
        values |= {f"weight_Lake_{step}_{k}_{k}": 0.5}
        values |= {f"xsum_Lake_{step}_{k}": 0.5, f"ysum_Lake_{step}_{k}": 0.5}
lines = "".join(f" C {name} {value}\n" for name, value in values.items())
Path("run.sol").write_text(f"NAME run\n{lines}ENDATA\n")
