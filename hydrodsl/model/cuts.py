"""The worth of the water that is left, as the least of some planes."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.routing import Place
from hydrodsl.model.wall_clock import Moments

OWN_COLUMNS = ("time", "class", "constant")  # of a table of cuts; all others are lakes


@dataclass(frozen=True, eq=False)
class Planes:
    lakes: tuple[Place, ...]
    constants: Floats
    slopes: Floats  # planes × lakes, for each hm3

    def at(self, storage: Floats) -> Floats:
        """Planes × steps, from lakes × steps."""
        return self.constants[:, None] + self.slopes @ storage


def blended(times: Floats, table: Planes, time: float) -> tuple[Planes, ...]:
    """The planes of the times on either side, each weighed by how near it is."""
    known = np.unique(times)
    weights = (np.interp(time, known, 1.0 * (known == each)) for each in known)
    return tuple(
        Planes(
            table.lakes,
            weight * table.constants[times == each],
            weight * table.slopes[times == each],
        )
        for each, weight in zip(known, weights, strict=True)
        if weight > 0
    )


@dataclass(frozen=True, eq=False)
class DatedCuts:
    """A policy's worth of all that follows each stage, by the stage's class of inflow."""

    lakes: tuple[str, ...]
    unit: str
    edges: Moments  # of the stages
    planes: list[list[Floats]]  # stages × classes: rows of the slope by each lake and the constant
    borders: Floats  # stages × one fewer than the classes: hm3 of inflow

    def at(self, time: np.datetime64, rank: int, places: tuple[Place, ...]) -> tuple[Planes, ...]:
        own = [stage[rank] for stage in self.planes]
        hours = np.repeat((self.edges[1:] - time) / np.timedelta64(1, "h"), list(map(len, own)))
        table = np.vstack(own)
        return blended(hours, Planes(places, table[:, -1], table[:, :-1]), 0.0)
