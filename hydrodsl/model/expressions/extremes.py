"""The largest or least of several values, by each of the three ways in which it may be pushed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.curve import POSITIVE_PART
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import BOTH, Expression, Harm, Side, Target
from hydrodsl.model.expressions.linear import Linear
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

MAX, MIN = 1, -1


@dataclass(frozen=True, eq=False)
class Extreme(Expression):
    """`max(a, b, ...)` or `min(a, b, ...)` in each step. `abs(a)` is `max(a, -a)`."""

    sign: int
    parts: tuple[Expression, ...]

    @property
    def never_negative(self) -> bool:
        if self.sign == MIN:
            return all(part.never_negative for part in self.parts)
        a, b = self.parts[0], self.parts[-1]
        is_size = isinstance(a, Linear) and isinstance(b, Linear) and a.is_opposite(b)
        return is_size or any(part.never_negative for part in self.parts)

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        values = [self.sign * part.evaluate(river, schedule) for part in self.parts]
        return np.asarray(self.sign * np.max(values, axis=0))

    def bounds(self, into: Target) -> Floats:
        ends = [self.sign * part.bounds(into) for part in self.parts]
        floor = 0.0 if self.never_negative else -np.inf
        return np.asarray(np.maximum(self.sign * np.max(ends, axis=0), floor))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        stem, group = into.stem("max" if self.sign == MAX else "min"), np.arange(len(steps))
        sides = [
            Side(f"{stem}_part{n + 1}", steps, group, part.lower(into, steps, push))
            for n, part in enumerate(self.parts)
        ]
        ranges = (part.bounds(into)[:, steps] for part in self.parts)
        return extreme(into, stem, steps, sides, self.sign, push, ranges)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return ((part, harm) for part in self.parts)


def extreme(
    into: Target,
    stem: str,
    steps: Ints | None,
    sides: Sequence[Side],
    sign: int,
    push: int,
    ranges: Iterable[Floats],
) -> Affine:
    """Rows alone if it is pushed towards its candidates, binaries if away, and sets if both.

    The candidates' `ranges` are looked at only for binaries. Without `steps` there is one value.
    """
    if push == sign:
        return into.envelope(stem, steps, sides, sign)
    if push == BOTH:
        return _exact(into, stem, sides, sign)
    labels = sides[0].steps[-1:] if steps is None else steps
    ends = [np.sort(sign * each, axis=0) for each in ranges]
    most = np.full(len(labels), -np.inf)
    for side, (_, high) in zip(sides, ends, strict=True):
        np.maximum.at(most, side.group, high)
    eased = []
    for side, (low, _), pick in zip(
        sides, ends, into.choose(stem, labels, sides, sign), strict=True
    ):
        room = sign * (most[side.group] - low)  # which frees a candidate that is not picked
        eased.append(side._replace(value=(side.value - pick.times(room)).plus(room)))
    return into.envelope(stem, steps, eased, -sign)


def _exact(into: Target, stem: str, sides: Sequence[Side], sign: int) -> Affine:
    def larger(a: Affine, b: Affine) -> Affine:
        over = into.tie(into.stem("over", stem), np.arange(len(a)), POSITIVE_PART, b - a, BOTH)
        return a + over

    group = np.concatenate([side.group for side in sides])
    order = np.argsort(group, kind="stable")
    values = Affine.stacked([side.value for side in sides]).take(order)
    return in_pairs(values.times(sign), group[order], larger).times(sign)


def in_pairs(values: Affine, group: Ints, join: Callable[[Affine, Affine], Affine]) -> Affine:
    """One value for each of the rising groups, by joining neighbours round after round."""
    while len(np.unique(group)) < len(group):
        place = np.arange(len(group)) - np.searchsorted(group, group)
        second = np.flatnonzero(place % 2 == 1)
        single = np.setdiff1d(np.arange(len(group)), np.r_[second - 1, second])
        joined = join(values.take(second - 1), values.take(second))
        group = np.r_[group[second], group[single]]
        order = np.argsort(group, kind="stable")
        values, group = Affine.stacked([joined, values.take(single)]).take(order), group[order]
    return values
