"""What a run of successive LPs says of itself, and when it must begin to finish."""

import math
import time
from dataclasses import dataclass

from hydrodsl.clock import Clock

USUAL = 20  # moves of a whole run
SETTLING = 6  # about as many moves as it takes to get from a wide trust region to a kept lock
POLISHING = 12  # the time of so many moves pays for solving the last LPs in full


@dataclass(frozen=True)
class Task:
    """The priority that a run works on."""

    title: str
    sign: float  # its value is this times its cost
    unit: str

    def line(self, cost: float, to_gain: float) -> str:
        """The gap is what the LP still sees to gain. Only a bound proves one."""
        value = f"{self.sign * cost + 0.0:,.2f} {self.unit}".rstrip()
        gap = min(to_gain / max(abs(cost), 1.0), 1.0)
        return f"{self.title}: {value}, estimated gap {100 * gap:.3f} %"


class Pace:
    """Wide moves seldom keep a lock, so some of a time limit is kept for settling."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self._began, self._most = clock, time.monotonic(), 0.5 * clock.remaining

    def must_settle(self, moves: int) -> bool:
        short = self.clock.remaining < min(SETTLING * self._each(moves), self._most)
        if short:
            self.clock.time_out()
        return short

    def is_tight(self, moves: int) -> bool:
        """Whether the run may be cut short, so that each move should give a schedule."""
        return self.clock.remaining < (USUAL * self._each(moves) if moves else math.inf)

    def may_polish(self, moves: int) -> bool:
        return self.clock.remaining > POLISHING * self._each(moves) and not self.clock.stopped

    def _each(self, moves: int) -> float:
        return (time.monotonic() - self._began) / moves
