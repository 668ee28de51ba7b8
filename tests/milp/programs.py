"""Small random programs with SOS2 sets, and their optimum by trying every cell."""

import itertools
import os

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint
from scipy.optimize import milp as scipy_milp

from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.solvers.registry import SOLVERS

FREE = ("highs", "scip", "cbc", "glpk", "lp_solve")


def need(name):
    """The solver, if it is here. CI must have the free ones."""
    solver = SOLVERS[name]
    if not solver.is_installed:
        assert not (os.environ.get("CI") == "true" and name in FREE), f"CI lacks {name}"
        pytest.skip(f"{name} is not installed")
    return solver


def axis(count):
    return Axis(np.arange(1, count + 1))


def random_program(seed, sizes=(4, 5, 2, 1)):
    """Bumpy curves that share a budget, beside every kind of bound and row."""
    rng = np.random.default_rng(seed)
    builder, columns, costs = Builder(), [], []
    budget = builder.rows(Block("budget"), 6.5, 7.25)
    for n, size in enumerate(sizes):
        weights = builder.columns(Block(f"w{n}", (axis(size),)), 0, 1)
        builder.put(builder.rows(Block(f"whole{n}"), 1, 1), weights, 1)
        builder.put(budget, weights, np.cumsum(rng.uniform(0.5, 1.5, size)))
        builder.sos2(Block(f"set{n}"), weights[None])
        columns += list(weights)
        costs += list(rng.uniform(-10, 10, size))
    inf = np.inf
    lower, upper = [-inf, -inf, -4, 1.5, 2, -3], [inf, -2, 2, 1.5, inf, -1]
    others = builder.columns(Block("x", (axis(6),)), lower, upper)
    builder.put(builder.rows(Block("floor"), lower=-1), others[0], 3)
    builder.put(builder.rows(Block("cap"), upper=7), others[[1, 2]], [1e-3, 2])
    builder.rows(Block("vacant"), upper=1)
    columns += list(others)
    costs += [3, -1, 1, 0, 1, rng.uniform(-1, 1)]
    builder.cost("cost", np.array(columns), np.array(costs))
    return builder.build()


def solve_within(milp, upper):
    rows = LinearConstraint(milp.matrix, milp.row_lower, milp.row_upper)
    bounds = Bounds(milp.lower, upper)
    found = scipy_milp(milp.costs[0].coefficients, constraints=rows, bounds=bounds)
    return found.fun if found.success else np.inf


def relaxed_optimum(milp):
    return solve_within(milp, milp.upper)


def enumerated_optimum(milp):
    sets = [members for family in milp.sets for members in family.members if len(members) > 2]
    best = np.inf
    for cell in itertools.product(*(range(len(members) - 1) for members in sets)):
        upper = milp.upper.copy()
        for members, first in zip(sets, cell, strict=True):
            upper[np.delete(members, [first, first + 1])] = 0
        best = min(best, solve_within(milp, upper))
    return best
