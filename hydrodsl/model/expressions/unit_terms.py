"""What the limits of units are made of. The language states them as rules on these."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.commitment import Commitment, Windows
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import DOWN, Expression, Harm, Side, Target
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import TOLERANCE, Rule
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


def commitment_of(river: River, running: Var) -> Commitment:
    own = getattr(river.owners(running.quantity)[running.owner], "commitment", None)
    assert isinstance(own, Commitment)
    return own


def starts_of(running: Var) -> Var:
    return Var(running.quantity.replace("running", "starts"), running.owner)


def load_of(running: Var) -> Var:
    """What the machines that run share among them."""
    return Var(kind_of(running.quantity).load, running.owner)


def rated_key(band: str, end: int) -> str:
    """Of the core's columns, where the end of a band moves with the head."""
    return f"{('least', 'most')[end]}_{band}"


@dataclass(frozen=True)
class Rated(Expression):
    """One end of a band at the net head, summed over the units of a block that run."""

    running: Var
    band: str
    end: int

    def _curve(self, river: River) -> Curve:
        return river.unit_blocks[self.running.owner].bands[self.band].ends[self.end]

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        head = schedule["unit_net_head"][self.running.owner]
        return np.asarray(self.running.evaluate(river, schedule) * self._curve(river)(head))

    def bounds(self, into: Target) -> Floats:
        values = self._curve(into.river).y
        return np.asarray(self.running.bounds(into) * np.array([[values.min()], [values.max()]]))

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        curve = self._curve(into.river)
        if curve.is_constant:
            return self.running.lower(into, steps, push).times(float(curve.y[0]))
        return Affine.of(into.columns_of(rated_key(self.band, self.end), self.running.owner)[steps])

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.running, harm)]


class MachineRule(Rule):
    """What a setting of a switched machine, or of a plant with units, stands for."""

    def is_felt(self, river: River, schedule: Schedule) -> Mask:
        """The steps in which it has any machine to hold."""
        others = [term.of.evaluate(river, schedule) for term in self.terms[1:]]
        return np.any(others, axis=0) if others else self.steps


@dataclass(frozen=True, eq=False)
class BandRule(MachineRule):
    """A block's flow or power against the end of a band. Its `limit` is 0."""

    size: float = 1.0  # of that end

    @cached_property
    def tolerance(self) -> Floats:
        return np.full(len(self.limit), TOLERANCE * max(self.size, 1.0))

    def is_felt(self, river: River, schedule: Schedule) -> Mask:
        """The end of a turbine's curve is its full gate, which no line of a model could ease."""
        is_gate = getattr(self.terms[-1].of, "band", "") == "points"
        return super().is_felt(river, schedule) & (not is_gate)


@dataclass(frozen=True)
class Held(Expression):
    """How many machines `min_up` keeps running in each step, or `min_down` keeps at rest."""

    running: Var
    up: bool

    def windows(self, river: River) -> Windows:
        own = commitment_of(river, self.running)
        return own.runs(river.horizon) if self.up else own.rests(river.horizon)

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        rises = commitment_of(river, self.running).rises(self.running.evaluate(river, schedule))
        switches = np.r_[0.0, np.cumsum(np.maximum(rises if self.up else -rises, 0.0))]
        counts = [switches[1:] - switches[first] + past for first, past in self.windows(river)]
        return np.asarray(np.max(counts, axis=0))

    def bounds(self, into: Target) -> Floats:
        first, past = self.windows(into.river)[0]
        count = commitment_of(into.river, self.running).count
        return np.array([past, past + count * (np.arange(len(first)) - first + 1)])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        ways = [self._count(into, steps, *window) for window in self.windows(into.river)]
        if len(ways) == 1:
            return ways[0]
        stem, group = into.stem("held"), np.arange(len(steps))
        sides = [Side(f"{stem}_way{n}", steps, group, way) for n, way in enumerate(ways, 1)]
        return into.envelope(stem, steps, sides, DOWN)

    def _count(self, into: Target, steps: Ints, first: Ints, past: Floats) -> Affine:
        first, lengths = first[steps], steps - first[steps] + 1
        at = np.repeat(np.arange(len(steps)), lengths)
        inside = steps[at] - (np.cumsum(lengths)[at] - 1 - np.arange(len(at)))
        starts = Affine.of(into.columns_of(starts_of(self.running).quantity, self.running.owner))
        held = starts.take(inside).gather(at, len(steps)).plus(past[steps])
        if self.up:
            return held
        # The stops of a window are its starts, less the rise across it.
        now, before = running_and_before(into, self.running)
        return (
            held
            - now.take(steps)
            + Affine.stacked([before, now.take(np.r_[len(now) - 1])]).take(first)
        )

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(starts_of(self.running), harm)]


def running_and_before(into: Target, running: Var) -> tuple[Affine, Affine]:
    """How many run in each step, and in the step before it."""
    columns = into.columns_of(running.quantity, running.owner)
    initially = commitment_of(into.river, running).initially
    first = Affine.of(columns[:1]) if initially is None else Affine.constant(np.ones(1) * initially)
    return Affine.of(columns), Affine.stacked([first, Affine.of(columns[:-1])])
