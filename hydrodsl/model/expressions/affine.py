"""What an expression is lowered to: sums of columns of a program."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Affine:
    """Several sums. Each has a known part, and the entries that are `at` its place."""

    at: Ints
    columns: Ints
    factors: Floats
    known: Floats

    @staticmethod
    def of(columns: Ints) -> "Affine":
        """Each column by itself."""
        count = len(columns)
        return Affine(np.arange(count), columns, np.ones(count), np.zeros(count))

    @staticmethod
    def constant(known: Floats) -> "Affine":
        return Affine(np.zeros(0, int), np.zeros(0, int), np.zeros(0), known)

    @staticmethod
    def total(parts: Sequence["Affine"]) -> "Affine":
        """The sum of parts of one length."""
        at, columns, factors = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("at", "columns", "factors")
        )
        return Affine(at, columns, factors, sum((part.known for part in parts[1:]), parts[0].known))

    @staticmethod
    def stacked(parts: Sequence["Affine"]) -> "Affine":
        """The sums of each part after those of the one before."""
        ends = np.cumsum([len(part) for part in parts])
        placed = zip(parts, ends, strict=True)
        return Affine.total([p.gather(np.arange(end - len(p), end), ends[-1]) for p, end in placed])

    def __len__(self) -> int:
        return len(self.known)

    def __add__(self, other: "Affine") -> "Affine":
        return Affine.total([self, other])

    def __sub__(self, other: "Affine") -> "Affine":
        return self + other.times(-1.0)

    def plus(self, known: Floats | float) -> "Affine":
        return Affine(self.at, self.columns, self.factors, self.known + known)

    def times(self, factor: Floats | float) -> "Affine":
        each = factor[self.at] if isinstance(factor, np.ndarray) else factor
        return Affine(self.at, self.columns, self.factors * each, self.known * factor)

    def gather(self, places: Ints, count: int) -> "Affine":
        """`count` sums, to which each of these is added at its place."""
        known = np.bincount(places, self.known, count).astype(float)
        return Affine(places[self.at], self.columns, self.factors, known)

    def take(self, places: Ints) -> "Affine":
        """The sums at these places, which may repeat."""
        order, sizes = np.argsort(self.at, kind="stable"), np.bincount(self.at, None, len(self))
        counts = sizes[places]
        at = np.repeat(np.arange(len(places)), counts)
        offsets = (np.cumsum(sizes) - sizes)[places] - (np.cumsum(counts) - counts)
        entries = order[offsets[at] + np.arange(len(at))]
        return Affine(at, self.columns[entries], self.factors[entries], self.known[places])

    def value(self, values: Floats) -> Floats:
        return self.known + np.bincount(self.at, self.factors * values[self.columns], len(self))

    def extent(self, low: Floats, high: Floats) -> Floats:
        """Two rows: the least and the most of each sum, for columns within their ranges."""
        ends = np.sort([self.factors * end[self.columns] for end in (low, high)], axis=0)
        return np.array([self.known + np.bincount(self.at, end, len(self)) for end in ends])
