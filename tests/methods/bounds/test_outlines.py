"""In no direction does a surface reach beyond its outline."""

from dataclasses import replace

import numpy as np
import pytest

from hydrodsl.language import parse
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.relax.steps import LakeSteps
from hydrodsl.lowering.ties.plant_outline import plant_outline
from hydrodsl.model.components.production import Plant, ProductionFunction
from hydrodsl.model.curve import Curve

TWO_LAKES = """
horizon { start = 2024-01-01; steps = 3 days }
reservoir Upper { downstream = Lower; initial = 5 hm3; storage <= 10 hm3; inflow = 20 m3/s }
reservoir Lower {
  initial = 5 hm3; inflow = 10 m3/s
  forebay = curve hm3 -> m { 0: 10, 10: 20 }; tailwater = 0 m
  plant { efficiency = 90 %; turbine_limit = 50 m3/s }
}
objective { maximize energy }
"""
DAY = 0.0864  # hm3 for each m3/s


def wild_site(rng, least_points=1):
    """Curves that no engineer would draw: the tailwater may fall, or rise above the forebay."""
    xs, ys, heads = (
        np.sort(rng.uniform(0, top, rng.integers(least_points, 5))) for top in (10, 100, 40)
    )
    limit = Curve(heads, rng.uniform(0, 90, len(heads))) if rng.random() < 0.7 else None
    capacity = rng.uniform(2, 15) if limit is None or rng.random() < 0.7 else np.inf
    forebay = Curve(xs, 15 + np.cumsum(rng.uniform(1, 10, len(xs))))
    tailwater = Curve(ys, rng.uniform(0, 25, len(ys)), continues=True)
    return ProductionFunction(Plant(0.009, capacity, limit, rng.uniform(0, 2)), forebay, tailwater)


def surface_over(rng, production, x, y, free):
    head, turbine, power = production.run(x, y)
    share = rng.random(len(x)) ** 0.2 if free else 1.0
    return np.array([x, y, head, share * turbine, share * power])


def assert_holds(rng, points, surface):
    # These directions weigh the coordinates alike, so that they also meet the middles of arcs.
    directions = rng.normal(size=(200, len(surface))) / np.maximum(surface.std(axis=1), 1e-3)
    assert ((directions @ points).min(axis=1) <= (directions @ surface).min(axis=1) + 1e-7).all()


def test_an_outline_holds_the_whole_surface():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        production, free = wild_site(rng), rng.random() < 0.5
        xs = np.sort(rng.uniform(*production.forebay.x[[0, -1]], 2))
        ys = np.sort(rng.uniform(0, 120, 2))
        _, points = plant_outline(production, np.r_[xs, ys][:, None], free, rng.choice([1e-5, 1]))
        x, y = (a.ravel() for a in np.meshgrid(np.linspace(*xs, 40), np.linspace(*ys, 100)))
        assert_holds(rng, points, surface_over(rng, production, x, y, free))


def some_range(rng, low, high):
    """Now and then one point, as at the start, or with a known inflow."""
    ends = np.sort(rng.uniform(low, high, 2))
    return ends[[0, 0]] if rng.random() < 0.25 else ends


@pytest.mark.parametrize("known_inflow", [True, False])
def test_the_outline_of_a_step_holds_all_that_keeps_the_balance(known_inflow):
    core, tried = lower(parse(TWO_LAKES)), 0
    ranges = core.ranges()
    if known_inflow:
        ranges[1][core.columns["outflow", 0]] = ranges[0][core.columns["outflow", 0]]
    for seed in range(100):
        rng = np.random.default_rng(seed)
        production, free = wild_site(rng, least_points=2), rng.random() < 0.5
        tie = replace(core.ties[0], production=production, free=free)
        steps = LakeSteps(core, tie, 1, ranges, rng.choice([1e-5, 1]))
        assert steps.add_squares(1000)
        lake = production.forebay.x[[0, -1]]
        before, after, inflow = (some_range(rng, *ends) for ends in (lake, lake, (0, 120)))
        inflow = inflow[[0, 0]] if known_inflow else inflow
        xs, ys = lake, np.sort(rng.uniform(0, 150, 2) * [0.5, 2])
        spans = (np.unique(np.linspace(*ends, 18)) for ends in (before, after, inflow))
        a, b, q = (each.ravel() for each in np.meshgrid(*spans))
        y = q + (a - b) / DAY
        a, b, y = (each[(y >= ys[0]) & (y <= ys[1])] for each in (a, b, y))
        margin = [-1e-10, 1e-10]
        boxes = np.r_[xs, ys, before + margin, after + margin, inflow, DAY][:, None]
        _, points = steps.hull_points(boxes)
        assert points.shape[1] > 0
        if len(y):
            tried += 1
            squares = steps.square(a), steps.square(b)
            surface = surface_over(rng, production, (a + b) / 2, y, free)
            assert_holds(rng, points, np.vstack([surface, a, b, *squares]))
    assert tried > 50
