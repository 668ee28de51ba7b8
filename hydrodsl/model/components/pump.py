"""A pump lifts water from one reservoir to another, and uses power for it."""

from dataclasses import dataclass

from hydrodsl.arrays import Peak
from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.routing import Arc, Place

KIND = Kind("pump", "pumps", (
    Quantity("pump_flow", "m3/s", "the flow that the pump lifts", "flow <= 80 m3/s", "flow",
             decided=True),
    Quantity("pump_power", "MW", "the power that the pump uses", "power <= 90 MW", "power",
             column=False, multiple=("pump_flow", "consumption"), feeds=-1.0),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Pump(Component):
    kind = KIND

    source: Place
    target: Place
    consumption: float  # MW/(m3/s)
    limit: Peak  # the most that its own `flow` rules allow in any step; these are in `rules` too

    def arcs(self, index: int) -> tuple[Arc, ...]:
        ends = self.source, self.target
        return (Arc("pump_flow", index, *ends, draws=True, uphill=True, most=self.limit),)
