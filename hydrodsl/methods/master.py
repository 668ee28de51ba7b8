"""Better duals for a hull's bound, from an LP over the outline points that have paid so far.

The LP only proposes duals. Each bound is `Relaxation.value` at some of them, so no tolerance of
the solver, and no point left out of the LP, can make it wrong.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, vstack

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.lowering.hull import Region, Relaxation, Valuation
from hydrodsl.milp.lp import Lp, slacks
from hydrodsl.solvers.simplex import Simplex, Vertex

MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Mixture:
    """The LP's solution: at each site a mix of points, which need not lie on the surface."""

    values: Floats  # of the core's columns
    sites: Floats  # five rows
    spread: Floats  # two rows: the variance of x and of y in each mix
    used: tuple[Ints, Floats]  # the sites and the points that have weight
    reduced: Floats  # five rows: the reduced costs of each site's columns


class Master:
    """Columns are moves from a centre on the surface, so the first basis is nearly feasible."""

    def __init__(
        self, relaxation: Relaxation, region: Region, centre: Floats, miss_prices: Floats
    ) -> None:
        self.relaxation, self.region = relaxation, region
        hull = relaxation.hull
        self._ranges = relaxation.plain_ranges(region)
        self._centre = hull.widen(centre)
        self._centre[hull.plain] = np.clip(centre[hull.plain], *self._ranges)
        self._middle = hull.on_surface(self._centre[hull.originals], region.ranges)
        self._centre[hull.slots] = self._middle
        self._unit = float(np.abs(relaxation.cost).max()) or 1.0
        self._miss_prices = miss_prices
        self._sites: list[Ints] = []
        self._points: list[Floats] = []
        self._simplex = Simplex()
        self._vertex: Vertex | None = None
        self.work = 0.0

    @property
    def cost(self) -> float:
        """The LP's latest optimum. No duals can give a higher bound."""
        if self._vertex is None:
            return np.inf
        return float(self.relaxation.cost @ self._centre) + self._unit * self._vertex.cost

    def improve(
        self,
        best: Valuation,
        target: float,
        clock: Clock,
        budget: float = np.inf,
        seeds: tuple[Ints, Floats] | None = None,
        closeness: float = 0.03,
    ) -> Valuation:
        """Raise a bound until it reaches `target` or closes all but a share of what it can."""
        sites = np.arange(self._middle.shape[1])
        fresh = [(sites, best.cheapest), *([seeds] if seeds else [])]
        for _ in range(MOST_ROUNDS):
            if best.bound >= target or self.work > budget or not self._solve(fresh, clock):
                break
            assert self._vertex is not None
            duals = self._unit * self._vertex.duals[: len(best.duals)]
            # The LP's duals swing widely at first; those halfway to the best find better points.
            tried = [
                self.relaxation.value(self.region, d) for d in (duals, (duals + best.duals) / 2)
            ]
            best = max(best, *tried, key=lambda valuation: valuation.bound)
            fresh = [self._paying(each.cheapest, tried[0].reduced) for each in tried]
            left = self.cost - best.bound
            if left <= closeness * (target - best.bound) or not len(fresh[0][0]):
                break
        return best

    def _paying(self, points: Floats, reduced: Floats) -> tuple[Ints, Floats]:
        assert self._vertex is not None
        gain = (reduced * (points - self._middle)).sum(axis=0) / self._unit
        sites = np.flatnonzero(gain < self._vertex.duals[len(self._miss_prices) :] - 1e-7)
        return sites, points[:, sites]

    def _solve(self, fresh: list[tuple[Ints, Floats]], clock: Clock) -> bool:
        """False if the LP fails, or has no use for the points."""
        sites = np.concatenate([sites for sites, _ in fresh])
        points = np.hstack([points for _, points in fresh])
        columns, cost = self._columns(sites, points)
        before = self._simplex.pivots
        if self._vertex is None:
            vertex = self._simplex.solve(self._first_lp().with_columns(columns, cost), clock)
        else:
            vertex = self._simplex.extend(columns, cost, clock)
        self.work += (self._simplex.pivots - before + 20) * columns.shape[0]
        if vertex is None or (self._vertex is not None and self._simplex.pivots == before):
            return False
        self._vertex = vertex
        self._sites.append(sites)
        self._points.append(points)
        return True

    def _columns(self, sites: Ints, points: Floats) -> tuple[csc_array, Floats]:
        hull, count = self.relaxation.hull, len(sites)
        parts = (points - self._middle[:, sites]).T.ravel(), hull.slots[:, sites].T.ravel()
        moves = csc_array((*parts, np.arange(0, 5 * count + 1, 5)), shape=(hull.width, count))
        shape = self._middle.shape[1], count
        weights = csc_array((np.ones(count), sites, np.arange(count + 1)), shape=shape)
        columns = csc_array(vstack([self.relaxation.matrix @ moves, weights], format="csc"))
        return columns, np.asarray(self.relaxation.cost @ moves) / self._unit

    def _first_lp(self) -> Lp:
        relaxation, plain = self.relaxation, self.relaxation.hull.plain
        activity, sites = relaxation.matrix @ self._centre, self._middle.shape[1]
        matrix = csc_array(vstack([relaxation.matrix[:, plain], csc_array((sites, len(plain)))]))
        lp = Lp(
            matrix,
            relaxation.cost[plain] / self._unit,
            self._ranges[0] - self._centre[plain],
            self._ranges[1] - self._centre[plain],
            np.r_[relaxation.row_lower - activity, np.full(sites, -np.inf)],
            np.r_[relaxation.row_upper - activity, np.ones(sites)],
        )
        # Every row may be missed at a price. An empty region then shows as a very high bound.
        floors = np.flatnonzero(np.isfinite(relaxation.row_lower))
        caps = np.flatnonzero(np.isfinite(relaxation.row_upper))
        prices = self._miss_prices[np.r_[floors, caps]] / self._unit
        return lp.with_columns(slacks(floors, caps, matrix.shape[0]), prices)

    def mixture(self) -> Mixture | None:
        if self._vertex is None:
            return None
        hull, count = self.relaxation.hull, self._middle.shape[1]
        sites, points = np.concatenate(self._sites), np.hstack(self._points)
        weights = self._vertex.values[len(self._vertex.values) - len(sites) :]
        moves = points - self._middle[:, sites]
        mean = np.array([np.bincount(sites, weights * row, count) for row in moves])
        square = np.array([np.bincount(sites, weights * row**2, count) for row in moves[:2]])
        values = self._centre.copy()
        values[hull.plain] += self._vertex.values[: len(hull.plain)]
        values[hull.slots] += mean
        used = sites[weights > 1e-9], points[:, weights > 1e-9]
        width = len(hull.core.milp.lower)
        duals = self._unit * self._vertex.duals[: len(self._miss_prices)]
        reduced = (self.relaxation.cost - duals @ self.relaxation.matrix)[hull.slots]
        return Mixture(values[:width], self._middle + mean, square - mean[:2] ** 2, used, reduced)
