"""Policies against the optimum of the whole tree, which is written here as one plain LP."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

import hydrodsl

DAYS, YEARS = 4, 4


class River:
    """Two lakes, in hm3 and days. 1 hm3 gives 1 GWh above and 0.5 GWh below."""

    def __init__(self, seed, features):
        random, self.has = np.random.default_rng(seed), features.__contains__
        self.inflow = random.uniform(0.5, 5, (YEARS, DAYS)).round(2)
        self.price = random.integers(10, 90, (YEARS, DAYS))
        self.length = 2 if self.has("long") else 1

    def text(self):
        def by_year(table):
            return " + ".join(f"y{s} * {row.tolist()}" for s, row in enumerate(table))

        def lines(**own):
            return "\n".join(line for feature, line in own.items() if self.has(feature))

        upper = lines(
            delay="delay = 1 d; past_outflow = 2 hm3/d",
            ramp="rise(outflow) <= 1 hm3/d/d",
            quota="total(outflow - rain) <= 1 hm3",
            window="total(outflow - rain) <= 0.5 hm3 in any 2 days",
        )
        battery = """decide charging = -1 GWh/d..1 GWh/d
            decide charge = 0 GWh..1.5 GWh initially 0.5 GWh
            require rise(charge) == charging"""
        return f"""
            horizon {{ start = 2030-05-01; steps = {DAYS} days }}
            {"; ".join(f"let y{s} = 0" for s in range(YEARS))}; let year = 0
            scenarios {{ year = 1..{YEARS}
              {"; ".join(f"y{s} = {row}" for s, row in enumerate(np.eye(YEARS).tolist()))} }}
            let rain = ({by_year(self.inflow)}) * 1 hm3/d
            price = ({by_year(self.price)}) * 1 EUR/MWh
            reservoir Upper {{
              downstream = Lower; inflow = rain; initial = 3 hm3; storage <= 7 hm3
              water_value = 0.05 EUR/m3
              plant {{ output = 3.6 MW/(m3/s); turbine_limit = 4 hm3/d }}
              {upper}
            }}
            reservoir Lower {{
              initial = 1 hm3; storage <= 2 hm3; {lines(floor="outflow >= 1.2 hm3/d")}
              plant {{ output = 1.8 MW/(m3/s); turbine_limit = 5 hm3/d }}
            }}
            {lines(battery=battery)}
            objective {{ maximize revenue + stored_value
              {lines(battery="- total(price * charging)")} }}""".replace(
            "value\n              -", "value -"
        )

    def chances(self, stage, before):
        """With two classes, a year goes on as one of the two years of its class did."""
        if stage == 0 or not self.has("classes"):
            return np.full(YEARS, 1 / YEARS)
        sums = self.inflow.reshape(YEARS, -1, self.length).sum(axis=2)
        wet = sums > np.median(sums, axis=0)
        turns_wet = wet[wet[:, stage - 1] == wet[before, stage - 1], stage].mean()
        return np.where(wet[:, stage], turns_wet, 1 - turns_wet) / 2

    def optimum(self):
        """In EUR."""
        self.bounds, self.rows = [], []
        start = [self.column(x, x) for x in (3, 1, 0.5)]
        best = self.grow(0, None, start, [])
        entries = ((n, *entry) for n, (own, _) in enumerate(self.rows) for entry in own)
        rows, columns, factors = zip(*entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), shape=(len(self.rows), len(self.bounds)))
        cost = -np.eye(1, len(self.bounds), best)[0]
        found = linprog(cost, matrix, [most for _, most in self.rows], bounds=self.bounds)
        return -1000 * found.fun

    def column(self, low=None, high=None):
        self.bounds.append((low, high))
        return len(self.bounds) - 1

    def equal(self, entries, value):
        self.rows += [(entries, value), ([(c, -f) for c, f in entries], -value)]

    def day(self, t, year, state, past):
        upper, lower, charge = self.column(0, 7), self.column(0, 2), self.column(0, 1.5)
        release, below = self.column(0), self.column(1.2 * self.has("floor"))
        turbines, rain = (self.column(0, 4), self.column(0, 5)), self.inflow[year, t]
        self.equal([(upper, 1), (state[0], -1), (release, 1)], rain)
        before = past[-1][0] if past else self.column(2, 2)
        arrives = before if self.has("delay") else release
        self.equal([(lower, 1), (state[1], -1), (below, 1), (arrives, -1)], 0)
        self.rows += [
            ([(q, 1), (y, -1)], 0) for q, y in zip(turbines, (release, below), strict=True)
        ]
        charging = self.column(-1, 1) if self.has("battery") else self.column(0, 0)
        self.equal([(charge, 1), (state[2], -1), (charging, -1)], 0)
        if self.has("ramp") and (past or self.has("delay")):
            self.rows.append(([(release, 1), (before, -1)], 1))
        past = [*past, (release, rain)]
        for own, most, holds in (
            (past, 1, "quota" * (t == DAYS - 1)),
            (past[-2:], 0.5, "window" * (t > 0)),
        ):
            if self.has(holds):
                self.rows.append(([(c, 1) for c, _ in own], most + sum(r for _, r in own)))
        price = self.price[year, t]
        gains = [(turbines[0], price), (turbines[1], price / 2), (charging, -price)]
        return [upper, lower, charge], past, gains + [(upper, 50)] * (t == DAYS - 1)

    def grow(self, stage, before, state, past):
        """A column that is at most the worth of all that follows."""
        if stage * self.length == DAYS:
            return self.column(0, 0)
        worth, edge, blend = self.column(), self.column(), 0.6 * self.has("averse")
        total = [(worth, 1), (edge, -blend)]
        for year, chance in enumerate(self.chances(stage, before)):
            if chance:
                own, days, gains = state, past, []
                for t in range(stage * self.length, (stage + 1) * self.length):
                    own, days, more = self.day(t, year, own, days)
                    gains += more
                gains.append((self.grow(stage + 1, year, own, days), 1))
                short = self.column(0)
                self.rows.append(([(edge, 1), (short, -1), *((c, -f) for c, f in gains)], 0))
                total += [
                    (short, blend * chance / 0.3),
                    *((c, -f * chance * (1 - blend)) for c, f in gains),
                ]
        self.rows.append((total, 0))
        return worth


MIXES = (
    "delay ramp",
    "quota floor classes",
    "window",
    "long delay quota classes",
    "long window floor battery",
    "long averse classes ramp floor",
)


@pytest.mark.parametrize(("seed", "features"), list(enumerate(map(str.split, MIXES))), ids=str)
def test_the_bound_and_the_value_meet_the_optimum_of_the_whole_tree(seed, features):
    river = River(seed, features)
    best, model = river.optimum(), hydrodsl.parse(river.text())
    how = {"every": f"{river.length} days", "classes": 1 + river.has("classes"), "gap": 1e-5}
    how |= {"cvar": 0.3, "aversion": 0.6} if river.has("averse") else {}
    found = hydrodsl.policy(model, **how)
    assert found.bound == pytest.approx(best, rel=1e-5)
    assert found.interval == (found.value, found.value)
    assert (
        found.value >= best if river.has("averse") else found.value == pytest.approx(best, rel=1e-5)
    )
