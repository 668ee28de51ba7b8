"""A block of like generating units. Those that run share its flow equally."""

from dataclasses import dataclass, field

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components.commitment import Commitment, Machine, switching_quantities
from hydrodsl.model.components.component import Kind, Quantity
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, power_of
from hydrodsl.model.curve import Curve
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import Place
from hydrodsl.model.schedule import Schedule

KIND = Kind("unit", "units", (
    *switching_quantities("unit"),
    Quantity("unit_flow", "m3/s", "the flow of a block's units together", "G.flow <= 80 m3/s",
             "flow", decided=True, shared=False),
    Quantity("unit_power", "MW", "the power of a block's units together", "G.power >= 20 MW",
             "power"),
    Quantity("unit_net_head", "m", "the head less all losses", name="net_head", column=False),
    Quantity("unit_efficiency", "%", "at the units' operating point", name="efficiency",
             column=False),
), "unit_flow", nested=True)  # fmt: skip

LEAST, MOST = 0, 1  # the ends of a band


@dataclass(frozen=True, eq=False)
class Band:
    """Between two values of one running unit's flow or power, each a curve by net head."""

    quantity: str  # its key
    ends: tuple[Curve, Curve]
    rough: bool = False  # the unit keeps out of it, and not within it


@dataclass(frozen=True, eq=False)
class UnitBlock(Machine):
    """Its `name` is the whole one, such as `Tarn.G`."""

    kind = KIND

    label: str  # its name within its reservoir
    lake: Place
    commitment: Commitment
    turbine: HillChart | Curve  # a curve gives one unit's MW by its flow, whatever the head
    # By name: flow_range, power_range, points (those of the curve), avoid1, avoid2, ...
    bands: dict[str, Band] = field(default_factory=dict)
    head_loss: float = 0.0  # m, its own and its penstock's
    friction: float = 0.0  # s2/m5, on one unit's flow
    penstock: str = ""
    penstock_friction: float = 0.0  # on the flow of all units in the penstock

    @property
    def most_flow(self) -> float:
        """Of one unit at any head, as far as its ranges of flow tell. It may be infinite."""
        own = (b for b in self.bands.values() if b.quantity == "unit_flow" and not b.rough)
        return min((float(band.ends[MOST].y.max()) for band in own), default=np.inf)

    @property
    def most_power(self) -> float:
        band = self.bands.get("power_range")
        return np.inf if band is None else float(band.ends[MOST].y.max())

    def unit_power(self, flow: Floats, net_head: Floats) -> Floats:
        """Of one unit."""
        if isinstance(self.turbine, Curve):
            return self.turbine(flow) + 0 * net_head
        return power_of(self.turbine(net_head, flow), flow, np.maximum(net_head, 0.0))

    def operate(self, running: Floats, flow: Floats, head: Floats) -> tuple[Floats, Floats]:
        """Net head and the block's power, from the head that the plant and penstock leave."""
        each = share(flow, running)
        net_head = head - self.head_loss - self.friction * np.square(each)
        return net_head, running * self.unit_power(each, net_head)

    def series(
        self, quantity: Quantity, index: int, schedule: Schedule, horizon: Horizon
    ) -> Floats:
        if quantity.column:
            return super().series(quantity, index, schedule, horizon)
        running, head = schedule["unit_running"][index], schedule["unit_net_head"][index]
        known = (running > 0) & ~np.isnan(schedule.head[self.lake])
        if quantity.key == "unit_net_head":
            return np.where(known, head, np.nan)
        flow = np.maximum(share(schedule["unit_flow"][index], running), 1e-9)
        ideal = power_of(PERFECT_EFFICIENCY, flow, np.where(known & (head > 0), head, np.nan))
        return 100 * self.unit_power(flow, head) / ideal


def share(total: Floats, running: Floats) -> Floats:
    """Of each unit that runs, or 0 if none does."""
    return np.where(running > 0, total / np.where(running > 0, running, 1.0), 0.0)
