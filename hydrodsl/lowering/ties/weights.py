"""Weights on a grid of points, whose row and column sums are SOS2 sets.

These are equations 18 to 26 of Liu et al. (2023).
"""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block


class Weights:
    """In each step, lines of equal `x` with a number of flows each."""

    def __init__(self, builder: Builder, name: str, axis: Axis, shape: Sequence[int]) -> None:
        self._builder, self._name = builder, name
        self._axes = (axis, *map(counting, shape))
        self.layers: list[Ints] = []

    def add_layer(self, stem: str) -> Ints:
        self.layers.append(self._builder.columns(Block(f"{stem}_{self._name}", self._axes)))
        return self.layers[-1]

    def add_sets(self, x: Ints | None, lines: Floats) -> Ints:
        """After the layers. It gives the sums over each flow."""
        builder, axes = self._builder, self._axes
        if x is not None:
            sums = self.add_sums("xsum", 1)
            builder.put(self.row("x", x), sums[:, :, None], lines)
        flows = self.add_sums("ysum", 2)
        builder.put(builder.rows(Block(f"whole_{self._name}", axes[:1]), 1, 1)[:, None], flows, 1)
        return flows

    def row(self, stem: str, column: Ints) -> Ints:
        """Rows that make a column equal to what is then put into them."""
        rows = self._builder.rows(Block(f"grid_{stem}_{self._name}", self._axes[:1]), 0, 0)
        self._builder.put(rows, column, -1)
        return rows[:, None, None]

    def add_sums(self, stem: str, along: int) -> Ints:
        """A set for each step, whose members are the sums of each line (1) or of each flow (2)."""
        builder, stem = self._builder, f"{stem}_{self._name}"
        axes = self._axes[0], self._axes[along]
        sums = builder.columns(Block(stem, axes), 0, 1)
        rows = builder.rows(Block(f"def_{stem}", axes), 0, 0)
        builder.put(rows, sums, -1)
        for layer in self.layers:
            builder.put(rows[..., None], layer.swapaxes(1, along), 1)
        builder.sos2(Block(f"set_{stem}", axes[:1]), sums)
        return sums


def cell(xs: Floats, ys: Floats, x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """For a place in each step, the line and the flow at which its cell of a grid begins."""
    steps, lines = np.arange(len(y)), xs.shape[1]
    xs = np.broadcast_to(xs[..., 0], (len(y), lines))
    ys = np.broadcast_to(ys, (len(y), lines, ys.shape[2]))
    line = (xs[:, 1:-1] <= x[:, None]).sum(axis=1)
    following = np.minimum(line + 1, lines - 1)
    along = fraction(x, xs[steps, line], xs[steps, following])[:, None]
    flows = (1 - along) * ys[steps, line] + along * ys[steps, following]
    return line, (flows[:, 1:-1] < y[:, None]).sum(axis=1)


def between_points(table: Floats) -> list[Floats]:
    """The middles of the cells' sides and of both diagonals, where errors peak."""
    return [
        (table[..., :-1] + table[..., 1:]) / 2,
        (table[:, :, :-1] + table[:, :, 1:]) / 2,
        (table[:, :, :-1, :-1] + table[:, :, 1:, 1:]) / 2,
        (table[:, :, :-1, 1:] + table[:, :, 1:, :-1]) / 2,
    ]


def fraction(value: Floats, low: Floats, high: Floats) -> Floats:
    return np.clip((value - low) / np.where(high > low, high - low, 1), 0, 1)


def counting(count: int) -> Axis:
    return Axis(np.arange(1, count + 1))


def clean(values: Floats) -> Floats:
    """Rounding leaves specks in place of zeros, and these upset a solver's scaling."""
    return np.where(np.abs(values) < 1e-8, 0.0, values)
