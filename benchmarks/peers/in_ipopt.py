"""A river in CasADi, solved by Ipopt one priority after another.

`in_ipopt FIGURES SCHEDULE PRIORITIES [HOURLY]` writes outflows to the table SCHEDULE. PRIORITIES
are names with commas between them, and the table HOURLY has the columns `price` and `load`.

To be fair to Ipopt, every variable and row is scaled to about 1, curves are smoothed, simple limits
are bounds, and each priority starts from the schedule of the last.
"""

import csv
import json
import sys
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

# The Lancang's priorities state a `within`. Ipopt needs a little room where none is stated.
WITHIN = {"spilled_energy": 5e-4, "firm_power": 5e-4, "peak": 1e-4}
CUT_OFF = 150  # seconds for each priority


def smoothed(curve: list[list[float]], at: Any, low: float, high: float) -> Any:
    """A quartic that fits the curve between `low` and `high`."""
    shares = np.linspace(0, 1, 101)
    values = np.interp(low + shares * (high - low), *curve)
    if np.ptp(values) == 0:
        return values[0]
    return ca.polyval(ca.DM(np.polyfit(shares, values, 4)), (at - low) / (high - low))


class River:
    def __init__(self, figures: dict[str, Any]) -> None:
        self.opti, self.plants = ca.Opti(), figures["plants"]
        self.volume = np.array(figures["volume"])  # hm3 for each m3/s
        self.hours, self.steps = self.volume / 0.0036, len(self.volume)
        self.capacity = sum(plant["capacity"] for plant in self.plants.values())
        self.size = {name: max(plant["turbine_limit"][1]) for name, plant in self.plants.items()}
        self.turbine = {name: self._flow(name) for name in self.plants}
        self.spill = {name: self._flow(name) for name in self.plants}
        self.outflow = {name: self.turbine[name] + self.spill[name] for name in self.plants}
        self.power = sum(self._plant(name, plant) for name, plant in self.plants.items())

    def _flow(self, name: str) -> Any:
        share = self.opti.variable(self.steps)
        self.opti.subject_to(share >= 0)
        return self.size[name] * share

    def _plant(self, name: str, plant: dict[str, Any]) -> Any:
        opti, size, outflow = self.opti, self.size[name], self.outflow[name]
        (low, high), (least, most) = np.array(plant["storage"]), np.array(plant["outflow"])
        storage = ca.DM(low)
        if (span := high.max() - low.min()) > 0:
            fill = opti.variable(self.steps + 1)
            opti.subject_to(opti.bounded((low - low[0]) / span, fill, (high - low[0]) / span))
            storage = low[0] + span * fill
        arrives = ca.DM(plant["inflow"]) + sum(map(self._arrival, plant["upstream"]))
        opti.subject_to(
            ((storage[1:] - storage[:-1]) / self.volume + outflow - arrives) / size == 0
        )
        most = np.minimum(most, 20 * size)
        opti.subject_to(opti.bounded(least / size, outflow / size, most / size))
        mean = (storage[1:] + storage[:-1]) / 2
        head = smoothed(plant["forebay"], mean, low.min(), high.max()) - plant["head_loss"]
        head -= smoothed(plant["tailwater"], outflow, least.min(), most.max())
        self._limit_turbines(name, plant["turbine_limit"], head)
        power = plant["efficiency"] * self.turbine[name] * head
        opti.subject_to(power / plant["capacity"] <= 1)
        return power

    def _arrival(self, name: str) -> Any:
        """Delays are whole steps."""
        lag, past = self.plants[name]["lag"], self.plants[name]["past_outflow"]
        return ca.vertcat(np.full(lag, past), self.outflow[name])[: self.steps]

    def _limit_turbines(self, name: str, curve: list[list[float]], head: Any) -> None:
        """A limit that depends on head is concave, and so is the least of its pieces."""
        size, turbine, (heads, flows) = self.size[name], self.turbine[name], np.array(curve)
        self.opti.subject_to(turbine / size <= 1)
        for k in np.flatnonzero(np.diff(flows)):
            slope = (flows[k + 1] - flows[k]) / (heads[k + 1] - heads[k])
            self.opti.subject_to((turbine - flows[k] - slope * (head - heads[k])) / size <= 0)

    def cost(self, priority: str, hourly: dict[str, Any]) -> Any:
        """In shares of the river's capacity."""
        power, weights = self.power / self.capacity, self.hours / self.hours.sum()
        if priority == "spilled_energy":
            lost = sum(p["spill_weight"] * self.spill[name] for name, p in self.plants.items())
            return ca.dot(lost, weights) / self.capacity
        if priority in ("energy", "revenue"):
            price = hourly["price"] / hourly["price"].mean() if priority == "revenue" else 1
            return -ca.dot(power, weights * price)
        short = (hourly["load"] / self.capacity if priority == "peak" else 0) - power
        worst = self.opti.variable()
        self.opti.subject_to(short <= worst)
        return worst

    def solve(self, priorities: list[str], hourly: dict[str, Any]) -> dict[str, Any]:
        opti = self.opti
        options = {"print_time": False, "expand": True, "detect_simple_bounds": True}
        opti.solver("ipopt", options, {"print_level": 0, "sb": "yes", "max_cpu_time": CUT_OFF})
        for priority in priorities:
            cost = self.cost(priority, hourly)
            opti.minimize(1000 * cost)  # which gives single variables slopes near 1
            found = opti.solve_limited()
            best = found.value(cost)
            outflows = {name: found.value(flow) for name, flow in self.outflow.items()}
            opti.set_initial(opti.x, found.value(opti.x))
            opti.subject_to(cost <= best + WITHIN.get(priority, 0) * abs(best))
        return outflows


def main(figures: str, schedule: str, priorities: str, table: str | None = None) -> None:
    river, hourly = River(json.loads(Path(figures).read_text())), {}
    if table is not None:
        rows = list(csv.DictReader(Path(table).read_text().splitlines()))[: river.steps]
        hourly = {key: np.array([float(row[key]) for row in rows]) for key in ("price", "load")}
    outflows = river.solve(priorities.split(","), hourly)
    with open(schedule, "w", newline="") as stream:
        csv.writer(stream).writerows([list(outflows), *np.transpose(list(outflows.values()))])


if __name__ == "__main__":
    main(*sys.argv[1:])
