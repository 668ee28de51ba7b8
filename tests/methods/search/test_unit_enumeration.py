"""Tiny plants against a search of every commitment, which shares no code with the product."""

import itertools
import random

import numpy as np
import pytest

import hydrodsl
from hydrodsl.solvers.registry import named

STEPS, WATER = 5, 36.0  # EUR for a m3/s held for an hour


def plant(seed):
    rng = random.Random(seed)
    return {
        "price": [rng.randrange(15, 80) for _ in range(STEPS)],
        "efficiency": [rng.randrange(78, 86), rng.randrange(88, 94), rng.randrange(84, 92)],
        "friction": rng.choice([0, 0.002]),
        "zone": rng.choice([(17, 24), (22, 27)]),
        "start": rng.randrange(0, 300),
        "up": rng.randrange(1, 4),
        "down": rng.randrange(1, 4),
        "initially": rng.randrange(3),
    }


def text(p):
    points = ", ".join(f"{q}: {e}" for q, e in zip((10, 20, 30), p["efficiency"], strict=True))
    return f"""
horizon {{ start = 2025-01-01; steps = {STEPS} hours }}
price = {p["price"]} EUR/MWh
reservoir Tarn {{
  initial = 2 hm3; water_value = 0.01 EUR/m3; forebay = 110 m; tailwater = 0 m
  plant {{
    penstock Main {{
      head_loss = {p["friction"]} s2/m5
      unit G {{
        count = 2; efficiency = curve m3/s -> % {{ {points} }}
        avoid = {p["zone"][0]} m3/s..{p["zone"][1]} m3/s
        start_cost = {p["start"]} EUR; min_up = {p["up"]} h; min_down = {p["down"]} h
        initially = {p["initially"]}
      }}
    }}
  }}
}}
objective {{ maximize revenue + stored_value - start_cost }}
"""


def keeps_least_times(on, before, p):
    runs = [(state, len(list(run))) for state, run in itertools.groupby([before, *on])]
    return all(length >= p["up" if state else "down"] for state, length in runs[1:-1])


def enumerated(p):
    """Each single unit is switched by itself. The lake is large, so each hour's load is free."""
    flow = np.linspace(10, 30, 2001)
    flow = flow[(flow <= p["zone"][0] + 1e-9) | (flow >= p["zone"][1] - 1e-9)]
    share = np.interp(flow, (10, 20, 30), p["efficiency"]) / 100
    gains = np.zeros((STEPS, 3))
    for n in (1, 2):
        power = 0.00981 * share * n * flow * (110 - p["friction"] * (n * flow) ** 2)
        gains[:, n] = (np.outer(p["price"], power) - WATER * n * flow).max(axis=1)
    lives = [
        [
            (np.array(on), sum(b > a for a, b in itertools.pairwise([before, *on])))
            for on in itertools.product((0, 1), repeat=STEPS)
            if keeps_least_times(on, before, p)
        ]
        for before in (int(p["initially"] > 0), int(p["initially"] > 1))
    ]
    return 20_000 + max(
        gains[range(STEPS), a + b].sum() - p["start"] * (i + j)
        for (a, i), (b, j) in itertools.product(*lives)
    )


@pytest.mark.parametrize("seed", range(6))
def test_solve_finds_the_best_commitment_and_its_bound_holds(seed):
    p = plant(seed)
    score, best = hydrodsl.solve(hydrodsl.parse(text(p))).to_dict()["objectives"][0], enumerated(p)
    assert score["value"] == pytest.approx(best, abs=0.1)
    assert best - 1e-3 <= score["bound"] <= best * 1.001


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
@pytest.mark.parametrize("seed", [4])
def test_other_solvers_find_it_through_a_file(solver, seed):
    if not named(solver).is_installed:
        pytest.skip(f"{solver} is not installed")
    p = plant(seed)
    result = hydrodsl.solve(hydrodsl.parse(text(p)), method="milp", solver=solver, gap=1e-6)
    # The loads lie on the file's points, which may miss the best by a little.
    assert result.to_dict()["objectives"][0]["value"] == pytest.approx(enumerated(p), abs=5)
