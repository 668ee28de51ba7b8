"""A turbine's efficiency by net head and flow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
        (lower, up), (less, along) = _cell(self.heads, head), _cell(self.flows, flow)
        corners = self._corners.take(lower * len(self.flows) + less, axis=2)
        below, above = ((1 - along) * left + along * right for left, right in corners)
        return np.asarray(below + up * (above - below))

    @cached_property
    def _corners(self) -> Floats:
        """Of the cell that begins at each point: (lower, higher head) × (less, more flow)."""
        padded = np.pad(self.table, ((0, 1), (0, 1)), "edge")
        return np.reshape(
            [[row[:, :-1], row[:, 1:]] for row in (padded[:-1], padded[1:])], (2, 2, -1)
        )


def _cell(points: Floats, at: Floats) -> tuple[Ints, Floats]:
    """The point before, and how far along to the next."""
    place = np.interp(np.fmax(at, points[0]), points, np.arange(len(points)))
    first = place.astype(int)
    return first, place - first
