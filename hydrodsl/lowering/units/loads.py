"""A block at given heads: for each count, a curve of power by flow."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.protocol import NO_COLUMNS, Start
from hydrodsl.lowering.ties.weights import counting
from hydrodsl.lowering.units.counts import Counts
from hydrodsl.lowering.units.surface import UnitSurface
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Block
from hydrodsl.model.components.unit import share


def add_loads(
    builder: Builder, counts: Counts, surface: UnitSurface, columns: tuple[Ints, ...],
    point: Floats, order: str, tolerance: float,
) -> Start:  # fmt: skip
    """Exact at the point. `columns` are head, flow, running and the surface's outputs.

    `order` says where weights must be neighbours: "always", where a curve is "convex", or "never".
    """
    head, flow, running = (point[each] for each in columns[:3])
    head, number = head[:, None], counts.counts
    flows = surface.points(number, head, 24 + len(surface.corners), tolerance)
    present = np.clip(share(flow, running)[:, None, None], flows[..., :1], flows[..., -1:])
    flows = np.sort(np.concatenate([flows, present], axis=-1), axis=-1)
    outputs = surface.outputs(number[:, None], flows, head[..., None])
    repeated = np.diff(flows, prepend=-1.0) <= 1e-9
    most = np.where(repeated & (order == "never"), 0.0, np.inf)
    weights = builder.columns(counts.block("load", counting(flows.shape[2])), 0, most)
    counts.share_out(weights)
    for n, (own, values) in enumerate(
        zip((columns[1], *columns[3:]), (flows, *outputs), strict=True)
    ):
        counts.equate(f"load{n}", own, weights, number[:, None] * values)
    borders = _borders(flows, outputs[0], order)
    if len(borders) == 0:
        return counts.start(running)
    at = counts.place(running)
    piece = (present[np.arange(len(at)), at] > flows[np.arange(len(at)), at][:, borders]).sum(
        axis=1
    )
    pieces = _add_pieces(builder, counts, weights, borders)
    chosen = piece[:, None] == np.arange(pieces.shape[1])
    earlier = counts.start(running)
    return np.r_[earlier[0], pieces.ravel()], np.r_[earlier[1], chosen.ravel()]


def _borders(flows: Floats, power: Floats, order: str) -> Ints:
    """The points across which weights must not mix, in any step and count."""
    if order == "never" or flows.shape[2] < 3:
        return NO_COLUMNS
    sags = np.zeros(flows.shape[2])
    for k in range(1, flows.shape[2] - 1):
        # Of a repeated point, the neighbours are the nearest that differ.
        gaps = flows - flows[..., k, None]
        sides = (
            np.where(gaps < -1e-7, gaps, -np.inf).argmax(axis=-1)[..., None],
            np.where(gaps > 1e-7, gaps, np.inf).argmin(axis=-1)[..., None],
        )
        left, right = (np.take_along_axis(gaps, side, -1)[..., 0] for side in sides)
        before, after = (np.take_along_axis(power, side, -1)[..., 0] for side in sides)
        inner = (left < -1e-7) & (right > 1e-7)
        chord = (before * right - after * left) / np.where(inner, right - left, 1.0)
        sag = np.where(inner, chord - power[..., k], 0.0)
        sags[k] = (np.abs(sag) if order == "always" else sag).max()
    return np.flatnonzero(sags > 1e-7 * power.max())


def _add_pieces(builder: Builder, counts: Counts, weights: Ints, borders: Ints) -> Ints:
    """A binary for each run of points between borders. Only those of one run have weight."""
    places, edges = np.arange(weights.shape[2]), np.r_[0, borders, weights.shape[2] - 1]
    block = counts.block("piece")
    axes = block.axes[0], counting(len(edges) - 1)
    pieces = builder.columns(Block(block.stem, axes), 0, 1, integer=True)
    builder.put(counts.rows("one_piece", lower=1, upper=1)[:, None], pieces, 1)
    rows = counts.rows("in_piece", counting(len(places)), upper=0)
    builder.put(rows[:, None, :], weights, 1)
    place, piece = np.nonzero((places[:, None] >= edges[:-1]) & (places[:, None] <= edges[1:]))
    builder.put(rows[:, place], pieces[:, piece], -counts.most)
    return pieces
