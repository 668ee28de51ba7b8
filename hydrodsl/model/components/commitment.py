"""What all machines that are switched on and off have in common."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Peak, Series
from hydrodsl.model.components.component import Quantity
from hydrodsl.model.horizon import Horizon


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

    def rises(self, running: Floats) -> Floats:
        """How many more run than in the step before."""
        return np.diff(running, prepend=running[0] if self.initially is None else self.initially)

    def starts(self, running: Floats) -> Floats:
        return np.maximum(self.rises(running), 0.0)

    def resumed(self, running: Floats, horizon: Horizon, step: int) -> "Commitment":
        """As it stands at the start of a step of a run."""
        if step == 0:
            return self
        rises, now = np.rint(self.rises(running)[:step]).astype(int), horizon.elapsed[step]

        def recent(earlier: tuple[float, ...], counts: Floats, hours: float) -> tuple[float, ...]:
            since = np.repeat(now - horizon.elapsed[:step], np.maximum(counts, 0).astype(int))
            return tuple(float(h) for h in np.r_[np.add(earlier, now), since] if h < hours)

        return replace(
            self,
            initially=round(running[step - 1]),
            started=recent(self.started, 1.0 * rises, self.min_up),
            stopped=recent(self.stopped, -1.0 * rises, self.min_down),
        )
