"""Any place on the river: a lake, a run-of-river plant, or a point where water joins."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Series
from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.components.production import Plant
from hydrodsl.model.curve import Curve, Movement
from hydrodsl.model.horizon import HM3_PER_FLOW_HOUR, Horizon
from hydrodsl.model.records import Logbook
from hydrodsl.model.routing import AT_ONCE, Arc, Place, Travel
from hydrodsl.model.schedule import Schedule

KIND = Kind("reservoir", "reservoirs", (
    Quantity("storage", "hm3", "storage at the end of a step", "storage >= 100 hm3",
             state=True, needs="initial"),
    Quantity("level", "m", "the lake's level at the end of a step", "level <= 970 m",
             state=True, column=False, signed=True, needs="forebay"),
    Quantity("inflow", "m3/s", "what joins the river here", column=False, signed=True),
    Quantity("outflow", "m3/s", "turbine flow and spill together", "outflow >= 20 m3/s",
             decided=True),
    Quantity("turbine_flow", "m3/s", "flow through the turbines", "turbine_flow <= 90 m3/s",
             decided=True, needs="plant"),
    Quantity("spill", "m3/s", "outflow that passes the turbines by", "spill >= 5 m3/s",
             needs="plant"),
    Quantity("head", "m", "forebay less tailwater and head loss", "head >= 60 m",
             signed=True, needs="plant"),
    Quantity("power", "MW", "a plant's power, or the whole system's", "power >= 10 MW",
             needs="plant", feeds=1.0),
    Quantity("energy", "GWh", "the energy made in a step", column=False, needs="plant"),
    Quantity("arrival", "m3/s", "what arrives from upstream", column=False),
    Quantity("withdrawal", "m3/s", "what is taken and not returned", column=False),
    Quantity("evaporation", "m3/s", "what the lake's surface loses", column=False),
    Quantity("dry", "m3/s", "evaporation that an empty lake cannot give", reported=False),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Reservoir(Component):
    kind = KIND

    inflow: Series  # local
    downstream: Place | None = None
    initial: float | None = None  # None: it stores nothing; NaN: the start is a decision
    forebay: Curve | None = None
    tailwater: Curve | None = None  # has `continues` set
    plant: Plant | None = None
    travel: Travel = AT_ONCE  # to `downstream`
    withdrawal: Series | None = None
    evaporation: Series | None = None  # m per hour
    water_value: Curve | None = None  # currency by hm3; a constant price is a line that continues
    spill_to: Place | None = None
    backwater: Place | None = None  # the reservoir whose level the tailwater cannot fall below
    tide: Movement | None = None  # of the tailwater
    forebay_of: Place | None = None  # the lake from which it takes its head
    area: Curve | None = None  # km2 by storage
    dries: bool = False  # it may run empty, and evaporation then takes only what there is
    fullest: float = np.inf  # hm3; it keeps a free start finite in a variant without rules
    before: dict[str, float] = field(default_factory=dict)  # the plant's quantities in the past
    record: Logbook | None = None

    @property
    def stores(self) -> bool:
        return self.initial is not None

    @property
    def starts_free(self) -> bool:
        return self.initial is not None and bool(np.isnan(self.initial))

    @property
    def bottom(self) -> float:
        """The least that it can hold."""
        curve = self.forebay
        return 0.0 if curve is None or curve.is_constant else max(float(curve.x[0]), 0.0)

    @property
    def supply(self) -> Floats:
        """m3/s that it gains whatever the schedule, apart from evaporation."""
        return self.inflow - (0.0 if self.withdrawal is None else self.withdrawal)

    @property
    def surface(self) -> Curve:
        """km2 by storage: by default the slope of each segment of the forebay, at its middle."""
        if self.area is not None:
            return self.area
        if self.forebay is None or self.forebay.is_constant:
            return Curve.constant(0.0)
        x, y = self.forebay.x, self.forebay.y
        return Curve((x[:-1] + x[1:]) / 2, np.diff(x) / np.diff(y))

    @property
    def loss_per_area(self) -> Floats:
        """m3/s that each km2 of the lake loses."""
        assert self.evaporation is not None
        return self.evaporation / HM3_PER_FLOW_HOUR

    def has(self, key: str) -> bool:
        if key in ("turbine_flow", "spill", "power", "energy"):
            return self.plant is not None
        if key == "head":
            return self.plant is not None and self.tailwater is not None
        if key == "dry":
            return self.dries and self.evaporation is not None
        return {"storage": self.stores, "level": self.forebay is not None}.get(key, True)

    def arcs(self, index: int) -> tuple[Arc, ...]:
        whole = Arc("outflow", index, index, self.downstream, self.travel)
        if self.spill_to is None or self.plant is None:
            return (whole,)
        # `delay` is the travel time to `downstream`; spill that goes elsewhere has none.
        way = self.travel.without_past() if self.spill_to == self.downstream else AT_ONCE
        spill = Arc("spill", index, index, self.spill_to, way)
        return replace(whole, quantity="turbine_flow"), spill

    def shares(self, quantity: Quantity) -> bool:
        return self.stores and (quantity.key == "turbine_flow" or self.plant is None)

    def start(self, key: str) -> float:
        return self.initial or 0.0

    def resumed(self, index: int, schedule: Schedule, horizon: Horizon, step: int) -> Self:
        initial = float(schedule.storage[index, step]) if self.stores else None
        flows = sum(schedule[a.quantity][index] for a in self.arcs(index) if a.travel.longest)
        return replace(self, initial=initial, travel=self.travel.resumed(flows, horizon, step))

    def past(self, key: str) -> float | None:
        return self.travel.last_flow if key == "outflow" else self.before.get(key)

    def series(
        self, quantity: Quantity, index: int, schedule: Schedule, horizon: Horizon
    ) -> Floats:
        if quantity.key == "energy":
            return np.asarray(schedule.power[index] * horizon.hours / 1000)
        if quantity.key in ("inflow", "withdrawal"):
            known: Floats | None = getattr(self, quantity.key)
            return 0 * horizon.hours if known is None else known
        return super().series(quantity, index, schedule, horizon)
