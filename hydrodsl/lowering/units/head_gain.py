"""What a plant gains as its heads differ from those at which its units' curves were drawn.

On the exact curves and in files it is 0. It stands beside the blocks' power and not within it,
because a block that is switched off must give nothing, whatever becomes of the head.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.protocol import (
    NO_COLUMNS,
    Detail,
    Layer,
    Outline,
    Ranges,
    Spacing,
    Start,
    Tie,
    TrustRegion,
    narrow,
)
from hydrodsl.lowering.ties.weights import clean, counting
from hydrodsl.lowering.units.losses import LossTie
from hydrodsl.lowering.units.relaxation import Levels, Relaxed
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.curve import Curve

_POINTS = 7
_MOVES = np.array([-1, -0.2, -0.04, 0, 0.04, 0.2, 1])  # of storage, as shares of its range


@dataclass(frozen=True, eq=False)
class HeadGain(Tie):
    spanning = 1
    title = ""

    name: str
    axis: Axis
    gain: Ints
    blocks: tuple[UnitTie, ...]
    levels: Levels
    pipes: tuple[tuple[LossTie, tuple[UnitTie, ...]], ...]  # each with the blocks that share it

    def close_about(self, builder: Builder, region: TrustRegion, detail: Detail) -> Start:
        """The present sensitivity times the change of level, less what other flows lose."""
        point, (production, _, _, backwater, storage, outflow) = region.point, self.levels
        worth = np.sum([block.sensitivity(point) for block in self.blocks], axis=0)
        floor = np.full(len(self), -np.inf) if backwater is None else point[backwater]
        backed = production.drop(0.0, point[outflow], floor) < production.drop(0.0, point[outflow])
        known = 0.0 if backwater is None else worth * backed * point[backwater]
        rows = builder.rows(Block(f"def_{self.name}", (self.axis,)), known, known)
        builder.put(rows, self.gain, 1)
        if backwater is not None:
            builder.put(rows, backwater, worth * backed)
        if storage is not None:
            volumes, rises = _rises(region, storage, production.forebay)
            self._add_term(builder, "lake", rows, storage, volumes, worth[:, None] * rises)
        if np.ptp(production.tailwater.y):
            flows, worths = _loads(region, outflow, self.blocks)
            drops = production.drop(0.0, flows, floor[:, None])
            self._add_term(builder, "tail", rows, outflow, flows, worths * (drops - drops[:, :1]))
        for pipe, blocks in self.pipes:
            flows, worths = _loads(region, pipe.flow, blocks)
            saved = pipe.friction * (flows[:, :1] ** 2 - flows**2)
            self._add_term(builder, pipe.name, rows, pipe.flow, flows, worths * saved)
        return NO_COLUMNS, np.zeros(0)

    def relax(self, builder: Builder, ranges: Ranges, detail: Detail) -> None:
        self._hold_at_zero(builder)
        Relaxed(builder, self.name, self.axis, ranges, detail.tolerance).add(
            self.blocks, self.levels
        )

    def _hold_at_zero(self, builder: Builder) -> None:
        builder.put(builder.rows(Block(f"no_{self.name}", (self.axis,)), 0, 0), self.gain, 1)

    def _add_term(
        self, builder: Builder, stem: str, rows: Ints, flow: Ints, flows: Floats, gains: Floats
    ) -> None:
        """The gain is concave, so its weights need no binaries."""
        name, axes = f"{stem}_{self.name}", (self.axis, counting(flows.shape[1]))
        weights = builder.columns(Block(name, axes))
        builder.put(builder.rows(Block(f"whole_{name}", axes[:1]), 1, 1)[:, None], weights, 1)
        mean = builder.rows(Block(f"flow_{name}", axes[:1]), 0, 0)
        builder.put(mean, flow, -1)
        builder.put(mean[:, None], weights, clean(flows))
        builder.put(rows[:, None], weights, -clean(gains))

    @property
    def kinked(self) -> bool:
        return True

    @property
    def inputs(self) -> Ints:
        return NO_COLUMNS

    @property
    def outputs(self) -> Ints:
        return self.gain

    @property
    def coordinates(self) -> tuple[None, Ints]:
        return None, self.gain

    @property
    def sets(self) -> tuple[str, ...]:
        return ()

    @classmethod
    def merged(cls, links: Sequence[Self]) -> Sequence[Layer]:
        return [_Nothing(np.concatenate([link.gain for link in links]))]

    def bounds(self, ranges: Ranges) -> None:
        narrow(ranges, self.gain, *np.zeros((2, len(self))))

    def limit_outputs(self, bounds: Ranges) -> None:
        self.bounds(bounds)

    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        return np.arange(boxes.shape[1]), np.zeros((2, boxes.shape[1]))

    def project(self, points: Floats, boxes: Floats) -> Floats:
        return 0 * points

    def weights(self, spacing: Spacing) -> int:
        return 0

    def to_milp(self, builder: Builder, spacing: Spacing) -> Self:
        self._hold_at_zero(builder)
        return self

    def cells(self, values: Floats) -> list[Ints]:
        return []

    def errors(self) -> tuple[float, float]:
        return 0.0, 0.0

    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        return [], []


class _Nothing(Layer):
    def __init__(self, columns: Ints) -> None:
        self.columns = columns

    def evaluate(self, values: Floats) -> None:
        values[self.columns] = 0.0


def _rises(region: TrustRegion, storage: Ints, forebay: Curve) -> tuple[Floats, Floats]:
    """Steps × points: storages, and the level above the present one, held under its tangent."""
    present, (low, high) = (
        region.point[storage][:, None],
        (end[storage, None] for end in region.ranges),
    )
    volumes = np.clip(present + np.maximum(high - low, 1e-9) * _MOVES, low, high)
    hair = 1e-3 * (high - low) + 1e-9
    slope = (forebay(present + hair) - forebay(present - hair)) / (2 * hair)
    slope *= np.where((present - hair < forebay.x[0]) | (present + hair > forebay.x[-1]), 2, 1)
    return volumes, np.minimum(forebay(volumes) - forebay(present), slope * (volumes - present))


def _loads(region: TrustRegion, flow: Ints, blocks: Sequence[UnitTie]) -> tuple[Floats, Floats]:
    """Steps × points: values of a flow, the present one first, and the MW of a metre at each."""
    point, present = region.point, region.point[flow][:, None]
    taken = np.sum([point[block.flow] for block in blocks], axis=0)[:, None]
    worth = np.sum([block.sensitivity(point) for block in blocks], axis=0)[:, None]
    full, at_full = np.zeros((2, len(flow), 1))
    for block in blocks:
        running, head = region.ranges[1][block.running], point[block.head]
        most = running * block.surface.span(running, head)[1]
        full[:, 0] += most
        at_full[:, 0] += block.worth(running, most, head)
    spill, ends = present - taken, np.column_stack([end[flow] for end in region.ranges])
    flows = np.clip(spill + full * np.linspace(0, 1, _POINTS), ends[:, :1], ends[:, 1:])
    flows = np.hstack([present, flows, ends])
    rate = np.where(taken > 1e-6, worth / np.maximum(taken, 1e-6), at_full / np.maximum(full, 1e-6))
    return flows, rate * np.clip(flows - spill, 0.0, np.maximum(full, taken))
