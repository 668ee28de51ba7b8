"""The steps that `in ...` picks: those whose midpoint lies inside."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.dates import DAY
from hydrodsl.language.evaluate.edges import DayOfYear, End, TimeOfDay, Weekday, read_edge
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.faults import SEASON_HELP, Reported
from hydrodsl.language.syntax import tree
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.wall_clock import Moments

_KINDS = {
    DayOfYear: "months", datetime: "dates", int: "steps", Weekday: "weekdays", TimeOfDay: "hours",
}  # fmt: skip
_CYCLES = {"weekdays": 7 * DAY, "hours": DAY}


@dataclass(frozen=True)
class _Run:
    """One `first..last`, as the readings from `low` up to, but without, `high`.

    If `high` is not above `low`, it runs round the end of the year, week or day.
    """

    node: tree.Period
    kind: str
    low: int
    high: int

    def holds(self, moments: Moments, horizon: Horizon) -> Mask:
        reading = _reading(self.kind, moments, horizon)
        after, before = reading >= self.low, reading < self.high
        return np.asarray(after & before if self.low < self.high else after | before)


def _reading(kind: str, moments: Moments, horizon: Horizon) -> Ints:
    if kind == "steps":
        return np.searchsorted(horizon.edges, moments, "right")
    moments = horizon.clock.wall(moments)
    if kind == "months":
        month = moments.astype("datetime64[M]").astype(np.int64) % 12
        return month * 32 + dates.day_of_month(moments)
    if kind == "dates":
        return moments.astype("datetime64[ms]").astype(np.int64)
    seconds = dates.since_monday(moments)
    return seconds // DAY % 7 if kind == "weekdays" else seconds % DAY


@dataclass(frozen=True)
class Season:
    """Any of its parts; a part is all of its lists, and a list is any of its runs."""

    parts: list[list[list[_Run]]]

    @property
    def runs(self) -> list[_Run]:
        return [run for part in self.parts for runs in part for run in runs]

    def holds(self, moments: Moments, horizon: Horizon) -> Mask:
        inside = np.zeros(len(moments), dtype=bool)
        for part in self.parts:
            inside |= _part_holds(part, moments, horizon)
        return inside

    def seconds(self, start: np.datetime64, end: np.datetime64, horizon: Horizon) -> float:
        """How much of the time between two moments lies in the season."""
        cuts = self.cuts(start, end, horizon)
        lengths = np.diff(cuts).astype(np.int64)
        return float(lengths[self.holds(dates.midpoints(cuts), horizon)].sum())

    def cuts(self, start: np.datetime64, end: np.datetime64, horizon: Horizon) -> Moments:
        """The edges of stretches that each lie in one step, and wholly in the season or not."""
        clock, ends = horizon.clock, np.array([start, end], "datetime64[s]")
        first, last = clock.wall(ends).astype("datetime64[D]")
        days = np.arange(first, last + dates.ONE_DAY, dates.ONE_DAY)
        turns = [days]
        for run in self.runs:
            own = np.array([run.low, run.high])
            if run.kind == "hours":
                turns.append((days[:, None] + own.astype("timedelta64[s]")).ravel())
            elif run.kind == "dates":
                turns.append(own.astype("datetime64[ms]"))
        walls = np.concatenate(turns, dtype="datetime64[s]")
        changes = clock.changes(*ends.astype(np.int64)).astype("datetime64[s]")
        found = clock.uniform(walls), clock.uniform(walls, second=True), changes
        return np.unique(np.clip(np.concatenate([ends, horizon.edges, *found]), *ends))


def _part_holds(part: list[list[_Run]], moments: Moments, horizon: Horizon) -> Mask:
    inside = np.ones(len(moments), dtype=bool)
    for runs in part:
        inside &= np.logical_or.reduce([run.holds(moments, horizon) for run in runs])
    return inside


def chosen_steps(evaluator: Evaluator, node: tree.Season | None) -> Mask:
    context = evaluator.context
    if node is None or not node.periods:
        return context.all_steps()
    season = read_season(evaluator, node)
    if context.horizon is None:
        return context.all_steps()
    middles = dates.midpoints(context.horizon.edges)
    warn_if_idle(evaluator, season, middles, context.horizon)
    return season.holds(middles, context.horizon)


def read_season(evaluator: Evaluator, node: tree.Season) -> Season:
    runs, counts_steps = [], False
    for period in node.periods:
        counts_steps |= period.counts_steps
        with evaluator.context.findings:
            runs.append(_run(evaluator, period, counts_steps))
    if len(runs) < len(node.periods):
        raise Reported
    parts = [[runs[:1]]]
    for run in runs[1:]:
        part = parts[-1]
        if run.node.narrows:
            _check_narrows(part, run)
            part.append([run])
        elif _goes_with(part[-1][-1], run, len(part) == 1):
            part[-1].append(run)
        else:
            parts.append([[run]])
    return Season(parts)


def _goes_with(before: _Run, run: _Run, first_list: bool) -> bool:
    """A comma lengthens a list of one kind, as in `Jun and Sat, Sun`; else a new part begins."""
    calendar = before.kind not in _CYCLES and run.kind not in _CYCLES
    return before.kind == run.kind or (calendar and first_list)


def _check_narrows(part: list[list[_Run]], run: _Run) -> None:
    if any(other.kind == run.kind for runs in part for other in runs):
        advice = "`and` keeps the time that lies in both; list with commas: `in Jan, Jun..Aug`"
        raise run.node.at.error("E121", f"`and` cannot join {run.kind} with {run.kind}", advice)


def _run(evaluator: Evaluator, period: tree.Period, counts_steps: bool) -> _Run:
    edges = period.first, period.last or period.first
    first, last = (read_edge(evaluator, edge) for edge in edges)
    kind, other = _KINDS[type(first)], "steps" if period.counts_steps else _KINDS[type(last)]
    if kind != other or type(first) is not type(last):
        other = _KINDS[type(last)] if kind == other else other
        raise period.at.error("E121", f"this season mixes {kind} and {other}", SEASON_HELP)
    if kind == "steps" and not (counts_steps or any(type(e.value) is tree.EndStep for e in edges)):
        advice = f"write `in steps {period.at.one_line}`, or name months: `in Jun..Aug`"
        raise period.at.error("E121", "a number alone is neither a month nor a step", advice)
    low, high = _extent(first, edges[0])[0], _extent(last, edges[1])[1]
    known = kind == "dates" or (kind == "steps" and evaluator.context.horizon is not None)
    if known and high <= low:
        raise period.at.error("E121", "this season ends before it begins", "swap its two ends")
    if kind == "hours" and low == high:
        advice = "give the first and last time: `in 10:00..16:00`"
        raise period.at.error("E121", "this season lasts no time", advice)
    return _Run(period, kind, low, high)


def _extent(end: End, edge: tree.Edge) -> tuple[int, int]:
    """The first reading of a month, day or step, and the first after it."""
    if isinstance(end, DayOfYear):
        return end.month * 32 + end.day, end.month * 32 + (end.day or 31) + 1
    if isinstance(end, Weekday):
        return end.day, end.day + 1
    if isinstance(end, TimeOfDay):
        return end.minutes * 60, end.minutes * 60
    if isinstance(end, int):
        return end, end + 1
    written = isinstance(edge.value, tree.Date)
    whole_day = ":" not in edge.value.at.text if written else end.time() == datetime.min.time()
    moment = int(np.datetime64(end, "ms").astype(np.int64))
    return moment, moment + (1000 * DAY if whole_day else 1)


def warn_if_idle(evaluator: Evaluator, season: Season, middles: Moments, horizon: Horizon) -> None:
    """`middles` are those of the steps, or of their parts."""
    findings, bounds = evaluator.context.findings, horizon.edges
    start, end = dates.shown(horizon.wall[0]), dates.shown(horizon.wall[-1])
    advice = f"a step counts if its midpoint lies inside; the steps run from {start} to {end}"
    for part in season.parts:
        runs = [run for runs in part for run in runs]
        idle = [run.node.at for run in runs if not run.holds(middles, horizon).any()]
        if not idle and not _part_holds(part, middles, horizon).any():
            idle = [runs[0].node.at.to(runs[-1].node.at)]
        findings.add(*(at.diagnostic("W102", f"{at.quoted} picks no step", advice) for at in idle))
        held = middles[_part_holds(part, middles, horizon)]
        lengths = np.diff(bounds).astype(np.int64)[np.searchsorted(bounds, held, "right") - 1]
        for run in runs:
            if (lengths >= _CYCLES.get(run.kind, np.inf)).any():
                message = f"the steps are too long to tell {run.kind} apart"
                help = "a step counts as a whole if its midpoint lies inside; use shorter steps"
                findings.add(run.node.at.diagnostic("W120", message, help))
