"""A curve applied to a quantity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.curve import Curve, bends
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import (
    BOTH,
    Expression,
    Harm,
    Side,
    Target,
    push_of,
    scaled,
)
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Applied(Expression):
    curve: Curve
    of: Expression
    unit: str = ""  # of the argument

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self.curve(self.of.evaluate(river, schedule))

    def bounds(self, into: Target) -> Floats:
        return np.array(self.curve.extent(*self.of.bounds(into)))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        """Only the part of the curve that the argument can reach decides whether it is convex."""
        low, high = self.of.bounds(into)[:, steps]
        slopes, offsets = self.curve.pieces(low.min(), high.max())
        stem = into.stem("curve")
        if len(slopes) > 1 and (push == BOTH or not bends(slopes, push)):
            return into.tie(stem, steps, self.curve, self.of.lower(into, steps, BOTH), push)
        x = self.of.lower(into, steps, push * push_of(self.curve.slopes()))
        lines = [x.times(slope).plus(offset) for slope, offset in zip(slopes, offsets, strict=True)]
        if len(lines) == 1:
            return lines[0]
        group = np.arange(len(steps))
        sides = [Side(f"{stem}_piece{n + 1}", steps, group, line) for n, line in enumerate(lines)]
        return into.envelope(stem, steps, sides, push)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, scaled(harm, push_of(self.curve.slopes()) or np.nan))]
