"""The fewest points and sets that keep each step of a plant within an error."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.adaptive.surfaces import Surface

COUNTS = (2, 3, 4, 5, 7, 9, 13, 17, 25)  # of points along one axis
_PAIRS = 1 << 16  # sampled at a time, over all steps
_FIRST_PAIRS = 32  # the widest, which show at little cost that a set is needed
_ALONE = COUNTS.index(9)  # up to here a twist is eased by storage points alone
_FEWER_SETS = ((False, False), (True, False), (False, True))


@dataclass(frozen=True, eq=False)
class Patch:
    """Steps of one plant whose grids have the same shape."""

    steps: Ints
    table: Floats
    storage_set: bool
    flow_set: bool
    errors: Floats  # the largest of head, turbine flow and power that a solver could meet


@dataclass(frozen=True, eq=False)
class Sizer:
    surface: Surface
    allowed: Floats  # errors of head, turbine flow and power
    pushed: Mask  # those three × (up, down) × steps

    def times(self, share: float) -> "Sizer":
        return replace(self, allowed=share * self.allowed)

    def gain_without_sets(self) -> Floats:
        """In each step, what a solver could gain by mixing, in multiples of what is allowed."""
        steps, lines = np.arange(len(self.surface.y)), 1 if self.surface.x is None else 2
        table = self.surface.table(steps, lines, 3)
        gains = self._worst(steps, table, _pairs(*table.shape[2:], *table.shape[2:])) * self.pushed
        return np.asarray((gains.max(axis=1) / self.allowed[:, None]).max(axis=0))

    def patches(self) -> Iterator[Patch]:
        """Each step takes the next size along the axis that errs more, until it is close enough."""
        surface, last = self.surface, len(COUNTS) - 1
        waiting = {(0, 0): np.arange(len(surface.y))}
        while waiting:
            lines, flows = min(waiting, key=sum)
            steps = np.sort(waiting.pop((lines, flows)))
            table = surface.table(steps, 1 if surface.x is None else COUNTS[lines], COUNTS[flows])
            errors = self._in_cells(steps, table)
            across, along, twist = (errors / self.allowed[:, None]).max(axis=1)
            along[surface.hides_kink(table)] = np.inf
            # A pure twist, as of head × flow, is eased by either axis. One set is less than two.
            is_twist = np.maximum(across, along) < np.minimum(twist / 3, 1)
            by_storage = np.where(is_twist, lines < max(flows, _ALONE), across > along)
            done = np.max([across, along, twist], axis=0) <= 1
            done |= np.where(by_storage, lines, flows) == last
            for size, grows in ((lines + 1, flows), by_storage), ((lines, flows + 1), ~by_storage):
                if (grows & ~done).any():
                    waiting[size] = np.append(waiting.get(size, steps[:0]), steps[grows & ~done])
            yield from self._with_sets(steps[done], table[:, done], errors.max(axis=0)[:, done])

    def _in_cells(self, steps: Ints, table: Floats) -> Floats:
        """Errors either way: (across lines, along them, on diagonals) × outputs × steps."""
        pairs = _pairs(*table.shape[2:], 1, 1)
        apart = pairs[0] != pairs[1]  # in lines and in flows
        kinds = ~apart[1], ~apart[0], apart.all(axis=0)
        errors = np.array([self._worst(steps, table, pairs[..., k]).max(axis=1) for k in kinds])
        errors[:, 0, ~self.pushed[0].any(axis=0)[steps]] = 0  # a head that nothing reads
        return errors

    def _with_sets(self, steps: Ints, table: Floats, errors: Floats) -> Iterator[Patch]:
        """Leave out a set if mixing any points along its axis gains the solver nothing."""
        lines, flows = table.shape[2:]
        for storage_set, flow_set in _FEWER_SETS:
            if (storage_set and lines < 3) or (flow_set and flows < 3):
                continue
            pairs = _pairs(lines, flows, 1 if storage_set else lines, 1 if flow_set else flows)
            most, worst = np.maximum(self.allowed[:, None], errors), errors.copy()
            fits: Mask = np.ones(len(steps), dtype=bool)
            for some in (pairs[..., :_FIRST_PAIRS], pairs[..., _FIRST_PAIRS:]):
                gains = self._worst(steps[fits], table[:, fits], some)
                gains = (gains * self.pushed[..., steps[fits]]).max(axis=1)
                worst[:, fits] = np.maximum(worst[:, fits], gains)
                fits = np.asarray((worst <= most).all(axis=0))
            if fits.any():
                largest = worst[:, fits].max(axis=1)
                yield Patch(steps[fits], table[:, fits], storage_set, flow_set, largest)
            steps, table, errors = steps[~fits], table[:, ~fits], errors[:, ~fits]
        if len(steps):
            yield Patch(steps, table, lines > 2, flows > 2, errors.max(axis=1))

    def _worst(self, steps: Ints, table: Floats, pairs: Ints) -> Floats:
        """How far a mix of two points lies from the truth: outputs × (above, below) × steps."""
        worst, count = np.zeros((3, 2, len(steps))), 1 + _PAIRS // (len(steps) + 1)
        for first in range(0, pairs.shape[-1] if len(steps) else 0, count):
            over = self.surface.errors(steps, table, pairs[..., first : first + count])
            worst = np.maximum(worst, np.stack([over.max(axis=2), -over.min(axis=2)], axis=1))
        return worst


@lru_cache(maxsize=64)
def _pairs(lines: int, flows: int, most_lines: int, most_flows: int) -> Ints:
    """Points at most so far apart, the widest first: (one, other) × (line, flow) × pairs."""
    places = np.indices((lines, flows)).reshape(2, -1)
    pairs = np.array([places[:, ends] for ends in np.triu_indices(lines * flows, 1)])
    apart = np.abs(pairs[0] - pairs[1])
    near = np.flatnonzero((apart[0] <= most_lines) & (apart[1] <= most_flows))
    return pairs[..., near[np.argsort(-(1 + apart[:, near]).prod(axis=0), kind="stable")]]
