"""A checked river in fixed units: hm3, m, m3/s, MW, hours and the model's currency."""

from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, Span
from hydrodsl.model.curve import Curve
from hydrodsl.model.rules import Objective, Rule

HM3_PER_FLOW_HOUR = 0.0036  # 1 m3/s for one hour


@dataclass(frozen=True, eq=False)
class Horizon:
    edges: NDArray[np.datetime64]  # in seconds; one more than there are steps

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def hours(self) -> Floats:
        """The length of each step."""
        return np.asarray(np.diff(self.edges) / np.timedelta64(1, "h"), dtype=float)

    @cached_property
    def volume(self) -> Floats:
        """The hm3 that 1 m3/s carries in each step."""
        return self.hours * HM3_PER_FLOW_HOUR


@dataclass(frozen=True, eq=False)
class Plant:
    efficiency: float  # MW/(m3/s)/m
    capacity: float = np.inf  # MW
    turbine_limit: Curve | None = None  # m3/s by head
    head_loss: float = 0.0
    spill_weight: float | None = None  # MW/(m3/s); None leaves it to `physics.spill_weight`


@dataclass(frozen=True, eq=False)
class History:
    """Outflow before the start. It reaches back at least as far as the delay."""

    edges: Floats  # rising hours from the start; the last is 0
    flows: Floats  # one fewer than edges


@dataclass(frozen=True, eq=False)
class Reservoir:
    name: str
    span: Span
    inflow: Floats  # local
    downstream: int | None = None
    initial: float | None = None  # None: it stores nothing
    forebay: Curve | None = None
    tailwater: Curve | None = None  # has `continues` set
    plant: Plant | None = None
    delay: float = 0.0  # hours to `downstream`
    past_outflow: History | None = None
    withdrawal: Floats | None = None
    evaporation: Floats | None = None  # m per hour
    water_value: Curve | None = None  # currency by hm3; a constant price is a line that continues
    spill_to: int | None = None
    backwater: int | None = None  # the reservoir whose level the tailwater cannot fall below

    @property
    def stores(self) -> bool:
        return self.initial is not None


@dataclass(frozen=True, eq=False)
class Pump:
    name: str
    span: Span
    source: int
    target: int
    consumption: float  # MW/(m3/s)
    limit: float  # the most that its own `flow` rules allow in any step; these are in `rules` too


@dataclass(frozen=True)
class DisplayUnit:
    name: str
    size: float = 1.0  # in the fixed unit


@dataclass(frozen=True, eq=False)
class Cascade:
    horizon: Horizon
    reservoirs: tuple[Reservoir, ...]  # in the order written
    objectives: tuple[Objective, ...]
    rules: tuple[Rule, ...] = ()
    goals: tuple[Rule, ...] = ()
    pumps: tuple[Pump, ...] = ()
    price: Floats | None = None  # currency per MWh
    currency: str = ""
    # The unit that the planner writes most, by fixed unit: {"hm3": DisplayUnit("kaf", 1.2335), ...}
    units: dict[str, DisplayUnit] = field(default_factory=dict)
    file: str = "<model>"
    text: str = ""
    inputs: tuple[str, ...] = ()  # absolute paths of the model and of every table that it reads
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def upstream_first(self) -> tuple[int, ...]:
        """Reservoir indices, each after all that release into it."""
        feeders: dict[int, list[int]] = {i: [] for i in range(len(self.reservoirs))}
        for i, reservoir in enumerate(self.reservoirs):
            for below in (reservoir.downstream, reservoir.spill_to):
                if below is not None:
                    feeders[below].append(i)
        return tuple(TopologicalSorter(feeders).static_order())
