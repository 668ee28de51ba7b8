"""The series of an outcome by name, in fixed units. Every kind of output starts from these."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.measures import miss
from hydrodsl.model.outcome import Outcome

UNITS = {
    "storage": "hm3",
    "level": "m",
    "inflow": "m3/s",
    "outflow": "m3/s",
    "turbine_flow": "m3/s",
    "spill": "m3/s",
    "head": "m",
    "power": "MW",
    "energy": "GWh",
    "arrival": "m3/s",
    "withdrawal": "m3/s",
    "evaporation": "m3/s",
}


def reservoir_series(outcome: Outcome) -> dict[str, dict[str, Floats]]:
    """`storage` and `level` begin with their value at the start. NaN is a figure not known."""
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    hours, worth = cascade.horizon.hours, outcome.marginal_value
    return {
        lake.name: {
            "storage": schedule.storage[i],
            "level": schedule.level[i],
            "inflow": lake.inflow,
            "outflow": schedule.outflow[i],
            "turbine_flow": schedule.turbine_flow[i],
            "spill": schedule.spill[i],
            "head": schedule.head[i],
            "power": schedule.power[i],
            "energy": schedule.power[i] * hours / 1000,
            "arrival": schedule.arrival[i],
            "withdrawal": 0 * hours if lake.withdrawal is None else lake.withdrawal,
            "evaporation": schedule.evaporation[i],
            "marginal_value": np.nan * hours if worth is None else worth[i],
        }
        for i, lake in enumerate(cascade.reservoirs)
    }


def pump_series(outcome: Outcome) -> dict[str, dict[str, Floats]]:
    """A pump's `power` is what it consumes."""
    if outcome.schedule is None:
        return {}
    return {
        pump.name: {"flow": flow, "power": pump.consumption * flow}
        for pump, flow in zip(outcome.cascade.pumps, outcome.schedule.pump_flow, strict=True)
    }


def goal_misses(outcome: Outcome) -> dict[str, Floats]:
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    return {goal.name: miss(cascade, schedule, goal) for goal in cascade.goals}


def net_power(outcome: Outcome) -> Floats:
    """The system's power, less pumping."""
    assert outcome.schedule is not None
    pumping = sum(pump["power"] for pump in pump_series(outcome).values())
    return np.asarray(outcome.schedule.power.sum(axis=0) - pumping, dtype=float)


def largest_first(outcome: Outcome) -> list[int]:
    """Reservoirs by the energy that they give, then by what they store."""
    assert outcome.schedule is not None
    energy = outcome.schedule.power @ outcome.cascade.horizon.hours
    return [int(i) for i in np.lexsort((-outcome.schedule.storage.max(axis=1), -energy))]
