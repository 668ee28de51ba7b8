"""What a word or figure at one end of a season, or after `from`, stands for."""

from dataclasses import dataclass
from datetime import datetime

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.evaluate.values import Amount, described, wrong_kind
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import PLAIN

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = {
    **{name[:size]: n for n, name in enumerate(MONTH_NAMES) for size in (3, None)},
    "Sept": 8,
}
_WEEKDAYS = {
    **{name[:size]: n for n, name in enumerate(WEEKDAY_NAMES) for size in (3, None)},
    **{"Tues": 1, "Thur": 3, "Thurs": 3},
}
_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True)
class DayOfYear:
    month: int  # from 0
    day: int  # from 1; 0 stands for the whole month


@dataclass(frozen=True)
class Weekday:
    day: int  # Monday is 0


@dataclass(frozen=True)
class TimeOfDay:
    minutes: int


End = DayOfYear | Weekday | TimeOfDay | datetime | int  # the last is a step


def read_edge(evaluator: Evaluator, edge: tree.Edge) -> End:
    node = edge.value
    if isinstance(node, tree.Date):
        return dates.read_date(node)
    if isinstance(node, tree.EndStep):
        if node.text not in ("first", "last"):
            advice = "write `first step`, `last step` or `steps 2..3`"
            raise node.at.error("E121", f"there is no season {node.at.quoted}", advice)
        return 1 if node.text == "first" else evaluator.context.count
    if isinstance(node, tree.Number):
        return _step(node.value, node)
    if isinstance(node, tree.TimeOfDay):
        return _time_of_day(node)
    if node.text in evaluator.context.lets and node.text not in _MONTHS and edge.day is None:
        return _named(evaluator, node)
    if (weekday := _WEEKDAYS.get(node.text.capitalize())) is None:
        return day_of_year(evaluator, edge)
    if edge.day is not None:
        advice = "for hours of a weekday, write `in Sat and 10:00..16:00`"
        raise edge.day.at.error("E121", "no number can follow a weekday", advice)
    return Weekday(weekday)


def _named(evaluator: Evaluator, name: tree.Word) -> datetime | int:
    value = evaluator.let(name.text)
    if isinstance(value, datetime):
        return value
    if isinstance(value, Amount) and value.dimension == PLAIN and not value.is_series:
        return _step(float(value.known), name)
    raise wrong_kind(name, "the end of a season", "a date or a step", described(value))


def _step(figure: float, node: tree.Node) -> int:
    if not (1 <= figure < 1e15 and figure == round(figure)):
        advice = "steps are counted 1, 2, 3, ..."
        raise node.at.error("E121", f"there is no step {figure:g}", advice)
    return round(figure)


def _time_of_day(clock: tree.TimeOfDay) -> TimeOfDay:
    hours, minutes = map(int, clock.text.split(":"))
    if minutes > 59 or hours * 60 + minutes > 24 * 60:
        advice = "times of day run from 00:00 to 24:00"
        raise clock.at.error("E121", f"there is no time `{clock.text}`", advice)
    return TimeOfDay(hours * 60 + minutes)


def day_of_year(evaluator: Evaluator, edge: tree.Edge) -> DayOfYear:
    word, day, context = edge.value.at, edge.day, evaluator.context
    month = _MONTHS.get(word.text.capitalize())
    if month is None:
        if word.text in context.layout.top.doubtful:
            raise Reported
        near = suggest(word.text, [*_MONTHS, *context.lets, "steps"])
        near = near or suggest(word.text, _WEEKDAYS.keys() - {word.text})
        advice = f"did you mean `{near}`?" if near else "months are `Jan`, `Feb`, ... `Dec`"
        if word.text.lower().startswith("week"):
            advice = "write `Mon..Fri` or `Sat..Sun`"
        what = "weekday" if near in _WEEKDAYS else "month"
        raise word.error("E121", f"there is no {what} `{word.text}`", advice)
    if day is not None and day.value not in range(1, _DAYS[month] + 1):
        advice = "for a month of one year, give dates: `in 2024-06-01..2024-06-30`"
        raise day.at.error("E121", f"{MONTH_NAMES[month]} has no day {day.at.text}", advice)
    return DayOfYear(month, 0 if day is None else int(day.value))
