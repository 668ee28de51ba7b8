"""The core closed to a stated error, over all that the water can reach or about a schedule."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.lowering.adaptive.closing import PlantClosure, close_curve
from hydrodsl.lowering.adaptive.pushes import Pushes, pushes
from hydrodsl.lowering.adaptive.sizing import Sizer
from hydrodsl.lowering.adaptive.surfaces import Surface, surface_of
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.grid import DEFAULT_POINTS, Grid
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.protocol import Closure, Spacing
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.propagation import WaterRanges, propagated
from hydrodsl.model.schedule import Schedule

_LEAST_SIZE = 1e-3  # of a head, flow or power: a plant that cannot run has errors of rounding


@dataclass(frozen=True, eq=False)
class SizedGrid(Grid):
    error: float  # that was asked for, as a share of each plant's greatest head, flow and power
    reached: float  # larger only where the most points were not enough
    largest: tuple[int, int]  # the most storage points and the most outflow points of any step


class Coverage:
    """The storage and flows that the grids are to cover."""

    def __init__(self, core: Core, around: Schedule | None = None, radius: float = 1.0) -> None:
        """`radius` is a share of the range that each storage and flow can reach in its step."""
        water = propagated(core.cascade)
        self._core, self._milp = core, core.milp
        self._whole = self._ranges = core.ranges(water)
        self._pushes: Pushes = pushes(core)
        if around is not None:
            near = {
                key: np.clip(
                    around[key] + np.multiply.outer([-radius, radius], high - low), low, high
                )
                for key, (low, high) in water.items()
            }
            self._milp, self._ranges = _bounded(core, near), core.ranges(near)

    def closed(self, error: float, check: Callable[[int], None]) -> SizedGrid:
        """`check` is told the number of weights so far, and may raise."""
        builder, closures = Builder.extending(self._milp), list[Closure]()
        weights, reached, largest = 0, 0.0, np.ones(2, dtype=int)
        for tie in self._core.ties:
            if (surface := surface_of(tie, self._ranges)) is not None:
                sizer, closure = self._sizer(surface, error), PlantClosure(surface, [])
                for patch in sizer.patches():
                    closure.patches.append(patch)
                    check(weights + closure.weights)
                    reached = max(reached, error * float((patch.errors / sizer.allowed).max()))
                    largest = np.maximum(largest, patch.table.shape[2:])
                weights += closure.weights
                closure.add_to(builder)
                closures.append(closure)
            elif isinstance(tie, CurveTie):
                closures.append(close_curve(builder, tie, self._ranges, self._pushes.of(tie.y)))
            else:
                spacing = Spacing(DEFAULT_POINTS, False, self._ranges, self._ranges)
                closures.append(tie.to_milp(builder, spacing))
        shape = int(largest[0]), int(largest[1])
        return SizedGrid(
            self._core, builder.build(), self._whole, tuple(closures), error, reached, shape
        )

    def _sizer(self, surface: Surface, error: float) -> Sizer:
        whole = surface_of(surface.tie, self._whole)
        assert whole is not None
        greatest = whole.table(np.arange(len(whole.y)), 3, 5)[2:].max(axis=(1, 2, 3))
        pushed = np.array([self._pushes.of(columns) for columns in surface.outputs])
        return Sizer(surface, error * np.maximum(greatest, _LEAST_SIZE), pushed)


def _bounded(core: Core, water: WaterRanges) -> Milp:
    lower, upper = core.milp.lower.copy(), core.milp.upper.copy()
    for (key, owner), columns in core.columns.items():
        if key in water:
            lower[columns], upper[columns] = np.clip(
                water[key][:, owner], lower[columns], upper[columns]
            )
    return replace(core.milp, lower=lower, upper=upper)
