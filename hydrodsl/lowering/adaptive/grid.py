"""The core closed to a stated error, over all that the water can reach or about a schedule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.adaptive.about import About
from hydrodsl.lowering.adaptive.closing import PlantClosure, close_curve, close_loss
from hydrodsl.lowering.adaptive.pushes import Pushes, pushes
from hydrodsl.lowering.adaptive.sizing import COUNTS, Sizer
from hydrodsl.lowering.adaptive.surfaces import surface_of
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.scales import scales
from hydrodsl.lowering.names import step_axis
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.protocol import Closure, Detail, Ranges, Spacing, Tie
from hydrodsl.lowering.units.losses import LossTie
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Block, Milp
from hydrodsl.model.analysis.propagation import WaterRanges, propagated
from hydrodsl.model.analysis.terms import system_power
from hydrodsl.model.components import kind_of
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.schedule import Schedule

_LEAST_SIZE = 1e-3  # of a head, flow or power: a plant that cannot run has errors of rounding
ERRORS = (0.001, 0.002, 0.003, 0.004, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.1)
# Nonzeros times bits of choice that CBC and SCIP get through in seconds, for one priority.
_WORK, _NONZEROS_PER_LINE = 2e6, 45


@dataclass(frozen=True, eq=False)
class SizedGrid(Grid):
    error: float  # as a share of a plant's greatest head, flow and power
    reached: float  # larger only where the most points were not enough
    largest: tuple[int, int]  # the most storage points and the most outflow points of any step


class Coverage:
    """The storage and flows that the grids are to cover."""

    def __init__(self, core: Core, around: Schedule | None = None, radius: float = 1.0) -> None:
        """`radius` is a share of the range that each storage and flow can reach in its step."""
        self._water = water = propagated(core.cascade)
        self._core, self._milp = core, core.milp
        self.whole = self._ranges = core.ranges(water)
        if around is not None:
            self._water = near = {
                key: np.clip(
                    around[key] + np.multiply.outer([-radius, radius], high - low), low, high
                )
                for key, (low, high) in water.items()
            }
            self._milp, self._ranges = _bounded(core, near), core.ranges(near)

    def closed(self, error: float, check: Callable[[int], None]) -> SizedGrid:
        """Within this share of each plant's own size. `check` is told the weights so far."""
        pushed = pushes(self._core, reads_heads=True)
        sizers = {tie: own.times(error) for tie, own in self._sizers(pushed).items()}
        return self._grid(error, pushed, sizers, None, check)

    def chosen(self, heads: Floats | None, detail: Detail) -> SizedGrid:
        """To the least error that a free solver is likely to finish, as a share of the largest
        plant: a MW counts the same wherever it is lost. Units are drawn at the point `heads`.
        """
        pushed = pushes(self._core, reads_heads=False)
        usual, own = scales(self._core, self.whole), self._sizers(pushed)
        for tie, sizer in own.items():
            own[tie] = replace(sizer, surface=sizer.surface.without_floods(usual[sizer.surface.y]))
        largest = max((sizer.allowed[2] for sizer in own.values()), default=1.0)
        shares = {tie: largest / sizer.allowed[2] for tie, sizer in own.items()}
        gains = [own[tie].gain_without_sets() / share for tie, share in shares.items()]
        error = _finest(np.concatenate([np.zeros(0), *gains]), len(self._milp.costs))
        sizers = {t: own[t].times(min(error * s, ERRORS[-1])) for t, s in shares.items()}
        about = None if heads is None else About(self._ranges, self._calm(usual), heads, detail)
        return self._grid(error, pushed, sizers, about, lambda _: None)

    def _calm(self, usual: Floats) -> Ranges:
        """The ranges without floods."""
        water = self._water | {"outflow": self._water["outflow"].copy()}
        for i, (low, high) in enumerate(water["outflow"].swapaxes(0, 1)):
            np.minimum(high, low + 2 * usual[self._core.columns["outflow", i]], out=high)
        return self._core.ranges(water)

    def _sizers(self, pushed: Pushes) -> dict[Tie, Sizer]:
        """Each allows an error as large as its plant's greatest head, flow and power."""
        found = {}
        for tie in self._core.ties:
            surface, whole = surface_of(tie, self._ranges), surface_of(tie, self.whole)
            if surface is not None and whole is not None:
                greatest = whole.table(np.arange(len(whole.y)), 2, 3)[2:].max(axis=(1, 2, 3))
                ways = np.array([pushed.of(columns) for columns in surface.outputs])
                found[tie] = Sizer(surface, np.maximum(greatest, _LEAST_SIZE), ways)
        return found

    def _grid(
        self, error: float, pushed: Pushes, sizers: dict[Tie, Sizer], about: About | None,
        check: Callable[[int], None],
    ) -> SizedGrid:  # fmt: skip
        builder, closures, reached = Builder.extending(self._milp), list[Closure](), 1.0
        for tie in self._core.ties:
            builder.origin = self._core.origin_of(tie)
            if tie in sizers:
                closures.append(plant := PlantClosure(sizers[tie].surface, []))
                for patch in sizers[tie].patches():
                    table = plant.surface.with_floods(patch.steps, patch.table)
                    plant.patches.append(replace(patch, table=table))
                    check(builder.width + plant.weights)
                    reached = max(reached, float((patch.errors / sizers[tie].allowed).max()))
                plant.add_to(builder)
            elif about is not None and about.takes(tie, pushed):
                closures.append(about.close(builder, tie))
            elif isinstance(tie, CurveTie):
                closures.append(close_curve(builder, tie, self._ranges, pushed.of(tie.y)))
            elif isinstance(tie, LossTie):
                closures.append(close_loss(builder, tie, self._ranges, error))
            else:
                most = error * max(float(self.whole[1][tie.outputs[: len(tie)]].max()), _LEAST_SIZE)
                points = _chart(tie, self._ranges, most) if isinstance(tie, UnitTie) else (2, 2)
                closures.append(tie.to_milp(builder, Spacing(points, False, *[self._ranges] * 2)))
                reached = max(reached, closures[-1].errors()[0] / most)
        _add_drawn_power(builder, self._core)
        lines, flows = np.max([(1, 1), *(getattr(c, "shape", (1, 1)) for c in closures)], axis=0)
        sizing = error, reached * error, (int(lines), int(flows))
        return SizedGrid(self._core, builder.build(), self.whole, tuple(closures), *sizing)


def _add_drawn_power(builder: Builder, core: Core) -> None:
    """So that a program can have the system's power as a plain sum of columns."""
    for term in system_power(core.cascade).terms:
        if isinstance(var := term.of, Var) and (term.coefficient != 1).any():
            name, axes = (
                core.names[kind_of(var.quantity)][var.owner],
                (step_axis(len(term.coefficient)),),
            )
            builder.origin = core.cascade.owners(var.quantity)[var.owner]
            rows = builder.rows(Block(f"def_fed_by_{name}", axes), 0, 0)
            builder.put(rows, builder.columns(Block(f"fed_by_{name}", axes), -np.inf), 1)
            builder.put(rows, core.columns[var.quantity, var.owner], -term.coefficient)


def _finest(gains: Floats, priorities: int) -> float:
    """Each halving of what a solver could gain in a step doubles its lines, and takes a bit."""
    size = len(gains) ** 0.5
    least = max(2.5e-4 * size, min(1.2e-3 * size, 0.02) * (priorities > 1))

    def fits(error: float) -> bool:
        lines = np.maximum(gains / error, 1.0)
        work = np.ceil(np.log2(lines)).sum() * _NONZEROS_PER_LINE * lines.sum()
        return error >= least and bool(work * priorities <= _WORK)

    return next(filter(fits, ERRORS), ERRORS[-1])


def _chart(tie: UnitTie, ranges: Ranges, allowed: float) -> tuple[int, int]:
    """Heads and flows grow in turn, the one first that gains more."""

    @cache
    def error(heads: int, flows: int) -> float:
        return tie.chart(ranges, (COUNTS[heads], COUNTS[flows])).error()

    size = 0, 0
    while error(*size) > allowed:
        larger = [
            s for s in ((size[0] + 1, size[1]), (size[0], size[1] + 1)) if max(s) < len(COUNTS)
        ]
        if not larger:
            break
        size = min(larger, key=lambda each: (round(error(*each) / allowed, 3), max(each)))
    return COUNTS[size[0]], COUNTS[size[1]]


def _bounded(core: Core, water: WaterRanges) -> Milp:
    lower, upper = core.milp.lower.copy(), core.milp.upper.copy()
    for (key, owner), columns in core.columns.items():
        if key in water:
            lower[columns], upper[columns] = np.clip(
                water[key][:, owner], lower[columns], upper[columns]
            )
    return replace(core.milp, lower=lower, upper=upper)
