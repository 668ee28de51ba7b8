"""Steps as a planner names them."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.model.horizon import Horizon

# Not strftime's: they follow the locale, and the language's months do not.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def when(horizon: Horizon, step: int) -> str:
    """`in May 2023` for a calendar month; otherwise the step's number and start."""
    edges = horizon.wall[step : step + 2]
    months = edges.astype("datetime64[M]")
    if (months == edges).all() and months[1] - months[0] == np.timedelta64(1, "M"):
        year, month = str(months[0]).split("-")
        return f"in {MONTHS[int(month) - 1]} {year}"
    whole_days = (horizon.wall.astype("datetime64[D]") == horizon.wall).all()
    start = np.datetime_as_string(edges[0], "D" if whole_days else "m").replace("T", " ")
    return f"in step {step + 1} ({start}{horizon.clock.mark(horizon.edges[step])})"


def stamps(horizon: Horizon) -> list[str]:
    """The start of each step, as `2020-01-01T00:00`. In a zone it has its offset."""
    unit = "seconds" if (horizon.wall.astype(np.int64) % 60).any() else "minutes"
    return [time.isoformat("T", unit) for time in horizon.clock.datetimes(horizon.edges[:-1])]


def step_list(steps: Ints, most: int = 8) -> str:
    """Runs of steps as the language writes them: `steps 3, 6..8`."""
    runs = np.split(steps + 1, np.flatnonzero(np.diff(steps) > 1) + 1)
    parts = [f"{run[0]}" if len(run) == 1 else f"{run[0]}..{run[-1]}" for run in runs[:most]]
    return "steps " + ", ".join(parts) + (", …" if len(runs) > most else "")
