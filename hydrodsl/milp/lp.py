"""A nameless linear program, for the methods that solve hundreds of them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack

from hydrodsl.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lp:
    matrix: csc_array
    cost: Floats  # minimised
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    def with_columns(self, columns: csc_array, cost: Floats) -> "Lp":
        """With further columns, which are not negative."""
        return Lp(
            csc_array(hstack([self.matrix, columns], format="csc")),
            np.concatenate([self.cost, cost]),
            np.concatenate([self.lower, np.zeros(len(cost))]),
            np.concatenate([self.upper, np.full(len(cost), np.inf)]),
            self.row_lower,
            self.row_upper,
        )


def slacks(floors: Ints, caps: Ints, height: int) -> csc_array:
    """Columns that let the first rows miss their lower bounds, and the second their upper ones."""
    signs = np.concatenate([np.ones(len(floors)), -np.ones(len(caps))])
    parts = signs, np.concatenate([floors, caps]), np.arange(len(signs) + 1)
    return csc_array(parts, shape=(height, len(signs)))


def picker(columns: Ints, width: int) -> csc_array:
    """A row for each of the columns, that reads its value."""
    places = np.arange(len(columns)), columns
    return csc_array((np.ones(len(columns)), places), shape=(len(columns), width))


def row_sizes(matrix: csc_array | csr_array, scale: Floats) -> Floats:
    """For each row, its largest term as the columns move by their scales."""
    terms = csr_array(abs(matrix) * scale)
    return np.asarray(np.maximum(terms.max(axis=1).toarray().ravel(), 1e-6))
