"""The interior-point method, against HiGHS's simplex method."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from hydrodsl.clock import Clock
from hydrodsl.milp.lp import Lp, slacks
from hydrodsl.solvers.interior import Accuracy, Interior
from hydrodsl.solvers.lp.factors import Qdldl, SuperLu
from hydrodsl.solvers.simplex import Simplex

ROWS, COLUMNS = 60, 80


@pytest.fixture
def interior(monkeypatch):
    """With no simplex method to fall back on."""
    solver = Interior(np.ones(COLUMNS))
    monkeypatch.setattr(solver._simplex, "solve", lambda *_: pytest.fail("it fell back"))
    return solver


def program(seed):
    """Feasible, with a dense free column, fixed columns, a repeated equation and priced slacks."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(ROWS, COLUMNS)) * (rng.random((ROWS, COLUMNS)) < 0.08)
    matrix[:, 0], matrix[1] = 1.0, matrix[0]
    matrix[1, 0] = 1.0
    inside = rng.normal(size=COLUMNS)
    lower, upper = inside - rng.random(COLUMNS), inside + rng.random(COLUMNS)
    lower[0], upper[0] = -np.inf, np.inf
    lower[1:4] = upper[1:4] = inside[1:4]
    below, above = rng.random((2, ROWS)) * (np.arange(ROWS) >= 20)
    above[50:] = np.inf
    below[55:] = -3.0  # these rows need their slacks
    activity = matrix @ inside
    lp = Lp(
        csc_array(matrix),
        rng.normal(size=COLUMNS),
        lower,
        upper,
        activity - below,
        activity + above,
    )
    return lp.with_columns(slacks(np.arange(50, ROWS), np.arange(0), ROWS), np.full(10, 1e3))


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_optimum(interior, seed):
    lp = program(seed)
    found, vertex = interior.solve(lp, Clock()), Simplex().solve(lp, Clock())
    assert found.cost == pytest.approx(vertex.cost, rel=1e-6)
    activity = lp.matrix @ found.values
    assert (lp.row_lower - 1e-7 <= activity).all() and (activity <= lp.row_upper + 1e-7).all()
    assert (lp.lower <= found.values).all() and (found.values <= lp.upper).all()
    assert found.duals[2:] == pytest.approx(vertex.duals[2:], rel=1e-3, abs=1e-2)


def test_new_entries_and_bounds_are_taken_up_from_a_warm_start(interior):
    lp, origin = program(1), np.zeros(COLUMNS)
    interior.solve(lp, Clock(), origin)
    matrix = lp.matrix.toarray()
    matrix[30:50, 7] += 0.01
    other = replace(lp, matrix=csc_array(matrix), upper=lp.upper + 0.1)
    found = interior.solve(other, Clock(), origin)
    assert found.cost == pytest.approx(Simplex().solve(other, Clock()).cost, rel=1e-6)


def test_a_loose_solution_is_within_its_gap(interior):
    lp = program(2)
    found = interior.solve(lp, Clock(), None, Accuracy(absolute=5.0))
    assert 1e-3 < found.cost - Simplex().solve(lp, Clock()).cost <= 5.0


def test_rows_that_contradict_each_other_have_no_solution(interior):
    lp = program(3)
    lp.row_lower[1] = lp.row_upper[1] = lp.row_lower[0] + 0.5
    assert interior.solve(lp, Clock()) is None


def test_it_stops_when_time_is_up(interior):
    assert interior.solve(program(0), Clock(0.0)) is None


@pytest.mark.parametrize("make", [Qdldl, SuperLu])
def test_factors_solve_and_tell_of_a_zero_pivot_in_an_update(make):
    factor = make()
    # 2x + y = 4 and x + 3y = 7
    solve = factor(csc_array(np.array([[2.0, 1.0], [0.0, 3.0]])))
    assert solve(np.array([4.0, 7.0])) == pytest.approx([1, 2])
    with pytest.raises(FloatingPointError):
        factor(csc_array(np.array([[1.0, 1.0], [0.0, 1.0]])))


def test_a_row_of_fixed_columns_is_within_reach_however_far_from_zero(interior):
    lp = program(0)
    wanted = lp.cost @ Simplex().solve(lp, Clock()).values
    fixed = np.flatnonzero(lp.lower == lp.upper)[0]
    moved, matrix = np.arange(len(lp.cost)) == fixed, lp.matrix.toarray()
    shift = 4.0 * matrix[:, fixed]
    ends = np.r_[lp.row_lower + shift, -np.inf], np.r_[lp.row_upper + shift, lp.upper[fixed] + 4]
    limits = lp.lower + 4.0 * moved, lp.upper + 4.0 * moved, *ends
    found = interior.solve(Lp(csc_array(np.vstack([matrix, moved])), lp.cost, *limits), Clock())
    assert lp.cost @ (found.values - 4.0 * moved) == pytest.approx(wanted, rel=1e-6)
