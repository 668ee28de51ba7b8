"""A sparse mixed-integer program. Every objective is minimised, and none has a constant."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from scipy.sparse import csr_array

from hydrodsl.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Axis:
    """The numbers that tell the members of a block apart, and how many digits each gets."""

    labels: Ints
    digits: int = 1


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive rows, columns or sets named `stem_07_3`, with the last axis running fastest."""

    stem: str
    axes: tuple[Axis, ...] = ()
    origin: object = None  # what its maker says that it stands for

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)

    @property
    def size(self) -> int:
        return prod(self.shape)

    def names(self) -> list[str]:
        names = [self.stem]
        for axis in self.axes:
            tails = [f"_{label:0{axis.digits}}" for label in axis.labels.tolist()]
            names = [name + tail for name in names for tail in tails]
        return names


@dataclass(frozen=True, eq=False)
class Sos2:
    """Sets of one size. In each, at most two members are non-zero, and they are neighbours."""

    block: Block
    members: Ints  # sets × members: columns that are not negative and sum to 1


@dataclass(frozen=True, eq=False)
class Cost:
    name: str
    coefficients: Floats  # one for each column


@dataclass(frozen=True, eq=False)
class Milp:
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    costs: tuple[Cost, ...]  # highest priority first
    row_blocks: tuple[Block, ...]  # they tile the rows, in order
    column_blocks: tuple[Block, ...]
    sets: tuple[Sos2, ...] = ()

    @property
    def cost(self) -> Floats:
        """The first."""
        return self.costs[0].coefficients


def block_at(blocks: Sequence[Block], index: int) -> tuple[Block, int]:
    """The block of a row or column, and its place in that block."""
    for block in blocks:
        if index < block.size:
            return block, index
        index -= block.size
    raise IndexError("there are not so many rows or columns")
