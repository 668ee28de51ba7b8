"""Decisions, and what the exact physics makes of them. Arrays are reservoirs × steps."""

from dataclasses import dataclass

from hydrodsl.arrays import Floats


@dataclass(frozen=True, eq=False)
class Decisions:
    """What an operator decides."""

    outflow: Floats  # NaN, where a reservoir stores nothing: whatever reaches it
    turbine_flow: Floats  # NaN: as much as the plant can take
    pump_flow: Floats  # pumps × steps


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every quantity of a run, on the exact curves. What a reservoir lacks is 0."""

    storage: Floats  # one more than there are steps
    level: Floats  # likewise; NaN without a forebay
    outflow: Floats
    turbine_flow: Floats
    spill: Floats
    head: Floats
    power: Floats
    pump_flow: Floats  # pumps × steps
    turbine_most: Floats  # what the turbines could have taken of the outflow
    arrival: Floats  # m3/s from the reservoirs upstream
    evaporation: Floats  # m3/s
    in_transit: Floats  # for each reservoir, hm3 released that have not arrived at the end

    @property
    def flows(self) -> Decisions:
        return Decisions(self.outflow, self.turbine_flow, self.pump_flow)
