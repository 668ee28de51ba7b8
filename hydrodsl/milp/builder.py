"""Assemble a `Milp` from whole blocks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.milp.program import Block, Cost, Milp, Sos2


class Builder:
    def __init__(self) -> None:
        self.width = 0
        self.height = 0
        self.origin: object = None  # of the blocks that come without one
        self._columns: list[tuple[Block, Floats, Floats, Mask]] = []
        self._rows: list[tuple[Block, Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._costs: list[tuple[str, Ints, Floats]] = []
        self._sets: list[Sos2] = []
        self._base: Milp | None = None

    @staticmethod
    def extending(milp: Milp) -> "Builder":
        """A builder that starts with all of `milp`, whose rows and columns keep their places."""
        builder = Builder()
        builder.height, builder.width = milp.matrix.shape
        entries = milp.matrix.tocoo()
        builder.put(entries.row, entries.col, entries.data)
        for cost in milp.costs:
            builder.cost(cost.name, np.arange(builder.width), cost.coefficients)
        builder._sets = list(milp.sets)
        builder._base = milp
        return builder

    def columns(
        self, block: Block, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, integer: bool = False
    ) -> Ints:
        """Add columns; their indices come back in the block's shape."""
        flags = np.full(block.size, integer)
        self._columns.append(
            (self._marked(block), _spread(lower, block), _spread(upper, block), flags)
        )
        self.width += block.size
        return np.arange(self.width - block.size, self.width).reshape(block.shape)

    def rows(self, block: Block, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add empty rows; their indices come back in the block's shape."""
        self._rows.append((self._marked(block), _spread(lower, block), _spread(upper, block)))
        self.height += block.size
        return np.arange(self.height - block.size, self.height).reshape(block.shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add entries. The arguments broadcast, and entries in one place add up."""
        i, j, v = np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))
        self._entries.append((i, j, v))  # views, which `build` copies once

    def cost(self, name: str, columns: Ints, values: Floats) -> None:
        """Add an objective, after those that are there."""
        self._costs.append((name, columns, values))

    def sos2(self, block: Block, members: Ints) -> None:
        self._sets.append(Sos2(self._marked(block), members))

    def _marked(self, block: Block) -> Block:
        return Block(block.stem, block.axes, block.origin or self.origin)

    def bounds(self) -> tuple[Floats, Floats]:
        """Of the columns so far."""
        base, columns = self._base, self._columns
        return (
            np.concatenate(([base.lower] if base else []) + [c[1] for c in columns]),
            np.concatenate(([base.upper] if base else []) + [c[2] for c in columns]),
        )

    def _matrix(self) -> csr_array:
        count, at = sum(v.size for _, _, v in self._entries), 0
        i, j, v = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
        for entry in self._entries:
            place, shape = slice(at, at + entry[2].size), entry[2].shape
            i[place].reshape(shape)[...] = entry[0]
            j[place].reshape(shape)[...] = entry[1]
            v[place].reshape(shape)[...] = entry[2]
            at = place.stop
        matrix = coo_array((v, (i, j)), shape=(self.height, self.width)).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def build(self) -> Milp:
        base, rows, columns = self._base, self._rows, self._columns
        return Milp(
            self._matrix(),
            np.concatenate(([base.row_lower] if base else []) + [r[1] for r in rows]),
            np.concatenate(([base.row_upper] if base else []) + [r[2] for r in rows]),
            *self.bounds(),
            np.concatenate(([base.integer] if base else []) + [c[3] for c in columns]),
            tuple(
                Cost(name, np.bincount(at, values, self.width).astype(float))
                for name, at, values in self._costs
            ),
            (base.row_blocks if base else ()) + tuple(r[0] for r in rows),
            (base.column_blocks if base else ()) + tuple(c[0] for c in columns),
            tuple(self._sets),
        )


def _spread(value: ArrayLike, block: Block) -> Floats:
    spread = np.empty(block.shape)
    spread[...] = value
    return spread.ravel()
