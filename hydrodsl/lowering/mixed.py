"""The core as a MILP without sets: about a point for better integers, or relaxed for a proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.protocol import NO_COLUMNS, Detail, Layer, Ranges, Start, TrustRegion
from hydrodsl.lowering.ties.segments import joined
from hydrodsl.lowering.ties.weights import counting
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block, Cost, Milp


@dataclass(frozen=True, eq=False)
class Mixed:
    """The core's columns come first."""

    milp: Milp
    start: Start
    rough: Ints  # the rows that are only approximate, and then the locks
    locks: int  # how many


def is_exact(core: Core) -> bool:
    """Whether `about` leaves out no schedule, so that its bound is a proof."""
    return all(tie.is_linear or tie.closes_exactly for tie in core.ties)


def about(
    core: Core, region: TrustRegion, cost: Floats, locks: Sequence[float], detail: Detail
) -> Mixed:
    """Kinked ties close themselves, and the others are linearised."""
    builder, point = Builder.extending(core.milp), region.point
    kinked = [tie for tie in core.ties if tie.kinked]
    closed = np.concatenate([NO_COLUMNS, *(tie.outputs for tie in kinked)])
    first = builder.height
    for layer in core.layers:
        add_tangent(builder, layer, region, "tangent", closed=closed)
    _add_locks(builder, core, locks)
    rough, whole = np.arange(first, builder.height), np.flatnonzero(core.milp.integer)
    starts = [(whole, point[whole]), *(tie.close_about(builder, region, detail) for tie in kinked)]
    milp = _with_cost(builder, cost)
    for tie in core.ties:
        if tie.is_surface and not tie.is_linear:  # idle, a tangent's power is a little off zero
            power = tie.coordinates[-1]
            milp.lower[power] = np.where(milp.lower[power] > 0, milp.lower[power], -np.inf)
    return Mixed(milp, joined(starts), rough, len(locks))


def relaxed(
    core: Core, ranges: Ranges, cost: Floats, locks: Sequence[float], detail: Detail
) -> Milp:
    """Every schedule that keeps the rules and the locks is a solution of it."""
    builder = Builder.extending(core.milp)
    _add_locks(builder, core, locks)
    for tie in core.ties:
        tie.relax(builder, ranges, detail)
    milp, own = _with_cost(builder, cost), slice(len(cost))
    milp.lower[own], milp.upper[own] = (
        np.clip(r, core.milp.lower, core.milp.upper) for r in ranges
    )
    return milp


def add_tangent(
    builder: Builder, layer: Layer, region: TrustRegion, stem: str, axis: Axis | None = None,
    closed: Ints = NO_COLUMNS,
) -> None:  # fmt: skip
    """For the layer's columns that are not `closed` in another way."""
    point, (own, by, slope) = region.point, layer.linearize(region)
    columns = NO_COLUMNS if len(layer.rows) else np.setdiff1d(layer.columns, closed)
    if len(columns):
        kept = np.isin(own, columns)
        place, by, slope = np.searchsorted(columns, own[kept]), by[kept], slope[kept]
        value = point[columns] - np.bincount(place, slope * point[by], len(columns))
        rows = builder.rows(Block(stem, (axis or counting(len(columns)),)), value, value)
        builder.put(rows, columns, 1)
        builder.put(rows[place], by, -slope)
    if len(columns) and (caps := layer.caps(region)) is not None:
        kept, slope = ~np.isin(caps.columns, closed) & (caps.value < 1e20), caps.slope * caps.varies
        most = (caps.value - slope * point[caps.by])[kept]
        rows = builder.rows(Block("cap", (counting(len(most)),)), upper=most)
        builder.put(rows, caps.columns[kept], 1)
        builder.put(rows, caps.by[kept], -slope[kept])


def _add_locks(builder: Builder, core: Core, locks: Sequence[float]) -> None:
    for cost, most in zip(core.milp.costs, locks, strict=False):
        used = np.flatnonzero(cost.coefficients)
        builder.put(
            builder.rows(Block(f"lock_{cost.name}"), upper=most), used, cost.coefficients[used]
        )


def _with_cost(builder: Builder, cost: Floats) -> Milp:
    widened = np.r_[cost, np.zeros(builder.width - len(cost))]
    return replace(builder.build(), costs=(Cost("cost", widened),))


def column_steps(milp: Milp) -> Ints:
    """The first axis of a block counts steps, from 1. What has none gets -1."""
    return np.concatenate([
        np.repeat(block.axes[0].labels, np.prod(block.shape[1:], dtype=int)) if block.axes else [-1]
        for block in milp.column_blocks
    ])  # fmt: skip
