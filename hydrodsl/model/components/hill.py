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
        if len(self.heads) == 1:
            return np.asarray(np.interp(flow, self.flows, self.table[0]) + np.zeros(np.shape(head)))
        (lower, up), (less, along) = _cell(self.heads, head), _cell(self.flows, flow)
        value, by_head, by_flow, by_both = self._cells[:, lower * len(self.flows) + less]
        return np.asarray(value + up * by_head + along * (by_flow + up * by_both))

    @cached_property
    def _cells(self) -> Floats:
        """For the cell that begins at each point, the terms of its bilinear form."""
        padded = np.pad(self.table, ((0, 1), (0, 1)), "edge")
        by_head, by_flow = np.diff(padded, axis=0), np.diff(padded, axis=1)
        return np.reshape([self.table, by_head[:, :-1], by_flow[:-1], np.diff(by_head)], (4, -1))


def _cell(points: Floats, at: Floats) -> tuple[Ints, Floats]:
    """The point before, and how far along to the next."""
    place = np.interp(np.fmax(at, points[0]), points, np.arange(len(points)))
    first = place.astype(int)
    return first, place - first
