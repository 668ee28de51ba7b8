"""The worth of the water that is left, as the least of some planes."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.routing import Place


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
