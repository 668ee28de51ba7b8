"""Piecewise-linear curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.arrays import Floats, Mask, Series


@dataclass(frozen=True, eq=False)
class Curve:
    """Points with strictly rising `x`. One point is a constant."""

    x: Floats
    y: Floats
    continues: bool = False  # keeps its slope outside its points, instead of staying level

    @staticmethod
    def through(x: ArrayLike, y: ArrayLike, continues: bool = False) -> "Curve":
        return Curve(np.asarray(x, dtype=float), np.asarray(y, dtype=float), continues)

    @staticmethod
    def constant(value: float) -> "Curve":
        return Curve.through([0.0], [value])

    @property
    def is_constant(self) -> bool:
        return len(self.x) == 1

    def __call__(self, at: ArrayLike) -> Floats:
        at = np.asarray(at, dtype=float)
        x, y = self.x, self.y
        value: Floats = np.interp(at, x, y)
        if self.continues and len(x) > 1:
            value = value + np.minimum(at - x[0], 0) * ((y[1] - y[0]) / (x[1] - x[0]))
            value = value + np.maximum(at - x[-1], 0) * ((y[-1] - y[-2]) / (x[-1] - x[-2]))
        return value

    def inverse(self) -> "Curve":
        """The inverse of a strictly rising curve. It keeps its slope outside the points."""
        return Curve(self.y, self.x, continues=True)

    def slopes(self) -> Floats:
        """Before the first point, between each two, and after the last."""
        inner = np.diff(self.y) / np.diff(self.x)
        ends = inner[[0, -1]] if self.continues and len(inner) else np.zeros(2)
        return np.concatenate([ends[:1], inner, ends[1:]])

    def simplified(self) -> "Curve":
        """The same curve without the inner points of straight stretches."""
        kept = np.diff(self.slopes()) != 0
        kept[[0, -1]] = True
        return Curve(self.x[kept], self.y[kept], self.continues)

    def corners(self, low: Floats, high: Floats) -> Floats:
        """For each range, a row of its ends and the points between them, with repeats."""
        inside = self.x[(self.x > low.min()) & (self.x < high.max())]
        return np.column_stack([low, np.clip(inside, low[:, None], high[:, None]), high])

    def pieces(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The slope and the value at 0 of each straight piece that a range meets, in order."""
        starts, ends = np.r_[-np.inf, self.x], np.r_[self.x, np.inf]
        hair = 1e-9 * max(abs(low), abs(high))
        met = np.flatnonzero((ends > low + hair) & (starts < high - hair))
        met = met if len(met) else np.searchsorted(self.x, [low])
        slopes, point = self.slopes()[met], np.maximum(met - 1, 0)
        return slopes, self.y[point] - slopes * self.x[point]

    def extent(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value in each range."""
        values = self(self.corners(low, high))
        return values.min(axis=1), values.max(axis=1)


def bends(slopes: Floats, sign: int) -> bool:
    """Whether pieces with these slopes are convex, or with a negative `sign` concave."""
    return bool((sign * np.diff(slopes) >= -1e-9 * np.abs(slopes).max()).all())


POSITIVE_PART = Curve.through([-1.0, 0.0, 1.0], [0.0, 0.0, 1.0], continues=True)


class Curves:
    """Many curves, evaluated at once. Each serves a run of places in one long array."""

    def __init__(self, curves: Sequence[Curve], counts: Sequence[int]) -> None:
        first = np.array([curve.x[0] for curve in curves])
        width = np.array([curve.x[-1] - curve.x[0] or 1.0 for curve in curves])
        # Curve n is laid out between n and n + 1, so that one search finds every segment.
        self._keys = np.concatenate(
            [np.r_[n, n + 0.25 + 0.5 * (c.x - first[n]) / width[n]] for n, c in enumerate(curves)]
        )
        self._x = np.concatenate([np.r_[curve.x[0], curve.x] for curve in curves])
        self._y = np.concatenate([np.r_[curve.y[0], curve.y] for curve in curves])
        self._slope = np.concatenate([curve.slopes() for curve in curves])
        self._number = np.repeat(np.arange(len(curves)), counts)
        self._first, self._width = first[self._number], width[self._number]
        self.varies: Mask = np.array([(c.y != c.y[0]).any() for c in curves])[self._number]

    def __call__(self, at: Floats) -> Floats:
        place = np.clip(0.25 + 0.5 * (at - self._first) / self._width, 0.1, 0.9)
        segment = np.searchsorted(self._keys, self._number + place, "right") - 1
        values: Floats = self._y[segment] + self._slope[segment] * (at - self._x[segment])
        return values

    def secant(self, low: Floats, high: Floats) -> Floats:
        """The mean slope between two places, or the slope there if they coincide."""
        hair: Floats = 1e-7 * self._width
        return (self(high + hair) - self(low - hair)) / (high - low + 2 * hair)


@dataclass(frozen=True, eq=False)
class Movement:
    """How a curve's values are scaled and then shifted in each step, as by tides or outages."""

    scale: Series
    shift: Series

    def __call__(self, values: Floats) -> Floats:
        """The first axis of `values` runs over the steps."""
        return by_step(self.scale, values) * values + by_step(self.shift, values)


def by_step(series: Floats, like: Floats) -> Floats:
    """A series, shaped to broadcast along the first axis of an array."""
    return series.reshape(-1, *[1] * (np.ndim(like) - 1))


def hats(points: Floats, at: Floats) -> Floats:
    """The weight of each point at each place."""
    hats = np.array([np.interp(at, points, row) for row in np.eye(len(points))]).T
    return np.where(hats < 1e-12, 0.0, hats)


def telling(places: Floats, table: Floats, tolerance: float, most: int) -> Floats:
    """The ends, and then each place at which lines through the others err most in any row.

    It stops at `most` places, or within `tolerance` of the table's greatest value.
    """
    taken = sorted({0, len(places) - 1})
    while len(taken) < most:
        errors = np.abs(table - table[:, taken] @ hats(places[taken], places).T).max(axis=0)
        if errors.max() <= tolerance * np.abs(table).max():
            break
        taken = sorted([*taken, int(errors.argmax())])
    return places[taken]
