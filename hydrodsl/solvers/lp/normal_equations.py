"""The linear algebra of an interior-point step, ordered once for a whole run of LPs."""

import numpy as np
from scipy.sparse import csc_array

from hydrodsl.arrays import Floats, Ints
from hydrodsl.solvers.lp.factors import factoring

DENSE = 40  # entries, above which a column would fill the factors, and so gets a row of its own


class NormalEquations:
    """Solves `dv / weights − Eᵀ dy = force` and `E dv = residual`, where `E = [A, −I]`.

    So the variables are the columns of `A`, and then the activity of each of its rows.
    """

    def __init__(self) -> None:
        self._pattern: _Pattern | None = None

    def load(self, matrix: csc_array) -> None:
        """Slopes that are zero come and go, so the pattern holds every entry seen so far."""
        matrix.sort_indices()
        height, width = matrix.shape
        keys = np.repeat(np.arange(width) * np.int64(height), np.diff(matrix.indptr))
        keys += matrix.indices
        if self._pattern is None or self._pattern.shape != matrix.shape:
            self._pattern = _Pattern(keys, matrix.shape)
        if not self._pattern.load(keys, matrix.data):
            self._pattern = _Pattern(np.union1d(self._pattern.keys, keys), matrix.shape)
            self._pattern.load(keys, matrix.data)
        self._matrix, self._transposed, self._width = matrix, matrix.T, width

    def times(self, variables: Floats) -> Floats:
        product: Floats = self._matrix @ variables[: self._width] - variables[self._width :]
        return product

    def transposed_times(self, duals: Floats) -> Floats:
        return np.concatenate([self._transposed @ duals, -duals])

    def factor(self, weights: Floats, shift: float) -> None:
        """A weight of 0 fixes its variable. `shift` keeps dependent rows from a zero pivot."""
        assert self._pattern is not None
        self._pattern.factor(weights, shift)
        self._weights = weights.copy()
        self._weights[self._pattern.dense] = 0.0

    def solve(self, force: Floats, residual: Floats) -> tuple[Floats, Floats]:
        assert self._pattern is not None
        dense, rest = self._pattern.dense, residual - self.times(self._weights * force)
        found = self._pattern.solve(np.concatenate([rest, -force[dense]]))
        duals = found[: len(residual)]
        change = self._weights * (force + self.transposed_times(duals))
        change[dense] = found[len(residual) :]
        return change, duals


class _Pattern:
    """The upper triangle of `E W Eᵀ`, bordered by the dense columns."""

    def __init__(self, keys: Ints, shape: tuple[int, int]) -> None:
        """`keys` number the entries of `A`, column by column."""
        self.keys, self.shape = keys, shape
        height, width = shape
        column, row = np.divmod(keys, height)
        counts = np.bincount(column, minlength=width)
        is_dense = counts > DENSE
        self.dense, self._border = np.flatnonzero(is_dense), np.flatnonzero(is_dense[column])
        self._first, self._second = _pairs(np.flatnonzero(~is_dense[column]), column, counts)
        size = height + len(self.dense)
        bordering = height + np.searchsorted(self.dense, column[self._border])
        wanted = (
            row[self._second] * size + row[self._first],
            bordering * size + row[self._border],
            np.arange(size) * np.int64(size + 1),
        )
        entries, places = np.unique(np.concatenate(wanted), return_inverse=True)
        of_pairs, self._of_border, self._diagonal = np.split(places, [len(self._first), -size])
        starts = np.searchsorted(entries, np.arange(size + 1) * np.int64(size))
        self._triangle = csc_array((np.zeros(len(entries)), entries % size, starts), (size, size))
        # This matrix turns the weights into the entries of the triangle.
        starts = np.r_[0, np.cumsum(np.where(is_dense, 0, counts * (counts + 1) // 2))]
        parts = np.zeros(len(of_pairs)), of_pairs, starts
        self._products = csc_array(parts, (len(entries), width))
        self._factoring = factoring()

    def load(self, keys: Ints, data: Floats) -> bool:
        """False if an entry lies outside the pattern."""
        values = data
        if not np.array_equal(keys, self.keys):
            places = np.searchsorted(self.keys, keys)
            if (places == len(self.keys)).any() or (self.keys[places] != keys).any():
                return False
            values = np.zeros(len(self.keys))
            values[places] = data
        self._products.data = values[self._first] * values[self._second]
        self._border_values = values[self._border]
        return True

    def factor(self, weights: Floats, shift: float) -> None:
        height, width = self.shape
        entries = np.asarray(self._products @ weights[:width])
        entries[self._of_border] = self._border_values
        diagonal = (entries[self._diagonal[:height]] + weights[width:]) * (1 + shift)
        entries[self._diagonal[:height]] = np.where(diagonal > 0, diagonal, 1.0)
        entries[self._diagonal[height:]] = -1 / np.maximum(weights[self.dense], 1e-30)
        self._triangle.data = entries
        self.solve = self._factoring(self._triangle)


def _pairs(entries: Ints, column: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each of the entries with itself, and with every earlier one of its column."""
    partners = entries - (np.cumsum(counts) - counts)[column[entries]] + 1
    second = np.repeat(entries, partners)
    back = np.arange(len(second)) - np.repeat(np.cumsum(partners) - partners, partners)
    return second - back, second
