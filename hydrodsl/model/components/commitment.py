"""What all machines that are switched on and off have in common."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.arrays import Floats, Ints, Peak, Series
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.schedule import Schedule

# Ways to count the machines that a least time holds in each step: the first step whose switches
# count, and a known number beside them. The greatest count holds.
Windows = list[tuple[Ints, Floats]]


def switching_quantities(kind: str, needs: str = "") -> tuple[Quantity, Quantity]:
    return (
        Quantity(f"{kind}_running", "", "how many run", "running <= 1", "running",
                 decided=True, integer=True, needs=needs),
        Quantity(f"{kind}_starts", "", "how many start", "total(starts) <= 2 each day", "starts",
                 counted=True, needs=needs),
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class Commitment:
    """Of like machines. Only how many run is decided: the one that has run longest stops first."""

    count: int
    available: Series
    start_cost: Series
    start_water: float = 0.0  # hm3
    load_range: tuple[Peak, Peak] = (0.0, 0.0)  # of one that runs, if it has no curves
    min_up: float = 0.0  # hours
    min_down: float = 0.0
    initially: int | None = None  # None: the first step has no starts and no stops
    started: tuple[float, ...] = ()  # for each start before the horizon, how many hours before
    stopped: tuple[float, ...] = ()
    # For each of those stops, the most that have been available since just before it.
    stopped_among: tuple[int, ...] = ()
    was_available: int | None = None  # just before the start, where that is known

    @property
    def available_before(self) -> Floats:
        """In the step before each."""
        first = self.was_available
        first = max(int(self.available[0]), self.initially or 0) if first is None else first
        return np.append(first, self.available[:-1])

    def rises(self, running: Floats) -> Floats:
        """How many more run than in the step before."""
        return np.diff(running, prepend=running[0] if self.initially is None else self.initially)

    def starts(self, running: Floats) -> Floats:
        return np.maximum(self.rises(running), 0.0)

    def resumed(self, running: Floats, horizon: Horizon, step: int) -> "Commitment":
        """As it stands at the start of a step of a run. Its series are still the whole ones."""
        if step == 0:
            return self
        rises, now = np.rint(self.rises(running[:step])).astype(int), horizon.elapsed[step]
        ages, count = now - horizon.elapsed[:step], round(running[step - 1])
        started = np.r_[np.add(self.started, now), np.repeat(ages, np.maximum(rises, 0))]
        stopped = np.r_[np.add(self.stopped, now), np.repeat(ages, np.maximum(-rises, 0))]
        since = np.maximum.accumulate(self.available_before[: step + 1][::-1])[::-1]
        among = (
            np.maximum(self.stopped_among, since[0]),
            np.repeat(since[:-1], np.maximum(-rises, 0)),
        )
        resting = stopped < self.min_down
        return replace(
            self,
            initially=count,
            started=tuple(np.sort(started[started < self.min_up])[:count].tolist()),
            stopped=tuple(stopped[resting].tolist()),
            stopped_among=tuple(np.concatenate(among)[resting].astype(int).tolist()),
            was_available=int(self.available[step - 1]),
        )

    def runs(self, horizon: Horizon) -> Windows:
        """An outage may cut short the runs that began before it, but none that begin after it."""
        first, past = _window(horizon, self.min_up, self.started)
        drops, steps = (
            np.maximum(self.available_before - self.available, 0.0),
            np.arange(len(first)),
        )
        lost, at = np.cumsum(drops), np.r_[-1, np.flatnonzero(drops)]
        found = [
            (first, np.maximum(past - drops[0], 0.0) - (lost - lost[np.minimum(first, steps)]))
        ]
        latest = np.searchsorted(at, steps, "right") - 1
        while (inside := at[latest] > first).any():
            begin = np.where(inside, at[latest], first)
            found.append((begin, np.where(inside, lost[begin] - lost, found[0][1])))
            latest = np.maximum(latest - 1, 0)
        return found

    def rests(self, horizon: Horizon) -> Windows:
        """A machine that has been out since before another stopped cannot take its place."""
        first, past = _window(horizon, self.min_down, self.stopped)
        found, steps = [(first, past)], np.arange(len(first))
        for level in np.unique(self.available[self.available < self.count]):
            more = np.where(self.available_before > level, steps + 1, 0)
            begin, holds = np.maximum(np.maximum.accumulate(more), first), self.available <= level
            own = np.compress(np.less_equal(self.stopped_among, level), self.stopped)
            known = _window(horizon, self.min_down, own)[1] * (begin == 0) + self.count - level
            found.append((np.where(holds, begin, first), np.where(holds, known, past)))
        return found


def _window(horizon: Horizon, hours: float, earlier: ArrayLike) -> tuple[Ints, Floats]:
    begins = horizon.elapsed[:-1]
    past = (np.add.outer(begins, earlier) < hours - 1e-9).sum(axis=1)
    return np.searchsorted(begins, begins - hours + 1e-9), 1.0 * past


@dataclass(frozen=True, eq=False)
class Machine(Component):
    """A component with a field `commitment`, which is None if it is not switched."""

    def own_bounds(self, key: str) -> tuple[float, float]:
        if (own := self.switching) is None:
            return 0.0, np.inf
        if key == "generator_power":  # a variant of a model may drop its range
            return 0.0, 3 * own.count * own.load_range[1]
        return 0.0, own.count if key.endswith(("_running", "_starts")) else np.inf

    @property
    def switching(self) -> Commitment | None:
        own: Commitment | None = vars(self)["commitment"]
        return own

    def switched(self, commitment: Commitment) -> Self:
        changes: dict[str, Any] = {"commitment": commitment}
        return replace(self, **changes)

    def past(self, key: str) -> float | None:
        if (own := self.switching) is None:
            return None
        if key.endswith("_running"):
            return own.initially
        return 0.0 if own.initially == 0 else None

    def resumed(self, index: int, schedule: Schedule, horizon: Horizon, step: int) -> Self:
        if (own := self.switching) is None:
            return self
        return self.switched(
            own.resumed(schedule[f"{self.kind.name}_running"][index], horizon, step)
        )
