"""The least of some planes over the lakes' storage."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cuts import Planes
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Side, Target, push_of, scaled
from hydrodsl.model.expressions.extremes import MIN, extreme
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class LeastPlane(Expression):
    planes: Planes

    @property
    def _storages(self) -> list[Var]:
        return [Var("storage", lake) for lake in self.planes.lakes]

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return np.asarray(self.planes.at(schedule.storage[list(self.planes.lakes), 1:]).min(axis=0))

    def _ends(self, into: Target, steps: Ints | slice) -> Floats:
        """(least, most) × planes × steps."""
        low, high = np.array([var.bounds(into)[:, steps] for var in self._storages]).swapaxes(0, 1)
        slopes, base = self.planes.slopes, self.planes.at(low)
        return np.array(
            [base + side(slopes, 0.0) @ (high - low) for side in (np.minimum, np.maximum)]
        )

    def bounds(self, into: Target) -> Floats:
        return np.asarray(self._ends(into, slice(None)).min(axis=1))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        planes, stem = self.planes, into.stem("cuts")
        plane, group = np.indices((len(planes.constants), len(steps))).reshape(2, -1)
        terms = (
            var.lower(into, steps, push).take(group).times(slopes[plane])
            for var, slopes in zip(self._storages, planes.slopes.T, strict=True)
        )
        value = Affine.total([Affine.constant(planes.constants[plane]), *terms])
        side = Side(f"{stem}_plane", np.arange(len(group)), group, value)
        return extreme(
            into, stem, steps, [side], MIN, push, [self._ends(into, steps).reshape(2, -1)]
        )

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        ways = (push_of(slopes) or np.nan for slopes in self.planes.slopes.T)
        return [(var, scaled(harm, way)) for var, way in zip(self._storages, ways, strict=True)]
