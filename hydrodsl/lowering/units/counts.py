"""How many like units run is modelled, and not which. So the program has no symmetry."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.protocol import NO_COLUMNS, Start
from hydrodsl.lowering.ties.weights import clean
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block


class Counts:
    """`times` is steps × counts: how often the curve of each count is taken.

    Kept `apart`, each count has a binary and a curve of its own. Else one unit's curve is taken as
    many times as units run, which needs no more integers.
    """

    def __init__(
        self, builder: Builder, name: str, axis: Axis, running: Ints, count: int, apart: bool
    ) -> None:
        self._builder, self._name, self._axis = builder, name, axis
        self._apart = apart and count > 1
        self.counts = np.arange(1.0, count + 1 if self._apart else 2)
        self.axes = axis, Axis(self.counts.astype(int))
        self.most = 1 if self._apart else count  # that `times` may sum to
        self.times = running[:, None]
        if self._apart:
            self.times = builder.columns(Block(f"runs_{name}", self.axes), 0, 1, integer=True)
            builder.put(self.rows("one_count", upper=1)[:, None], self.times, 1)
            self.equate("count", running, self.times, self.counts)

    def block(self, stem: str, *axes: Axis) -> Block:
        """With a member for each step and count."""
        return Block(f"{stem}_{self._name}", (*self.axes, *axes))

    def rows(
        self,
        stem: str,
        *axes: Axis,
        lower: Floats | float = -np.inf,
        upper: Floats | float = np.inf,
    ) -> Ints:
        block = Block(f"{stem}_{self._name}", (self._axis, *axes))
        return self._builder.rows(block, lower, upper)

    def equate(self, stem: str, columns: Ints, parts: Ints, values: Floats | float) -> Ints:
        """Make each step's column the sum of its parts times their values."""
        rows = self.rows(f"sum_{stem}", lower=0, upper=0)
        self._builder.put(rows, columns, -1)
        self._builder.put(rows.reshape(-1, *[1] * (parts.ndim - 1)), parts, clean(np.array(values)))
        return rows

    def share_out(self, weights: Ints) -> None:
        """The weights of each count sum to its `times`."""
        rows = self._builder.rows(self.block("weights"), 0, 0)
        self._builder.put(rows, self.times, -1)
        self._builder.put(rows.reshape(*rows.shape, *[1] * (weights.ndim - 2)), weights, 1)

    def place(self, running: Floats) -> Ints:
        """Among the counts."""
        return np.asarray(np.clip(np.rint(running), 1, len(self.counts)) - 1, dtype=int)

    def start(self, running: Floats) -> Start:
        if not self._apart:
            return NO_COLUMNS, np.zeros(0)
        return self.times.ravel(), 1.0 * (np.rint(running)[:, None] == self.counts).ravel()
