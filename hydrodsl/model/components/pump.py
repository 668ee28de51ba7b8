"""A pump lifts water from one reservoir to another, and uses power for it."""

from dataclasses import dataclass

from hydrodsl.arrays import Peak
from hydrodsl.model.components.commitment import Commitment, Machine, switching_quantities
from hydrodsl.model.components.component import Kind, Quantity
from hydrodsl.model.routing import Arc, Place

KIND = Kind("pump", "pumps", (
    Quantity("pump_flow", "m3/s", "the flow that the pump lifts", "flow <= 80 m3/s", "flow",
             decided=True),
    Quantity("pump_power", "MW", "the power that the pump uses", "power <= 90 MW", "power",
             column=False, multiple=("pump_flow", "consumption"), feeds=-1.0),
    *switching_quantities("pump", needs="flow_range"),
), "pump_flow")  # fmt: skip


@dataclass(frozen=True, eq=False)
class Pump(Machine):
    kind = KIND

    source: Place
    target: Place
    consumption: float  # MW/(m3/s)
    limit: Peak  # the most that its own `flow` rules allow in any step; these are in `rules` too
    commitment: Commitment | None = None  # None: it is not switched, and takes any flow
    whole_steps: bool = False  # it never runs in a step with the plant that it lifts past

    def has(self, key: str) -> bool:
        return self.commitment is not None or key not in ("pump_running", "pump_starts")

    def arcs(self, index: int) -> tuple[Arc, ...]:
        ends = self.source, self.target
        return (Arc("pump_flow", index, *ends, draws=True, uphill=True, most=self.limit),)
