"""A canal, tunnel or intake takes a decided flow out of a lake."""

from dataclasses import dataclass, replace
from typing import Self

from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import AT_ONCE, Arc, Place, Travel
from hydrodsl.model.schedule import Schedule

KIND = Kind("canal", "canals", (
    Quantity("canal_flow", "m3/s", "the flow that the canal takes", "flow <= 30 m3/s", "flow",
             decided=True),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Canal(Component):
    kind = KIND

    source: Place
    target: Place | None = None  # None: the water leaves the system
    delivers: float = 1.0
    travel: Travel = AT_ONCE

    def arcs(self, index: int) -> tuple[Arc, ...]:
        ends = self.source, self.target
        return (Arc("canal_flow", index, *ends, self.travel, self.delivers, draws=True),)

    def resumed(self, index: int, schedule: Schedule, horizon: Horizon, step: int) -> Self:
        flows = schedule["canal_flow"][index]
        return replace(self, travel=self.travel.resumed(flows, horizon, step))

    def past(self, key: str) -> float | None:
        return self.travel.last_flow
