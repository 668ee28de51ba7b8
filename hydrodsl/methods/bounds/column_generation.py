"""Better duals for a hull's bound, from an LP over the outline points that have paid so far.

The LP only proposes duals. Each bound is `Relaxation.value` at some of them, so no tolerance of
the solver, and no point left out of the LP, can make it wrong.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, diags_array, vstack

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.lowering.relax.hull import Region, Relaxation, Valuation
from hydrodsl.milp.lp import Lp, slacks
from hydrodsl.solvers.lp.solution import Solution
from hydrodsl.solvers.simplex import Simplex

SitePoints = tuple[Ints, Floats]  # sites, and a row for each coordinate with a point for each
MOST_ROUNDS = 60
CLOSENESS = 0.05  # the share of the remaining gap that further rounds could still close
MISS_PRICE = 100.0  # of a row's size, in multiples of the best single move
TINY = 1e-7  # of a column's scale; smaller entries would only spoil the LP's condition


@dataclass(frozen=True, eq=False)
class Mixture:
    """The LP's solution: at each site a mix of points, which need not lie on the surface."""

    values: Floats  # of the core's columns
    sites: Floats  # a row for each coordinate
    spread: Floats  # a row for each coordinate: its variance in each mix
    used: SitePoints  # those that have weight
    reduced: Floats  # a row for each coordinate: the reduced costs of each site's columns


class MasterProblem:
    """Columns are moves from a centre on the surface. Rows, columns and cost are scaled to 1."""

    def __init__(
        self, relaxation: Relaxation, region: Region, centre: Floats, start: Valuation
    ) -> None:
        self.relaxation, self.region = relaxation, region
        hull = relaxation.hull
        self._ranges = region.plain
        self._centre = hull.widen(centre)
        self._centre[hull.plain] = np.clip(centre[hull.plain], *self._ranges)
        middle = hull.on_surface(self._centre[hull.originals], region)
        inside = hull.holds(np.arange(middle.shape[1]), middle, region)
        self._middle = np.where(inside, middle, start.cheapest)
        self._centre[hull.slots] = self._middle
        self._unit = float((np.abs(relaxation.cost) * hull.scale).max()) or 1.0
        self._columns: list[SitePoints] = []
        self._simplex = Simplex(tolerance=1e-7)
        self._vertex: Solution | None = None

    @property
    def cost(self) -> float:
        """The LP's latest optimum, which the bound approaches from below."""
        if self._vertex is None:
            return np.inf
        return float(self.relaxation.cost @ self._centre) + self._unit * self._vertex.cost

    def improve(
        self, best: Valuation, target: float, clock: Clock, seeds: SitePoints | None = None
    ) -> Valuation:
        """Raise a bound until it reaches `target`, or nearly all that it can."""
        fresh = [(np.arange(self._middle.shape[1]), best.cheapest), *filter(None, [seeds])]
        for _ in range(MOST_ROUNDS):
            if best.bound >= target or not self._solve(fresh, best.duals, clock):
                break
            # The LP's duals swing widely at first; those halfway to the best find better points.
            duals = self._duals(), (self._duals() + best.duals) / 2
            tried = [self.relaxation.value(self.region, each) for each in duals]
            best = max(best, *tried, key=lambda valuation: valuation.bound)
            fresh = [self._paying(each.cheapest, tried[0].reduced) for each in tried]
            if self.cost - best.bound <= CLOSENESS * (target - best.bound) or not len(fresh[0][0]):
                break
        return best

    def _duals(self) -> Floats:
        assert self._vertex is not None
        sizes = self.relaxation.sizes
        return self._unit * self._vertex.duals[: len(sizes)] / sizes

    def _paying(self, points: Floats, reduced: Floats) -> SitePoints:
        assert self._vertex is not None
        gain = (reduced * (points - self._middle)).sum(axis=0) / self._unit
        weight_duals = self._vertex.duals[len(self.relaxation.sizes) :]
        sites = np.flatnonzero(gain < weight_duals - TINY)
        return sites, points[:, sites]

    def _solve(self, fresh: list[SitePoints], duals: Floats, clock: Clock) -> bool:
        """False if the LP fails, or has no use for the points."""
        sites = np.concatenate([sites for sites, _ in fresh])
        points = np.hstack([points for _, points in fresh])
        columns, cost = self._moves(sites, points)
        before = self._simplex.pivots
        if self._vertex is None:
            vertex = self._simplex.solve(self._first_lp(duals).with_columns(columns, cost), clock)
        else:
            vertex = self._simplex.extend(columns, cost, clock)
        if vertex is None or (self._vertex is not None and self._simplex.pivots == before):
            return False
        self._vertex = vertex
        self._columns.append((sites, points))
        return True

    def _moves(self, sites: Ints, points: Floats) -> tuple[csc_array, Floats]:
        hull, count = self.relaxation.hull, len(sites)
        slots, change = hull.slots[:, sites], points - self._middle[:, sites]
        change[np.abs(change) < TINY * hull.scale[slots]] = 0.0
        entries, rows = np.vstack([change, np.ones(count)]), np.vstack([slots, hull.width + sites])
        parts = entries.T.ravel(), rows.T.ravel(), len(rows) * np.arange(count + 1)
        counted = self.relaxation.counted
        columns = counted @ csc_array(parts, shape=(counted.shape[1], count))
        return columns, (self.relaxation.cost[slots] * change).sum(axis=0) / self._unit

    def _first_lp(self, duals: Floats) -> Lp:
        relaxation, plain = self.relaxation, self.relaxation.hull.plain
        sizes, scale, sites = relaxation.sizes, relaxation.hull.scale[plain], self._middle.shape[1]
        activity = relaxation.matrix @ self._centre
        matrix = relaxation.scaled[:, plain] @ diags_array(scale)
        lp = Lp(
            csc_array(vstack([matrix, csc_array((sites, len(plain)))])),
            relaxation.cost[plain] * scale / self._unit,
            (self._ranges[0] - self._centre[plain]) / scale,
            (self._ranges[1] - self._centre[plain]) / scale,
            np.r_[(relaxation.row_lower - activity) / sizes, np.full(sites, -np.inf)],
            np.r_[(relaxation.row_upper - activity) / sizes, np.ones(sites)],
        )
        # Every row may be missed at a price. An empty region then shows as a very high bound.
        floors = np.flatnonzero(np.isfinite(relaxation.row_lower))
        caps = np.flatnonzero(np.isfinite(relaxation.row_upper))
        prices = np.clip(10 * np.abs(duals) * sizes / self._unit, MISS_PRICE, 1e6)
        return lp.with_columns(slacks(floors, caps, len(lp.row_lower)), prices[np.r_[floors, caps]])

    def mixture(self) -> Mixture | None:
        if self._vertex is None:
            return None
        hull, count = self.relaxation.hull, self._middle.shape[1]
        sites, points = (np.hstack(part) for part in zip(*self._columns, strict=True))
        weights = self._vertex.values[len(self._vertex.values) - len(sites) :]
        moves = points - self._middle[:, sites]
        mean = np.array([np.bincount(sites, weights * row, count) for row in moves])
        square = np.array([np.bincount(sites, weights * row**2, count) for row in moves])
        values = self._centre.copy()
        values[hull.plain] += self._vertex.values[: len(hull.plain)] * hull.scale[hull.plain]
        values[hull.slots] += mean
        used = sites[weights > 1e-9], points[:, weights > 1e-9]
        reduced = self.relaxation.reduced(self._duals())[hull.slots]
        width = len(hull.core.milp.lower)
        return Mixture(values[:width], self._middle + mean, square - mean**2, used, reduced)
