"""The tie of one column to another, by a piecewise-linear curve."""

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
from hydrodsl.lowering.ties.segments import Segments, turning
from hydrodsl.lowering.ties.weights import clean, counting
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.curve import Curve, Curves
from hydrodsl.model.horizon import midpoints


@dataclass(frozen=True, eq=False)
class CurveTie(Tie):
    """y = curve(x)."""

    spanning = 1
    is_timeless = True
    title = ""

    name: str
    axis: Axis
    x: Ints
    y: Ints
    curve: Curve
    sharp: bool = False  # a rule's curve may bend any way; a lake's bends gently
    push: int = 0  # the way in which `y` is pushed, if only one

    @property
    def kinked(self) -> bool:
        return self.sharp

    @property
    def is_linear(self) -> bool:
        return not np.diff(self.curve.slopes()).any()

    @property
    def inputs(self) -> Ints:
        return self.x

    @property
    def outputs(self) -> Ints:
        return self.y

    @property
    def coordinates(self) -> tuple[Ints, Ints]:
        return self.x, self.y

    @property
    def sets(self) -> tuple[str, ...]:
        return ("point",)

    @classmethod
    def merged(cls, links: Sequence[Self]) -> list[Layer]:
        return [_Curves(links)]

    def bounds(self, ranges: Ranges) -> None:
        narrow(ranges, self.y, *self.curve.extent(*self.box(ranges)))

    def mark_bends(self, bends: Mask) -> None:
        bends[self.x] = True

    def limit_outputs(self, bounds: Ranges) -> None:
        if not self.curve.continues:
            low, high = bounds
            low[self.y] = np.clip(self.curve.y.min(), low[self.y], high[self.y])
            high[self.y] = np.clip(self.curve.y.max(), low[self.y], high[self.y])

    def floors(self) -> Sequence[tuple[Ints, float]]:
        return ((self.y, float(self.curve.y.min()) if not self.curve.continues else -np.inf),)

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        corners = self.curve.corners(*boxes)
        box, place = np.nonzero(np.diff(corners, prepend=-np.inf) > 0)
        return box, np.array([corners[box, place], self.curve(corners[box, place])])

    def project(self, points: Floats, boxes: Floats) -> Floats:
        x = np.clip(points[0], boxes[0], boxes[1])
        return np.array([x, self.curve(x)])

    def _points(self, ranges: Ranges) -> Floats:
        low, high = ranges[0][self.x].min(keepdims=True), ranges[1][self.x].max(keepdims=True)
        return np.asarray(self.curve.corners(low, high)[0])

    def weights(self, spacing: Spacing) -> int:
        return len(self) * len(self._points(spacing.ranges))

    def to_milp(self, builder: Builder, spacing: Spacing) -> "_Sets":
        x, name, axis = self._points(spacing.ranges), self.name, self.axis
        weights = builder.columns(Block(f"point_{name}", (axis, counting(len(x)))), 0, 1)
        builder.put(builder.rows(Block(f"curve_{name}", (axis,)), 1, 1)[:, None], weights, 1)
        for stem, column, values in (("x", self.x, x), ("y", self.y, self.curve(x))):
            rows = builder.rows(Block(f"curve_{stem}_{name}", (axis,)), 0, 0)
            builder.put(rows, column, -1)
            builder.put(rows[:, None], weights, clean(values))
        builder.sos2(Block(f"set_point_{name}", (axis,)), weights)
        return _Sets(self.x, x)

    @property
    def closes_exactly(self) -> bool:
        return self.sharp

    def close_about(self, builder: Builder, region: TrustRegion, detail: Detail) -> Start:
        return self._segments(builder, region.ranges).start(region.point[self.x])

    def relax(self, builder: Builder, ranges: Ranges, detail: Detail) -> None:
        if detail.exact or self.sharp:
            self._segments(builder, ranges)
        else:
            super().relax(builder, ranges, detail)

    def _segments(self, builder: Builder, ranges: Ranges) -> Segments:
        x, whole = self.curve.corners(*self.box(ranges)), self._points(ranges)
        slopes = self.curve.slopes()[np.searchsorted(self.curve.x, midpoints(whole))]
        path = Segments(builder, self.name, self.axis, x, turning(slopes[None], self.push))
        path.equate("x", self.x, x)
        path.equate("y", self.y, self.curve(x))
        return path

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        return [], [self.curve]


@dataclass(frozen=True, eq=False)
class _Sets:
    columns: Ints
    points: Floats

    def cells(self, values: Floats) -> list[Ints]:
        return [np.searchsorted(self.points[1:-1], values[self.columns])]

    def errors(self) -> tuple[float, float]:
        """None: the sets are on the curve's own points."""
        return 0.0, 0.0


class _Curves(Layer):
    def __init__(self, links: Sequence[CurveTie]) -> None:
        self.columns = np.concatenate([link.y for link in links])
        self._x = np.concatenate([link.x for link in links])
        self._curves = Curves([link.curve for link in links], [len(link.x) for link in links])

    def evaluate(self, values: Floats) -> None:
        values[self.columns] = self._curves(values[self._x])

    def linearize(self, region: TrustRegion) -> Slopes:
        low, high = region.ends(self._x)
        slope = self._curves.secant(low, high)
        region.radius[self.columns] = np.abs(slope) * (high - low)
        return self.columns, self._x, slope
