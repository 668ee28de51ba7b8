"""What every operator can do, and what it may ask of the program that it is lowered into."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

# The way in which rules and objectives push a value. Pushed down, a lowering may overstate it,
# since the solver takes the least that it can. Pushed both ways, the lowering must be exact.
DOWN, UP, BOTH = 1, -1, 0

# In each step, positive where a larger value is worse, 0 where it does not count, NaN for both.
Harm = Floats


class Side(NamedTuple):
    """Candidates for a largest or least value, named `stem` with the numbers of their steps."""

    stem: str
    steps: Ints
    group: Ints  # for each, the place of the value that it is a candidate for
    value: Affine


class Target(Protocol):
    """A program under construction. `steps` only label what is added."""

    @property
    def river(self) -> River: ...

    @property
    def shared(self) -> dict[object, Affine]:
        """What has been lowered and may be used again."""

    def columns_of(self, key: str, owner: int) -> Ints:
        """A quantity's columns. Those of a state begin with the start."""

    def range_of(self, key: str, owner: int) -> Floats:
        """Two rows that hold these columns in every feasible schedule."""

    def stem(self, label: str, name: str = "") -> str:
        """A new name for a block, after `name` or after the statement that is being lowered."""

    def naming(self, statement: str) -> AbstractContextManager[None]: ...

    def standing_for(self, origin: object) -> AbstractContextManager[None]:
        """What is added within it comes from this statement or component."""

    def define(self, stem: str, steps: Ints, value: Affine) -> Affine:
        """Columns that equal the sums."""

    def tie(self, stem: str, steps: Ints, curve: Curve, x: Affine, push: int | None) -> Affine:
        """Columns that equal a curve of the sums. Without a `push`, it bends only gently."""

    def envelope(
        self, stem: str, steps: Ints | None, sides: Sequence[Side], sign: int, floor: float = ...
    ) -> Affine:
        """Columns at or above all their candidates, or with a negative `sign` at or below."""

    def tail_mean(self, stem: str, steps: Ints, side: Side, weights: Floats) -> Affine:
        """At or above the weighted sum of each group's largest candidates, up to a weight of 1."""

    def choose(self, stem: str, steps: Ints, sides: Sequence[Side], sign: int) -> list[Affine]:
        """A binary for each candidate. One of each group is 1: at a schedule, the extreme one."""

    def keep(
        self, stem: str, steps: Ints, sides: Sequence[Affine], most: Floats, slack: Floats
    ) -> Affine:
        """Binaries that can be 1 only where no side, which is at most `most`, is positive."""


class Expression(ABC):
    """A series that depends on the schedule. A figure of a period stands in each of its steps."""

    only_down: ClassVar[bool] = False  # it has no lowering for another push

    @property
    def never_negative(self) -> bool:
        """By its form alone."""
        return False

    @abstractmethod
    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        """Its value in each step, on the exact curves."""

    @abstractmethod
    def bounds(self, into: Target) -> Floats:
        """Two finite rows that hold its value in every feasible schedule."""

    @abstractmethod
    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        """A sum of columns for each of the rising `steps`."""

    def operands(self, harm: Harm) -> Iterable[tuple["Expression", Harm]]:
        """What it is made of, and how its own harm passes on to each."""
        return ()

    def stake(self, river: River, schedule: Schedule) -> float:
        """Of a figure of the horizon: the sum of the sizes of its terms."""
        return abs(float(self.evaluate(river, schedule)[-1]))

    def defined(self, river: River) -> Mask:
        """The steps in which it has a value: all, unless it looks back to an unknown past."""
        steps = np.ones(len(river.horizon), dtype=bool)
        for operand, _ in self.operands(np.ones(len(steps))):
            steps &= operand.defined(river)
        return steps

    def steady_over(self, count: int) -> Ints | None:
        """Each step's period, if it is made of figures of the periods that an `each` names."""
        found = [part.steady_over(count) for part, _ in self.operands(np.ones(count))]
        return None if not found or any(each is None for each in found) else found[0]

    def walk(self, harm: Harm) -> Iterator[tuple["Expression", Harm]]:
        """It and all within it."""
        yield self, harm
        for operand, passed in self.operands(harm):
            yield from operand.walk(passed)


def push_of(harm: Harm) -> int:
    if (harm >= 0).all():
        return DOWN
    return UP if (harm <= 0).all() else BOTH


def scaled(harm: Harm, factor: Floats | float) -> Harm:
    """What does not count stays so, even through a factor of NaN."""
    return np.where((harm == 0) | (factor == 0), 0.0, np.sign(harm) * np.sign(factor))


def throughout(harm: Harm, steps: Mask) -> Harm:
    """The harm of a figure of many steps, passed on to each of them."""
    return scaled(steps.astype(float), (push_of(harm) or np.nan) if harm.any() else 0.0)
