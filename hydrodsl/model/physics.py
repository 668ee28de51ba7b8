"""The exact relations between storage, flow, head and power at one site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import HM3_PER_FLOW_HOUR, Plant, Reservoir
from hydrodsl.model.curve import Curve


def turbine_cap(plant: Plant, head: Floats) -> Floats:
    """The most that the turbines can take at a head."""
    cap = plant.capacity / (plant.efficiency * np.maximum(head, 1e-12))
    if plant.turbine_limit is not None:
        cap = np.minimum(cap, plant.turbine_limit(head))
    return np.where(head > 0, cap, 0.0)


@dataclass(frozen=True, eq=False)
class Site:
    """A plant between two curves: head = forebay(x) − tailwater(y) − head loss."""

    plant: Plant
    forebay: Curve
    tailwater: Curve

    @staticmethod
    def of(reservoir: Reservoir) -> "Site":
        assert reservoir.plant and reservoir.forebay and reservoir.tailwater
        return Site(reservoir.plant, reservoir.forebay, reservoir.tailwater)

    def head(self, x: ArrayLike, y: ArrayLike, backwater: ArrayLike = -np.inf) -> Floats:
        tail: Floats = np.maximum(self.tailwater(y), backwater)
        return self.forebay(x) - tail - self.plant.head_loss

    def run(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Head, turbine flow and power when the turbines take all that they can of `y`."""
        head = self.head(x, y)
        turbine = np.minimum(y, turbine_cap(self.plant, head))
        return head, turbine, self.plant.efficiency * turbine * head

    def full_flow(self, x: ArrayLike, most: ArrayLike, backwater: ArrayLike = -np.inf) -> Floats:
        """The least flow that fills the turbines, or `most` if they take all of that."""
        x, most, backwater = (a[..., None] for a in np.broadcast_arrays(x, most, backwater))
        low, high = np.zeros(most.shape), most.astype(float)
        for _ in range(12):  # each round narrows the first crossing to a sixteenth
            flows = low + (high - low) * np.linspace(0, 1, 17)
            over = flows > turbine_cap(self.plant, self.head(x, flows, backwater))
            first = np.where(over.any(axis=-1), over.argmax(axis=-1), 17)[..., None]
            low = np.take_along_axis(flows, np.maximum(first - 1, 0), -1)
            high = np.take_along_axis(flows, np.minimum(first, 16), -1)
        return low[..., 0]

    def full_flow_at(self, x: float) -> float:
        """The flow that fills the turbines, however large."""
        limit = self.plant.turbine_limit
        if limit is not None:
            return float(self.full_flow(x, limit.y.max()))
        most = float(turbine_cap(self.plant, self.head(x, 0.0)))
        for _ in range(60):
            if (flow := float(self.full_flow(x, most))) < most * (1 - 1e-9):
                break
            most *= 1.25
        return flow


def lake_area(forebay: Curve) -> Curve:
    """km2 by storage: the slope of each segment of the forebay curve, at its middle."""
    if forebay.is_constant:
        return Curve.constant(0.0)
    return Curve((forebay.x[:-1] + forebay.x[1:]) / 2, np.diff(forebay.x) / np.diff(forebay.y))


def evaporation_per_area(reservoir: Reservoir) -> Floats:
    """m3/s that each km2 of the lake loses."""
    assert reservoir.evaporation is not None
    return reservoir.evaporation / HM3_PER_FLOW_HOUR


def midpoints(values: Floats) -> Floats:
    """The mean of each step, from the values before and after it."""
    return (values[..., :-1] + values[..., 1:]) / 2
