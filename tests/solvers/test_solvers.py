"""Every solver on programs that have nothing to do with rivers."""

from dataclasses import replace

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.encodings import encode
from hydrodsl.milp.points import violation
from hydrodsl.milp.program import Block
from hydrodsl.solvers.cells import CellSearch
from hydrodsl.solvers.probing import probed
from hydrodsl.solvers.registry import SOLVERS, survey
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.solver import Effort
from tests.milp.programs import axis, enumerated_optimum, need, random_program, relaxed_optimum


@pytest.fixture(scope="module")
def bumpy():
    milp = random_program(3)
    optimum = enumerated_optimum(milp)
    assert relaxed_optimum(milp) < optimum - 0.1
    return milp, optimum


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_finds_the_optimum_with_and_without_a_start(name, bumpy):
    milp, optimum = bumpy
    start = None
    for _ in range(2):
        answer = solve_mip(need(name), milp, Clock(30), Effort(), start=start)
        assert answer.verdict == "solved"
        assert milp.costs[0].coefficients @ answer.values == pytest.approx(optimum, abs=1e-3)
        start = answer.values


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_says_when_only_the_sets_make_it_infeasible(name):
    builder = Builder()
    weights = builder.columns(Block("w", (axis(4),)), 0, 1)
    builder.put(builder.rows(Block("ends", (axis(2),)), lower=0.3), weights[[0, 3]], 1)
    builder.put(builder.rows(Block("whole"), 1, 1), weights, 1)
    builder.cost("cost", weights, np.arange(4.0))
    builder.sos2(Block("cell"), weights[None])
    assert solve_mip(need(name), builder.build(), Clock(30), Effort()).verdict == "infeasible"


@pytest.mark.parametrize("encoding", ["binary", "log"])
@pytest.mark.parametrize("size", [3, 4, 5, 6, 9, 10])
def test_encodings_agree_with_enumeration(encoding, size):
    milp = random_program(size, (size, 4, 3))
    answer = solve_mip(SOLVERS["highs"], milp, Clock(), Effort(), encoding=encoding)
    assert milp.costs[0].coefficients @ answer.values == pytest.approx(enumerated_optimum(milp))
    encoded = encode(milp, encoding)
    assert violation(encoded.milp, encoded.extend(answer.values)) < 1e-6


def test_violation_sees_rows_bounds_and_sets(bumpy):
    milp = bumpy[0]
    point = solve_mip(SOLVERS["highs"], milp, Clock(), Effort()).values
    relaxed = solve_mip(SOLVERS["highs"], replace(milp, sets=()), Clock(), Effort()).values
    assert violation(milp, point) < 1e-6
    assert violation(milp, relaxed) > 0.01
    assert violation(replace(milp, upper=milp.upper - 0.5), point) > 0.1
    assert violation(replace(milp, row_lower=milp.row_lower + 1), point) > 0.1


def test_the_survey_has_versions():
    found = {entry.name: entry for entry in survey()}
    assert found["highs"].via == "Python package highspy"
    assert all(found[name].version[0].isdigit() for name in ("highs", need("cbc").name))


@pytest.mark.parametrize("seed", range(8))
def test_shaving_keeps_the_optimum_and_the_known_point(seed):
    milp = random_program(seed, sizes=(6, 7))
    search, cost = CellSearch(milp, Clock()), milp.costs[0].coefficients
    points = (search.within([np.array([i]), np.array([j])]) for i in range(5) for j in range(6))
    ranked = sorted((point for point in points if point is not None), key=lambda p: cost @ p)
    for known in (ranked[0], ranked[2], ranked[-1]):
        left = probed(milp, known, 1e-6, Clock())
        assert (known <= left.upper + 1e-9).all()
        assert enumerated_optimum(left) == pytest.approx(cost @ ranked[0])
    assert (probed(milp, ranked[0], 1e-6, Clock()).upper < milp.upper).any()
