"""Random small cascades as text, with every feature of the language mixed in."""

import random
from dataclasses import dataclass

import numpy as np

from hydrodsl.language import parse
from hydrodsl.model.analysis.propagation import propagated
from hydrodsl.model.schedule import Decisions
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate

FOOT = 0.3048
METRIC = {"hm3": (1, "hm3"), "m3/s": (1, "m3/s"), "m": (1, "m"), "MW": (1, "MW")}
US = {
    "hm3": (1e6 / (43560 * FOOT**3), "af"),
    "m3/s": (1 / FOOT**3, "cfs"),
    "m": (1 / FOOT, "ft"),
    "MW": (1000, "kW"),
}
PAPER = [
    "minimize spilled_energy within 0.5 %",
    "maximize firm_power within 1 %",
    "maximize energy",
    "minimize spill",
]
PRACTICE = [
    "maximize revenue within 0.1 %",
    "maximize revenue + stored_value",
    "minimize max(R0.outflow) within 5 %",
    "minimize shortfall(wish)",
    "minimize worst(wish)",
    "maximize mean(R0.head)",
    "maximize min(R0.level)",
]


@dataclass
class River:
    seed: int
    practice: bool = False
    units: dict = None
    most_reservoirs: int = 3

    def __post_init__(self):
        self.rng, self.units = random.Random(self.seed), self.units or METRIC
        self.count = self.rng.randint(1, self.most_reservoirs)
        self.steps = self.rng.randint(2, 5)
        self.stores = [i == 0 or self.rng.random() < 0.6 for i in range(self.count)]
        self.below = [self.rng.randint(i + 1, self.count - 1) for i in range(self.count - 1)]
        self.text = "\n".join(self._lines())

    def some(self, chance):
        return self.practice and self.rng.random() < chance

    def amount(self, low, high, unit):
        size, name = self.units[unit]
        return f"{round(self.rng.uniform(low, high), 1) * size:.15g} {name}"

    def series(self, low, high, unit):
        size, name = self.units.get(unit, (1, unit))
        values = (round(self.rng.uniform(low, high), 1) * size for _ in range(self.steps))
        return "[" + ", ".join(f"{value:.15g}" for value in values) + f"] {name}"

    def curve(self, x_unit, y_unit, xs, ys):
        (x_size, x_name), (y_size, y_name) = self.units[x_unit], self.units.get(y_unit, (1, y_unit))
        points = (f"{x * x_size:.15g}: {y * y_size:.15g}" for x, y in zip(xs, ys, strict=True))
        return f"curve {x_name} -> {y_name} {{ {', '.join(points)} }}"

    def rising(self, first, count, low, high):
        return np.cumsum([first, *(self.rng.uniform(low, high) for _ in range(count - 1))]).round(2)

    def _lines(self):
        yield f"horizon {{ start = 2024-03-01; steps = 1 * 12 hours, {self.steps - 1} days }}"
        for i in range(self.count):
            yield from (f"reservoir R{i} {{", *self._water(i), *self._plant(i), "}")
        if self.practice:
            yield from self._system()
        choices = PAPER + PRACTICE * self.practice
        yield from ("objective {", *self.rng.sample(choices, self.rng.randint(1, 3)), "}")

    def _water(self, i):
        rng, base = self.rng, 100 * (self.count - i)
        yield f"inflow = {self.series(5, 120 if i == 0 else 40, 'm3/s')}"
        if i + 1 < self.count:
            yield f"downstream = R{self.below[i]}"
            if self.some(0.4):
                yield f"delay = {rng.choice([5, 12, 30])} h"
                yield f"past_outflow = {self.amount(10, 60, 'm3/s')}"
        if rng.random() < 0.5:
            yield f"outflow >= {self.amount(0, 5, 'm3/s')}"
        if not self.stores[i]:
            yield f"forebay = {self.amount(base + 30, base + 50, 'm')}"
            return
        yield f"initial = {self.amount(6, 16, 'hm3')}"
        yield rng.choice(["final = initial", f"final >= {self.amount(2, 6, 'hm3')}"])
        levels = self.rising(base + 30, 4, 2, 9)
        yield f"forebay = {self.curve('hm3', 'm', [2, 7, 13, 20], levels)}"
        if rng.random() < 0.3:
            yield f"storage <= {self.amount(8, 16, 'hm3')} in steps 1"
        if self.some(0.3):
            yield f"withdrawal = {self.amount(0, 3, 'm3/s')}"
        if self.some(0.3):
            yield f"evaporation = {self.series(-10, 60, 'mm/d')}"
        if self.practice and (i == 0 or self.some(0.5)):
            worth = self.rising(0, 3, 1e3, 6e4)
            yield f"water_value = {self.curve('hm3', 'EUR', [2, 9, 20], worth)}"
        if self.some(0.3):
            yield f"{rng.choice(['rise', 'fall'])}(outflow) <= {rng.choice([0.5, 2])} m3/s/h"
        if self.some(0.2):
            yield f"fall(level) <= {rng.choice([0.5, 3])} m/d"

    def _plant(self, i):
        rng, base = self.rng, 100 * (self.count - i)
        if i > 0 and rng.random() < 0.2:
            return
        # Backwater matters where the tailwater lies about at the level of the lake below.
        backs_up = i + 1 < self.count and self.some(0.3)
        start = 100 * (self.count - self.below[i]) + 35 if backs_up else base
        tail = self.curve("m3/s", "m", [0, 40, 100, 600], self.rising(start, 4, 0.2, 4))
        yield (
            f"tailwater = max({tail}, R{self.below[i]}.level)"
            if backs_up
            else f"tailwater = {tail}"
        )
        flows = [round(rng.uniform(30, 110), 1) for _ in range(3)]
        limits = [
            f"capacity = {self.amount(12, 40, 'MW')}",
            f"turbine_limit = {self.amount(30, 110, 'm3/s')}",
            f"turbine_limit = {self.curve('m', 'm3/s', [20, 38, 60], flows)}",
        ]
        chosen = rng.choice([[0], [1], [2], [0, 1], [0, 2]])
        yield f"plant {{ efficiency = 88 %; {'; '.join(limits[n] for n in chosen)} }}"
        if i + 2 < self.count and self.some(0.4):
            yield f"spill_to = R{rng.randint(i + 1, self.count - 1)}"
        if self.some(0.3):
            yield rng.choice([
                f"power <= {self.amount(8, 25, 'MW')}",
                f"power >= {self.amount(0, 4, 'MW')}",
                f"spill >= {self.amount(0, 4, 'm3/s')}",
                f"head >= {self.amount(20, 34, 'm')}",
                "rise(power) <= 0.2 MW/h",
            ])  # fmt: skip

    def _system(self):
        yield f"price = {self.series(-20, 120, 'EUR/MWh')}"
        yield f"goal wish: R{self.count - 1}.outflow >= {self.amount(40, 150, 'm3/s')}"
        if self.some(0.3):
            yield f"require power <= {self.amount(20, 60, 'MW')}"
        if self.count > 1 and self.some(0.4):
            flow = f"flow <= {self.amount(10, 50, 'm3/s')}"
            ends = f"from = R{self.below[0]}; to = R0"
            yield f"pump Lift {{ {ends}; {flow}; consumption = 0.5 MW/(m3/s) }}"

    def cascade(self):
        return parse(self.text)


def chance_schedules(cascade, near, count, seed):
    """Schedules that keep every rule, from random storages: some anywhere, some close to `near`."""
    rng, ranges = np.random.default_rng(seed), propagated(cascade)
    stores = np.array([lake.stores for lake in cascade.reservoirs])[:, None]
    for _ in range(count):
        share = rng.choice([1.0, 0.3, 0.03, 0.003])

        def draw(known, ends, share=share):
            return known + share * (rng.uniform(*ends) - known)

        storage = draw(near.storage, ranges["storage"])
        pumped = {key: draw(near[key], ranges[key]) for key in near.others if key in ranges}
        turbine = np.where(rng.random(near.outflow.shape) < 0.3, near.turbine_flow, np.nan)
        outflow = np.where(stores, near.outflow, np.nan)
        for _ in range(2 * len(cascade.reservoirs)):  # each pass settles one more lake
            schedule = simulate(cascade, Decisions(outflow, turbine, pumped, storage[:, 0]))
            outflow = outflow + np.diff(schedule.storage - storage) / cascade.horizon.volume
        if not breaches(cascade, schedule, leniency=1e-3):
            yield schedule
