"""The steps that `in ...` picks: those whose midpoint lies inside."""

from datetime import datetime

import numpy as np

from hydrodsl.arrays import Mask
from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.evaluate.values import Amount, described, wrong_kind
from hydrodsl.language.faults import SEASON_HELP, Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import PLAIN

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_MONTHS = {
    **{name[:size]: n for n, name in enumerate(MONTH_NAMES) for size in (3, None)},
    "Sept": 8,
}
_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

_End = tuple[int, int] | datetime | int  # a month and its day (or 0), a date, or a step


def chosen_steps(evaluator: Evaluator, season: tree.Season | None) -> Mask:
    context = evaluator.context
    if season is None:
        return context.all_steps()
    steps, counts_steps, read = ~context.all_steps(), False, 0
    for period in season.periods:
        counts_steps |= period.counts_steps
        with context.findings:
            steps |= _period(evaluator, period, counts_steps)
            read += 1
    if read < len(season.periods):
        raise Reported
    return steps


def _period(evaluator: Evaluator, period: tree.Period, counts_steps: bool) -> Mask:
    context, edges = evaluator.context, (period.first, period.last or period.first)
    first, last = (_end(evaluator, edge) for edge in edges)
    if type(first) is not type(last) or (period.counts_steps and not isinstance(first, int)):
        raise period.at.error("E121", "this season mixes months, dates and steps", SEASON_HELP)
    if isinstance(first, int) and not counts_steps:
        advice = f"write `in steps {period.at.one_line}`, or name months: `in Jun..Aug`"
        raise period.at.error("E121", "a number alone is neither a month nor a step", advice)
    if not isinstance(first, tuple) and first > last:  # type: ignore[operator]
        raise period.at.error("E121", "this season ends before it begins", "swap its two ends")
    if context.horizon is None:
        return context.all_steps()
    bounds = context.horizon.edges
    mask = _inside(bounds, first, last, _is_day(edges[1], last))
    if not mask.any():
        start, end = dates.shown(bounds[0]), dates.shown(bounds[-1])
        advice = f"a step counts if its midpoint lies inside; the steps run from {start} to {end}"
        context.findings.add(
            period.at.diagnostic("W102", f"{period.at.quoted} picks no step", advice)
        )
    return mask


def _is_day(edge: tree.Edge, end: _End) -> bool:
    """Whether a date stands for its whole day, and not for a moment."""
    if isinstance(edge.value, tree.Date):
        return ":" not in edge.value.text
    return isinstance(end, datetime) and end.time() == datetime.min.time()


def _inside(bounds: dates.Moments, first: _End, last: _End, whole_day: bool) -> Mask:
    middles = bounds[:-1].astype("datetime64[ms]") + np.diff(bounds).astype("timedelta64[ms]") // 2
    if isinstance(first, tuple) and isinstance(last, tuple):
        month = middles.astype("datetime64[M]").astype(np.int64) % 12
        day = month * 32 + dates.day_of_month(middles)
        low, high = first[0] * 32 + first[1], last[0] * 32 + (last[1] or 31)
        after, before = day >= low, day <= high
        return np.asarray(after & before if low <= high else after | before)
    if isinstance(first, datetime) and isinstance(last, datetime):
        end = np.datetime64(last, "ms") + np.timedelta64(86_399_999 if whole_day else 0, "ms")
        return np.asarray((middles >= np.datetime64(first, "ms")) & (middles <= end))
    assert isinstance(first, int) and isinstance(last, int)
    steps = np.arange(1, len(bounds))
    return np.asarray((steps >= first) & (steps <= last))


def _end(evaluator: Evaluator, edge: tree.Edge) -> _End:
    node = edge.value
    if isinstance(node, tree.Date):
        return dates.read_date(node)
    if isinstance(node, tree.Number):
        return _step(node.value, node)
    if node.text in evaluator.context.lets and node.text not in _MONTHS and edge.day is None:
        value = evaluator.let(node.text)
        if isinstance(value, datetime):
            return value
        if isinstance(value, Amount) and value.dimension == PLAIN and not value.is_series:
            return _step(float(value.known), node)
        raise wrong_kind(node, "the end of a season", "a date or a step", described(value))
    return _month(evaluator, node, edge.day)


def _step(figure: float, node: tree.Node) -> int:
    if not (1 <= figure < 1e15 and figure == round(figure)):
        raise node.at.error(
            "E121", f"there is no step {figure:g}", "steps are counted 1, 2, 3, ..."
        )
    return round(figure)


def _month(evaluator: Evaluator, word: tree.Word, day: tree.Number | None) -> tuple[int, int]:
    month = _MONTHS.get(word.text.capitalize())
    if month is None:
        if word.text in evaluator.context.layout.top.doubtful:
            raise Reported
        near = suggest(word.text, [*_MONTHS, *evaluator.context.lets, "steps"])
        advice = f"did you mean `{near}`?" if near else "months are `Jan`, `Feb`, ... `Dec`"
        raise word.at.error("E121", f"there is no month `{word.text}`", advice)
    if day is not None and day.value not in range(1, _DAYS[month] + 1):
        advice = "for a month of one year, give dates: `in 2024-06-01..2024-06-30`"
        raise day.at.error("E121", f"{MONTH_NAMES[month]} has no day {day.at.text}", advice)
    return month, 0 if day is None else int(day.value)
