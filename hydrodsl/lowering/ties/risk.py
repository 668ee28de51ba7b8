"""The value at risk, from which a conditional value at risk is counted."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.ties.linear import Envelope


@dataclass(frozen=True, eq=False)
class Quantile(Envelope):
    """Columns that are pressed, not to the largest of their sums, but to the one at which the
    `weights` of the largest add up to 1. The sums come scenario after scenario."""

    weights: Floats

    def _largest(self, sums: Floats) -> Floats:
        table = sums.reshape(len(self.weights), -1)
        order = np.argsort(-table, axis=0)
        last = (np.cumsum(self.weights[order], axis=0) < 1 - 1e-12).sum(axis=0, keepdims=True)
        last = np.take_along_axis(order, np.minimum(last, len(table) - 1), 0)
        return np.tile(np.take_along_axis(table, last, 0)[0], len(table))
