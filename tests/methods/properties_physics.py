"""Random works of every kind, as text and as plain arithmetic that shares no code with ours."""

from dataclasses import dataclass, field

import numpy as np
import pytest

HM3 = 0.0036  # of 1 m3/s for an hour
BOTTOM, TOP = 2.0, 20.0  # of every lake


def listed(values):
    return "[" + ", ".join(f"{value:.10g}" for value in values) + "]"


@dataclass
class Points:
    units: str
    x: list
    y: list

    def __call__(self, x):
        return np.interp(x, self.x, self.y)

    def __str__(self):
        pairs = (f"{x:.10g}: {y:.10g}" for x, y in zip(self.x, self.y, strict=True))
        return f"curve {self.units} {{ {', '.join(pairs)} }}"


@dataclass
class Way:
    """Water on its way, followed hour by hour. A `past` of None is cyclic."""

    delays: tuple = (0,)
    shares: tuple = (100,)
    past: float | None = 0.0

    def lines(self, key):
        if max(self.delays):
            yield f"delay = {listed(self.delays)} h; delay_shares = {listed(self.shares)} %"
            yield f"{key} = " + ("cyclic" if self.past is None else f"{self.past} m3/s")

    def follow(self, flow, hours):
        """The m3/s that arrive in each step, and the hm3 on their way at the start and the end."""
        hourly = np.repeat(flow, hours)
        before = np.full(500, self.past) if self.past is not None else np.tile(hourly, 50)
        whole, arriving, first, last = np.r_[before, hourly], 0.0, 0.0, 0.0
        for delay, share in zip(self.delays, np.divide(self.shares, 100), strict=True):
            arriving += share * whole[len(before) - delay : len(whole) - delay]
            first += share * HM3 * before[len(before) - delay :].sum()
            last += share * HM3 * whole[len(whole) - delay :].sum()
        return np.add.reduceat(arriving, np.cumsum(hours) - hours) / hours, first, last


@dataclass
class Canal:
    name: str
    source: int
    target: int | None
    delivers: float
    way: Way
    most: float | None

    def lines(self):
        yield f"canal {self.name} {{ from = R{self.source}"
        if self.target is not None:
            yield f"to = R{self.target}; delivers = {100 * self.delivers:g} %"
            yield from self.way.lines("past_flow")
        yield "}" if self.most is None else f"flow <= {self.most} m3/s }}"


@dataclass
class Place:
    inflow: np.ndarray
    below: int | None = None
    way: Way = field(default_factory=Way)
    initial: float | None = None
    free: bool = False
    forebay: Points | None = None
    level: float | None = None
    head_from: int | None = None
    area: Points | None = None
    evaporation: np.ndarray | None = None  # mm/d
    dead: float | None = None
    price: float = 0.0  # EUR/hm3
    tailwater: Points | None = None
    tide: np.ndarray | float = 0.0
    backs_up: bool = False
    efficiency: Points | None = None
    output: Points | None = None
    friction: float = 0.0
    capacity: np.ndarray | float = np.inf
    limit: np.ndarray | float = np.inf
    spill_to: int | None = None
    past_power: float | None = None

    @property
    def generates(self):
        return bool(self.efficiency or self.output)

    def loss(self, step, before, after):
        """m3/s of evaporation, if there is the water."""
        if self.evaporation is None:
            return 0.0
        return self.evaporation[step] * self.area((before + after) / 2) / 86.4


class Works:
    """Up to three places. `known` is a run of them, as series by names such as `R0.outflow`."""

    def __init__(self, rng, most_places=3, most_steps=6):
        self.rng = rng
        count, steps = rng.randint(1, most_places), rng.randint(3, most_steps)
        self.hours = np.array([rng.choice([6, 12, 12]), *[12] * (steps - 1)])
        self.volume, self.steps = HM3 * self.hours, steps
        self.price = self.series(-20, 120)
        self.places = [self._place(i, count) for i in range(count)]
        self.canals = list(self._canals())
        self.pumps = count > 1 and self.some(0.2)
        for i, place in enumerate(self.places):
            if i == 0 or self.some(0.7):
                self._add_plant(i, place)
        self.known = self.any_run()

    def some(self, chance):
        return self.rng.random() < chance

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def series(self, low, high):
        return np.array([self.number(low, high) for _ in range(self.steps)])

    def rising(self, first, count, low, high):
        return np.cumsum([first, *(self.number(low, high) for _ in range(count - 1))])

    def _way(self):
        if self.some(0.5):
            return Way()
        delays, shares = self.rng.choice([
            ((5,), (100,)), ((12,), (100,)), ((0, 7, 15), (20, 50, 30)), ((10, 80), (70, 30)),
        ])  # fmt: skip
        return Way(delays, shares, None if self.some(0.3) else self.number(0, 60))

    def _place(self, i, count):
        place, base = Place(self.series(5, 120 if i == 0 else 40)), 100 * (count - i)
        if i + 1 < count:
            place.below, place.way = self.rng.randint(i + 1, count - 1), self._way()
        if i > 0 and self.some(0.4):
            place.head_from, place.level = (0, None) if self.some(0.4) else (None, base + 40)
            return place
        place.initial, place.free = self.number(4, 18), self.some(0.25)
        place.forebay = Points("hm3 -> m", [BOTTOM, 7, 13, TOP], self.rising(base + 30, 4, 2, 9))
        place.price = self.number(500, 9000)
        if self.some(0.35):
            place.area = Points("hm3 -> km2", [BOTTOM, 9, TOP], self.rising(3, 3, 0, 6))
            place.evaporation = self.series(-10, 60)
        if self.some(0.2):
            place.dead = self.number(3, 8)
            if place.area and self.some(0.6):  # a lake in the desert
                place.inflow, place.initial = self.series(0, 2), self.number(2.1, 5)
                place.evaporation = self.series(100, 400)
        return place

    def _canals(self):
        for i, place in enumerate(self.places):
            target = self.rng.choice([None, *range(i + 1, len(self.places))])
            if place.head_from is not None:
                yield Canal(f"T{i}", 0, i, 1.0, Way(), self.number(20, 60))
            if self.some(0.3):
                most = self.number(5, 40) if self.some(0.6) else None
                yield Canal(f"C{i}", i, target, self.rng.choice([1.0, 0.4]), self._way(), most)

    def _add_plant(self, i, place):
        rng, kind = self.rng, self.rng.random()
        if kind < 0.3:
            slopes = [self.number(0.05, 0.5) for _ in range(3)]
            slopes = sorted(slopes, reverse=True) if self.some(0.5) else slopes
            flows = self.rising(0, 4, 15, 40)
            place.output = Points("m3/s -> MW", flows, np.cumsum([0, *slopes * np.diff(flows)]))
        else:
            shares = [self.number(60, 93) for _ in range(3)] if kind < 0.45 else [88] * 3
            place.efficiency = Points("m3/s -> %", [10, 45, 90], shares)
        if place.efficiency or self.some(0.2):
            below = None if place.below is None else self.places[place.below]
            place.backs_up = bool(below and below.forebay and self.some(0.3))
            start = below.forebay.y[1] if place.backs_up else 100 * (len(self.places) - i)
            flat = self.some(0.3)
            levels = self.rising(start, 4, 0.2 * (not flat), 4 * (not flat))
            place.tailwater = Points("m3/s -> m", [0, 40, 100, 5000], levels)
            place.tide = self.series(-2, 2) if self.some(0.25) else 0.0
            place.friction = rng.choice([0, 0, 0, 0.0004])
        for key in rng.choice([["capacity"], ["limit"], ["capacity", "limit"]]):
            low, high = (12, 40) if key == "capacity" else (30, 110)
            outages = [rng.choice([0, 0.5, 1, 1]) for _ in range(self.steps - 1)] + [1]
            setattr(
                place, key, self.number(low, high) * np.array(outages if self.some(0.25) else 1)
            )
        if place.below is not None and self.some(0.2):
            place.spill_to = rng.randint(i + 1, len(self.places) - 1)
        place.past_power = self.number(0, 20) if self.some(0.5) else None

    # As text

    def lines(self):
        steps = f"1 * {self.hours[0]} hours, {self.steps - 1} * 12 hours"
        start = "2024-03-01" + " 06:00" * int(self.hours[0] == 6)
        yield f"horizon {{ start = {start}; steps = {steps} }}"
        yield f"price = {listed(self.price)} EUR/MWh"
        for i, place in enumerate(self.places):
            yield from (f"reservoir R{i} {{", *self._water(i, place), *self._plant(place), "}")
        for canal in self.canals:
            yield from canal.lines()
        if self.pumps:
            yield f"pump Lift {{ from = R{self.places[0].below}; to = R0"
            yield "flow <= 30 m3/s; consumption = 0.5 MW/(m3/s) }"

    def _water(self, i, place):
        yield f"inflow = {listed(place.inflow)} m3/s"
        if place.below is not None:
            yield from (f"downstream = R{place.below}", *place.way.lines("past_outflow"))
        if place.initial is None:
            yield "forebay = " + (f"{place.level} m" if place.level else "R0.level")
            return
        yield "initial = " + ("free" if place.free else f"{place.initial} hm3")
        yield f"forebay = {place.forebay}; water_value = {place.price} EUR/hm3"
        if place.area:
            yield f"area = {place.area}; evaporation = {listed(place.evaporation)} mm/d"
        if place.dead:
            yield f"dead_storage = {place.dead} hm3"
        if self.known[f"R{i}.storage"][-1] == self.known[f"R{i}.storage"][0]:
            yield "final = initial"

    def _plant(self, place):
        if not place.generates:
            return
        if place.tailwater:
            tail = f"{place.tailwater}" + (
                f" + {listed(place.tide)} m" if np.ndim(place.tide) else ""
            )
            yield "tailwater = " + (
                f"max({tail}, R{place.below}.level)" if place.backs_up else tail
            )
        yield "plant {"
        yield f"output = {place.output}" if place.output else f"efficiency = {place.efficiency}"
        if place.friction:
            yield f"head_loss = {place.friction} s2/m5"
        for key, most, unit in (
            ("capacity", place.capacity, "MW"),
            ("turbine_limit", place.limit, "m3/s"),
        ):
            if np.isfinite(most).all():
                yield f"{key} = {listed(most + 0 * self.volume)} {unit}"
        yield "}"
        if place.spill_to is not None:
            yield f"spill_to = R{place.spill_to}"
        if place.past_power is not None:
            yield f"past_power = {place.past_power} MW"

    # As arithmetic

    def _ways(self, i):
        """What leaves a place: the series, where it goes, how, and the share that arrives."""
        place = self.places[i]
        if place.spill_to is None:
            yield f"R{i}.outflow", place.below, place.way, 1.0
        else:
            yield f"R{i}.turbine_flow", place.below, place.way, 1.0
            own = Way(place.way.delays, place.way.shares, place.way.past and 0.0)
            yield (
                f"R{i}.spill",
                place.spill_to,
                own if place.spill_to == place.below else Way(),
                1.0,
            )
        yield from (
            (f"{c.name}.flow", c.target, c.way, c.delivers) for c in self.canals if c.source == i
        )

    def _arrival(self, run, i):
        ways = (way for above in range(i) for way in self._ways(above) if way[1] == i)
        arriving = (share * way.follow(run[name], self.hours)[0] for name, _, way, share in ways)
        return sum(arriving, np.zeros(self.steps))

    def _drawn(self, run, i):
        return sum((run[f"{c.name}.flow"] for c in self.canals if c.source == i), 0 * self.volume)

    def transit(self, run, i, priced=False):
        """hm3 at the start and at the end, of releases; or the worth of all that left the place."""
        found = np.zeros(2)
        for name, target, way, share in self._ways(i):
            if target is not None and (priced or name.startswith("R")):
                while priced and target is not None and self.places[target].initial is None:
                    target = self.places[target].below
                worth = 1.0 if not priced else 0.0 if target is None else self.places[target].price
                found += worth * share * np.array(way.follow(run[name], self.hours)[1:])
        return found

    def _mean_level(self, run, i):
        i = i if self.places[i].head_from is None else self.places[i].head_from
        if self.places[i].forebay is None:
            return self.places[i].level
        storage = run[f"R{i}.storage"]
        return self.places[i].forebay((storage[:-1] + storage[1:]) / 2)

    def _generate(self, run, i):
        """Head and power, and by how much the plant is overloaded."""
        place, flow, head = self.places[i], run[f"R{i}.turbine_flow"], np.nan
        if place.tailwater:
            tail = place.tailwater(run[f"R{i}.outflow"] if place.spill_to is None else flow)
            tail = np.maximum(
                tail + place.tide, self._mean_level(run, place.below) if place.backs_up else 0
            )
            head = self._mean_level(run, i) - tail - place.friction * flow**2
        power = (
            place.output(flow) if place.output else 9.81e-5 * place.efficiency(flow) * flow * head
        )
        most = np.minimum(place.limit, place.output.x[-1] if place.output else np.inf)
        return head, power, np.maximum(flow - most, power - place.capacity)

    def any_run(self):
        """A schedule that the works allow, whatever any rule says."""
        run = {"Lift.flow": 0 * self.volume} if self.pumps else {}
        for i, place in enumerate(self.places):
            gain = place.inflow + self._arrival(run, i)
            own = [c for c in self.canals if c.source == i]
            shares = [self.series(0, 0.3) for _ in own]
            leaving = gain if place.initial is None else self._store(run, i, gain)
            for canal, share in zip(own, shares, strict=True):
                run[f"{canal.name}.flow"] = np.minimum(share * leaving, canal.most or np.inf)
            run[f"R{i}.outflow"] = outflow = leaving - self._drawn(run, i)
            if place.generates:  # at a head that no backwater leaves it, so that the order is free
                most = np.minimum(
                    place.limit,
                    place.capacity
                    / (
                        0.5
                        if place.output
                        else 3.2
                        if place.head_from == 0 or place.backs_up
                        else 0.6
                    ),
                )
                most = np.minimum(most, place.output.x[-1] if place.output else np.inf)
                run[f"R{i}.turbine_flow"] = np.minimum(outflow, most)
                run[f"R{i}.spill"] = outflow - run[f"R{i}.turbine_flow"]
        for i, place in enumerate(self.places):
            if place.forebay:
                run[f"R{i}.level"] = place.forebay(run[f"R{i}.storage"])
            if place.generates:
                run[f"R{i}.head"], run[f"R{i}.power"], _ = self._generate(run, i)
        return run

    def _store(self, run, i, gain):
        """Random storages. Gives all that leaves the lake."""
        place, storage, leaving = self.places[i], [self.places[i].initial], []
        for t, volume in enumerate(self.volume):
            before = most = storage[-1]
            for _ in range(60):
                most = before + volume * (gain[t] - place.loss(t, before, max(most, BOTTOM)))
            least = place.dead or BOTTOM
            assert place.dead or most >= BOTTOM
            after = self.rng.uniform(max(least, min(most, TOP) - 4), min(most, TOP))
            if t == self.steps - 1 and least <= storage[0] <= most and self.some(0.6):
                after = storage[0]
            storage.append(max(most, BOTTOM) if most < least else after)
            spare = gain[t] - place.loss(t, before, after) - (after - before) / volume
            leaving.append(0.0 if most < least else spare)
        run[f"R{i}.storage"] = np.array(storage)
        return np.array(leaving)

    def audit(self, run):
        """All water is accounted for in every place and step, and every plant keeps its curves."""
        for name, series in run.items():
            if name.endswith(("flow", "spill")):
                assert series.min() >= -2e-6, name
        for i, place in enumerate(self.places):
            leaving = run[f"R{i}.outflow"] + self._drawn(run, i)
            gain = place.inflow + self._arrival(run, i) - leaving
            if self.pumps:
                gain += run["Lift.flow"] * ((i == 0) - (i == self.places[0].below))
            if place.initial is None:
                assert gain == pytest.approx(0, abs=1e-6)
            else:
                self._audit_lake(run, i, gain, leaving)
            if place.generates:
                head, power, over = self._generate(run, i)
                assert run[f"R{i}.power"] == pytest.approx(power, abs=1e-6)
                assert not place.tailwater or run[f"R{i}.head"] == pytest.approx(head)
                assert over.max() <= 1e-6
                whole = run[f"R{i}.turbine_flow"] + run[f"R{i}.spill"]
                assert whole == pytest.approx(run[f"R{i}.outflow"], abs=1e-5)
        for canal in self.canals:
            assert run[f"{canal.name}.flow"].max() <= (canal.most or np.inf) * (1 + 1e-6)

    def _audit_lake(self, run, i, gain, leaving):
        place, storage = self.places[i], run[f"R{i}.storage"]
        losses = [place.loss(t, *storage[t : t + 2]) for t in range(self.steps)]
        after = storage[:-1] + self.volume * (gain - losses)
        assert storage[1:] == pytest.approx(np.maximum(after, BOTTOM), abs=1e-5)
        assert run[f"R{i}.level"] == pytest.approx(place.forebay(storage))
        assert BOTTOM - 1e-5 <= storage.min() <= storage.max() <= TOP + 1e-4
        assert place.free or storage[0] == place.initial
        assert (leaving[after < (place.dead or BOTTOM) - 1e-4] <= 1e-5).all()
        assert place.dead or after.min() >= BOTTOM - 1e-5
        if self.known[f"R{i}.storage"][-1] == place.initial:
            assert storage[-1] == pytest.approx(storage[0], abs=1e-4)


def run_of(result):
    owners = result.reservoirs | result.canals | result.pumps
    return {f"{name}.{key}": each for name, own in owners.items() for key, each in own.items()}
