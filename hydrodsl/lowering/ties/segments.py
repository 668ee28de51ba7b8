"""A path of straight segments in each step, as the incremental (delta) formulation."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.protocol import Start
from hydrodsl.lowering.ties.weights import clean, counting
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block


class Segments:
    """Each segment is filled from 0 to 1, and a binary lets it begin only when the last is full.

    Where the value is pushed one way, a solver fills segments that bend towards that push in
    order by itself, and they need no binary.
    """

    def __init__(self, builder: Builder, name: str, axis: Axis, x: Floats, ordered: Ints) -> None:
        """`x` is steps × points. `ordered` are the segments that must wait for the one before."""
        self._builder, self._name, self._axis, self._x = builder, name, axis, x
        count = x.shape[1] - 1
        self._filled = filled = builder.columns(
            Block(f"fill_{name}", (axis, counting(count))), 0, 1
        )
        self._ordered = ordered
        self._begun = builder.columns(Block(f"begun_{name}", (axis, Axis(ordered))), 0, 1, True)
        self._at_most("after", filled[:, 1:], filled[:, :-1])
        self._at_most("full", self._begun, filled[:, ordered - 1])
        self._at_most("begin", filled[:, ordered], self._begun)

    def _at_most(self, stem: str, less: Ints, more: Ints) -> None:
        block = Block(f"{stem}_{self._name}", (self._axis, counting(less.shape[1])))
        rows = self._builder.rows(block, upper=0)
        self._builder.put(rows, less, 1)
        self._builder.put(rows, more, -1)

    def equate(self, stem: str, columns: Ints, values: Floats) -> Ints:
        """Rows that make the columns follow these values at the points."""
        block = Block(f"path_{stem}_{self._name}", (self._axis,))
        rows = self._builder.rows(block, values[:, 0], values[:, 0])
        self._builder.put(rows, columns, 1)
        self._builder.put(rows[:, None], self._filled, -clean(np.diff(values)))
        return rows

    def start(self, x: Floats) -> Start:
        return self._begun.ravel(), (x[:, None] > self._x[:, self._ordered]).ravel().astype(float)


def turning(slopes: Floats, push: int) -> Ints:
    """The segments that a value pushed this way would fill too early, in any row of slopes."""
    turns = np.diff(slopes) / np.maximum(np.abs(slopes).max(), 1e-30)
    early = np.abs(turns) if push == 0 else -push * turns
    return np.flatnonzero((early > 1e-9).any(axis=0)) + 1


def joined(starts: Sequence[Start]) -> Start:
    return np.concatenate([at for at, _ in starts]), np.concatenate([value for _, value in starts])
