"""Values that repeat with the calendar: `monthly`, `weekly`, `hourly` and `seasonal`."""

import re
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.language.evaluate import dates, lists, measuring, queries
from hydrodsl.language.evaluate.dates import DAY, ONE_DAY, ONE_MONTH, ONE_YEAR
from hydrodsl.language.evaluate.edges import day_of_year
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.overrides import Given, given_figures
from hydrodsl.language.evaluate.values import Amount, check_size
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Call, Node
from hydrodsl.language.units import PLAIN, WrittenUnit, noun
from hydrodsl.language.vocabulary import FUNCTIONS
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.wall_clock import Moments
from hydrodsl.tables.cadence import Cadence
from hydrodsl.tables.spelling.dates import read_month
from hydrodsl.tables.time.periods import step_means

_HOUR = 3600
_COUNTS = {
    "monthly": ((12,), "one for each month, from January"),
    "weekly": ((52,), "one for each week from 1 January; the last takes the rest of the year"),
    "hourly": ((24, 168), "one for each hour of a day, or of a week from Monday"),
}


def is_profile(node: Node, evaluator: Evaluator) -> TypeGuard[Call]:
    if not isinstance(node, Call) or node.function.text not in (*_COUNTS, "seasonal"):
        return False
    return not isinstance(evaluator.context.lets.get(node.function.text), tree.CurveOf)


def profile(
    evaluator: Evaluator, call: Call, scope: Scope, word: tree.Word | None = None
) -> Amount:
    """`word` is the unit that follows the call."""
    name, horizon = call.function.text, evaluator.context.horizon
    if len(call.arguments) != 1 or call.season is not None:
        advice = f"write `{FUNCTIONS[name].example}`, for example"
        raise call.at.error("E116", f"`{name}` takes one value and no season", advice)
    if evaluator.past is not None:
        advice = "give a constant, or a table with dates"
        raise call.at.error("E114", f"`{name}` cannot tell the past", advice)
    if name == "seasonal":
        return _seasonal(evaluator, call, scope, word)
    amount, per = _values(evaluator, call, scope, word)
    figures = np.asarray(amount.known)
    counts, advice = _COUNTS[name]
    if len(figures) not in counts:
        message = f"`{name}` takes {' or '.join(map(str, counts))} values, not {len(figures)}"
        raise call.arguments[0].at.error("E122", message, f"give {advice}")
    check_size(figures, call.at)
    if horizon is None:
        return replace(amount, known=np.ones(1))
    if name == "hourly":
        means = measuring.spread(evaluator, _hourly_means(figures, horizon), per)
    else:
        edges = horizon.clock.uniform(_slots(name, horizon.wall))
        steps = horizon.edges.astype(np.int64)
        means = step_means(edges, np.resize(figures, len(edges) - 1), steps, per, horizon.clock)
    return replace(amount, known=means)


def _values(
    evaluator: Evaluator, call: Call, scope: Scope, word: tree.Word | None
) -> tuple[Amount, Cadence | None]:
    """A list or table of any length, which `let`s may name. It is no series of the horizon."""
    context = evaluator.context
    node = _written(evaluator, call.arguments[0])
    if isinstance(node, tree.Measured):
        if word is not None:
            message = f"{call.at.quoted} has a unit already"
            raise word.at.error("E112", message, f"leave `{word.text}` out")
        word, node = node.unit, _written(evaluator, node.value)
    if isinstance(node, Given):
        figures, own = given_figures(node)
        return _in_unit(evaluator, Amount(figures), call, word or own)
    if isinstance(node, tree.Items | tree.Figures):
        return _in_unit(evaluator, lists.figures(evaluator, node, scope), call, word)
    if tree.is_table(node):
        figures = _column(evaluator, node, scope, None if word is None else context.unit(word))
        return _in_unit(evaluator, Amount(figures), call, word)
    name = call.function.text
    if isinstance(node, tree.Name):
        evaluator.value(node, scope)  # an unknown name has an error of its own
    advice = f"calculate outside the brackets, as in `2 * {name}(...)`"
    raise node.at.error("E114", f"`{name}` takes a list in square brackets or a table", advice)


def _column(evaluator: Evaluator, call: Call, scope: Scope, unit: WrittenUnit | None) -> Floats:
    """In the calendar's order, if a column before it shows another, as for a water year."""
    figures = queries.profile(evaluator, call, scope, unit)
    cells = evaluator.context.tables.cells(queries.query(evaluator, call, scope, columns=1))
    cells = [cell for cell in cells if cell.text]
    for column in range(cells[0].column if len(cells) == len(figures) > 0 else 0):
        ranks = [_rank(replace(cell, column=column).text) for cell in cells]
        lowest = min(ranks)
        if lowest in (0, 1) and sorted(ranks) == list(range(lowest, lowest + len(ranks))):
            return figures[np.argsort(ranks)]
    return figures


def _rank(label: str) -> int:
    """Of a month's name, a number or a full hour; -1 for anything else."""
    found = re.fullmatch(r"([0-9]{1,3})(?::00){0,2}", label)
    return int(found[1]) if found else read_month(label) or -1


def _written(evaluator: Evaluator, node: Node) -> Node:
    *names, last = tree.trail(node, evaluator.context.lets)
    evaluator.context.used.update(name.text for name in names if isinstance(name, tree.Name))
    return last


def _in_unit(
    evaluator: Evaluator, amount: Amount, call: Call, word: tree.Word | None
) -> tuple[Amount, Cadence | None]:
    if word is None:
        return amount, None
    if amount.dimension != PLAIN:
        message, label = f"{call.at.quoted} has a unit already", f"it is {noun(amount.dimension)}"
        raise word.at.error("E112", message, f"leave `{word.text}` out", label=label)
    unit, per = measuring.per_hour(evaluator, evaluator.context.unit(word))
    return measuring.in_unit(amount.known, unit), per


def _years(bounds: Moments, margin: int) -> Moments:
    first, last = bounds[[0, -1]].astype("datetime64[Y]")
    return np.arange(first - margin * ONE_YEAR, last + (1 + margin) * ONE_YEAR, ONE_YEAR)


def _slots(name: str, bounds: Moments) -> Ints:
    """The edges, in seconds, of the months or weeks of every year that the steps touch."""
    years = _years(bounds, 0)[:, None]
    if name == "monthly":
        starts = years.astype("datetime64[M]") + np.arange(12) * ONE_MONTH
    else:
        starts = years.astype("datetime64[D]") + 7 * np.arange(52) * ONE_DAY
    edges = np.concatenate([starts.ravel(), years[-1] + ONE_YEAR], dtype="datetime64[s]")
    return edges.astype(np.int64)


def _hourly_means(figures: Floats, horizon: Horizon) -> Floats:
    """By the running sum over one round, since a long horizon has too many hours to list."""
    steps, count = horizon.edges.astype(np.int64), len(figures)
    cuts = np.union1d(steps, horizon.clock.changes(steps[0], steps[-1]))
    starts, lengths = (
        dates.since_monday(horizon.clock.wall(cuts[:-1].astype("datetime64[s]"))),
        np.diff(cuts),
    )
    rounds, rest = np.divmod([starts, starts + lengths], count * _HOUR)
    sums = np.concatenate([[0.0], np.cumsum(figures)])
    within = np.interp(rest / _HOUR, np.arange(count + 1), sums)
    totals = (rounds[1] - rounds[0]) * sums[-1] + (within[1] - within[0])
    hour = starts // _HOUR
    in_one_hour = hour == (starts + lengths - 1) // _HOUR
    means = np.where(in_one_hour, figures[hour % count], totals * _HOUR / lengths)
    return step_means(cuts, means, steps)


def _seasonal(evaluator: Evaluator, call: Call, scope: Scope, word: tree.Word | None) -> Amount:
    (node,), horizon = call.arguments, evaluator.context.horizon
    if not isinstance(node, tree.Days) or not node.days:
        advice = f"write `{FUNCTIONS['seasonal'].example}`, for example"
        raise node.at.error("E116", "`seasonal` takes days and values, in braces", advice)
    months, days = _days(evaluator, node)
    amount = lists.figures(evaluator, tree.Items(node.at, node.values), scope)
    amount, per = _in_unit(evaluator, amount, call, word)
    if horizon is None:
        return replace(amount, known=np.ones(1))
    firsts = _years(horizon.wall, 1)[:, None].astype("datetime64[M]") + months * ONE_MONTH
    seconds = (firsts.astype("datetime64[s]").astype(np.int64) + DAY * days).ravel()
    order = np.argsort(seconds, kind="stable")
    figures = np.resize(amount.known, len(seconds))[order]
    values = np.interp(horizon.wall[1:].astype(np.int64), seconds[order], figures)
    check_size(values, call.at)
    return replace(amount, known=measuring.spread(evaluator, values, per))


def _days(evaluator: Evaluator, node: tree.Days) -> Ints:
    """A row of months and a row of days, both from 0."""
    seen: dict[tuple[int, int], tree.Edge] = {}
    for edge in node.days:
        day = day_of_year(evaluator, edge)
        first = seen.setdefault((day.month, max(day.day - 1, 0)), edge)
        if first is not edge:
            message, other = f"{edge.at.quoted} is given twice", first.at.label("first given here")
            raise edge.at.error("E103", message, "keep one of them", other)
    return np.array(list(seen), dtype=np.int64).T
