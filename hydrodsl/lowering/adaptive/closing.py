"""The rows, weights and sets for ties whose points differ from step to step.

Their weights are called `mix` and `shut`, which tells `import` that they need not be in a set.
"""

from dataclasses import dataclass, field

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.adaptive.sizing import Patch
from hydrodsl.lowering.adaptive.surfaces import Surface
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.protocol import Ranges, Tie
from hydrodsl.lowering.ties.weights import Weights, cell, clean, counting
from hydrodsl.lowering.units.losses import LossTie
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block


@dataclass(frozen=True, eq=False)
class PlantClosure:
    surface: Surface
    patches: list[Patch]

    @property
    def weights(self) -> int:
        return sum(patch.table[0].size for patch in self.patches) * (1 + self.surface.free)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.max([patch.table.shape[2:] for patch in self.patches], axis=0))

    def add_to(self, builder: Builder) -> None:
        for patch in self.patches:
            _add_patch(builder, self.surface, patch)

    def cells(self, values: Floats) -> list[Ints]:
        found, x, y = [], self.surface.x, values[self.surface.y]
        for patch in self.patches:
            at = (0 * y if x is None else values[x])[patch.steps], y[patch.steps]
            line, flow = cell(patch.table[0], patch.table[1], *at)
            found += [line] * patch.storage_set + [flow] * patch.flow_set
        return found

    def errors(self) -> tuple[float, float]:
        _, spill, power = np.max([patch.errors for patch in self.patches], axis=0)
        return float(power), float(spill)


def _add_patch(builder: Builder, surface: Surface, patch: Patch) -> None:
    steps, (x, y, head, turbine, power) = patch.steps, patch.table
    name, axis = surface.tie.name, _axis(surface.tie, steps)
    grid = Weights(builder, name, axis, x.shape[1:])
    working = grid.add_layer("mix")
    if surface.free:  # weight on an idle point passes the same water with the turbines shut
        grid.add_layer("shut")
    if patch.storage_set:
        grid.add_sums("xsum", 1)
    if patch.flow_set:
        grid.add_sums("ysum", 2)
    whole = builder.rows(Block(f"whole_{name}", (axis,)), 1, 1)[:, None, None]
    shared = [(whole, np.ones(1)), (grid.row("y", surface.y[steps]), y)]
    shared.append((grid.row("head", surface.outputs[0][steps]), head))
    if surface.x is not None:
        shared.append((grid.row("x", surface.x[steps]), x))
    for layer in grid.layers:
        for rows, values in shared:
            builder.put(rows, layer, clean(values))
    if not np.array_equal(surface.y, surface.outputs[1]):
        rows = grid.row("spill", surface.y[steps])
        builder.put(rows[:, 0, 0], surface.outputs[1][steps], 1)
        for layer, spill in zip(grid.layers, (y - turbine, y), strict=False):
            builder.put(rows, layer, clean(spill))
    builder.put(grid.row("power", surface.outputs[2][steps]), working, clean(power))


@dataclass(frozen=True, eq=False)
class CurveClosure:
    argument: Ints
    sets: list[tuple[Ints, Floats]] = field(default_factory=list)  # steps, and their points

    def cells(self, values: Floats) -> list[Ints]:
        at = values[self.argument]
        return [(x[:, 1:-1] < at[steps, None]).sum(axis=1) for steps, x in self.sets]

    def errors(self) -> tuple[float, float]:
        return 0.0, 0.0


def close_curve(builder: Builder, tie: CurveTie, ranges: Ranges, pushed: Mask) -> CurveClosure:
    """Each step has the curve's own points within its range, so it is exact.

    A mix of a concave curve's points never lies above it, so pushing up needs no set.
    """
    closure, (low, high), corners = CurveClosure(tie.x), tie.box(ranges), tie.curve.x
    first = np.searchsorted(corners, low, "right")
    counts = np.maximum(np.searchsorted(corners, high, "left") - first, 0)
    bends = np.diff(tie.curve.slopes())
    for count in np.unique(counts).tolist():
        steps = np.flatnonzero(counts == count)
        inner = first[steps, None] + np.arange(count)
        x = np.column_stack([low[steps], corners[inner], high[steps]])
        wrong = np.array([bends[inner] > 0, bends[inner] < 0]).any(axis=2) & pushed[:, steps]
        for has_set, chosen in ((True, wrong.any(axis=0)), (False, ~wrong.any(axis=0))):
            if chosen.any():
                _add_points(builder, tie, steps[chosen], x[chosen], tie.curve(x[chosen]), has_set)
                closure.sets.extend([(steps[chosen], x[chosen])] * has_set)
    return closure


def close_loss(builder: Builder, tie: LossTie, ranges: Ranges, error: float) -> CurveClosure:
    """It is exact at the ends of each step's range, which the heads of the units' grids span."""
    low, high = tie.box(ranges)
    x = np.linspace(low, high, 2 + int(0.25 / error**0.5), axis=1)
    _add_points(builder, tie, steps := np.arange(len(tie)), x, tie.friction * x**2, True)
    return CurveClosure(tie.flow, [(steps, x)])


def _add_points(
    builder: Builder, tie: Tie, steps: Ints, x: Floats, y: Floats, has_set: bool
) -> None:
    name, axis = tie.name, _axis(tie, steps)
    stem = f"point_{name}" if has_set else f"mix_{name}"
    weights = builder.columns(Block(stem, (axis, counting(x.shape[1]))), 0, 1)
    builder.put(builder.rows(Block(f"curve_{name}", (axis,)), 1, 1)[:, None], weights, 1)
    for side, column, values in (("x", tie.inputs, x), ("y", tie.outputs, y)):
        rows = builder.rows(Block(f"curve_{side}_{name}", (axis,)), 0, 0)
        builder.put(rows, column[steps], -1)
        builder.put(rows[:, None], weights, clean(values))
    if has_set:
        builder.sos2(Block(f"set_{stem}", (axis,)), weights)


def _axis(tie: Tie, steps: Ints) -> Axis:
    return Axis(tie.axis.labels[steps], tie.axis.digits)
