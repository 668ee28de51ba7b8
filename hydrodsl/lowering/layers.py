"""The core's links, merged so that a whole basin is evaluated in a few array operations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties import CurveTie, Definition, Link, PlantTie, Ranges
from hydrodsl.model.curve import Curve, Curves

Slopes = tuple[Ints, Ints, Floats]  # a column, one that it follows, and by how much
_AFTER_CURVES = 100


@dataclass(frozen=True, eq=False)
class TrustRegion:
    """The neighbourhood of a point, over which slopes are taken."""

    point: Floats
    radius: Floats  # each layer fills in that of its own columns
    ranges: Ranges

    def ends(self, columns: Ints) -> tuple[Floats, Floats]:
        at, radius = self.point[columns], self.radius[columns]
        low, high = self.ranges[0][columns], self.ranges[1][columns]
        return np.clip(at - radius, low, high), np.clip(at + radius, low, high)


class Sums:
    def __init__(self, links: Sequence[Definition]) -> None:
        self.columns = np.concatenate([link.columns for link in links])
        self.rows = np.concatenate([link.rows for link in links])
        parts = [(link.columns, *part) for link in links for part in link.parts]
        self._own = np.concatenate([own for own, _, _ in parts])
        self._factor = np.concatenate([np.full(len(own), factor) for own, factor, _ in parts])
        self._other = np.concatenate([other for _, _, other in parts])

    def follow(self, values: Floats) -> None:
        sums = np.bincount(self._own, self._factor * values[self._other])
        values[self.columns] = sums[self.columns]

    def slopes(self, trust_region: TrustRegion) -> Slopes:
        reach = np.bincount(self._own, np.abs(self._factor) * trust_region.radius[self._other])
        trust_region.radius[self.columns] = reach[self.columns]
        return self._own, self._other, self._factor


class Bends:
    def __init__(self, links: Sequence[CurveTie]) -> None:
        self.columns = np.concatenate([link.y for link in links])
        self._x = np.concatenate([link.x for link in links])
        self._curves = Curves([link.curve for link in links], [len(link.x) for link in links])

    def follow(self, values: Floats) -> None:
        values[self.columns] = self._curves(values[self._x])

    def slopes(self, trust_region: TrustRegion) -> Slopes:
        low, high = trust_region.ends(self._x)
        slope = self._curves.secant(low, high)
        trust_region.radius[self.columns] = np.abs(slope) * (high - low)
        return self.columns, self._x, slope


class Plants:
    """Each array has one entry for each plant and step. Turbine flow stays a decision."""

    def __init__(self, links: Sequence[PlantTie]) -> None:
        counts = [len(link.y) for link in links]
        plants = [link.site.plant for link in links]
        self.x = np.concatenate([link.y if link.x is None else link.x for link in links])
        self.y, self.head, self.turbine, self.power = (
            np.concatenate([getattr(link, kind) for link in links])
            for kind in ("y", "head", "turbine_flow", "power")
        )
        self.columns = np.concatenate([self.head, self.power])
        self.efficiency, self.capacity, self.head_loss = (
            np.repeat([float(getattr(plant, kind)) for plant in plants], counts)
            for kind in ("efficiency", "capacity", "head_loss")
        )
        # Turbine flow is a choice where it is free, and where it is itself the tie's `y`.
        self.chooses: Mask = np.repeat([link.free for link in links], counts)
        self.chooses |= self.y == self.turbine
        self.forebay = Curves([link.site.forebay for link in links], counts)
        self.tailwater = Curves([link.site.tailwater for link in links], counts)
        self.limit = Curves([p.turbine_limit or Curve.constant(1e30) for p in plants], counts)
        self.head_varies = self.forebay.varies | self.tailwater.varies

    def caps(self, head: Floats) -> Floats:
        """Two rows: what the turbine limit lets through, and what the capacity does."""
        by_capacity = self.capacity / (self.efficiency * np.maximum(head, 1e-12))
        return np.where(head > 0, [self.limit(head), np.minimum(by_capacity, 1e30)], 0.0)

    def follow(self, values: Floats, any_flow: bool = False) -> None:
        """With `any_flow`, turbine flow is left as it is, possible or not."""
        head = self.forebay(values[self.x]) - self.tailwater(values[self.y]) - self.head_loss
        turbine = values[self.turbine]
        if not any_flow:
            most = np.minimum(values[self.y], self.caps(head).min(axis=0))
            turbine = np.where(self.chooses, np.minimum(most, turbine), most)
        values[self.head], values[self.turbine] = head, turbine
        values[self.power] = self.efficiency * turbine * head

    def slopes(self, trust_region: TrustRegion) -> Slopes:
        across, along = trust_region.ends(self.x), trust_region.ends(self.y)
        by_x, by_y = self.forebay.secant(*across), -self.tailwater.secant(*along)
        trust_region.radius[self.head] = sum(
            np.abs(slope) * (high - low) for slope, (low, high) in ((by_x, across), (by_y, along))
        )
        by_head = self.efficiency * trust_region.point[self.turbine]
        by_flow = self.efficiency * trust_region.point[self.head]
        return (
            np.concatenate([self.head, self.head, self.power, self.power, self.power]),
            np.concatenate([self.x, self.y, self.x, self.y, self.turbine]),
            np.concatenate([by_x, by_y, by_head * by_x, by_head * by_y, by_flow]),
        )

    def cap_slopes(self, trust_region: TrustRegion) -> tuple[Floats, Floats]:
        """The two caps at the point, and their slopes by head."""
        head, (low, high) = trust_region.point[self.head], trust_region.ends(self.head)
        caps = self.caps(head)
        slopes = np.array([self.limit.secant(low, high), -caps[1] / np.maximum(head, 1e-12)])
        # Idle turbines must stay possible throughout the trust_region.
        distance = np.maximum(np.where(slopes > 0, head - low, high - head), 1e-12)
        return caps, np.clip(slopes, -caps / distance, caps / distance)


Layer = Sums | Bends | Plants
_KINDS: dict[type, type[Layer]] = {Definition: Sums, CurveTie: Bends, PlantTie: Plants}


def layers(links: Sequence[Link], width: int) -> list[Layer]:
    """Each layer needs only those before it. All plants are in one."""
    depth = np.zeros(width, dtype=int)
    groups: dict[tuple[int, type], list[Any]] = defaultdict(list)
    for link in links:
        if isinstance(link, PlantTie):
            own, level = np.r_[link.head, link.turbine_flow, link.power], _AFTER_CURVES
        elif isinstance(link, CurveTie):
            own, level = link.y, depth[link.x].max() + 1
        else:
            own, level = link.columns, max(depth[other].max() for _, other in link.parts) + 1
        depth[own] = level
        groups[level, type(link)].append(link)
    return [_KINDS[key[1]](groups[key]) for key in sorted(groups, key=lambda key: key[0])]
