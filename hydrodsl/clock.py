"""The time limit, Ctrl-C and progress of one run."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

Stop = Literal["time limit", "interrupted"]


class Clock:
    """Long loops ask `expired` between steps, and then hand back the best that they have."""

    def __init__(
        self, time_limit: float | None = None, progress: Callable[[str], None] | None = None
    ) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self._progress = progress
        self._parent: Clock | None = None
        self._interrupted = False
        self._timed_out = False
        self._tells_parent = True

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def stopped(self) -> Stop | None:
        """Why work was cut short, if it was."""
        return "interrupted" if self.interrupted else "time limit" if self._timed_out else None

    def expired(self) -> bool:
        if self.remaining <= 0:
            self.time_out()
        return self.remaining <= 0

    def time_out(self) -> None:
        """Record that work was cut short for lack of time."""
        self._timed_out = True
        if self._parent is not None and self._tells_parent:
            self._parent.time_out()

    def share(self, fraction: float) -> "Clock":
        """A clock for one part of the work, with that fraction of the time left."""
        return self.at_most(self.remaining * fraction)

    def turn(self, fraction: float) -> "Clock":
        """A share for work that can go on later, so that its end cuts nothing short."""
        part = self.share(fraction)
        part._tells_parent = False
        return part

    def at_most(self, seconds: float) -> "Clock":
        part = Clock(min(seconds, self.remaining), self._progress)
        part._parent = self
        return part

    def with_grace(self, seconds: float) -> "Clock":
        """For a last touch that is worth a moment even when time is up, or after Ctrl-C."""
        if self.remaining < seconds:
            return Clock(seconds, self._progress)
        return self.turn(1.0)

    def titled(self, title: str) -> "Clock":
        """For a part of the work, whose progress is told under this title."""
        part = self.at_most(self.remaining)
        part._progress = lambda text: self.report(f"{title}: {text}")
        return part

    def report(self, text: str) -> None:
        if self._progress is not None:
            self._progress(text)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the clock. A second one raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, previous)

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
