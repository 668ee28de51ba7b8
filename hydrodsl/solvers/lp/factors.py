"""Factors of symmetric matrices that share one pattern, and that need no pivoting."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np
from scipy.sparse import csc_array, triu

from hydrodsl.arrays import Floats, Ints

Solve = Callable[[Floats], Floats]
# Takes the upper triangle, and raises FloatingPointError at a zero pivot.
Factoring = Callable[[csc_array], Solve]


def factoring() -> Factoring:
    """QDLDL is five times as quick, but some platforms have no wheel of it."""
    return Qdldl() if find_spec("qdldl") else SuperLu()


class Qdldl:
    def __init__(self) -> None:
        self._factors: Any = None

    def __call__(self, triangle: csc_array) -> Solve:
        import qdldl

        if self._factors is None:
            try:
                self._factors = qdldl.Solver(triangle, upper=True)
            except (RuntimeError, ValueError) as error:
                raise FloatingPointError("a pivot is zero") from error
        else:
            self._factors.update(triangle, upper=True)
            # An update stops at a zero pivot without a word, and keeps the old factors after it.
            if not self._factors.factors()[1].all():
                raise FloatingPointError("a pivot is zero")
        solve: Solve = self._factors.solve
        return solve


class SuperLu:
    def __init__(self) -> None:
        self._order: Ints | None = None

    def __call__(self, triangle: csc_array) -> Solve:
        whole = csc_array(triangle + triu(triangle, 1).T)
        if self._order is None:  # finding it takes far longer than the factors
            self._order = np.argsort(_lu(whole, "MMD_AT_PLUS_A").perm_c)
        order, back = self._order, np.argsort(self._order)
        factors = _lu(csc_array(whole[order][:, order]), "NATURAL")
        return lambda right: factors.solve(right[order])[back]


def _lu(matrix: csc_array, order: Literal["MMD_AT_PLUS_A", "NATURAL"]) -> Any:
    from scipy.sparse.linalg import splu

    options = {"SymmetricMode": True, "Equil": False}
    try:
        return splu(matrix, order, 0.0, relax=1, panel_size=1, options=options)
    except RuntimeError as error:
        raise FloatingPointError("a pivot is zero") from error
