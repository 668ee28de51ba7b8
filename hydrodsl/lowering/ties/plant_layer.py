"""All simple plants of a basin, evaluated and linearised at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.protocol import Caps, Layer, Slopes, TrustRegion
from hydrodsl.milp.program import Axis
from hydrodsl.model.components.production import ProductionFunction, flow_for, power_of
from hydrodsl.model.curve import Curve, Curves


@dataclass(frozen=True, eq=False)
class PlantColumns:
    name: str  # the reservoir's safe name
    axis: Axis
    title: str
    x: Ints | None
    y: Ints
    head: Ints
    turbine_flow: Ints
    power: Ints
    production: ProductionFunction
    free: bool


class Plants(Layer):
    """Each array has one entry for each plant and step. Turbine flow stays a decision."""

    def __init__(self, links: Sequence[PlantColumns]) -> None:
        counts = [len(link.y) for link in links]
        plants = [link.production.plant for link in links]
        self.x = np.concatenate([link.y if link.x is None else link.x for link in links])
        self.y, self.head, self.turbine, self.power = (
            np.concatenate([getattr(link, kind) for link in links])
            for kind in ("y", "head", "turbine_flow", "power")
        )
        self.columns, self.capped = np.concatenate([self.head, self.power]), self.turbine
        self.efficiency, self.capacity, self.head_loss = (
            np.repeat([float(getattr(plant, kind)) for plant in plants], counts)
            for kind in ("efficiency", "capacity", "head_loss")
        )
        # Turbine flow is a choice where it is free, and where it is itself the tie's `y`.
        self.chooses: Mask = np.repeat([link.free for link in links], counts)
        self.chooses |= self.y == self.turbine
        self.forebay = Curves([link.production.forebay for link in links], counts)
        self.tailwater = Curves([link.production.tailwater for link in links], counts)
        self.limit = Curves([p.turbine_limit or Curve.constant(1e30) for p in plants], counts)
        self.head_varies = self.forebay.varies | self.tailwater.varies

    def _most(self, head: Floats) -> Floats:
        """Two rows: what the turbine limit lets through, and what the capacity does."""
        by_capacity = flow_for(self.capacity, self.efficiency, head)
        return np.where(head > 0, [self.limit(head), np.minimum(by_capacity, 1e30)], 0.0)

    def follow(self, values: Floats) -> None:
        self.evaluate(values, any_flow=True)

    def evaluate(self, values: Floats, any_flow: bool = False) -> None:
        head = self.forebay(values[self.x]) - self.tailwater(values[self.y]) - self.head_loss
        turbine = values[self.turbine]
        if not any_flow:
            most = np.minimum(values[self.y], self._most(head).min(axis=0))
            turbine = np.where(self.chooses, np.minimum(most, turbine), most)
        values[self.head], values[self.turbine] = head, turbine
        values[self.power] = power_of(self.efficiency, turbine, head)

    def linearize(self, region: TrustRegion) -> Slopes:
        across, along = region.ends(self.x), region.ends(self.y)
        by_x, by_y = self.forebay.secant(*across), -self.tailwater.secant(*along)
        region.radius[self.head] = sum(
            np.abs(slope) * (high - low) for slope, (low, high) in ((by_x, across), (by_y, along))
        )
        by_head = self.efficiency * region.point[self.turbine]
        by_flow = self.efficiency * region.point[self.head]
        return (
            np.concatenate([self.head, self.head, self.power, self.power, self.power]),
            np.concatenate([self.x, self.y, self.x, self.y, self.turbine]),
            np.concatenate([by_x, by_y, by_head * by_x, by_head * by_y, by_flow]),
        )

    def caps(self, region: TrustRegion) -> Caps:
        """The turbine limit and the capacity stay apart, so that their kink is exact."""
        head, (low, high) = region.point[self.head], region.ends(self.head)
        caps = self._most(head)
        slopes = np.array([self.limit.secant(low, high), -caps[1] / np.maximum(head, 1e-12)])
        # Idle turbines must stay possible throughout the region.
        distance = np.maximum(np.where(slopes > 0, head - low, high - head), 1e-12)
        slopes = np.clip(slopes, -caps / distance, caps / distance)
        varies = np.array([self.limit.varies, np.isfinite(self.capacity)]) & self.head_varies
        columns = np.tile(self.turbine, 2), np.tile(self.head, 2)
        return Caps(*columns, caps.ravel(), slopes.ravel(), varies.ravel())
