"""Piecewise-linear curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.arrays import Floats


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

    def secant(self, low: Floats, high: Floats) -> Floats:
        """The mean slope between two places, or the slope there if they coincide."""
        hair = 1e-7 * np.maximum(1e-3, np.abs(low))
        return (self(high + hair) - self(low - hair)) / (high - low + 2 * hair)

    def corners(self, low: Floats, high: Floats) -> Floats:
        """For each range, a row of its ends and the points between them, with repeats."""
        inside = self.x[(self.x > low.min()) & (self.x < high.max())]
        return np.column_stack([low, np.clip(inside, low[:, None], high[:, None]), high])

    def extent(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value in each range."""
        values = self(self.corners(low, high))
        return values.min(axis=1), values.max(axis=1)
