"""Finitely many points whose convex hull holds all of a plant's surface over a box.

A point is (x, y, head, turbine flow, power). The breakpoints of the two curves cut the box into
cells in which head is linear. There the surface consists of straight lines: of equal `y` while
the turbines take all, and of equal head once they are full. The lines end on the cells' edges or
on the kink between the two cases. Edges and kink are chains of arcs of parabolas and hyperbolas,
and each arc lies in the triangle of its ends and one further point. All this also holds
when a mesh cuts the cells further by slanting lines.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.mesh import Mesh, distinct
from hydrodsl.lowering.ties.protocol import Outline
from hydrodsl.model.components.production import Plant, ProductionFunction

_WET = 1e-11  # a head that stands for the limit from above at 0


@dataclass(frozen=True, eq=False)
class _Arcs:
    box: Ints
    start: Floats  # rows of x, y and head, which are linear in between, unless on the kink
    end: Floats
    new: Mask  # the start is no corner of a cell

    def at(self, share: Floats | float) -> Floats:
        return self.start + share * (self.end - self.start)

    def cut(self, shares: Floats) -> "_Arcs":
        """Divide each arc at a row of rising shares of its length."""
        ends = np.column_stack([np.zeros(len(shares)), shares, np.ones(len(shares))])
        arc, piece = np.nonzero(np.diff(ends) > 0)
        return self.part(arc, ends[arc, piece], ends[arc, piece + 1])

    def part(self, arc: Ints, first: Floats, last: Floats) -> "_Arcs":
        whole = _Arcs(self.box[arc], self.start[:, arc], self.end[:, arc], self.new[arc])
        return _Arcs(whole.box, whole.at(first), whole.at(last), whole.new | (first > 0))


def plant_outline(
    production: ProductionFunction,
    boxes: Floats,
    free: bool,
    excess: float,
    mesh: Mesh | None = None,
) -> Outline:
    """`excess` is about how far the hull may stand off an arc, as a share of flow and power."""
    production = replace(
        production,
        forebay=production.forebay.simplified(),
        tailwater=production.tailwater.simplified(),
    )
    box, corners, edges = _cells(production, boxes) if mesh is None else _meshed(production, mesh)
    if len(box) == 0:
        return box, np.zeros((5, 0))
    points = _lift(production.plant, corners, corners[2] > 0)
    size = np.maximum(np.abs(points).max(axis=1, keepdims=True), 1e-9)
    found = [(box, _extend(mesh, box, points))]
    if free:
        idle = _lift(production.plant, corners, np.zeros(len(box), dtype=bool))
        found.append((box, _extend(mesh, box, idle)))
    breaks = _head_breaks(production.plant, corners[2].min(), corners[2].max())
    for head in breaks:
        rise = edges.end[2] - edges.start[2]
        share = (head - edges.start[2]) / np.where(rise == 0, np.inf, rise)
        edges = edges.cut(np.clip(share, 0, 1)[:, None])
    shares = _kink_shares(production.plant, edges)
    kink = _kink(production, boxes, edges, shares, breaks, mesh)
    edges = edges.cut(np.sort(np.clip(np.nan_to_num(shares, nan=1.0), 0, 1), axis=1))
    found += _enclose(production, edges, False, excess * size, mesh)
    found += _enclose(production, kink, True, excess * size, mesh)
    box = np.concatenate([box for box, _ in found])
    order = np.argsort(box, kind="stable")
    return box[order], np.hstack([points for _, points in found])[:, order]


def _cells(production: ProductionFunction, boxes: Floats) -> tuple[Ints, Floats, _Arcs]:
    """The corners of the cells, with their boxes, and the edges between them."""
    xs, ys = production.forebay.corners(*boxes[:2]), production.tailwater.corners(*boxes[2:])
    upper, lower = production.forebay(xs), production.tailwater(ys) + production.plant.head_loss
    used = distinct(xs)[:, :, None] & distinct(ys)[:, None, :]
    box, i, j = np.nonzero(used)

    def corner(at: Mask, i: Ints, j: Ints) -> Floats:
        n, i, j = box[at], i[at], j[at]
        return np.array([xs[n, i], ys[n, j], upper[n, i] - lower[n, j]])

    across, along = i > 0, j > 0
    edges = _Arcs(
        np.concatenate([box[across], box[along]]),
        np.hstack([corner(across, i - 1, j), corner(along, i, j - 1)]),
        np.hstack([corner(across, i, j), corner(along, i, j)]),
        np.zeros(across.sum() + along.sum(), dtype=bool),
    )
    return box, corner(box >= 0, i, j), edges


def _meshed(production: ProductionFunction, mesh: Mesh) -> tuple[Ints, Floats, _Arcs]:
    boxes = mesh.boxes
    xs, ys = production.forebay.corners(*boxes[:2]), production.tailwater.corners(*boxes[2:])
    box, *ends, last = mesh.edges(xs, ys)
    start, end = (np.vstack([places, production.head(*places)]) for places in ends)
    edges = _Arcs(box, start, end, np.zeros(len(box), dtype=bool))
    return np.r_[box, box[last]], np.hstack([start, end[:, last]]), edges


def _extend(mesh: Mesh | None, box: Ints, points: Floats) -> Floats:
    return points if mesh is None else np.vstack([points, mesh.lift(box, points[:2])])


def _lift(plant: Plant, places: Floats, wet: Mask) -> Floats:
    """Add turbine flow and power. At a head of 0 they jump; `wet` says which side is meant."""
    turbine = wet * np.minimum(places[1], plant.turbine_cap(np.maximum(places[2], _WET)))
    return np.vstack([places, turbine, plant.power(turbine, places[2])])


def _head_breaks(plant: Plant, least: float, most: float) -> Floats:
    """The heads at which the most turbine flow changes its formula."""
    heads = [0.0]
    limit = plant.turbine_limit
    if limit is not None:
        heads += [] if limit.is_constant else list(limit.x)
        pieces = pairwise([-np.inf, *limit.x, np.inf])
        for (low, high), slope in zip(pieces, limit.slopes(), strict=True):
            at = low if np.isfinite(low) else high
            if np.isfinite(plant.capacity):
                terms = slope, float(limit(at)) - slope * at, -plant.capacity / plant.efficiency
                heads += [root for root in _roots(*np.array(terms)) if low <= root <= high]
    found = np.unique(heads)
    return found[(found >= least) & (found <= most)]


def _roots(a: Floats, b: Floats, c: Floats) -> Floats:
    """Of a t² + b t + c, in the form that holds as `a` vanishes. NaN where there is none."""
    with np.errstate(all="ignore"):
        half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
        roots = np.array([half / a, c / half])
    return np.where(np.isfinite(roots), roots, np.nan)


def _by_capacity(plant: Plant, head: Floats) -> Mask:
    """Where capacity, not the turbine limit, caps the flow."""
    limit = np.inf if plant.turbine_limit is None else plant.turbine_limit(head)
    return np.asarray(plant.power(np.asarray(limit), np.maximum(head, _WET)) > plant.capacity)


def _kink_shares(plant: Plant, edges: _Arcs) -> Floats:
    """Two shares of each edge at which the turbines just fill, or NaN."""
    middle = edges.at(0.5)[2]
    by_capacity = _by_capacity(plant, middle)
    over = []
    for share in (0.0, 0.5, 1.0):
        _, y, head = edges.at(share)
        limit = 0.0 if plant.turbine_limit is None else plant.turbine_limit(head)
        over.append(np.where(by_capacity, plant.power(y, head) - plant.capacity, y - limit))
    bend = 2 * (over[0] - 2 * over[1] + over[2])
    shares = _roots(bend, over[2] - over[0] - bend, over[0]).T
    return np.where((np.abs(shares - 0.5) <= 0.5 + 1e-9) & (middle > 0)[:, None], shares, np.nan)


def _kink(
    production: ProductionFunction,
    boxes: Floats,
    edges: _Arcs,
    shares: Floats,
    breaks: Floats,
    mesh: Mesh | None,
) -> _Arcs:
    """The kink, from each head at which it meets an edge or changes its formula to the next."""
    edge, root = np.nonzero(~np.isnan(shares))
    if production.forebay.is_constant:
        edge, root, breaks = edge[:0], root[:0], breaks[:0]  # it meets only edges
    crossing = edges.part(edge, shares[edge, root], shares[edge, root])
    box = np.r_[crossing.box, np.repeat(np.arange(boxes.shape[1]), len(breaks))]
    heads = np.r_[crossing.start[2], np.tile(breaks, boxes.shape[1])]
    order = np.lexsort((heads, box))
    box, places = box[order], np.vstack([np.zeros((2, len(box))), heads[order]])
    arc = np.flatnonzero((np.diff(box) == 0) & (np.diff(places[2]) > 0) & (places[2, :-1] >= 0))
    arcs = _Arcs(box[arc], places[:, arc], places[:, arc + 1], arc >= 0)
    if len(arc) == 0:
        return arcs
    x, y, _ = _on_kink(production, arcs.at(0.5))
    low, high = boxes[::2, arcs.box], boxes[1::2, arcs.box]
    kept = mesh is None or mesh.holds(arcs.box, np.array([x, y]))
    inside = np.flatnonzero(((low <= [x, y]) & (high >= [x, y])).all(axis=0) & kept)
    return arcs.part(inside, np.zeros(len(inside)), np.ones(len(inside)))


def _on_kink(production: ProductionFunction, places: Floats) -> Floats:
    head = places[2]
    y = production.plant.turbine_cap(np.maximum(head, _WET))
    x = production.forebay.inverse()(head + production.plant.head_loss + production.tailwater(y))
    return np.array([x, y, head])


def _enclose(
    production: ProductionFunction, arcs: _Arcs, on_kink: bool, excess: Floats, mesh: Mesh | None
) -> list[Outline]:
    """The arcs' ends, and a point beyond each curved one. Those that bulge far are divided."""
    if len(arcs.box) == 0:
        return []
    start, end, shoulder = _measure(production, arcs, on_kink)
    bulges = (np.abs(shoulder - (start + end) / 2) / excess).max(axis=0)
    # Power jumps at a head of 0, so there the ends of neighbours differ.
    jumps = on_kink | (np.minimum(arcs.start[2], arcs.end[2]) < 1e-6)
    wanted = (arcs.new | jumps, start), (jumps, end)
    found = [(arcs.box[at], _extend(mesh, arcs.box[at], ends[:, at])) for at, ends in wanted]
    curved = np.flatnonzero(bulges > 1e-9)
    pieces = np.minimum(np.ceil(np.sqrt(bulges[curved])), 32).astype(int)
    count = np.repeat(pieces, pieces)
    place = np.arange(len(count)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    parts = arcs.part(np.repeat(curved, pieces), place / count, (place + 1) / count)
    measured = _measure(production, parts, on_kink)
    start, end, shoulder = (_extend(mesh, parts.box, points) for points in measured)
    beyond = 2 * shoulder - (start + end) / 2
    return [*found, (parts.box[place > 0], start[:, place > 0]), (parts.box, beyond)]


def _measure(
    production: ProductionFunction, arcs: _Arcs, on_kink: bool
) -> tuple[Floats, Floats, Floats]:
    """Each arc's ends and its shoulder.

    The tangents at the ends meet on the line from the chord's middle through the shoulder: twice
    as far out for a parabola, and less for a hyperbola, whose shoulder is at the heads' geometric
    mean.
    """
    _, y, head = arcs.at(0.5)
    plant, wet = production.plant, head > 0
    full = on_kink | (y > plant.turbine_cap(head))
    first, last = np.sqrt(np.maximum([arcs.start[2], arcs.end[2]], _WET))
    shoulder = np.where(wet & full & _by_capacity(plant, head), first / (first + last), 0.5)
    places = arcs.start, arcs.end, arcs.at(shoulder)
    start, end, middle = (
        _lift(plant, _on_kink(production, p) if on_kink else p, wet) for p in places
    )
    return start, end, middle
