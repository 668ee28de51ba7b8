"""The work on one priority, and its incumbent."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock, Phase
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import LockedCost, Prices
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.slp.trust_region import Candidate, Slp, Task
from hydrodsl.model.analysis.priorities import Priority
from hydrodsl.model.outcome import share_of_stake
from hydrodsl.model.schedule import Schedule

RELUCTANCE = 1.5  # in closeness: the gain for which the choices of a start are given up


@dataclass(eq=False)
class Stage:
    slp: Slp
    priority: Priority
    aim: LockedCost
    task: Task
    clock: Clock
    point: Floats  # from which the search sets out; it may break rules
    start: Schedule | None = None  # the user's
    keeps_start: bool = False  # the incumbent has its choices
    incumbent: Candidate | None = None
    guide: Prices | None = None  # the prices of the relaxation, whose optimum is then `point`
    estimate: float = -np.inf  # the relaxation's cost; a local optimum of it proves nothing
    bound: float = -np.inf  # proven
    exhausted: bool = False  # a budget ended some work
    refiner: Slp | None = None  # that had the last LP about the incumbent
    basis: object = None  # of that LP

    @property
    def core(self) -> Core:
        return self.slp.core

    @property
    def plan(self) -> Plan:
        return self.slp.plan

    @property
    def reached(self) -> Candidate:
        assert self.incumbent is not None
        return self.incumbent

    @property
    def best(self) -> float:
        """The incumbent's cost."""
        return np.inf if self.incumbent is None else float(self.aim.cost @ self.incumbent.point)

    @property
    def stake(self) -> float:
        return self.priority.stake(self.core.cascade, self.reached.schedule)

    @property
    def gap(self) -> float:
        """That is proven so far, as a share of the stake."""
        return share_of_stake(self.best - self.bound, self.stake)

    @property
    def lock(self) -> float:
        """The most that later stages may let it cost."""
        return self.priority.lock(self.best, self.stake)

    @property
    def close(self) -> float:
        """A gain that is not worth another choice of integers."""
        point = self.point if self.incumbent is None else self.incumbent.point
        return self.plan.closeness(self.core) * self.aim.size(point)

    @property
    def is_settled(self) -> bool:
        """Whether other integers could gain nothing."""
        return self.best <= max(self.bound, self.estimate) + self.close

    def offer(self, candidate: Candidate | None, other_integers: bool = False) -> bool:
        """It is kept if it keeps the locks and is no worse. To replace other integers
        or of the user's own schedule, it must gain something.
        """
        if (
            candidate is None
            or self.slp.cheapest([self.incumbent, candidate], self.aim) is not candidate
        ):
            return False
        if self.incumbent is not None and (other_integers or self.reached.schedule is self.start):
            margin = RELUCTANCE * self.close if self.keeps_start else self.close / 10
            if self.aim.cost @ candidate.point > self.best - margin:
                return False
        self.keeps_start &= self.incumbent is None or not other_integers
        self.incumbent = candidate
        self.weigh(candidate.schedule)
        return True

    def weigh(self, schedule: Schedule) -> None:
        """Take the stake from a schedule."""
        cascade = self.core.cascade
        stake, cost = self.priority.stake(cascade, schedule), self.priority.cost(cascade, schedule)
        self.aim = replace(self.aim, stake=None if np.isclose(stake, abs(cost)) else stake)

    @contextmanager
    def phase(self, name: str, bound: Callable[[], float] | None = None) -> Iterator[Phase]:
        with self.clock.phase(f"{self.task.title}: {name}") as phase:
            yield phase
            ends = (
                self.task.sign * cost + 0.0
                for cost in (self.best, bound() if bound else self.bound)
            )
            phase.value, phase.bound = (end if np.isfinite(end) else None for end in ends)
