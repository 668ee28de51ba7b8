"""The days, weeks, months or years of `each ...`."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.dates import DAY
from hydrodsl.language.evaluate.edges import DayOfYear, TimeOfDay, Weekday, read_edge
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.evaluate.seasons import Season, read_season
from hydrodsl.language.faults import did_you_mean, listing
from hydrodsl.language.syntax import tree
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.wall_clock import Moments

# The days that each lasts at most, and an example of its beginning.
LENGTHS = {"day": (1, "06:00"), "week": (7, "Sat"), "month": (31, "15"), "year": (366, "Oct")}


@dataclass(frozen=True)
class _Calendar:
    """Periods of `count` days or months; one begins `first` of these and `lag` after 1970."""

    unit: str  # as NumPy names it
    count: int
    first: int = 0
    lag: int = 0  # seconds

    def period(self, moments: Moments) -> Ints:
        whole = (moments - np.timedelta64(self.lag, "s")).astype(f"datetime64[{self.unit}]")
        return (whole.astype(np.int64) - self.first) // self.count

    def start(self, periods: Ints) -> Moments:
        whole = (periods * self.count + self.first).astype(f"datetime64[{self.unit}]")
        return np.asarray(whole + np.timedelta64(self.lag, "s"))


def periods(
    evaluator: Evaluator, each: tree.Each | None, season: tree.Season | None = None
) -> tuple[Ints, Floats]:
    """Each step's period, counted from 0, and the share of each period that the horizon covers.

    With a season, it is the share of the period's time in that season. A period may hold no step
    of the season. Without `each`, the horizon is one whole period.
    """
    context = evaluator.context
    calendar = None if each is None else _calendar(evaluator, each)
    if each is None or calendar is None or context.horizon is None:
        return np.zeros(context.count, dtype=np.int64), np.ones(1)
    horizon, bounds = context.horizon, context.horizon.edges
    _check_steps(each, horizon)
    own = calendar.period(horizon.clock.wall(dates.midpoints(bounds)))
    found, numbers = np.unique(np.maximum.accumulate(own), return_inverse=True)  # clocks go back
    shares, within = np.ones(len(found)), None if season is None else read_season(evaluator, season)
    for at in {0, len(found) - 1}:
        start, end = horizon.clock.uniform(calendar.start(found[at] + np.arange(2)))
        whole = _seconds(within, start, end, horizon)
        covered = _seconds(within, max(start, bounds[0]), min(end, bounds[-1]), horizon)
        shares[at] = covered / whole if whole else 1.0
    return numbers.astype(np.int64), shares


def _seconds(
    season: Season | None, start: np.datetime64, end: np.datetime64, horizon: Horizon
) -> float:
    if season is None:
        return float((end - start) / np.timedelta64(1, "s"))
    return season.seconds(start, end, horizon)


def _calendar(evaluator: Evaluator, each: tree.Each) -> _Calendar:
    word, edge = each.length.text, each.beginning
    if word not in LENGTHS:
        advice = did_you_mean(word, LENGTHS, f"`each` takes {listing(LENGTHS, 'or')}")
        raise each.length.at.error("E123", f"there is no period `{word}`", advice)
    unit, count = {"day": ("D", 1), "week": ("D", 7), "month": ("M", 1), "year": ("M", 12)}[word]
    monday = dates.FIRST_MONDAY if word == "week" else 0
    if edge is None:
        return _Calendar(unit, count, monday)
    if isinstance(edge.value, tree.Number):
        if word == "month" and edge.value.value in range(1, 29):
            return _Calendar(unit, count, 0, DAY * (int(edge.value.value) - 1))
    elif isinstance(begins := read_edge(evaluator, edge), TimeOfDay):
        return _Calendar(unit, count, monday, 60 * begins.minutes)
    elif word == "week" and isinstance(begins, Weekday):
        return _Calendar(unit, count, monday + begins.day)
    elif word == "year" and isinstance(begins, DayOfYear) and begins != DayOfYear(1, 29):
        return _Calendar(unit, count, begins.month, DAY * max(begins.day - 1, 0))
    advice = f"write `each {word} from {LENGTHS[word][1]}`, for example"
    raise edge.at.error("E123", f"not every {word} can begin with {edge.at.quoted}", advice)


def _check_steps(each: tree.Each, horizon: Horizon) -> None:
    word, seconds = (
        each.length.text,
        np.minimum(np.diff(horizon.edges), np.diff(horizon.wall)).astype(np.int64),
    )
    for step in np.flatnonzero(seconds > DAY * LENGTHS[word][0])[:1]:
        label = f"step {step + 1} lasts {seconds[step] / DAY:g} days"
        advice = "use shorter steps, or state the rule for a longer period"
        raise each.at.error("E123", f"the steps are longer than a {word}", advice, label=label)
