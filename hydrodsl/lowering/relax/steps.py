"""Sites that hold a lake's whole step: the storage before and after it, and the plant between.

A hull over mean storage and outflow alone lets a step mix a full lake with an empty one, whatever
the water balance says, while its neighbour mixes differently. Here each point keeps the balance
with some possible inflow, and has the square of each storage for neighbours to agree on.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.relax.sites import Sites
from hydrodsl.lowering.ties.mesh import Lines, Mesh, distinct
from hydrodsl.lowering.ties.protocol import Outline, Ranges, Tie
from hydrodsl.milp.lp import picker
from hydrodsl.model.curve import Curve

FINE, COARSE = 32, 4  # the most pieces of a square, if the inflow is known and if it is not
MARGIN = 1e-11  # of storage, so that rounding cannot empty a range that is one point


class _Boxes(NamedTuple):
    """Each has a row of least values and a row of most."""

    x: Floats
    y: Floats
    before: Floats
    after: Floats
    inflow: Floats  # all that the lake gains and loses other than by its outflow, in m3/s
    volume: Floats  # one row: hm3 for each m3/s

    @staticmethod
    def of(boxes: Floats) -> "_Boxes":
        return _Boxes(boxes[:2], boxes[2:4], boxes[4:6], boxes[6:8], boxes[8:10], boxes[10])


def lake_of(core: Core, tie: Tie) -> int | None:
    """The lake whose mean storage and outflow span the tie, if its sites can hold whole steps."""
    if not tie.takes_meshes:
        return None
    for (key, lake), mean in core.columns.items():
        if key == "mean_storage":
            pairs = zip(tie.coordinates, (mean, core.columns["outflow", lake]), strict=False)
            if all(own is not None and np.array_equal(own, wanted) for own, wanted in pairs):
                return lake
    return None


class LakeSteps(Sites):
    """The tie's coordinates are followed by storage before and after, and then by their squares.

    Any function of storage would be valid in the place of the square. So it is drawn in straight
    pieces, which makes all the new coordinates linear within the cells of a mesh.
    """

    batch = 32

    def __init__(self, core: Core, tie: Tie, lake: int, ranges: Ranges, excess: float) -> None:
        super().__init__(tie, excess)
        self._own = len(tie.coordinates)
        self._storage = storage = core.columns["storage", lake]
        self._volume = core.cascade.horizon.volume
        rows, width = core.balances[lake], len(core.milp.lower)
        gain = picker(storage[1:], width) - picker(storage[:-1], width)
        known = picker(core.columns["outflow", lake], width) + diags_array(1 / self._volume) @ gain
        others = csr_array(known - core.milp.matrix[rows])
        self._rising, self._falling = others.maximum(0), others.minimum(0)
        self._supply = np.array([core.milp.row_lower[rows], core.milp.row_upper[rows]])
        self.coordinates = (*tie.coordinates, storage[:-1], storage[1:])
        self.spans = [0, 1, self._own, self._own + 1]
        self.square = _square(_Boxes.of(self.box(ranges)))

    def add_squares(self, first: int) -> int:
        """Give the squares columns from `first` on, if they are worth any. Returns how many."""
        if len(self.square.x) <= 2:
            return 0
        columns = first + np.arange(len(self) + 1)
        self.coordinates = (*self.coordinates, columns[:-1], columns[1:])
        return len(columns)

    def box(self, ranges: Ranges) -> Floats:
        low, high = ranges[0][self._storage], ranges[1][self._storage]
        low, high = low - MARGIN * np.abs(high), high + MARGIN * np.abs(high)
        rising, falling = self._rising, self._falling
        others = rising @ ranges[0] + falling @ ranges[1], rising @ ranges[1] + falling @ ranges[0]
        storage = low[:-1], high[:-1], low[1:], high[1:]
        return np.vstack([self.tie.box(ranges), *storage, self._supply + others, self._volume])

    def _lifted(self, before: Floats, after: Floats) -> Floats:
        squares = map(self.square, (before, after)[: len(self.coordinates) - self._own - 2])
        return np.array([before, after, *squares])

    def project(self, points: Floats, boxes: Floats) -> Floats:
        """The point keeps its change of storage if it can, but may be left outside its box."""
        own, box = self.tie.project(points[: self._own], boxes[:4]), _Boxes.of(boxes)
        change = points[self._own + 1] - points[self._own]
        half = np.clip(change, *((box.inflow - own[1]) * box.volume)) / 2
        return np.vstack([own, self._lifted(own[0] - half, own[0] + half)])

    def holds(self, points: Floats, boxes: Floats) -> Mask:
        low, high = boxes[:8:2], boxes[1:8:2]
        spanning, hair = points[self.spans], 1e-9 * np.abs(high)
        box, change = _Boxes.of(boxes), spanning[3] - spanning[2]
        least, most = (box.inflow - points[1]) * box.volume
        balanced = (change >= least - hair[3]) & (change <= most + hair[3])
        return np.asarray(((spanning >= low - hair) & (spanning <= high + hair)).all(0) & balanced)

    def hull_points(self, boxes: Floats) -> Outline:
        """A point can trade storage before for storage after, along a line, up to some face."""
        faces = self._faces(_Boxes.of(boxes))
        box, half = faces[0].astype(int), faces[1:]
        own = _Boxes.of(boxes[:, box])

        def lift(face: Ints, places: Floats) -> Floats:
            change = half[0, face] * places[0] + half[1, face] * places[1] + half[2, face]
            return self._lifted(places[0] - change, places[0] + change)

        mesh = Mesh(boxes[:4, box], self._families(own, half), lift)
        face, points = self.tie.mesh_points(mesh, self.excess)
        # Where a box holds no schedule, any point will do.
        empty = np.setdiff1d(np.arange(boxes.shape[1]), box[face])
        if len(empty) == 0:
            return box[face], points
        any_point = self.project(np.zeros((len(self.coordinates), len(empty))), boxes[:, empty])
        owner = np.r_[box[face], empty]
        order = np.argsort(owner, kind="stable")
        return owner[order], np.hstack([points.reshape(len(any_point), -1), any_point])[:, order]

    def _faces(self, box: _Boxes) -> Floats:
        """The box of each, and half its change of storage: by x, by y, and the rest.

        On a face the inflow is at an end of its range, or a storage is at an end or a knot.
        """
        n, end = np.nonzero(distinct(box.inflow.T))
        faces = [np.array([n, 0 * n, -box.volume[n] / 2, box.inflow[end, n] * box.volume[n] / 2])]
        for sign, storage in ((1, box.before), (-1, box.after)):
            knots = self._knots(storage)
            n, knot = np.nonzero(distinct(knots) & (box.inflow[1] > box.inflow[0])[:, None])
            faces.append(np.array([n, 0 * n + sign, 0 * n, -sign * knots[n, knot]]))
        found = np.hstack(faces)
        return found[:, np.argsort(found[0], kind="stable")]

    def _knots(self, storage: Floats) -> Floats:
        inner = self.square.x[1:-1]
        return np.column_stack([storage[0], np.clip(inner, *storage[:, :, None]), storage[1]])

    def _families(self, box: _Boxes, half: Floats) -> tuple[Lines, ...]:
        """Of storage before, storage after and inflow, the two that vary on each face."""
        before = Lines(1 - half[0], -half[1], -half[2], self._knots(box.before))
        after = Lines(1 + half[0], half[1], half[2], self._knots(box.after))
        ends = box.inflow[np.minimum(np.arange(before.knots.shape[1]), 1)].T * box.volume[:, None]
        inflow = Lines(2 * half[0], box.volume + 2 * half[1], 2 * half[2], ends)
        return _either(half[0] == 1, inflow, before), _either(half[0] == -1, inflow, after)


def _either(first: Mask, one: Lines, other: Lines) -> Lines:
    return Lines(*(np.where(first, a.T, b.T).T for a, b in zip(one, other, strict=True)))


def _square(box: _Boxes) -> Curve:
    """From 0 in the middle of the lake to 1 at its ends. The wider the inflow, the less it says."""
    low, high = min(box.before.min(), box.after.min()), max(box.before.max(), box.after.max())
    doubt = float(np.median(np.ptp(box.inflow, axis=0) * box.volume))
    if high - low <= 1e-6 * abs(high) or high <= low:
        return Curve.constant(0.0)
    pieces = FINE if doubt == 0 else int(np.clip(COARSE * (high - low) / doubt, 1, COARSE))
    shares = np.linspace(-1, 1, pieces + 1)
    return Curve(low + (high - low) * (shares + 1) / 2, shares**2, continues=True)
