"""A plant's exact surface, as the sizing of its grids needs it.

A table holds x, y, head, turbine flow and power, each as steps × lines × flows.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties import plant_grid
from hydrodsl.lowering.ties.plant import PlantTie
from hydrodsl.lowering.ties.protocol import Ranges, Tie
from hydrodsl.lowering.ties.turbine import TurbineTie
from hydrodsl.model.components.production import ProductionFunction, under_drop

SHARES = np.array([0.25, 0.5, 0.75])  # where between two points an error is sampled


@dataclass(frozen=True, eq=False)
class Surface(ABC):
    tie: Tie
    x: Ints | None
    y: Ints
    outputs: tuple[Ints, Ints, Ints]  # head, turbine flow and power
    production: ProductionFunction
    box: Floats  # least x, most x, least y and most y, for each step
    free: bool = False  # it has idle points too
    flood: Floats | None = None  # the most y, where the box ends before it

    @abstractmethod
    def table(self, steps: Ints, lines: int, flows: int) -> Floats: ...

    @abstractmethod
    def errors(self, steps: Ints, table: Floats, pairs: Ints) -> Floats:
        """For mixes of each pair of points: outputs × steps × samples, above the truth or below."""

    def hides_kink(self, table: Floats) -> Mask:
        """For each step, whether a cell lies across the flow that fills the turbines."""
        return np.zeros(table.shape[1], dtype=bool)

    def without_floods(self, usual: Floats) -> "Surface":
        """One whose box spans no more than twice these flows."""
        return self

    def with_floods(self, steps: Ints, table: Floats) -> Floats:
        """With a last point on each line for all that lies beyond the box."""
        if self.flood is None or (self.flood <= self.box[3])[steps].all():
            return table
        x, y = table[0, ..., -1:], np.maximum(table[1, ..., -1:], self.flood[steps, None, None])
        return np.concatenate([table, [x, y, *self.production.run(x, y)]], axis=3)


class Spilling(Surface):
    """`y` is the outflow, of which the turbines take what they can."""

    def without_floods(self, usual: Floats) -> "Surface":
        most = np.minimum(self.box[3], self.box[2] + 2 * usual)
        return replace(self, box=np.vstack([self.box[:3], most]), flood=self.box[3])

    def table(self, steps: Ints, lines: int, flows: int) -> Floats:
        points = plant_grid.fitted(self.production, self.box[:, steps], lines, flows)
        return np.stack(np.broadcast_arrays(points.x, points.y, *points.exact))

    def errors(self, steps: Ints, table: Floats, pairs: Ints) -> Floats:
        mixed = _mixed(table, table, pairs)
        truth = np.array(self.production.run(mixed[0], mixed[1]))
        if not self.free:
            return np.asarray(mixed[2:] - truth)
        idle = table * np.array([1, 1, 1, 0, 0])[:, None, None, None]
        mixes = np.dstack([mixed, _mixed(table, idle, pairs), _mixed(idle, table, pairs)])
        truth = np.tile(truth, 3)
        truth[1:] *= np.minimum(1, mixes[3] / np.maximum(truth[1], 1e-12))  # spill by choice
        return np.asarray(mixes[2:] - truth)

    def hides_kink(self, table: Floats) -> Mask:
        spills = table[1] - table[3] > 1e-6 * np.maximum(table[1], 1)
        partly = spills.any(axis=(1, 2)) & ~spills.all(axis=(1, 2))
        return np.asarray(partly & (table.shape[3] == 2))


class Capped(Surface):
    """`y` is the turbine flow, so each line ends where the turbines fill."""

    def table(self, steps: Ints, lines: int, flows: int) -> Floats:
        low, high, least, most = self.box[:, steps]
        x = np.linspace(low, high, lines, axis=1)
        if lines > 2:  # the nearest moves to where the turbines' limit turns most sharply
            corner = self._sharpest(steps)
            x[np.arange(len(x)), 1 + np.abs(x[:, 1:-1] - corner[:, None]).argmin(axis=1)] = corner
        top = self._during(steps).full_flow(x, most[:, None])
        y = np.linspace(np.minimum(least[:, None], top), top, flows, axis=2)
        curve = self.production.plant.output or self.production.plant.by_flow
        if curve is not None:
            corners = curve.x[(curve.x > least.min()) & (curve.x < most.max())]
            y = np.sort(np.dstack([y, np.clip(corners, y[..., :1], y[..., -1:])]), axis=2)
        return np.stack(np.broadcast_arrays(x[..., None], y, *self._run(steps, x[..., None], y)))

    def errors(self, steps: Ints, table: Floats, pairs: Ints) -> Floats:
        mixed = _mixed(table, table, pairs)
        errors = mixed[2:] - self._run(steps, mixed[0], mixed[1])
        # The turbines' limit is misstated only along the ends of the lines.
        ends = np.repeat((pairs[:, 1] == table.shape[3] - 1).all(axis=0), len(SHARES))
        top = self._during(steps).full_flow(mixed[0][:, ends], self.box[3, steps, None])
        errors[1][:, ends] = mixed[1][:, ends] - top
        return np.asarray(errors)

    def _sharpest(self, steps: Ints) -> Floats:
        """The x at which the most flow bends most, or the middle if it does not bend."""
        (low, high, _, most), rows = self.box[:, steps], np.arange(len(steps))
        for _ in range(3):  # each round narrows it to a quarter
            x = np.linspace(low, high, 9, axis=1)
            bend = np.abs(np.diff(self._during(steps).full_flow(x, most[:, None]), 2))
            is_corner = bend.max(axis=1) > 3 * np.median(bend, axis=1) + 1e-6
            at = np.where(is_corner, bend.argmax(axis=1), 3)
            low, high = x[rows, at], x[rows, at + 2]
        return np.asarray((low + high) / 2)

    def _run(self, steps: Ints, x: Floats, y: Floats) -> Floats:
        head = self._during(steps).head(x, y)
        return np.array([head, y, self.production.plant.power(y, head)])

    def _during(self, steps: Ints) -> ProductionFunction:
        return replace(self.production, plant=self.production.plant.during(steps))


def surface_of(tie: Tie, ranges: Ranges) -> Surface | None:
    """None, if the tie is not that of a plant."""
    if isinstance(tie, PlantTie):
        kind = Capped if np.array_equal(tie.y, tie.turbine_flow) else Spilling
        outputs = tie.head, tie.turbine_flow, tie.power
        return kind(tie, tie.x, tie.y, outputs, tie.production, tie.box(ranges), tie.free)
    if isinstance(tie, TurbineTie):
        x, outputs = None if tie.steady else tie.drop, (tie.head, tie.flow, tie.power)
        return Capped(tie, x, tie.flow, outputs, under_drop(tie.plant), tie.box(ranges))
    return None


def _mixed(one: Floats, other: Floats, pairs: Ints) -> Floats:
    """Coordinates × steps × samples, between a point of one table and a point of the other."""
    first, last = one[:, :, *pairs[0], None], other[:, :, *pairs[1], None]
    return np.asarray(first + SHARES * (last - first)).reshape(*one.shape[:2], -1)
