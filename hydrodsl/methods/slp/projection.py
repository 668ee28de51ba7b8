"""An old plan fitted to a new model, by changing only the flows that matter."""

import numpy as np
from scipy.sparse import csc_array, hstack

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.linearize.tangent import LockedCost
from hydrodsl.methods.slp.trust_region import PENALTY, Slp
from hydrodsl.milp.lp import Lp
from hydrodsl.solvers.interior import Accuracy, Interior

RELUCTANCE = 0.2  # the price of moving every flow by its scale, as a share of the cost


def projected(slp: Slp, point: Floats, aim: LockedCost, clock: Clock) -> Floats | None:
    """An old plan on new inflows drifts out of its lakes, which a few changed flows put right.

    The LP has no trust region. Instead each move is a rise less a fall, and both have a price, so
    that most flows stay as they are. Storage follows at next to no price.
    """
    tangent, free = slp.tangent, slp.tangent.free
    count, scale = len(free), tangent.scale[free]
    step = tangent.step(point, np.full(count, np.inf), aim, PENALTY)
    lp, size = step.lp, aim.size(point) / step.unit
    moves, low, high = lp.matrix[:, :count], lp.lower[:count], lp.upper[:count]
    price = np.where(np.isin(free, slp.core.all_of("storage")), 1e-3, 1.0) / scale
    price *= RELUCTANCE * size / count
    split = Lp(
        csc_array(hstack([moves, -moves, lp.matrix[:, count:]], format="csc")),
        np.r_[price + lp.cost[:count], price - lp.cost[:count], lp.cost[count:]],
        np.r_[np.maximum(low, 0), np.maximum(-high, 0), lp.lower[count:]],
        np.r_[np.maximum(high, 0), np.maximum(-low, 0), lp.upper[count:]],
        lp.row_lower,
        lp.row_upper,
    )
    solution = Interior(np.r_[scale, scale]).solve(split, clock, None, Accuracy(1e-4 * size, 0.0))
    if solution is None:
        return None
    moved = point.copy()
    moved[free] += solution.values[:count] - solution.values[count : 2 * count]
    return slp.exact(moved)
