"""Rewrite SOS2 sets with integer columns, for solvers that have no sets."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block, Milp, Sos2
from hydrodsl.milp.sets import segments

ENCODINGS = ("sos2", "binary", "log")


@dataclass(frozen=True, eq=False)
class _Code:
    """The integer columns that stand for some sets, and their values in each segment."""

    sets: Sos2
    columns: Ints  # sets × integers
    table: Ints  # segments × integers


@dataclass(frozen=True, eq=False)
class Encoded:
    """A rewritten program. The columns and rows of the original come first."""

    milp: Milp
    codes: tuple[_Code, ...] = ()

    def extend(self, point: Floats) -> Floats:
        """A point of the original program, with values for the new columns."""
        extended = np.zeros(len(self.milp.lower))
        extended[: len(point)] = point
        for code in self.codes:
            extended[code.columns] = code.table[segments(point[code.sets.members])]
        return extended


def encode(milp: Milp, encoding: str) -> Encoded:
    if encoding == "sos2" or not milp.sets:
        return Encoded(milp)
    builder = Builder.extending(milp)
    # Any two members of a smaller set are neighbours.
    large = [sets for sets in milp.sets if sets.members.shape[1] > 2]
    codes = tuple(_REWRITERS[encoding](builder, sets) for sets in large)
    return Encoded(replace(builder.build(), sets=()), codes)


def _binary(builder: Builder, sets: Sos2) -> _Code:
    """One binary for each member, of which two neighbours are on (Liu et al., eqs. 23-24)."""
    count, size = sets.members.shape
    on = builder.columns(_block("on", sets, size), 0, 1, integer=True).reshape(count, size)

    allowed = builder.rows(_block("if_on", sets, size), upper=0).reshape(count, size)
    builder.put(allowed, sets.members, 1)
    builder.put(allowed, on, -1)

    neighbours = builder.rows(_block("next_on", sets, size), 0, 1).reshape(count, size)
    builder.put(neighbours, on, -1)
    builder.put(neighbours[:, 1:], on[:, :-1], 1)
    builder.put(neighbours[:, :-1], on[:, 1:], 1)

    two = builder.rows(replace(sets.block, stem=f"two_on_{sets.block.stem}"), 2, 2)
    builder.put(two.reshape(count, 1), on, 1)
    table = np.eye(size - 1, size, dtype=np.int64) + np.eye(size - 1, size, 1, dtype=np.int64)
    return _Code(sets, on, table)


def _zigzag(builder: Builder, sets: Sos2) -> _Code:
    """The integer zig-zag formulation of Huchette and Vielma.

    Integer j counts how often bit j of the reflected Gray code has changed up to the segment.
    """
    count, size = sets.members.shape
    bits = (size - 2).bit_length()
    period = 2 ** np.arange(bits)
    table = (np.arange(size - 1)[:, None] + period) // (2 * period)
    codes = builder.columns(_block("zigzag", sets, bits), 0, table[-1], integer=True)
    codes = codes.reshape(count, bits)

    before, after = np.vstack([table[:1], table]), np.vstack([table, table[-1:]])
    for stem, sign, side in (("zig", 1, before), ("zag", -1, after)):
        rows = builder.rows(_block(stem, sets, bits), upper=0).reshape(count, bits)
        builder.put(rows[:, None, :], sets.members[:, :, None], sign * side)
        builder.put(rows, codes, -sign)
    return _Code(sets, codes, table)


def _block(prefix: str, sets: Sos2, size: int) -> Block:
    axes = (*sets.block.axes, Axis(np.arange(1, size + 1)))
    return Block(f"{prefix}_{sets.block.stem}", axes, sets.block.origin)


_REWRITERS: dict[str, Callable[[Builder, Sos2], _Code]] = {"binary": _binary, "log": _zigzag}
