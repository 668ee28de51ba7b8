"""Terms that can be spelled out only when the whole model has been read."""

from dataclasses import dataclass
from typing import NoReturn

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.expressions.expression import Expression


@dataclass(frozen=True, eq=False)
class Pending(Expression):
    """A named term such as `energy`, or a measure of a goal."""

    label: str
    lake: int | None = None  # None: the whole system
    goal: str | None = None
    periods: Ints | None = None
    steps: Mask | None = None
    reach: Floats | None = None  # the hours of a rolling window
    block: int | None = None  # of units

    @property
    def never_negative(self) -> bool:
        return self.goal is not None

    def _unresolved(self, *_: object, **__: object) -> NoReturn:
        raise AssertionError(f"`{self.label}` was not spelled out")

    evaluate = bounds = lower = _unresolved


class PendingDown(Pending):
    only_down = True
