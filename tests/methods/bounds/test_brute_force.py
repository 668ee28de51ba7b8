"""Every schedule on a lattice of storage, for two lakes over three days, against what is proven.

The schedules are worked out here, from the figures that the model's text is written from.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import parse
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search

DAY, STORAGE, FLOWS = 0.0864, (2, 7, 13, 20), (0, 40, 100, 900)
OBJECTIVES = ["maximize energy", "maximize firm_power", "maximize revenue", "minimize spill"]


@dataclass
class Lake:
    inflow: np.ndarray
    initial: float
    levels: np.ndarray
    tail: np.ndarray
    limit: float
    capacity: float

    @staticmethod
    def by_chance(rng, most_inflow):
        levels, tail = 25 + np.cumsum(rng.uniform(1, 12, 4)), np.cumsum(rng.uniform(0.2, 4, 4))
        figures = rng.uniform(5, most_inflow, 3), rng.uniform(6, 16), levels, tail
        return Lake(*(np.round(f, 1) for f in (*figures, *rng.uniform([40, 15], [130, 45]))))

    def text(self):
        def points(xs, ys):
            return "{ " + ", ".join(f"{x}: {y}" for x, y in zip(xs, ys, strict=True)) + " }"

        return f"""inflow = {self.inflow.tolist()} m3/s; initial = {self.initial} hm3
        final = initial; forebay = curve hm3 -> m {points(STORAGE, self.levels)}
        tailwater = curve m3/s -> m {points(FLOWS, self.tail)}
        plant {{
          efficiency = 9 kW/(m3/s)/m; turbine_limit = {self.limit} m3/s
          capacity = {self.capacity} MW
        }}"""

    def run(self, inner, arriving):
        """Outflow, spill and power as schedules × steps, from storage after two of the steps."""
        storage = np.pad(inner, ((0, 0), (1, 1)), constant_values=self.initial)
        outflow = self.inflow + arriving - np.diff(storage) / DAY
        level = np.interp((storage[:, 1:] + storage[:, :-1]) / 2, STORAGE, self.levels)
        per_flow = 0.009 * (level - np.interp(outflow, FLOWS, self.tail))
        turbine = np.minimum(np.minimum(outflow, self.limit), self.capacity / per_flow)
        return outflow, outflow - turbine, per_flow * turbine


class Pair:
    def __init__(self, seed, floor=0.0):
        rng = np.random.default_rng(seed)
        self.upper, self.lower = Lake.by_chance(rng, 130), Lake.by_chance(rng, 40)
        self.price, self.floor = rng.uniform(5, 100, 3).round(), floor
        self.order = [OBJECTIVES[n] for n in rng.permutation(4)[:3]]
        within = rng.choice([0.1, 1, 5])
        self.cascade = parse(f"""
        horizon {{ start = 2024-01-01; steps = 3 days }}
        price = {self.price.tolist()} EUR/MWh
        reservoir Upper {{ downstream = Lower; {self.upper.text()} }}
        reservoir Lower {{ {self.lower.text()} }}
        require power >= {floor:.6f} MW
        objective {{ {f" within {within} %; ".join(self.order)} }}""")

    def brute_force(self, *spans):
        """The inner storage of the schedules that keep the rules, and their cost by objective."""
        inner = np.column_stack([each.ravel() for each in np.meshgrid(*spans)])
        above = self.upper.run(inner[:, :2], 0.0)
        below = self.lower.run(inner[:, 2:], above[0])
        spill, power = above[1] + below[1], above[2] + below[2]
        kept = ((above[0] >= 0) & (below[0] >= 0) & (power >= self.floor)).all(axis=1)
        costs = -0.024 * power.sum(1), -power.min(1), -24 * power @ self.price, DAY * spill.sum(1)
        return inner[kept], {name: c[kept] for name, c in zip(OBJECTIVES, costs, strict=True)}


EVERYWHERE = [np.linspace(2, 20, 16)] * 4


def about(schedule, reach):
    return [
        np.clip(s + np.linspace(-reach, reach, 9), 2, 20) for s in schedule.storage[:, 1:3].flat
    ]


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_that_keeps_the_locks_beats_a_bound_or_leaves_its_ranges(seed):
    pair, clock = Pair(seed), Clock()
    found = search(pair.cascade, clock)
    trees = [bound.tree for bound in prove(found, clock, [-np.inf] * 9).bounds]
    for tree, stage in zip(trees if seed % 2 else (), found.stages, strict=False):
        tree.grow(stage.best, clock, lambda _, tree=tree: tree.visited >= 4)
    columns = np.r_[*(found.slp.core.columns["storage", i][1:3] for i in (0, 1))]
    lattices = [
        about(stage.reached.schedule, reach) for stage in found.stages for reach in (0.1, 1.5)
    ]
    seen = np.zeros(3)
    for inner, costs in (pair.brute_force(*spans) for spans in (EVERYWHERE, *lattices)):
        kept = np.ones(len(inner), dtype=bool)
        for k, (name, stage, tree) in enumerate(zip(pair.order, found.stages, trees, strict=True)):
            low, high = (end[columns] for end in tree.root.region.ranges)
            assert ((inner[kept] >= low - 1e-9) & (inner[kept] <= high + 1e-9)).all()
            assert (costs[name][kept] >= tree.bound - 1e-9 * abs(stage.best) - 1e-9).all()
            seen[k] += kept.sum()
            kept &= costs[name] <= stage.lock
    assert seen.all()


@cache
def strongest_floor(seed):
    return -Pair(seed).brute_force(*EVERYWHERE)[1]["maximize firm_power"].min()


@pytest.mark.parametrize("seed", range(4))
def test_a_floor_that_brute_force_keeps_is_never_called_infeasible(seed):
    outcome = solve_refine(Pair(seed, strongest_floor(seed) - 1e-5).cascade, Clock())
    assert outcome.status in ("optimal", "feasible")


@pytest.mark.parametrize("seed", range(4))
def test_a_floor_is_called_infeasible_where_brute_force_falls_far_short(seed):
    outcome = solve_refine(Pair(seed, 1.25 * strongest_floor(seed)).cascade, Clock())
    assert outcome.status == "infeasible"
