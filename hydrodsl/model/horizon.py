"""The steps of a model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats

HM3_PER_FLOW_HOUR = 0.0036  # 1 m3/s for one hour


@dataclass(frozen=True, eq=False)
class Horizon:
    edges: NDArray[np.datetime64]  # in seconds; one more than there are steps

    def __len__(self) -> int:
        return len(self.edges) - 1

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
