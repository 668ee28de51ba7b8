"""Forms that are not convex, against every schedule of three days on a fine lattice.

All figures are whole numbers of m3/s or of m3/s for a day, so the best schedule lies on sixths.
"""

import random
from functools import cache

import numpy as np
import pytest

import hydrodsl
from tests.methods.exchange.rivers import run_command
from tests.methods.tiny import model
from tests.milp.programs import need

DAY = 0.0864  # hm3
GATES, OUTPUT = ([0, 2, 3, 7], [0, 0, 1, 5]), ([0, 2, 4, 6], [0, 1, 5, 6])
# `q` is the outflow and `s` the storage in each step, and `p` and `b` are those in the one before.
FORMS = {
    "outflow >= min(previous(outflow), 3 m3/s)": lambda q, p, s, b: q >= np.minimum(p, 3),
    "outflow <= max(previous(outflow), 2 m3/s)": lambda q, p, s, b: q <= np.maximum(p, 2),
    "abs(outflow - previous(outflow)) >= 3 m3/s": lambda q, p, s, b: abs(q - p) >= 3,
    "abs(outflow - 3 m3/s) == 2 m3/s": lambda q, p, s, b: abs(q - 3) == 2,
    "outflow <= gates(previous(storage))": lambda q, p, s, b: q <= np.interp(b, *GATES),
    "min(outflow) <= 1 m3/s each week": lambda q, p, s, b: (q[:2].min(0) <= 1) & (q[2:] <= 1),
    "max(outflow) - max(previous(outflow)) >= 1 m3/s": lambda q, p, s, b: q.max(0) - p.max(0) >= 1,
    f"outflow >= 4 m3/s if previous(storage) > {3 * DAY} hm3": lambda q, p, s, b: (
        (q >= 4) | (b <= 3)
    ),
    "outflow <= 1 m3/s if previous(outflow) >= 2 m3/s": lambda q, p, s, b: (q <= 1) | (p <= 2),
    "failure(wish) <= 34 %": lambda q, p, s, b: (q < 3).sum(0) <= 1,
    "miss(wish) >= 2 m3/s in steps 2": lambda q, p, s, b: 3 - q[1] >= 2,
    f"dead_storage = {5 * DAY} hm3": lambda q, p, s, b: (s >= 5) | (q == 0),
}


def river(form):
    rng = random.Random(form)
    inflow, price = [rng.randint(1, 3) for _ in range(3)], rng.sample(range(10, 90), 3)
    gates = ", ".join(f"{x * DAY:g}: {y}" for x, y in zip(*GATES, strict=True))
    output = ", ".join(f"{x}: {y}" for x, y in zip(*OUTPUT, strict=True))
    body = f"""
    let gates = curve hm3 -> m3/s {{ {gates} }}
    price = {price} EUR/MWh
    reservoir A {{
      inflow = {inflow} m3/s; past_outflow = 3 m3/s; outflow <= 6 m3/s
      initial = {4 * DAY} hm3; storage <= {9 * DAY} hm3; water_value = {24 * 35 / DAY} EUR/hm3
      plant {{ output = curve m3/s -> MW {{ {output} }} }}
      goal wish: outflow >= 3 m3/s
      {form}
    }}"""
    return (
        model("3 days", body, "maximize revenue + stored_value", start="2024-01-06"),
        inflow,
        price,
    )


@cache
def best(form):
    _, inflow, price = river(form)
    sixths = np.indices((37, 37, 37)).reshape(3, -1)
    stored = 24 + np.cumsum(6 * np.c_[inflow] - sixths, axis=0)
    possible = ((stored >= 0) & (stored <= 54)).all(axis=0)
    # Sums of sixths are not exact, so the lattice is nudged onto binary fractions.
    q, s = (np.round(each[:, possible] / 6 * 2**30) / 2**30 for each in (sixths, stored))
    p, b = np.vstack([3 + 0 * q[:1], q[:2]]), np.vstack([4 + 0 * s[:1], s[:2]])
    kept = np.atleast_2d(FORMS[form](q, p, s, b)).all(axis=0)
    return 24 * (price @ np.interp(q, *OUTPUT) + 35 * s[-1])[kept].max()


@pytest.mark.parametrize("method", ["refine", "milp"])
@pytest.mark.parametrize("form", FORMS)
def test_highs_finds_and_proves_the_best_of_all_schedules(form, method):
    result = hydrodsl.solve(river(form)[0], method=method)
    (score,) = result.objectives
    assert result.status == "optimal"
    assert score.value == pytest.approx(best(form), rel=1e-5)
    assert score.bound >= best(form) * (1 - 1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_so_does_another_solver_through_a_file(form, tmp_path):
    need("cbc")
    lake = river(form)[0]
    written = hydrodsl.compile(lake, solver="cbc").write(tmp_path / "river.mps")
    run_command(written)
    (score,) = hydrodsl.import_solution(lake, written.solution).objectives
    assert score.value == pytest.approx(best(form), rel=1e-5)
