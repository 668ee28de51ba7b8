"""The steps of a model."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.wall_clock import Moments, WallClock

HM3_PER_FLOW_HOUR = 0.0036  # 1 m3/s for one hour


@dataclass(frozen=True, eq=False)
class Horizon:
    edges: Moments  # in seconds on a uniform clock; one more than there are steps
    clock: WallClock = field(default_factory=WallClock)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def part(self, first: int, end: int | None = None) -> "Horizon":
        """The steps from `first` up to, but without, `end`."""
        return Horizon(self.edges[first : None if end is None else end + 1], self.clock)

    @cached_property
    def wall(self) -> Moments:
        """The edges as the wall clock shows them. They may repeat or go back."""
        return self.clock.wall(self.edges)

    @cached_property
    def hours(self) -> Floats:
        """The length of each step."""
        return np.asarray(np.diff(self.edges) / np.timedelta64(1, "h"), dtype=float)

    @cached_property
    def volume(self) -> Floats:
        """The hm3 that 1 m3/s carries in each step."""
        return self.hours * HM3_PER_FLOW_HOUR

    @cached_property
    def elapsed(self) -> Floats:
        """The hours from the start to each edge."""
        return np.concatenate([[0.0], np.cumsum(self.hours)])


def midpoints(values: Floats) -> Floats:
    """The mean of each step, from the values before and after it."""
    return (values[..., :-1] + values[..., 1:]) / 2
