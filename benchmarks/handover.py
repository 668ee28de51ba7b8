"""Write a model's figures as JSON for the peers, so that they spend no time on parsing."""

import json
import sys
from pathlib import Path
from typing import Any

from hydrodsl.language import load
from hydrodsl.model.analysis.limits import spill_weights
from hydrodsl.model.analysis.propagation import allowed
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.curve import Curve


def _points(curve: Curve | None) -> list[list[float]]:
    return [[0.0], [1e9]] if curve is None else [curve.x.tolist(), curve.y.tolist()]


def figures(cascade: Cascade) -> dict[str, Any]:
    ranges, plants = allowed(cascade), {}
    for i, lake in enumerate(cascade.reservoirs):
        assert lake.plant is not None
        plants[lake.name] = {
            "upstream": [above.name for above in cascade.reservoirs if above.downstream == i],
            "lag": round(lake.travel.longest / cascade.horizon.hours[0]),
            "past_outflow": lake.travel.last_flow or 0.0,
            "inflow": lake.inflow.tolist(),
            "storage": ranges["storage"][:, i].tolist(),
            "outflow": ranges["outflow"][:, i].tolist(),
            "forebay": _points(lake.forebay),
            "tailwater": _points(lake.tailwater),
            "turbine_limit": _points(lake.plant.turbine_limit),
            "efficiency": lake.plant.efficiency,
            "capacity": lake.plant.capacity,
            "head_loss": lake.plant.head_loss,
            "spill_weight": float(spill_weights(cascade)[i]),
        }
    return {"volume": cascade.horizon.volume.tolist(), "plants": plants}


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(figures(load(sys.argv[1]))))
