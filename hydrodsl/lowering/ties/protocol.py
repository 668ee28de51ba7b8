"""What the surfaces ask of a column that follows from others. They know no kind by name."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.mesh import Mesh
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.curve import Curve

Ranges = tuple[Floats, Floats]  # the least and the most of each column
Slopes = tuple[Ints, Ints, Floats]  # a column, one that it follows, and by how much
Outline = tuple[Ints, Floats]  # the box of each point, and a row for each coordinate
Start = tuple[Ints, Floats]  # some integer columns, and their values at a point
NO_COLUMNS: Ints = np.zeros(0, dtype=int)
_AFTER_CURVES = 100


@dataclass(frozen=True, eq=False)
class TrustRegion:
    """The neighbourhood of a point, over which slopes are taken."""

    point: Floats
    radius: Floats  # each layer fills in that of its own columns
    ranges: Ranges

    def ends(self, columns: Ints) -> tuple[Floats, Floats]:
        at, radius = self.point[columns], self.radius[columns]
        low, high = self.ranges[0][columns], self.ranges[1][columns]
        return np.clip(at - radius, low, high), np.clip(at + radius, low, high)


class Caps(NamedTuple):
    """Near a point, each of `columns` is at most `value` + `slope` × the move of `by`."""

    columns: Ints
    by: Ints
    value: Floats
    slope: Floats
    varies: Mask  # where it is false, the cap is the same at every point


class Layer(ABC):
    """Links of one kind, merged so that a whole basin takes a few array operations."""

    columns: Ints = NO_COLUMNS  # those that a linearisation substitutes away
    rows: Ints = NO_COLUMNS  # of the core, if it has one that defines each of `columns`
    capped: Ints = NO_COLUMNS  # decisions that `evaluate` may change, and that `caps` limit

    @abstractmethod
    def evaluate(self, values: Floats) -> None:
        """Set its columns from those that they follow, exactly and in place."""

    def follow(self, values: Floats) -> None:
        """The same, but leave alone whatever an LP may decide, possible or not."""
        self.evaluate(values)

    def settle(self, values: Floats) -> None:
        """The same for a new schedule, which may need other binaries too."""
        self.evaluate(values)

    def linearize(self, region: TrustRegion) -> Slopes:
        """The secants of `columns` across the region, whose radius for them it fills in."""
        return NO_COLUMNS, NO_COLUMNS, np.zeros(0)

    def caps(self, region: TrustRegion) -> Caps | None:
        """After `linearize`."""
        return None


class Link(ABC):
    """Columns that follow from other columns."""

    is_surface: ClassVar[bool] = False  # it has two inputs, and comes after all curves of flows

    @property
    @abstractmethod
    def inputs(self) -> Ints: ...

    @property
    @abstractmethod
    def outputs(self) -> Ints: ...

    @classmethod
    @abstractmethod
    def merged(cls, links: Sequence[Self]) -> Sequence[Layer]:
        """For links that do not depend on each other."""

    @abstractmethod
    def bounds(self, ranges: Ranges) -> None:
        """Narrow the ranges of its outputs by those of its inputs, in place."""

    def mark_bends(self, bends: Mask) -> None:  # noqa: B027
        """Mark the inputs whose moves a tangent follows only roughly, given its outputs' marks."""


class Spacing(NamedTuple):
    """How the points of a grid are to be placed."""

    points: tuple[int, int]
    uniform: bool
    ranges: Ranges  # of what each step can reach
    spanned: Ranges  # that a surface's points are to cover


class Detail(NamedTuple):
    """How closely a MILP without sets follows the curves."""

    tolerance: float  # of a unit's curve, as a share of its most power
    exact: bool  # gentle bends get binaries too


class Closure(Protocol):
    """The sets with which a tie was closed."""

    def cells(self, values: Floats) -> list[Ints]:
        """For each family of its sets, the segments that hold a point of the core."""

    def errors(self) -> tuple[float, float]:
        """The largest error of power and of spill."""


class Tie(Link):
    """A link that is not linear. The core has no rows for it: a surface must add them."""

    name: str  # unique and safe, such as "level_Upper"
    axis: Axis
    title: str  # the name of its component as written, if that is not in `name`
    spanning: ClassVar[int]  # so many of its first coordinates span a box; the others follow
    is_timeless: ClassVar[bool] = False  # all steps are alike, so it outlines any number of boxes
    takes_meshes: ClassVar[bool] = False  # it is timeless, and has `mesh_points`

    @property
    def kinked(self) -> bool:
        """Whether it has local optima in which successive LPs would stick."""
        return False

    @property
    def is_linear(self) -> bool:
        """Whether its tangent and caps are exact everywhere."""
        return False

    @property
    @abstractmethod
    def coordinates(self) -> tuple[Ints | None, ...]:
        """Its columns in each step. None stands for an input on which nothing depends."""

    def __len__(self) -> int:
        return len(self.axis.labels)

    def box(self, ranges: Ranges) -> Floats:
        """For each spanning coordinate, a row of its least values and a row of its most."""
        spans = self.coordinates[: self.spanning]
        zeros = np.zeros(len(self))
        return np.array([zeros if at is None else end[at] for at in spans for end in ranges])

    def limit_outputs(self, bounds: Ranges) -> None:
        """Narrow infinite bounds, in place, by what holds whatever its inputs are."""

    def floors(self) -> Sequence[tuple[Ints, float]]:
        """Outputs whose bounds its hull points ignore, each with the floor that they do keep."""
        return ()

    @abstractmethod
    def hull_points(self, boxes: Floats, excess: float) -> Outline:
        """Points, box after box, whose convex hull holds it and stands off by about `excess`."""

    def mesh_points(self, mesh: Mesh, excess: float) -> Outline:
        """The same for what a mesh keeps of its boxes. The mesh's coordinates come last."""
        raise NotImplementedError

    @abstractmethod
    def project(self, points: Floats, boxes: Floats) -> Floats:
        """For a point in each step, a true one with its inputs, moved into the box."""

    @abstractmethod
    def weights(self, spacing: Spacing) -> int:
        """The number of columns that `to_milp` would add for its points."""

    @abstractmethod
    def to_milp(self, builder: Builder, spacing: Spacing) -> Closure:
        """Close it with SOS2 sets."""

    @property
    def closes_exactly(self) -> bool:
        """Whether `close_about` is the same at every point, and leaves out no true point."""
        return False

    def close_about(self, builder: Builder, region: TrustRegion, detail: Detail) -> Start:
        """Close a kinked tie with integer columns, so that it is exact at the region's point."""
        raise NotImplementedError

    def relax(self, builder: Builder, ranges: Ranges, detail: Detail) -> None:
        """Add rows, and perhaps integer columns, that every true point keeps."""
        box, points = self.hull_points(self.box(ranges), 1e-3)
        mix = builder.columns(Block(f"mix_{self.name}", (Axis(np.arange(len(box))),)))
        builder.put(builder.rows(Block(f"whole_{self.name}", (self.axis,)), 1, 1)[box], mix, 1)
        for n, (columns, values) in enumerate(zip(self.coordinates, points, strict=True)):
            if columns is not None:
                rows = builder.rows(Block(f"mix{n}_{self.name}", (self.axis,)), 0, 0)
                builder.put(rows, columns, -1)
                builder.put(rows[box], mix, values)

    @property
    @abstractmethod
    def sets(self) -> tuple[str, ...]:
        """The stems of the columns of `to_milp` that sum to 1 in each step."""

    @abstractmethod
    def fingerprint(self) -> tuple[list[Floats], list[Curve]]:
        """Its figures and its curves, none of which the core's matrix holds."""


def narrow(ranges: Ranges, columns: Ints, least: Floats, most: Floats) -> None:
    """Rules that the new range cannot meet leave one point of it, and an infeasible core."""
    low, high = ranges
    low[columns] = np.clip(low[columns], least, most)
    high[columns] = np.clip(high[columns], least, most)


def levels(links: Sequence[Link], width: int) -> list[list[Layer]]:
    """The layers of each level need only those of the levels before it."""
    depth = np.zeros(width, dtype=int)
    groups: dict[int, dict[type[Link], list[Link]]] = defaultdict(lambda: defaultdict(list))
    for link in links:
        level = max(depth[link.inputs].max(initial=0) + 1, _AFTER_CURVES * link.is_surface)
        depth[link.outputs] = level
        groups[level][type(link)].append(link)
    return [
        [layer for kind, own in groups[level].items() for layer in kind.merged(own)]
        for level in sorted(groups)
    ]
