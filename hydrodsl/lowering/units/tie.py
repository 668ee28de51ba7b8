"""The tie of a block of units: its power by head, flow and the number that run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.protocol import (
    Detail,
    Layer,
    Outline,
    Ranges,
    Slopes,
    Spacing,
    Start,
    Tie,
    TrustRegion,
    narrow,
)
from hydrodsl.lowering.units.chart_grid import Chart, ChartGrid, add_chart_grid
from hydrodsl.lowering.units.counts import Counts
from hydrodsl.lowering.units.loads import add_loads
from hydrodsl.lowering.units.relaxation import Levels, Relaxed
from hydrodsl.lowering.units.surface import UnitColumns
from hydrodsl.milp.builder import Builder
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.unit import share
from hydrodsl.model.curve import Curve


@dataclass(frozen=True, eq=False)
class UnitTie(UnitColumns, Tie):
    is_surface = True
    spanning = 1

    levels: Levels | None  # None if its power does not depend on the head
    alone: bool  # nothing else moves its head; otherwise its plant's `HeadGain` relaxes it
    order: str  # see `add_loads`

    @property
    def kinked(self) -> bool:
        return True

    @property
    def inputs(self) -> Ints:
        return np.concatenate([self.head, self.flow, self.running])

    @property
    def outputs(self) -> Ints:
        return self.given.ravel()

    @property
    def coordinates(self) -> tuple[Ints, ...]:
        return self.head, self.flow, self.running, *self.given

    @property
    def sets(self) -> tuple[str, ...]:
        return "ysum", "xsum"

    @classmethod
    def merged(cls, links: Sequence[Self]) -> list[Layer]:
        return [_Blocks(links)]

    def run(self, running: Floats, flow: Floats, head: Floats) -> Floats:
        """Its outputs, for the flow of the whole block."""
        return running * self.surface.outputs(running, share(flow, running), head)

    def sensitivity(self, point: Floats) -> Floats:
        """The MW that a metre more of head would give."""
        running, flow, head = point[self.running], point[self.flow], point[self.head]
        return self.worth(running, flow, head)

    def worth(self, running: Floats, flow: Floats, head: Floats) -> Floats:
        above, below = (self.run(running, flow, head + half)[0] for half in (0.5, -0.5))
        return np.asarray(above - below)

    def mark_bends(self, bends: Mask) -> None:
        bends[self.inputs] = True

    def bounds(self, ranges: Ranges) -> None:
        most, (_, high) = ranges[1][self.running], self.box(ranges)
        surface, turbine = self.surface, self.surface.block.turbine
        power = np.full(len(self), surface.block.unit_power(np.array(surface.top), np.ones(())))
        if isinstance(turbine, HillChart):
            power = turbine.table.max() * surface.top * np.maximum(high - surface.head_loss, 0.0)
        elif not turbine.continues:
            power[:] = turbine.y.max()
        tops = power, *(curve.y.max() for curve in surface.rated.values())
        for columns, top in zip(self.given, tops, strict=True):
            narrow(ranges, columns, 0 * most, most * top)

    def floors(self) -> Sequence[tuple[Ints, float]]:
        return [(columns, 0.0) for columns in self.coordinates[1:]]

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        """Unless the units share a loss, all counts lie between none and all."""
        idle = np.zeros((len(self.coordinates), boxes.shape[1], 2))
        idle[0], parts = boxes.T, []
        for count in range(1 if self.surface.friction else self.count, self.count + 1):
            head, flow, *outputs = self.surface.controls(count, *boxes)
            parts.append([head, *(count * each for each in (flow, np.ones(flow.shape), *outputs))])
        points = np.concatenate([idle, *map(np.array, parts)], axis=2)
        return np.repeat(np.arange(points.shape[1]), points.shape[2]), points.reshape(len(idle), -1)

    def project(self, points: Floats, boxes: Floats) -> Floats:
        head, running = np.clip(points[0], *boxes), np.clip(np.rint(points[2]), 0, self.count)
        flow = np.clip(points[1], 0.0, running * self.surface.top)
        return np.array([head, flow, running, *self.run(running, flow, head)])

    @property
    def closes_exactly(self) -> bool:
        return self.alone and self.surface.is_straight

    def close_about(self, builder: Builder, region: TrustRegion, detail: Detail) -> Start:
        """At the point's heads. What other heads would add is the plant's `HeadGain`."""
        apart = bool(self.surface.friction)
        counts = Counts(builder, self.name, self.axis, self.running, self.count, apart)
        order = "convex" if self.order == "never" and detail.exact else self.order
        tolerance = 1e-9 if self.closes_exactly else detail.tolerance
        columns = self.coordinates
        return add_loads(builder, counts, self.surface, columns, region.point, order, tolerance)

    def relax(self, builder: Builder, ranges: Ranges, detail: Detail) -> None:
        if self.alone:
            Relaxed(builder, self.name, self.axis, ranges, detail.tolerance).add(
                [self], self.levels
            )

    def weights(self, spacing: Spacing) -> int:
        return len(self) * self.count * spacing.points[0] * spacing.points[1]

    def to_milp(self, builder: Builder, spacing: Spacing) -> ChartGrid:
        counts = Counts(builder, self.name, self.axis, self.running, self.count, apart=True)
        chart = self.chart(spacing.ranges, spacing.points)
        return add_chart_grid(builder, counts, chart, self.coordinates)

    def chart(self, ranges: Ranges, points: tuple[int, int]) -> Chart:
        low, high = self.box(ranges)
        heads = np.linspace(low, high, points[0] if (high > low + 1e-9).any() else 1, axis=1)
        counts = np.arange(1.0, self.count + 1)[:, None]
        return Chart(self.surface, heads, self.surface.points(counts, heads[:, None, :], points[1]))

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        surface, turbine = self.surface, self.surface.block.turbine
        figures = [np.array([surface.head_loss, surface.friction, surface.block.friction])]
        if isinstance(turbine, Curve):
            return figures, [turbine, *surface.rated.values()]
        return [*figures, turbine.heads, turbine.flows, turbine.table], [*surface.rated.values()]


class _Blocks(Layer):
    def __init__(self, ties: Sequence[UnitTie]) -> None:
        self._ties = ties
        self.columns = np.concatenate([tie.outputs for tie in ties])

    def evaluate(self, values: Floats) -> None:
        for tie in self._ties:
            values[tie.given] = tie.run(values[tie.running], values[tie.flow], values[tie.head])

    def linearize(self, region: TrustRegion) -> Slopes:
        columns, inputs, slopes = zip(*(_secants(tie, region) for tie in self._ties), strict=True)
        return np.concatenate(columns), np.concatenate(inputs), np.concatenate(slopes)


def _secants(tie: UnitTie, region: TrustRegion) -> Slopes:
    """By flow and by head. LPs leave the number that run as it is."""
    surface, (low, high) = tie.surface, region.ends(tie.flow)
    running, flow, head = (region.point[each] for each in (tie.running, tie.flow, tie.head))
    ends = share(np.array([low, high]), running)
    ends = np.clip(ends, surface.least_flow(float(head.max())), surface.top)
    less, more = np.maximum(ends + np.array([[-1e-6], [1e-6]]), 0.0)
    below, above = np.add(region.ends(tie.head), [[-1e-4], [1e-4]])
    each = share(flow, running)
    flows, heads = np.array([less, more, each, each]), np.array([head, head, below, above])
    found = surface.outputs(running, flows, heads) * (running > 0)
    by_flow = (found[:, 1] - found[:, 0]) / (more - less)
    by_head = running * (found[:, 3] - found[:, 2]) / (above - below)
    region.radius[tie.given] = np.abs(by_flow) * (high - low) + np.abs(by_head) * (above - below)
    inputs = np.concatenate([np.tile(own, len(tie.given)) for own in (tie.flow, tie.head)])
    return np.tile(tie.outputs, 2), inputs, np.ravel([by_flow, by_head])
