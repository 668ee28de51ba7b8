"""The tie of any other plant: net head and power by gross head and a decided turbine flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.bezier import sample_shares, to_controls
from hydrodsl.lowering.ties.protocol import (
    Caps,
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
from hydrodsl.lowering.ties.segments import Segments
from hydrodsl.lowering.ties.weights import Weights, between_points, cell, clean
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis
from hydrodsl.model.components.production import Plant, under_drop
from hydrodsl.model.curve import Curve, bends

_DEGREE = 4  # of power by flow, at most, between the points of its curve
_PIECES = 6


@dataclass(frozen=True, eq=False)
class TurbineTie(Tie, Layer):
    """For efficiency by flow, friction, and limits that change in time."""

    is_surface = True
    spanning = 2

    name: str
    axis: Axis
    title: str
    drop: Ints  # the gross head
    flow: Ints
    head: Ints
    power: Ints
    plant: Plant
    steady: bool  # the drop is the same for every schedule

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", np.r_[self.head, self.power])
        object.__setattr__(self, "capped", self.flow)

    @property
    def kinked(self) -> bool:
        output = self.plant.output
        if output is not None:
            return not bends(output.pieces(0.0, output.x[-1])[0], -1)
        return self.plant.by_flow is not None

    @property
    def is_linear(self) -> bool:
        return self.steady and not self.plant.is_lossy and not self._corners.size

    @property
    def inputs(self) -> Ints:
        return np.concatenate([self.drop, self.flow])

    @property
    def outputs(self) -> Ints:
        return np.concatenate([self.flow, self.columns])

    @property
    def coordinates(self) -> tuple[Ints, ...]:
        return self.drop, self.flow, self.head, self.power

    @property
    def sets(self) -> tuple[str, ...]:
        return "weight", "ysum", "xsum"

    @classmethod
    def merged(cls, links: Sequence[Self]) -> Sequence[Self]:
        return links

    @property
    def _corners(self) -> Floats:
        curve = self.plant.output or self.plant.by_flow
        return np.zeros(0) if curve is None or curve.continues else curve.x

    def _run(self, drop: Floats, flow: Floats) -> tuple[Floats, Floats]:
        head = self.plant.net_head(drop, flow)
        return head, self.plant.power(flow, head)

    def _most(self, drop: Floats, flow: Floats) -> Floats:
        return under_drop(self.plant).full_flow(drop, np.maximum(flow, 0.0))

    def follow(self, values: Floats) -> None:
        values[self.head], values[self.power] = self._run(values[self.drop], values[self.flow])

    def evaluate(self, values: Floats) -> None:
        values[self.flow] = self._most(values[self.drop], values[self.flow])
        self.follow(values)

    def linearize(self, region: TrustRegion) -> Slopes:
        drop, flow = region.point[self.drop], region.point[self.flow]
        low, high = np.add(region.ends(self.flow), [[-1e-6], [1e-6]])
        low = np.maximum(low, 0.0)
        by_flow = np.subtract(self._run(drop, high), self._run(drop, low)) / (high - low)
        by_drop = np.subtract(self._run(drop + 1, flow), self._run(drop, flow))
        across = np.ptp(region.ends(self.drop), axis=0)
        reach = np.abs(by_drop) * across + np.abs(by_flow) * (high - low)
        region.radius[self.columns] = reach.ravel()
        inputs = np.r_[self.drop, self.drop, self.flow, self.flow]
        return np.tile(self.columns, 2), inputs, np.r_[by_drop.ravel(), by_flow.ravel()]

    def caps(self, region: TrustRegion) -> Caps:
        drop, (low, high) = region.point[self.drop], region.ends(self.drop)
        top = np.maximum(region.ranges[1][self.flow], 0.0)
        most = self._most(np.column_stack([drop, low - 1e-6, high + 1e-6]), top[:, None])
        slope = (most[:, 2] - most[:, 1]) / (high - low + 2e-6) * (not self.steady)
        # Idle turbines must stay possible throughout the region.
        room = most[:, 0] / np.maximum(np.where(slope > 0, drop - low, high - drop), 1e-12)
        varies = np.full(len(self), not self.steady)
        return Caps(self.flow, self.drop, most[:, 0], np.clip(slope, -room, room), varies)

    def mark_bends(self, bends: Mask) -> None:
        bends[self.inputs] |= not self.is_linear

    def bounds(self, ranges: Ranges) -> None:
        low, high, least, most = self.box(ranges)
        most = np.clip(self._flow_limit(low, high, most), least, most)
        narrow(ranges, self.flow, 0 * most, most)
        narrow(ranges, self.head, self.plant.net_head(low, most), self.plant.net_head(high, least))
        top = self._controls(np.array([low, high, least, most]))[3].max(axis=1)
        capacity = self.plant.capacity if self.plant.capacities is None else self.plant.capacities
        narrow(ranges, self.power, 0 * top, np.clip(top, 0.0, capacity))

    def _flow_limit(self, low: Floats, high: Floats, most: Floats) -> Floats:
        """The limit at its most generous head, and the capacity at the least, let no more pass."""
        plant = self.plant
        if plant.turbine_limit is not None:
            heads = plant.net_head(low, most), plant.net_head(high, 0.0)
            limit = np.array(plant.turbine_limit.extent(*heads)).T
            most = np.minimum(most, (limit if plant.outage is None else plant.outage(limit)).max(1))
        free = under_drop(replace(plant, turbine_limit=None))
        at_least, at_most = (free.full_flow(drop, np.maximum(most, 0.0)) for drop in (low, high))
        # Where the least drop runs out of head first, a greater one may pass more.
        starved = plant.net_head(low, at_least * (1 + 1e-6)) <= 1e-9
        return np.where(starved & (high > low), most, np.maximum(at_least, at_most)) * (1 + 1e-12)

    def floors(self) -> Sequence[tuple[Ints, float]]:
        return (self.head, -np.inf), (self.power, -np.inf)

    def _flows(self, least: Floats, most: Floats, count: int) -> Floats:
        """For each step, even flows and the corners of its curve, in order."""
        inside = self._corners[(self._corners > least.min()) & (self._corners < most.max())]
        corners = np.clip(inside, least[:, None], most[:, None])
        return np.sort(np.hstack([np.linspace(least, most, count, axis=1), corners]), axis=1)

    def _controls(self, boxes: Floats) -> Floats:
        """Coordinates × steps × points. At one flow all is linear in the drop, so its ends do."""
        edges = self._flows(boxes[2], boxes[3], _PIECES + 1)[:, None, :, None]
        flow = edges[:, :, :-1] + np.diff(edges, axis=2) * sample_shares(_DEGREE)
        drop, flow = np.broadcast_arrays(boxes[:2].T[:, :, None, None], flow)
        samples = np.array([drop, flow, *self._run(drop, flow)])
        return np.asarray(samples @ to_controls(_DEGREE).T).reshape(4, len(self), -1)

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        most = np.clip(self._flow_limit(boxes[0], boxes[1], boxes[3]), boxes[2], boxes[3])
        points = self._controls(np.vstack([boxes[:3], most]))
        return np.repeat(np.arange(len(self)), points.shape[2]), points.reshape(4, -1)

    def project(self, points: Floats, boxes: Floats) -> Floats:
        drop, flow = np.clip(points[:2], boxes[::2], boxes[1::2])
        flow = np.maximum(self._most(drop, flow), boxes[2])
        return np.array([drop, flow, *self._run(drop, flow)])

    def weights(self, spacing: Spacing) -> int:
        return len(self) * spacing.points[0] * (spacing.points[1] + len(self._corners))

    def to_milp(self, builder: Builder, spacing: Spacing) -> "_Sets":
        low, high, least, most = self.box(spacing.ranges)
        drop = np.linspace(low, high, 1 if self.steady else spacing.points[0], axis=1)
        straight = self.plant.by_flow is None and not self.plant.is_lossy and self.steady
        flows = self._flows(least, most, 2 if straight else spacing.points[1])
        flow = np.minimum(flows[:, None, :], self._most(drop, most[:, None])[..., None])
        table = np.array(
            np.broadcast_arrays(drop[..., None], flow, *self._run(drop[..., None], flow))
        )
        grid = Weights(builder, self.name, self.axis, flow.shape[1:])
        weights = grid.add_layer("weight")
        grid.add_sets(self.drop, table[0, ..., :1])
        for n, stem in enumerate(("y", "head", "power"), 1):
            builder.put(grid.row(stem, self.coordinates[n]), weights, clean(table[n]))
        return _Sets(self, table)

    def close_about(self, builder: Builder, region: TrustRegion, detail: Detail) -> Start:
        """The curve of flow at the present drop, and the present effect of a change of drop."""
        drop, flow = region.point[self.drop], region.point[self.flow]
        least, most = self.box(region.ranges)[2:]
        most = np.maximum(self._most(drop, most), least)
        present = np.clip(flow, least, most)[:, None]
        flows = np.sort(np.hstack([self._flows(least, most, _PIECES + 1), present]), axis=1)
        path = Segments(builder, self.name, self.axis, flows, np.arange(1, flows.shape[1] - 1))
        path.equate("flow", self.flow, flows)
        slopes = np.subtract(self._run(drop + 1, flow), self._run(drop, flow))
        outputs = zip(("head", "power"), self._run(drop[:, None], flows), slopes, strict=True)
        for stem, values, slope in outputs:
            rows = path.equate(stem, getattr(self, stem), values - (slope * drop)[:, None])
            builder.put(rows, self.drop, -slope)
        return path.start(flow)

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        plant = self.plant
        figures = [np.array([plant.efficiency, plant.capacity, plant.head_loss, plant.friction])]
        figures += [] if plant.capacities is None else [plant.capacities]
        figures += [] if plant.frictions is None else [plant.frictions]
        figures += [] if plant.outage is None else [plant.outage.scale, plant.outage.shift]
        return figures, [*filter(None, (plant.turbine_limit, plant.by_flow, plant.output))]


@dataclass(frozen=True, eq=False)
class _Sets:
    tie: TurbineTie
    table: Floats  # coordinates × steps × lines × flows

    def cells(self, values: Floats) -> list[Ints]:
        return list(
            cell(self.table[0], self.table[1], values[self.tie.drop], values[self.tie.flow])
        )

    def errors(self) -> tuple[float, float]:
        samples = np.dstack([s.reshape(4, len(self.tie), -1) for s in between_points(self.table)])
        plant = self.tie.plant
        true = plant.power(samples[1], plant.net_head(samples[0], samples[1]))
        return float(np.abs(samples[3] - true).max()), 0.0
