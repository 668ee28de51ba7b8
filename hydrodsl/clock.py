"""The time limit, Ctrl-C, progress and log of one run. Nothing else reads the time.

Budgets are counted in work. The time limit only ends a run, so one that is not reached changes
nothing.
"""

import math
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Literal

Stop = Literal["time limit", "interrupted"]
Tell = Callable[[str], None]


@dataclass
class Phase:
    """A line of the log."""

    name: str
    title: str = ""  # of the part of the run that it belongs to
    value: float | None = None
    bound: float | None = None
    ended: str = "done"
    work: Counter[str] = field(default_factory=Counter)

    def __str__(self) -> str:
        figures = {"value": self.value, "bound": self.bound}
        told = [f"{key} {x:,.10g}" for key, x in figures.items() if x is not None]
        told += [f"{kind} {count:,}" for kind, count in self.work.items()]
        return f"{self.title}{self.name}: {', '.join([*told, self.ended])}"


@dataclass
class _Shared:
    """By a clock and its titled copies."""

    deadline: float
    stopped: Stop | None = None
    work: Counter[str] = field(default_factory=Counter)
    phases: list[Phase] = field(default_factory=list)


class Clock:
    """Long loops ask `expired` between steps, and then hand back the best that they have."""

    def __init__(
        self, time_limit: float | None = None, progress: Tell | None = None, log: Tell | None = None
    ) -> None:
        self._run = _Shared(math.inf if time_limit is None else time.monotonic() + time_limit)
        self._progress, self._log, self._title = progress, log, ""

    def __reduce__(self) -> tuple[type["Clock"], tuple[float]]:
        """A worker gets the seconds that are left."""
        return Clock, (self.remaining,)

    @property
    def stopped(self) -> Stop | None:
        """Why work was cut short, if it was."""
        return self._run.stopped

    @property
    def interrupted(self) -> bool:
        return self.stopped == "interrupted"

    @property
    def remaining(self) -> float:
        """Seconds left, for a solver's own limit: infinite without one, 0 after a stop."""
        return 0.0 if self.stopped else max(0.0, self._run.deadline - time.monotonic())

    @property
    def phases(self) -> list[Phase]:
        return self._run.phases

    def expired(self) -> bool:
        if self.remaining <= 0:
            self.time_out()
        return self.stopped is not None

    def time_out(self) -> None:
        """Record that work was cut short for lack of time."""
        self._run.stopped = self.stopped or "time limit"

    def titled(self, title: str) -> "Clock":
        """The same clock, for a part of the work that is told under this title."""
        part = copy(self)
        part._title = f"{self._title}{title}: "
        return part

    def quiet(self) -> "Clock":
        """The same clock, for one of many small runs, which the log leaves out."""
        part = copy(self)
        part._log = None
        return part

    def __copy__(self) -> "Clock":
        same = Clock()
        vars(same).update(vars(self))
        return same

    def report(self, text: str) -> None:
        if self._progress is not None:
            self._progress(self._title + text)

    def spend(self, **work: int) -> None:
        self._run.work.update(work)

    def spent(self, kind: str) -> int:
        return self._run.work[kind]

    @contextmanager
    def phase(self, name: str) -> Iterator[Phase]:
        """Logs it, with the work that was spent on it."""
        self.report(name)
        phase, before = Phase(name, self._title), self._run.work.copy()
        yield phase
        phase.work, phase.ended = self._run.work - before, self.stopped or phase.ended
        self._run.phases.append(phase)
        if self._log is not None:
            self._log(str(phase))

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the clock. A second one raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self._run.stopped = "interrupted"
            signal.signal(signal.SIGINT, previous)

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
