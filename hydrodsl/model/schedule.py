"""Decisions, and what the exact physics makes of them. Arrays are owners × steps."""

from dataclasses import dataclass, field

from hydrodsl.arrays import Floats


@dataclass(frozen=True, eq=False)
class Decisions:
    """What an operator decides."""

    outflow: Floats  # NaN, where a reservoir stores nothing: whatever reaches it
    turbine_flow: Floats  # NaN: as much as the plant can take
    others: dict[str, Floats] = field(default_factory=dict)  # of structures, by key; absent is 0
    initial: Floats | None = None  # each reservoir's storage; read only where the start is free

    def __getitem__(self, key: str) -> Floats:
        return self.others[key] if key in self.others else getattr(self, key)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every quantity of a run, on the exact curves. What a reservoir lacks is 0."""

    storage: Floats  # one more than there are steps
    level: Floats  # likewise; NaN without a forebay
    outflow: Floats
    turbine_flow: Floats
    spill: Floats
    head: Floats  # NaN for a plant without levels
    power: Floats
    turbine_most: Floats  # what the turbines could have taken of the outflow
    arrival: Floats  # m3/s from upstream
    evaporation: Floats  # m3/s
    dry: Floats  # m3/s of evaporation that an empty lake could not give
    initial_transit: Floats  # for each reservoir, hm3 released that have not arrived at the start
    in_transit: Floats  # and at the end
    others: dict[str, Floats]  # the quantities of structures, by key

    def __getitem__(self, key: str) -> Floats:
        return self.others[key] if key in self.others else getattr(self, key)

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.outflow, self.turbine_flow, self.others, self.storage[:, 0])
