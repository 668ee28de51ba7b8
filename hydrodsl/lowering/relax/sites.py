"""The sites of one tie, which is one for each step, and their outlines."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.protocol import Outline, Ranges, Tie

KEPT = 2_000_000  # figures of outlines that are remembered for later regions


class Sites:
    """Steps and regions with the same box share one outline."""

    batch = 256  # boxes that are outlined at once, which bounds memory and the time between checks

    def __init__(self, tie: Tie, excess: float) -> None:
        self.tie, self.excess = tie, excess
        self.coordinates = tie.coordinates
        self.spans = list(range(tie.spanning))  # the coordinates whose ranges may be split
        self._known: dict[bytes, Floats] = {}
        self._size = 0

    def __len__(self) -> int:
        return len(self.tie)

    def box(self, ranges: Ranges) -> Floats:
        return self.tie.box(ranges)

    def project(self, points: Floats, boxes: Floats) -> Floats:
        return self.tie.project(points, boxes)

    def holds(self, points: Floats, boxes: Floats) -> Mask:
        """Whether each point lies in the box beside it."""
        spanning = points[: self.tie.spanning]
        low, high = boxes[: 2 * len(spanning) : 2], boxes[1 : 2 * len(spanning) : 2]
        return np.asarray(((spanning >= low) & (spanning <= high)).all(axis=0))

    def hull_points(self, boxes: Floats) -> Outline:
        return self.tie.hull_points(boxes, self.excess)

    def outline(self, boxes: Floats, found: list[Floats]) -> Iterator[None]:
        """Append each step's points, as coordinates × points. It pauses after each batch."""
        if self._size > KEPT:
            self._known, self._size = {}, 0
        timeless = self.tie.is_timeless
        marked = boxes if timeless else np.vstack([boxes, np.arange(len(self))])
        keys = [box.tobytes() for box in np.ascontiguousarray(marked.T)]
        new = list({key: n for n, key in enumerate(keys) if key not in self._known}.values())
        for first in range(0, len(new), self.batch if timeless else len(self)):
            steps = np.array(new[first : first + self.batch]) if timeless else np.arange(len(self))
            box, points = self.hull_points(boxes[:, steps])
            self._size += points.size
            parts = _by_box(box, points, len(steps))
            self._known.update(zip((keys[step] for step in steps), parts, strict=True))
            yield
        found += (self._known[key] for key in keys)


def _by_box(box: Ints, points: Floats, count: int) -> list[Floats]:
    return np.split(points, np.searchsorted(box, np.arange(1, count)), axis=1)
