"""A relaxation of a block: for each count, planes that no operating point passes."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.weights import clean, counting
from hydrodsl.lowering.units.counts import Counts
from hydrodsl.lowering.units.loads import FEW_STEPS
from hydrodsl.lowering.units.surface import UnitSurface
from hydrodsl.milp.builder import Builder

_POINTS, _POINTS_IF_FEW = 6, 24
_PADDING = 1e-9  # of a plane's height, for rounding


def add_cuts(
    builder: Builder, counts: Counts, surface: UnitSurface, columns: tuple[Ints, ...], heads: Floats
) -> None:
    """`columns` are head, flow, running and the outputs. `heads` are the least and the most.

    Each count has its own part of every column, which is 0 unless it is taken (Balas).
    """
    low, high = heads
    flow = _part(builder, counts, "flow", columns[1])
    least = surface.least_flow(float(high.max()))
    _at_most(builder, counts, "most_flow", flow, counts.times, surface.top)
    _at_most(builder, counts, "least_flow", flow, counts.times, least, sign=-1)
    rise = _rise(builder, counts, columns[0], low, high)
    controls = [surface.controls(int(count), low, high) for count in counts.counts]
    for n, own in enumerate(columns[3:]):
        part = _part(builder, counts, f"output{n}", own)
        for sign, side in ((1.0, "over"), (-1.0, "under")):
            by_flow, by_head = _slopes(surface, counts.counts, heads, n, sign)
            height = np.stack([
                _height(each, low, n, sign, by_flow[:, c], by_head[:, c])
                for c, each in enumerate(controls)
            ], axis=1)  # fmt: skip
            block = counts.block(f"{side}{n}", counting(height.shape[2]))
            rows = builder.rows(block, upper=0)
            builder.put(rows, part[..., None], sign)
            for other, slope in ((counts.times, height), (flow, by_flow), (rise, by_head)):
                builder.put(rows, other[..., None], -clean(slope))


def _part(builder: Builder, counts: Counts, stem: str, columns: Ints) -> Ints:
    """Of one unit, for each time that a count is taken."""
    if len(counts.counts) == 1:
        return columns[:, None]
    parts = builder.columns(counts.block(f"part_{stem}"))
    counts.equate(stem, columns, parts, counts.counts)
    return parts


def _at_most(
    builder: Builder,
    counts: Counts,
    stem: str,
    less: Ints,
    more: Ints,
    factor: Floats | float,
    sign: int = 1,
) -> None:
    rows = builder.rows(counts.block(stem), upper=0)
    builder.put(rows, less, sign)
    builder.put(rows, more, -sign * clean(np.array(factor)))


def _rise(builder: Builder, counts: Counts, head: Ints, low: Floats, high: Floats) -> Ints:
    """The head above its least, for each time that a count is taken. The rest is of idle units."""
    rise, room = builder.columns(counts.block("rise")), clean(high - low)[:, None]
    _at_most(builder, counts, "most_rise", rise, counts.times, room)
    for rows, taken in (
        (counts.rows("idle_low", lower=counts.most * low), 0.0),
        (counts.rows("idle_high", upper=counts.most * high), room),
    ):
        builder.put(rows, head, counts.most)
        builder.put(rows[:, None], rise, -1)
        builder.put(rows[:, None], counts.times, taken)
    return rise


def _slopes(
    surface: UnitSurface, counts: Floats, heads: Floats, n: int, sign: float
) -> tuple[Floats, Floats]:
    """Of sign × an output, by flow and by head, as steps × counts × planes.

    Any slopes give valid planes. These follow the facets of the hull of the two outermost heads.
    """
    ends = (heads + np.array([[-1e-3], [1e-3]]))[:, :, None]
    fine = n == 0 and (sign > 0 or len(heads[0]) <= FEW_STEPS)
    wanted = 2 if not fine else _POINTS_IF_FEW if len(heads[0]) <= FEW_STEPS else _POINTS
    flows = surface.points(counts, ends, wanted)
    values = sign * surface.outputs(counts[:, None], flows, ends[..., None])[n]
    chords = _envelope_slopes(flows, values)
    by_flow = chords[1] if (np.ptp(heads, axis=0) < 1e-6).all() else np.concatenate(chords, axis=-1)
    by_flow = by_flow if n == 0 else np.concatenate([by_flow, 0 * by_flow[..., :1]], axis=-1)
    # Both heads at the same flows, since a plane must also clear what a limit on power cuts off.
    flows = np.concatenate(flows, axis=-1)
    values = sign * surface.outputs(counts[:, None], flows, ends[..., None])[n]
    tops = (values[..., None, :] - by_flow[..., None] * flows[..., None, :]).max(axis=-1)
    return by_flow, (tops[1] - tops[0]) / (ends[1] - ends[0])[..., None]


def _envelope_slopes(flows: Floats, values: Floats) -> Floats:
    """From each point but the last, the steepest line to a later one."""
    run = flows[..., None, :] - flows[..., :-1, None]
    rise = values[..., None, :] - values[..., :-1, None]
    slopes = np.where(run > 1e-7, rise / np.maximum(run, 1e-7), -np.inf).max(axis=-1)
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _height(
    controls: Floats, low: Floats, n: int, sign: float, by_flow: Floats, by_head: Floats
) -> Floats:
    """Steps × planes: the least at which planes with these slopes clear all control points."""
    rise, flow, value = controls[0] - low[:, None], controls[1], sign * controls[2 + n]
    slopes = zip(by_flow.T[..., None], by_head.T[..., None], strict=True)
    height = np.array([(value - f * flow - h * rise).max(axis=1) for f, h in slopes]).T
    return np.asarray(height + _PADDING * np.abs(value).max())
