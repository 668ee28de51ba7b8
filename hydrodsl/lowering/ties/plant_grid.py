"""Where the points of a plant's grid lie, and how far the grid is from the exact surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.ties.weights import between_points, fraction
from hydrodsl.model.components.production import ProductionFunction


@dataclass(frozen=True, eq=False)
class GridPoints:
    """A line of flows for each storage point. A first axis of length 1 serves every step."""

    production: ProductionFunction
    x: Floats  # steps × lines × 1
    y: Floats  # steps × lines × flows, or steps × 1 × flows if all lines are alike
    kink: Floats  # steps × lines × 1: the flow that fills the turbines

    @cached_property
    def exact(self) -> tuple[Floats, Floats, Floats]:
        """Head, turbine flow and power at each point."""
        return self.production.run(self.x, self.y)

    def errors(self) -> tuple[float, float]:
        """The largest error of power and of spill."""
        _, turbine, power = self.exact
        table = np.stack(np.broadcast_arrays(self.x, self.y, turbine, power))
        samples = [*between_points(table), self._at_kink(table)]
        x, y, turbine, power = np.hstack([sample.reshape(4, -1) for sample in samples])
        _, true_turbine, true_power = self.production.run(x, y)
        return float(np.abs(power - true_power).max()), float(np.abs(turbine - true_turbine).max())

    def _at_kink(self, table: Floats) -> Floats:
        first = (table[1, ..., 1:-1] < self.kink).sum(axis=-1)[None, ..., None]
        below, above = (np.take_along_axis(table, first + side, -1) for side in (0, 1))
        return below + fraction(self.kink, below[1], above[1]) * (above - below)


def uniform(production: ProductionFunction, box: Floats, lines: int, flows: int) -> GridPoints:
    """The paper's grid: even points over one box for all steps."""
    x = np.linspace(box[0].min(), box[1].max(), lines)[None, :, None]
    y = np.linspace(box[2].min(), box[3].max(), flows)[None, None, :]
    return GridPoints(production, x, y, production.full_flow(x, y.max()))


def fitted(
    production: ProductionFunction, box: Floats, lines: int, flows: int, spills: bool = True
) -> GridPoints:
    """GridPoints over each step's own box, with one of each line where the turbines fill.

    A cell across that kink would invent spill, and the solver would optimise the error.
    Unless the flow `spills`, it is the turbines' own and the points end at the kink.
    """
    x = _fitted_lines(production, box, lines)[..., None]
    least, most = box[2][:, None, None], box[3][:, None, None]
    kink = production.full_flow(x, 1.5 * most + 1)
    margin = 1e-6 * np.maximum(most, 1)
    fills = (kink < most - margin).any(axis=1, keepdims=True)
    crosses = fills & (kink > least + margin).any(axis=1, keepdims=True)
    # A line whose kink is outside the box reaches out to it, so that no cell lies across it.
    low, high = np.minimum(least, kink), np.maximum(most, kink)
    even = np.linspace(0, 1, flows)
    plain = least + (most - least) * even
    if not spills:
        return GridPoints(production, x, np.where(fills, low + (kink - low) * even, plain), kink)
    if flows < 3:
        return GridPoints(production, x, plain, kink)
    below = _segments_below(production, x, low, kink, high, flows - 1)
    place = np.arange(flows)
    bent = np.where(
        place < below,
        low + (kink - low) * place / below,
        # Good schedules spill little, so these points crowd towards the kink.
        kink + (high - kink) * ((place - below) / (flows - 1 - below)) ** 2,
    )
    return GridPoints(production, x, np.where(crosses, bent, plain), kink)


def _fitted_lines(production: ProductionFunction, box: Floats, lines: int) -> Floats:
    """Even lines, of which the nearest moves to each corner of the kink."""
    x = np.linspace(box[0], box[1], lines, axis=1)
    for corner, flow in _kink_corners(production) if lines > 2 else ():
        place = fraction(np.asarray(corner), box[0], box[1]) * (lines - 1)
        steps = np.flatnonzero((place > 0.25) & (place < lines - 1.25) & (box[3] > flow))
        x[steps, np.clip(np.rint(place[steps]).astype(int), 1, lines - 2)] = corner
    return x


def _kink_corners(production: ProductionFunction) -> list[tuple[float, float]]:
    """Storage and flow where full turbines meet a corner of their limit, the sharpest last."""
    plant, limit = production.plant, production.plant.turbine_limit
    if limit is None or limit.y.max() <= 0:
        return []
    heads = limit.x[limit.x > 0]
    if np.isfinite(plant.capacity):  # which takes over from the limit at some head
        most = plant.capacity / plant.efficiency
        tried = most / limit.y.max() * np.geomspace(1, 100, 2000)
        heads = np.append(
            heads, np.interp(most, np.maximum.accumulate(tried * limit(tried)), tried)
        )
    below, flows, above = (plant.turbine_cap(heads * factor) for factor in (0.99, 1, 1.01))
    x = production.forebay.inverse()(heads + production.tailwater(flows) + plant.head_loss)
    bend = np.abs(below + above - 2 * flows)
    return [(x[k], flows[k]) for k in np.argsort(bend) if bend[k] > 1e-3 * flows[k]]


def _segments_below(
    production: ProductionFunction,
    x: Floats,
    low: Floats,
    kink: Floats,
    high: Floats,
    segments: int,
) -> Floats:
    """Share the segments between the two sides of the kink by how much power bends on each.

    The error of n segments falls as 1/n². Good schedules avoid spill, so that side counts less.
    """
    even, needs = np.linspace(0, 1, 9), []
    for first, last in ((low, kink), (kink, high)):
        power = production.run(x, first + (last - first) * even)[2]
        chord = power[..., :1] + (power[..., -1:] - power[..., :1]) * even
        needs.append(np.sqrt(np.abs(power - chord).max(axis=(1, 2), keepdims=True) + 1e-6))
    share = needs[0] / (needs[0] + needs[1] / 2)
    return np.asarray(np.clip(np.rint(share * segments), 1, segments - max(1, segments // 3)))
