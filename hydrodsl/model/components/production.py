"""The production function: the exact relations between storage, flow, head and power."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.arrays import Floats, Ints, Mask, Series
from hydrodsl.model.curve import Curve, Movement, by_step
from hydrodsl.model.rebuilding import rebuilt

PERFECT_EFFICIENCY = 9.81e-3  # MW/(m3/s)/m


def power_of(efficiency: Floats | float, flow: Floats, head: Floats) -> Floats:
    """MW, from an efficiency in MW/(m3/s)/m."""
    return efficiency * flow * head


def flow_for(power: Floats | float, efficiency: Floats | float, head: Floats) -> Floats:
    """The inverse of `power_of`."""
    return power / (efficiency * np.maximum(head, 1e-12))


@dataclass(frozen=True, eq=False)
class Plant:
    """That of a reservoir with units stands for them all at full load, in typical figures."""

    efficiency: float  # MW/(m3/s)/m; the best one, if it varies
    capacity: float = np.inf  # MW; the greatest, if it varies
    turbine_limit: Curve | None = None  # m3/s by head
    head_loss: float = 0.0
    spill_weight: float | None = None  # MW/(m3/s); None leaves it to `spill_weights`
    by_flow: Curve | None = None  # the efficiency by turbine flow
    output: Curve | None = None  # MW by turbine flow, whatever the head
    friction: float = 0.0  # s2/m5: the loss of head with the square of the turbine flow
    capacities: Series | None = None
    outage: Movement | None = None  # of the turbine limit
    more_loss: Series | None = None  # m beside the least, which is `head_loss`
    frictions: Series | None = None  # `friction` is the least of them

    @property
    def is_simple(self) -> bool:
        """One efficiency and steady limits, as in Liu et al.: the turbines' cap has a formula."""
        varied = self.by_flow, self.output, self.capacities, self.outage, self.frictions
        return not self.friction and all(part is None for part in varied)

    @property
    def most_flow(self) -> float:
        """No step and no head lets more through the turbines. It may be infinite."""
        limit, output = self.at_best().turbine_limit, self.output
        most = np.inf if limit is None else float(limit.y.max())
        return most if output is None or output.continues else min(most, float(output.x[-1]))

    def net_head(self, drop: Floats, flow: Floats | float) -> Floats:
        friction = self.friction if self.frictions is None else by_step(self.frictions, drop + flow)
        return drop - self.head_loss - friction * np.square(flow)

    def power(self, flow: Floats, head: Floats) -> Floats:
        """For a positive head."""
        if self.output is not None:
            return self.output(flow) + 0 * head
        return power_of(self.efficiency if self.by_flow is None else self.by_flow(flow), flow, head)

    def turbine_cap(self, head: Floats) -> Floats:
        """The most that the turbines of a simple plant can take at a head."""
        cap = flow_for(self.capacity, self.efficiency, head)
        if self.turbine_limit is not None:
            cap = np.minimum(cap, self.turbine_limit(head))
        return np.where(head > 0, cap, 0.0)

    def is_overloaded(self, flow: Floats, head: Floats) -> Mask:
        """Whether a flow is more than the turbines can take. Steps run along the first axis."""
        if self.is_simple:
            return flow > self.turbine_cap(head)
        capacity = self.capacity if self.capacities is None else by_step(self.capacities, flow)
        over: Mask = (self.power(flow, head) > capacity) | ((head <= 0) & (flow > 0))
        if self.turbine_limit is not None:
            limit = self.turbine_limit(head)
            over |= flow > (limit if self.outage is None else self.outage(limit))
        if self.output is not None and not self.output.continues:
            over |= flow > self.output.x[-1]
        return over

    def at_best(self) -> "Plant":
        """Without what changes in time: no step allows more."""
        limit = self.turbine_limit
        if limit is not None and self.outage is not None:
            limit = replace(limit, y=self.outage(limit.y[None]).max(axis=0))
        return replace(
            self, turbine_limit=limit, capacities=None, outage=None, more_loss=None, frictions=None
        )

    @property
    def is_lossy(self) -> bool:
        return bool(self.friction) or self.frictions is not None

    def during(self, steps: Ints) -> "Plant":
        return rebuilt(self, lambda value, mark: value[steps] if mark == "by step" else value)


@dataclass(frozen=True, eq=False)
class ProductionFunction:
    """A plant between two curves: head = forebay(x) − tailwater(y) − head loss.

    Where something changes in time, the first axis of the arguments runs over the steps.
    """

    plant: Plant
    forebay: Curve
    tailwater: Curve
    tide: Movement | None = None

    def drop(self, x: ArrayLike, y: ArrayLike, backwater: ArrayLike = -np.inf) -> Floats:
        """The gross head, less the part of the plant's loss that changes in time."""
        tail = self.tailwater(y) if self.tide is None else self.tide(self.tailwater(y))
        drop, more = np.asarray(self.forebay(x) - np.maximum(tail, backwater)), self.plant.more_loss
        return drop if more is None else drop - by_step(more, drop)

    def head(self, x: ArrayLike, y: ArrayLike, backwater: ArrayLike = -np.inf) -> Floats:
        """When all of `y` goes through the turbines, or the plant has no friction."""
        return self.plant.net_head(self.drop(x, y, backwater), np.asarray(y, dtype=float))

    def run(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Head, turbine flow and power when a simple plant takes all that it can of `y`."""
        head = self.head(x, y)
        turbine = np.minimum(y, self.plant.turbine_cap(head))
        return head, turbine, self.plant.power(turbine, head)

    def operate(
        self, x: Floats, outflow: Floats, wanted: Floats, backwater: ArrayLike, apart: bool
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Head, the most turbine flow, turbine flow and power in each step.

        A `wanted` flow of NaN is the most. If spill goes `apart`, it does not raise the tailwater.
        """
        plant, drop = self.plant, self.drop(x, outflow, backwater)
        if apart:
            most = self.full_flow(x, outflow, backwater)
        elif plant.is_simple:
            most = np.minimum(outflow, plant.turbine_cap(plant.net_head(drop, 0.0)))
        else:
            most = under_drop(plant).full_flow(drop, outflow)
        turbine = np.maximum(np.fmin(wanted, most), 0.0)
        head = self.head(x, turbine, backwater) if apart else plant.net_head(drop, turbine)
        return head, most, turbine, plant.power(turbine, np.maximum(head, 0.0))

    def full_flow(self, x: ArrayLike, most: ArrayLike, backwater: ArrayLike = -np.inf) -> Floats:
        """The least flow that fills the turbines, or `most` if they take all of that."""
        x, most, backwater = (a[..., None] for a in np.broadcast_arrays(x, most, backwater))
        low, high = np.zeros(most.shape), most.astype(float)
        for _ in range(12):  # each round narrows the first crossing to a sixteenth
            flows = low + (high - low) * np.linspace(0, 1, 17)
            over = self.plant.is_overloaded(flows, self.head(x, flows, backwater))
            if not over.any():
                return high[..., 0]
            first = np.where(over.any(axis=-1), over.argmax(axis=-1), 17)[..., None]
            low = np.take_along_axis(flows, np.maximum(first - 1, 0), -1)
            high = np.take_along_axis(flows, np.minimum(first, 16), -1)
        return low[..., 0]

    def typical(self) -> "ProductionFunction":
        """At the mean tide and without outages, for figures that hold for no one step."""
        tail = self.tailwater
        if self.tide is not None:
            tail = replace(tail, y=self.tide(tail.y[None]).mean(axis=0))
        return ProductionFunction(self.plant.at_best(), self.forebay, tail)

    def full_flow_at(self, x: float) -> float:
        """The flow that fills the turbines, however large. Nothing may change in time."""
        plant = self.plant
        if plant.turbine_limit is not None:
            return float(self.full_flow(x, plant.turbine_limit.y.max()))
        most = float(plant.turbine_cap(self.head(x, 0.0))) if plant.is_simple else 1.0
        for _ in range(60):
            if (flow := float(self.full_flow(x, most))) < most * (1 - 1e-9):
                break
            most *= 1.25 if plant.is_simple else 4.0
        return flow

    def power_per_flow(self, x: float) -> float:
        """With full turbines. Nothing may change in time."""
        flow = self.full_flow_at(x)
        head = np.maximum(self.head(x, flow), 0.0)
        flow = 1.0 if self.plant.is_simple else max(flow, 1e-9)
        return float(self.plant.power(np.asarray(flow), head)) / flow


_UNCHANGED = Curve.through([0.0, 1.0], [0.0, 1.0], continues=True)


def under_drop(plant: Plant) -> ProductionFunction:
    """The production function whose `x` is the gross head itself."""
    return ProductionFunction(replace(plant, more_loss=None), _UNCHANGED, Curve.constant(0.0))
