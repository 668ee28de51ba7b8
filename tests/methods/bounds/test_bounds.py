"""No schedule, however it was found, beats a bound that applies to it."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrodsl.clock import Clock
from hydrodsl.language import parse
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.propagation import allowed
from hydrodsl.model.simulation.simulate import natural_run
from tests.methods.rivers import River, chance_schedules

seeds = st.integers(0, 10**6)


@settings(max_examples=15)
@given(seeds, st.booleans(), st.booleans())
def test_neither_chance_nor_other_starts_beat_a_bound(seed, practice, branch):
    cascade, clock = River(seed, practice).cascade(), Clock()
    found = search(cascade, clock)
    if not found.stages:
        if solve_refine(cascade, clock).status == "infeasible":
            assert not list(chance_schedules(cascade, natural_run(cascade), 30, seed))
        return
    trees = [bound.tree for bound in prove(found, clock, [-np.inf] * 9).bounds]
    for tree, stage in zip(trees if branch else (), found.stages, strict=False):
        tree.grow(stage.best, clock, lambda _, tree=tree: tree.visited >= 8)
    rivals = list(chance_schedules(cascade, found.schedule, 10, seed))
    rivals += [
        stage.reached.schedule
        for start in rivals[:1]
        for stage in search(cascade, clock, start).stages
    ]
    for rival in (*rivals, *(stage.reached.schedule for stage in found.stages)):
        for priority, stage, tree in zip(priorities(cascade), found.stages, trees, strict=True):
            cost = priority.cost(cascade, rival)
            assert cost >= tree.bound - 1e-6 * max(abs(cost), 1)
            if cost > stage.lock:
                break


def most_energy(cascade, levels=150):
    """Dynamic programming over a lattice of storage, for one lake. It shares only the curves."""
    (lake,), ranges = cascade.reservoirs, allowed(cascade)
    states = [np.linspace(low, high, levels) for low, high in ranges["storage"][:, 0].T]
    best = np.zeros(levels)
    for t, (before, after) in enumerate(pairwise(states)):
        hours = cascade.horizon.hours[t]
        outflow = lake.inflow[t] + (before[:, None] - after) / (0.0036 * hours)
        head = lake.forebay((before[:, None] + after) / 2) - lake.tailwater(outflow)
        limit = lake.plant.turbine_limit(head) if lake.plant.turbine_limit else np.inf
        power = lake.plant.efficiency * np.minimum(outflow, limit) * head
        gain = np.clip(power, 0, lake.plant.capacity) * hours / 1000
        best = np.where(outflow >= ranges["outflow"][0, 0, t], best[:, None] + gain, -np.inf).max(
            axis=0
        )
    return best.max()


@settings(max_examples=15)
@given(seeds)
def test_dynamic_programming_lies_within_the_proven_gap(seed):
    text = River(seed, most_reservoirs=1).text
    cascade = parse(text[: text.index("objective")] + "objective { maximize energy }")
    best = most_energy(cascade)
    outcome = solve_refine(cascade, Clock(), Plan(2e-3))
    if outcome.status == "infeasible":
        assert best == -np.inf
        return
    (score,) = outcome.scores
    assert outcome.status == "optimal"
    assert best <= score.bound * (1 + 1e-9)
    assert score.value == pytest.approx(score.bound, rel=2.01e-3)
