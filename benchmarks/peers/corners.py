"""The paper's uniform grid for one plant, and its weights."""

from typing import Any

import numpy as np

W_SPILL, W_FIRM, W_POWER = 1000.0, 1.0, 0.001


def corners(plant: dict[str, Any], points: int) -> dict[str, Any]:
    """Storage, outflow, spill and power at each corner. Without storage there is one row."""
    low, high = min(plant["storage"][0]), max(plant["storage"][1])
    storage, outflow = np.meshgrid(
        np.linspace(low, high, points if high > low else 1),
        np.linspace(min(plant["outflow"][0]), max(plant["outflow"][1]), points),
        indexing="ij",
    )
    head = np.interp(storage, *plant["forebay"]) - np.interp(outflow, *plant["tailwater"])
    head = np.maximum(head - plant["head_loss"], 1e-9)
    limit = np.interp(head, *plant["turbine_limit"])
    turbine = np.minimum(np.minimum(outflow, limit), plant["capacity"] / plant["efficiency"] / head)
    power = plant["efficiency"] * turbine * head
    return {"storage": storage, "outflow": outflow, "spill": outflow - turbine, "power": power}
