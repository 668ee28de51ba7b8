"""The links that the core states by its own rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.protocol import (
    NO_COLUMNS,
    Layer,
    Link,
    Ranges,
    Slopes,
    TrustRegion,
    narrow,
)
from hydrodsl.model.expressions.affine import Affine


@dataclass(frozen=True, eq=False)
class Definition(Link, Layer):
    """Each column equals its sum, as a row of the core says."""

    value: Affine
    columns: Ints = field(default_factory=lambda: NO_COLUMNS)
    rows: Ints = field(default_factory=lambda: NO_COLUMNS)

    @property
    def inputs(self) -> Ints:
        return self.value.columns

    @property
    def outputs(self) -> Ints:
        return self.columns

    @classmethod
    def merged(cls, links: Sequence[Self]) -> list[Self]:
        columns = np.concatenate([link.columns for link in links])
        rows = np.concatenate([link.rows for link in links])
        return [cls(Affine.stacked([link.value for link in links]), columns, rows)]

    def bounds(self, ranges: Ranges) -> None:
        narrow(ranges, self.columns, *self.value.extent(*ranges))

    def mark_bends(self, bends: Mask) -> None:
        bends[self.value.columns[bends[self.columns][self.value.at]]] = True

    def evaluate(self, values: Floats) -> None:
        values[self.columns] = self.value.value(values)

    def linearize(self, region: TrustRegion) -> Slopes:
        at, others, factors = self.value.at, self.value.columns, self.value.factors
        moves = np.abs(factors) * region.radius[others]
        region.radius[self.columns] = np.bincount(at, moves, len(self.columns))
        return self.columns[at], others, factors


class _Pressed(Link, Layer):
    """An LP decides its columns, but at a schedule they follow from its `value`."""

    value: Affine
    owners: Ints  # a column for each of those sums

    @property
    def inputs(self) -> Ints:
        return self.value.columns

    @property
    def outputs(self) -> Ints:
        return self.owners

    @classmethod
    def merged(cls, links: Sequence[Self]) -> Sequence[Self]:
        return links

    def follow(self, values: Floats) -> None:
        pass


@dataclass(frozen=True, eq=False)
class Envelope(_Pressed):
    """Columns that are pressed against their rows: a goal's misses, or a largest value.

    Each row says that `sign` × its column is at least its sum.
    """

    value: Affine
    owners: Ints
    sides: Ints  # the rows
    sign: float
    floor: float  # the least that sign × column may be

    def _largest(self, sums: Floats) -> Floats:
        place = self.owners - self.owners.min()
        found = np.full(place.max() + 1, self.floor)
        np.maximum.at(found, place, sums)
        return np.asarray(self.sign * found[place])

    def evaluate(self, values: Floats) -> None:
        values[self.owners] = self._largest(self.value.value(values))

    def bounds(self, ranges: Ranges) -> None:
        """These hold the columns when they are pressed."""
        ends = np.sort([self._largest(end) for end in self.value.extent(*ranges)], axis=0)
        ranges[0][self.owners], ranges[1][self.owners] = ends


@dataclass(frozen=True, eq=False)
class Switch(_Pressed):
    """Binaries, which successive LPs leave as they are.

    At a schedule, each is 1 where none of its sums is negative; or with `groups`, where its sum
    is the largest of its group.
    """

    value: Affine
    owners: Ints
    groups: Ints | None = None

    def evaluate(self, values: Floats) -> None:
        pass

    def settle(self, values: Floats) -> None:
        sums = self.value.value(values)
        if self.groups is None:
            values[self.owners] = 1.0
            values[self.owners[sums < 0]] = 0.0
            return
        order = np.lexsort((-sums, self.groups))
        values[self.owners[order]] = np.diff(self.groups[order], prepend=-1) != 0

    def pick_another(self, values: Floats) -> None:
        """In each group in which another sum is as large as the picked one, in place."""
        if self.groups is None:
            return
        sums, picked = self.value.value(values), values[self.owners]
        largest = np.bincount(self.groups, sums * picked)[self.groups]
        equal = np.flatnonzero((picked == 0) & (sums >= largest - 1e-7))
        groups, first = np.unique(self.groups[equal], return_index=True)
        values[self.owners[np.isin(self.groups, groups)]] = 0.0
        values[self.owners[equal[first]]] = 1.0

    def bounds(self, ranges: Ranges) -> None:
        pass
