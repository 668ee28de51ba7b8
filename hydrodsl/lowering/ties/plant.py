"""The tie of a simple plant: head, turbine flow and power by storage and outflow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties import plant_grid
from hydrodsl.lowering.ties.mesh import Mesh
from hydrodsl.lowering.ties.plant_grid import GridPoints
from hydrodsl.lowering.ties.plant_layer import PlantColumns, Plants
from hydrodsl.lowering.ties.plant_outline import plant_outline
from hydrodsl.lowering.ties.protocol import Layer, Outline, Ranges, Spacing, Tie, narrow
from hydrodsl.lowering.ties.weights import Weights, cell, clean
from hydrodsl.milp.builder import Builder
from hydrodsl.model.curve import Curve


@dataclass(frozen=True, eq=False)
class PlantTie(PlantColumns, Tie):
    """(head, turbine_flow, power) = production.run(x, y).

    `x` is mean storage and `y` outflow, with these exceptions. If the forebay is constant, there
    is no `x`; any value will do. Under backwater or tides, `x` is the drop between the two water
    levels, and the curves just pass it on. With `spill_to`, `y` is the turbine flow's own column,
    so that only the part of the surface where the turbines take all of `y` is feasible.

    If `free`, turbine flow may be anything from 0 to that, with power in proportion.
    """

    is_surface = True
    spanning = 2
    is_timeless = takes_meshes = True

    @property
    def is_linear(self) -> bool:
        return self.x is None and np.ptp(self.production.tailwater.y) == 0

    @property
    def inputs(self) -> Ints:
        return self.y if self.x is None else np.r_[self.x, self.y]

    @property
    def outputs(self) -> Ints:
        return np.concatenate([self.head, self.turbine_flow, self.power])

    @property
    def coordinates(self) -> tuple[Ints | None, ...]:
        return self.x, self.y, self.head, self.turbine_flow, self.power

    @property
    def sets(self) -> tuple[str, ...]:
        return ("weight", "ysum") if self.x is None else ("weight", "ysum", "xsum")

    @classmethod
    def merged(cls, links: Sequence[Self]) -> list[Layer]:
        return [Plants(links)]

    def bounds(self, ranges: Ranges) -> None:
        x_low, x_high, y_low, y_high = self.box(ranges)
        production, plant = self.production, self.production.plant
        upper = production.forebay.extent(x_low, x_high)
        tail = production.tailwater.extent(y_low, y_high)
        least_head, most_head = plant.net_head(np.subtract(upper, tail[::-1]), 0.0)
        narrow(ranges, self.head, least_head, most_head)
        most = plant.power(ranges[1][self.turbine_flow], np.maximum(most_head, 0.0))
        narrow(ranges, self.power, 0 * most, np.minimum(most, plant.capacity))

    def mark_bends(self, bends: Mask) -> None:
        if not self.is_linear:
            bends[self.inputs] = True
            bends[self.turbine_flow] |= self.free

    def floors(self) -> Sequence[tuple[Ints, float]]:
        return (self.head, -np.inf), (self.turbine_flow, 0.0), (self.power, 0.0)

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        return plant_outline(self.production, boxes, self.free, excess)

    def mesh_points(self, mesh: Mesh, excess: float) -> Outline:
        return plant_outline(self.production, mesh.boxes, self.free, excess, mesh)

    def project(self, points: Floats, boxes: Floats) -> Floats:
        x, y = np.clip(points[:2], boxes[::2], boxes[1::2])
        head, turbine, _ = self.production.run(x, y)
        turbine = np.clip(points[3], 0.0, turbine) if self.free else turbine
        return np.array([x, y, head, turbine, self.production.plant.power(turbine, head)])

    def _lines(self, spacing: Spacing) -> int:
        return 1 if self.x is None else spacing.points[0]

    def weights(self, spacing: Spacing) -> int:
        return len(self) * self._lines(spacing) * spacing.points[1] * (1 + self.free)

    def grid_points(self, spacing: Spacing) -> GridPoints:
        layout = self.production, self.box(spacing.spanned), self._lines(spacing), spacing.points[1]
        if spacing.uniform:
            return plant_grid.uniform(*layout)
        return plant_grid.fitted(*layout, not np.array_equal(self.y, self.turbine_flow))

    def to_milp(self, builder: Builder, spacing: Spacing) -> "_Sets":
        return self.on_points(builder, self.grid_points(spacing))

    def on_points(self, builder: Builder, points: GridPoints) -> "_Sets":
        head, turbine, power = points.exact
        grid = Weights(builder, self.name, self.axis, head.shape[1:])
        working = grid.add_layer("weight")
        if self.free:  # weight on an idle point passes the same water with the turbines shut
            grid.add_layer("idle")
        flows = grid.add_sets(self.x, points.x)
        y_rows, head_rows = grid.row("y", self.y), grid.row("head", self.head)
        spill_rows = grid.row("spill", self.y)
        builder.put(spill_rows[:, 0, 0], self.turbine_flow, 1)
        for columns in [flows[:, None, :]] if points.y.shape[1] == 1 else grid.layers:
            builder.put(y_rows, columns, clean(points.y))
        for layer, spill in zip(grid.layers, (points.y - turbine, points.y), strict=False):
            builder.put(head_rows, layer, clean(head))
            builder.put(spill_rows, layer, clean(spill))
        builder.put(grid.row("power", self.power), working, clean(power))
        return _Sets(self, points)

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        production, plant = self.production, self.production.plant
        curves = production.forebay, production.tailwater, plant.turbine_limit
        return [np.array([plant.efficiency, plant.capacity, plant.head_loss])], [
            *filter(None, curves)
        ]


@dataclass(frozen=True, eq=False)
class _Sets:
    tie: PlantTie
    points: GridPoints

    def cells(self, values: Floats) -> list[Ints]:
        x, y = self.tie.x, values[self.tie.y]
        line, flow = cell(self.points.x, self.points.y, 0 * y if x is None else values[x], y)
        return [flow] if x is None else [line, flow]

    def errors(self) -> tuple[float, float]:
        return self.points.errors()
