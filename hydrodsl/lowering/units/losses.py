"""The tie of a pipe that several blocks share: its loss of head by their flow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.protocol import (
    Closure,
    Layer,
    Outline,
    Ranges,
    Slopes,
    Spacing,
    Tie,
    TrustRegion,
    narrow,
)
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis
from hydrodsl.model.curve import Curve

_PIECES = 12


@dataclass(frozen=True, eq=False)
class LossTie(Tie, Layer):
    """loss = friction × flow²."""

    spanning = 1
    title = ""

    name: str
    axis: Axis
    flow: Ints
    loss: Ints
    friction: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", self.loss)

    @property
    def inputs(self) -> Ints:
        return self.flow

    @property
    def outputs(self) -> Ints:
        return self.loss

    @property
    def coordinates(self) -> tuple[Ints, Ints]:
        return self.flow, self.loss

    @property
    def sets(self) -> tuple[str, ...]:
        return ("point",)

    @classmethod
    def merged(cls, links: Sequence[Self]) -> Sequence[Self]:
        return links

    def evaluate(self, values: Floats) -> None:
        values[self.loss] = self.friction * values[self.flow] ** 2

    def linearize(self, region: TrustRegion) -> Slopes:
        low, high = region.ends(self.flow)
        region.radius[self.loss] = self.friction * (high**2 - low**2)
        return self.loss, self.flow, self.friction * (low + high)

    def mark_bends(self, bends: Mask) -> None:
        bends[self.flow] = True

    def bounds(self, ranges: Ranges) -> None:
        narrow(ranges, self.loss, *self.friction * np.maximum(self.box(ranges), 0.0) ** 2)

    def floors(self) -> Sequence[tuple[Ints, float]]:
        return ((self.loss, 0.0),)

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        """The ends, and the points at which neighbouring tangents meet."""
        flows = np.linspace(boxes[0], boxes[1], _PIECES + 1, axis=1)
        first, second = np.hstack([flows[:, :1], flows]), np.hstack([flows, flows[:, -1:]])
        points = np.array([(first + second) / 2, self.friction * first * second])
        return np.repeat(np.arange(len(flows)), _PIECES + 2), points.reshape(2, -1)

    def project(self, points: Floats, boxes: Floats) -> Floats:
        flow = np.clip(points[0], *boxes)
        return np.array([flow, self.friction * flow**2])

    def weights(self, spacing: Spacing) -> int:
        return len(self) * spacing.points[1]

    def to_milp(self, builder: Builder, spacing: Spacing) -> Closure:
        flows = np.linspace(0.0, max(self.box(spacing.ranges).max(), 1e-6), spacing.points[1])
        curve = Curve(flows, self.friction * flows**2)
        return CurveTie(self.name, self.axis, self.flow, self.loss, curve).to_milp(builder, spacing)

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        return [np.array([self.friction])], []
