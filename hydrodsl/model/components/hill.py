"""A turbine's efficiency by net head and flow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.curve import Curve


@dataclass(frozen=True, eq=False)
class HillChart:
    """Straight along each head's points, then between heads, and level beyond them.

    A curve by flow is a chart of one head, and a constant a chart of one point.
    """

    heads: Floats
    flows: Floats  # of all heads' points together
    table: Floats  # heads × flows, in MW/(m3/s)/m

    @staticmethod
    def through(heads: Sequence[float] | Floats, lines: Sequence[Curve]) -> "HillChart":
        flows = np.unique(np.concatenate([line.x for line in lines]))
        return HillChart(np.array(heads, float), flows, np.array([line(flows) for line in lines]))

    def __call__(self, head: Floats, flow: Floats) -> Floats:
        (lower, higher, up), (less, more, along) = _cell(self.heads, head), _cell(self.flows, flow)
        below, above = (
            (1 - along) * self.table[row, less] + along * self.table[row, more]
            for row in (lower, higher)
        )
        return np.asarray(below + up * (above - below))


def _cell(points: Floats, at: Floats) -> tuple[Ints, Ints, Floats]:
    """The points on either side, and how far along between them."""
    place = np.interp(np.nan_to_num(at), points, np.arange(len(points)))
    first = place.astype(int)
    return first, np.minimum(first + 1, len(points) - 1), place - first
