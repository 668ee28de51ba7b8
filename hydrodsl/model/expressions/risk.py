"""Figures of all scenarios together: `cvar`, `worst_case` and `risk`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Span
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Side, Target
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Across(Expression):
    """A scenario's part in the mean over the worst `share` of probability; alone, the whole."""

    label: str  # the word that a model has for it
    of: Expression
    share: float  # 0 for the worst case, and 1 for the mean
    span: Span

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self.of.evaluate(river, schedule)

    def bounds(self, into: Target) -> Floats:
        return self.of.bounds(into)

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return self.of.lower(into, steps, push)

    def stake(self, river: River, schedule: Schedule) -> float:
        return self.of.stake(river, schedule)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, harm)]


@dataclass(frozen=True, eq=False)
class TailMean(Expression):
    """The parts of all scenarios, joined. Its rows are those of Rockafellar and Uryasev (2000)."""

    label: str
    parts: tuple[Expression, ...]
    probabilities: Floats
    share: float
    push: int  # pushed down, the largest values are the worst

    def _weights(self, values: Floats) -> Floats:
        """Both have a row for each scenario."""
        order, weights = np.argsort(-self.push * values, axis=0), np.zeros(values.shape)
        if self.share <= self.probabilities.min():
            np.put_along_axis(weights, order[:1], 1.0, 0)
            return weights
        taken = np.minimum(np.cumsum(self.probabilities[order], axis=0) / self.share, 1.0)
        np.put_along_axis(weights, order, np.diff(taken, axis=0, prepend=0.0), 0)
        return weights

    def _reduce(self, values: Floats) -> Floats:
        return np.asarray((self._weights(values) * values).sum(axis=0))

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self._reduce(np.array([part.evaluate(river, schedule) for part in self.parts]))

    def bounds(self, into: Target) -> Floats:
        ends = np.array([part.bounds(into) for part in self.parts])
        return np.array([self._reduce(ends[:, 0]), self._reduce(ends[:, 1])])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        key = self, steps.tobytes(), push  # a rule may name it in every scenario
        if key not in into.shared:
            into.shared[key] = self._lower(into, steps, push)
        return into.shared[key]

    def _lower(self, into: Target, steps: Ints, push: int) -> Affine:
        values = [part.lower(into, steps, push) for part in self.parts]
        if self.share >= 1:
            pairs = zip(values, self.probabilities, strict=True)
            return Affine.total([value.times(float(p)) for value, p in pairs])
        stem, group = into.stem(self.label), np.tile(np.arange(len(steps)), len(values))
        side = Side(f"{stem}_scenario", np.arange(len(group)), group, Affine.stacked(values))
        if self.share <= self.probabilities.min():
            return into.envelope(stem, steps, [side], self.push)
        side = side._replace(value=side.value.times(self.push))
        return into.tail_mean(stem, steps, side, self.probabilities / self.share).times(self.push)

    def stake(self, river: River, schedule: Schedule) -> float:
        """The parts count as much as they do in its value."""
        values = np.array([part.evaluate(river, schedule)[-1:] for part in self.parts])
        sizes = np.array([part.stake(river, schedule) for part in self.parts])
        return float(self._weights(values)[:, 0] @ sizes)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return ((part, harm) for part in self.parts)
