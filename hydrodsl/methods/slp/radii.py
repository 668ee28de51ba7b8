"""The size of the trust region, in which each column has a radius of its own."""

import numpy as np

from hydrodsl.arrays import Floats

WIDE = 0.5  # the widest trust region, as a share of each quantity's scale


class Radii:
    """A radius narrows fast once its column's moves turn back, and grows while they go on."""

    def __init__(self, scale: Floats, width: float, interior: bool) -> None:
        # Interior points stop short of the edge, and gain little from the widest first steps.
        self._edge = 0.5 if interior else 0.99
        self.share = np.full(len(scale), min(width, 0.2) if interior else width)
        self.width = max(width, 0.2) if interior else width  # the most that any share may be
        self._scale, self._before = scale, np.zeros(len(scale))

    def adapt(self, change: Floats, growth: float) -> None:
        """After a move. `growth` is the factor on the width."""
        self.width = min(self.width * growth, WIDE)
        trend = change * self._before
        onward = (trend > 0) & (np.abs(change) >= self._edge * self.share * self._scale)
        factors = np.select([trend < 0, onward], [0.4, 1.5], 1.0)
        self.share = np.clip(self.share * factors, self.width / 100, self.width)
        self._before = np.where(change != 0, change, self._before)
