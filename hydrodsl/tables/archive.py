"""An archive of forecasts: each has a time of issue, and a value for some steps."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats
from hydrodsl.tables.fault import Fault


class Archive:
    def __init__(self, issues: Iterable[tuple[int, Floats]], edges: NDArray[np.datetime64]) -> None:
        """Each issue is its time in seconds, and its series with NaN where it says nothing."""
        found = ((time, np.flatnonzero(np.isfinite(all_)), all_) for time, all_ in issues)
        kept = [(np.datetime64(time, "s"), steps, all_[steps]) for time, steps, all_ in found]
        self._issues, self._edges = sorted(kept, key=lambda issue: issue[0]), edges

    def known_at(self, time: np.datetime64) -> tuple[Floats, np.datetime64, Fault | None]:
        """Each step by the newest forecast issued by then, and how far these reach without a gap.

        A step beyond them takes the first later forecast that has it, with a warning.
        """
        values, known = np.full(len(self._edges) - 1, np.nan), self._edges[1:] <= time
        later = [issue for issue in reversed(self._issues) if issue[0] > time]
        for issued, steps, own in (*later, *(i for i in self._issues if i[0] <= time)):
            values[steps] = own
            known[steps] |= issued <= time
        for step in np.flatnonzero(np.isnan(values))[:1]:
            message = f"no forecast of this archive covers step {step + 1}"
            raise Fault("E318", message, help="add the forecasts, or change the horizon")
        if known.all():
            return values, self._edges[-1], None
        step = int(known.argmin())
        message = f"from step {step + 1} on, this takes forecasts that were issued after the start"
        advice = "shorten the horizon; `backtest` plans only as far as each day's forecast reaches"
        return values, self._edges[step], Fault("W306", message, help=advice)
