"""A decision of the model's own, such as a purchase, a battery's charge or a bid."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Peak
from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.schedule import Schedule

KIND = Kind("decision", "decisions", (
    Quantity("decision", "", "a decision", name="value", decided=True, signed=True),
    Quantity("whole_decision", "", "a decision in whole numbers", name="value", decided=True,
             signed=True, integer=True),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Decision(Component):
    """Its range and its periods are rules. It is a state if it `is_stock`."""

    kind = KIND
    unit: str  # the fixed one
    extent: tuple[Peak, Peak]  # of its range, in any step
    whole: bool = False
    is_stock: bool = False  # it is the value at a step's end, and no mean
    before: float | None = None  # just before the start
    ahead: bool = False  # it is the same in all scenarios
    by_price: bool = False  # it follows a curve that is the same in all scenarios
    # If it is the volume at one point of such a curve: the name of that decision, and the price.
    point_of: tuple[str, float] | None = None

    @property
    def key(self) -> str:
        return "whole_decision" if self.whole else "decision"

    @property
    def is_named(self) -> bool:
        return self.point_of is None

    def has(self, key: str) -> bool:
        return key == self.key

    def unit_of(self, quantity: Quantity) -> str:
        return self.unit

    def shares(self, quantity: Quantity) -> bool:
        return self.ahead or not (self.is_stock or self.by_price)

    def own_bounds(self, key: str) -> tuple[float, float]:
        """A variant of a model that drops the range still needs one."""
        low, high = self.extent
        room = math.ceil(10 * max(high - low, abs(low), abs(high)))
        return math.floor(low) - room, math.ceil(high) + room

    def past(self, key: str) -> float | None:
        return self.before

    def resumed(self, index: int, schedule: Schedule, horizon: Horizon, step: int) -> Self:
        return replace(self, before=float(schedule[self.key][index, step - 1]))

    def series(
        self, quantity: Quantity, index: int, schedule: Schedule, horizon: Horizon
    ) -> Floats:
        values = schedule[self.key][index]
        return np.append(self.before or 0.0, values) if self.is_stock else values
