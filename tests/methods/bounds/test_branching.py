"""What splitting and narrowing prove, and what they must not."""

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import load, parse
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.search.pipeline import search
from tests.methods.bounds.test_brute_force import Pair
from tests.methods.tiny import plant


def proof_of(cascade):
    found = search(cascade, Clock())
    return found, [bound.tree for bound in prove(found, Clock(), [-np.inf] * 9).bounds]


def gaps(found, trees):
    pairs = zip(found.stages, trees, strict=True)
    return np.array([100 * (stage.best - tree.bound) / abs(stage.best) for stage, tree in pairs])


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("lancang", [0.01, 0.05, 0.1]),
        ("lancang_firm", [0.01, 1, 3]),
        ("lancang_energy", [0.01, 1, 1]),
        ("hydroels", [0.01]),
        ("parana_1983", [0.05, 1, 1]),
    ],
)
def test_real_rivers_have_small_gaps_by_default(shared, name, most):
    left = gaps(*proof_of(load(shared / "models" / f"{name}.cascade")))
    assert ((left > -1e-6) & (left <= most)).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_target_beyond_a_known_schedule_is_never_reached(seed):
    found, trees = proof_of(Pair(seed).cascade)
    for stage, tree in zip(found.stages, trees, strict=True):
        before, size = tree.bound, max(abs(stage.best), 1.0)
        tree.grow(stage.best + 1e-4 * size, Clock(), lambda _: False, most=10)
        assert before <= tree.bound <= stage.best + 1e-7 * size


def test_a_tree_goes_on_past_a_target_that_cut_schedules_off():
    found, (tree, *_) = proof_of(Pair(1).cascade)
    best, room = found.stages[0].best, found.stages[0].best - tree.bound
    assert room > 1e-6 * abs(best)
    for share in (0.8, 0.3):
        tree.grow(best - share * room, Clock(), lambda _: False, most=200)
        assert best - share * room <= tree.bound <= best


def test_integers_are_split():
    """Either 60 m3/s or more, or 10 at most. The water is 100 for an hour: 90 and 10 make 80 + 10.

    Blends of the two cases would allow 50 and 50, and so 100 MWh.
    """
    text = f"""horizon {{ start = 2024-01-01; steps = 2 hours }}
    reservoir Lake {{
      inflow = 50 m3/s; initial = 1 hm3; storage <= 2 hm3; final = initial
      {plant("turbine_limit = 80 m3/s")}
      outflow >= 60 m3/s if outflow > 10 m3/s
    }}
    objective {{ maximize energy }}"""
    (stage,) = search(parse(text), Clock()).stages
    tree = Prover(stage.slp.tangent).begin(stage.aim, stage.reached.point, None, Clock())
    assert tree.root.best.bound < -0.099
    tree.grow(-0.09001, Clock(), lambda _: False, most=50)
    assert tree.bound == pytest.approx(-0.09, rel=2e-4)


def test_there_is_no_bound_without_time_for_the_outlines():
    found = search(Pair(0).cascade, Clock())
    assert [bound.value() for bound in prove(found, Clock(0)).bounds] == [-np.inf] * 3
