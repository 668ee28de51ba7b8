"""Boxes of (x, y) that are trimmed and cut into cells by families of parallel lines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask


class Lines(NamedTuple):
    """In each box, where `by_x` × x + `by_y` × y + `offset` equals one of a rising row of `knots`.

    Only what lies between the first knot and the last is kept.
    """

    by_x: Floats  # not zero, unless it is so in every box
    by_y: Floats
    offset: Floats
    knots: Floats

    def at(self, box: Ints, places: Floats) -> Floats:
        value: Floats = self.by_x[box] * places[0] + self.by_y[box] * places[1] + self.offset[box]
        return value


class Edges(NamedTuple):
    box: Ints
    start: Floats  # rows of x and y
    end: Floats
    last: Mask  # no edge of the same line starts at its end


@dataclass(frozen=True, eq=False)
class Mesh:
    boxes: Floats
    families: tuple[Lines, ...]
    # Further coordinates of places in boxes. Within each cell they are linear in x and y.
    lift: Callable[[Ints, Floats], Floats]

    def holds(self, box: Ints, places: Floats) -> Mask:
        """For places that lie in their boxes."""
        kept = np.ones(len(box), dtype=bool)
        for lines in self.families:
            value = lines.at(box, places)
            kept &= (value >= lines.knots[box, 0]) & (value <= lines.knots[box, -1])
        return kept

    def edges(self, xs: Floats, ys: Floats) -> Edges:
        """Of all cells, when the boxes are also cut at rows of x and y that include their ends."""
        one, zero = np.ones(len(xs)), np.zeros(len(xs))
        every = Lines(one, zero, zero, xs), Lines(zero, one, zero, ys), *self.families
        found = [_cut(own, [each for each in every if each is not own]) for own in every]
        return Edges(*map(np.hstack, zip(*found, strict=True)))


def distinct(knots: Floats) -> Mask:
    return np.diff(knots, prepend=-np.inf) > 0


def _cut(own: Lines, others: Sequence[Lines]) -> Edges:
    """The pieces into which other families cut and trim each line of one."""
    box, knot = np.nonzero(distinct(own.knots))
    level, zero = own.knots[box, knot] - own.offset[box], np.zeros(len(box))
    if own.by_x.any():
        origin = np.array([level / own.by_x[box], zero])
        way = np.array([-own.by_y[box] / own.by_x[box], zero + 1])
    else:
        origin, way = np.array([zero, level / own.by_y[box]]), np.array([zero + 1, zero])
    first, last, cuts = zero - np.inf, zero + np.inf, []
    for other in others:
        rate = other.by_x[box] * way[0] + other.by_y[box] * way[1]
        ahead = other.knots[box] - other.at(box, origin)[:, None]
        # A line that runs beside them is cut nowhere, and is either all inside or all outside.
        beside = np.where(ahead > 0, np.inf, -np.inf)
        beside[ahead[:, -1] == 0, -1] = np.inf
        meets = np.divide(ahead, rate[:, None], out=beside, where=rate[:, None] != 0)
        first = np.maximum(first, meets[:, [0, -1]].min(axis=1))
        last = np.minimum(last, meets[:, [0, -1]].max(axis=1))
        cuts.append(meets[:, 1:-1])
    line = np.flatnonzero(first <= last)
    first, last = first[line, None], last[line, None]
    stops = np.sort(np.hstack([first, np.clip(np.hstack(cuts)[line], first, last), last]))
    pieces = np.diff(stops) > 0
    pieces[:, 0] |= ~pieces.any(axis=1)  # a line may touch in one point
    n, piece = np.nonzero(pieces)
    start, end = (origin[:, line[n]] + way[:, line[n]] * stops[n, piece + k] for k in (0, 1))
    return Edges(box[line[n]], start, end, np.diff(n, append=-1) != 0)
