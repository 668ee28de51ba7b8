"""Narrow ranges by reduced costs: what would cost a priority too much cannot be used."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.relax.hull import Hull, Region, Valuation
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.milp.propagate import propagate

SPARE = 1e-9  # of a cost and of a range's ends, for rounding


def narrowed(hull: Hull, region: Region, found: Valuation, most: float) -> Ranges:
    """Ranges that hold each schedule of the region that costs no more than `most`.

    A schedule costs at least the bound plus what each site pays beyond its cheapest point. So no
    one site can pay more than the room between the bound and `most`.
    """
    room = most - found.bound + SPARE * max(abs(most), 1.0)
    if not 0 < room < np.inf:
        return region.ranges
    low, high = (end.copy() for end in region.ranges)
    for site, points in enumerate(region.outlines):
        spans = np.flatnonzero(hull.spans[:, site])
        dearer = found.reduced[: len(points), site] @ points
        dearer -= dearer.min() + room
        if dearer.max() > 0:
            ends = _farthest(np.vstack([-points[spans], points[spans]]), dearer)
            ends += SPARE * np.abs(ends)
            columns = hull.originals[spans, site]
            low[columns] = np.maximum(low[columns], -ends[: len(spans)])
            high[columns] = np.minimum(high[columns], ends[len(spans) :])
    return propagate(hull.core.milp, low, high) or region.ranges


def _farthest(values: Floats, excess: Floats) -> Floats:
    """For each row, no mix of points whose excess is at most 0 has a greater value than this.

    Any rate that is not negative gives such a limit. The best is the slope of the bridge from the
    points that may be used alone to those that may not.
    """
    over = excess > 0
    near, cheap, far, dear = values[:, ~over], excess[~over], values[:, over], excess[over]
    rows, foot = np.arange(len(values)), near.argmax(axis=1)
    for _ in range(3):
        slopes = (far - near[rows, foot, None]) / (dear - cheap[foot, None])
        rate = np.maximum(slopes.max(axis=1, keepdims=True), 0.0)
        foot = (near - rate * cheap).argmax(axis=1)
    return np.asarray((values - rate * excess).max(axis=1))
