"""Figures of periods in rules and objectives: their periods, their direction, their spelling."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.evaluate.pending import Pending
from hydrodsl.language.evaluate.periods import periods
from hydrodsl.language.evaluate.waits import hours_back, read_wait
from hydrodsl.language.faults import Reported
from hydrodsl.language.limits import MOST_WINDOW_STEPS
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Comparison
from hydrodsl.language.vocabulary import RESERVES
from hydrodsl.model.analysis.counts import limits_switching
from hydrodsl.model.analysis.reserves import reserve
from hydrodsl.model.analysis.terms import TERMS, Extent
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions import goals
from hydrodsl.model.expressions.expression import Expression, Harm
from hydrodsl.model.expressions.linear import Linear, Rate, Start, Term, Var
from hydrodsl.model.expressions.periods import Mean, OverTime, Total
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.expressions.rolling import Rolling
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.rebuilding import Part, parts_of, rebuilt
from hydrodsl.model.river import River

_TOTALS = ("total", "energy", "revenue", "spill", "spilled_energy", "starts", "start_cost")
_OF_GOALS = {"shortfall": goals.shortfall, "worst": goals.worst, "failure": goals.failure}
_OF_GOALS["risk"] = goals.ever_missed
SHARES = ("failure", "risk")  # given in per cent


def _is_figure(part: Expression) -> bool:
    return isinstance(part, OverTime) or (
        isinstance(part, Pending) and part.label not in ("miss", *RESERVES)
    )


def outermost(whole: Linear) -> list[Expression]:
    """Its figures of periods, and whatever else stands outside them and has no operands."""
    found: list[Expression] = []
    waiting, harm = [term.of for term in whole.terms], np.ones(len(whole.constant))
    for part in waiting:
        if _is_figure(part) or isinstance(part, Var | Rate | Start | Pending):
            found.append(part)
        else:
            waiting += [operand for operand, _ in part.operands(harm)]
    return found


def varies(parts: Iterable[Expression]) -> bool:
    """Whether any of the `outermost` parts has a value in each step."""
    return not all(_is_figure(part) or isinstance(part, Start) for part in parts)


def in_periods(evaluator: Evaluator, rule: Rule, node: Comparison) -> Rule:
    """A rule on figures alone holds once for each period, and its season narrows the figures."""
    parts = outermost(rule.difference)
    figures = [part for part in parts if _is_figure(part)]
    if not figures:
        if node.each is not None:
            advice = "compare a `total`, `mean`, `min` or `max`, or leave out `each`"
            raise node.each.at.error("E220", "`each` needs a figure of the period", advice)
        return rule
    season = (node.season and node.season.periods and node.season) or evaluator.context.seasons.get(
        figures[0]
    )
    number, covered = periods(evaluator, node.each, season)
    own = None if node.each is None else number
    if varies(parts):
        return _with_periods(rule, own, None)
    ends = np.diff(number, append=-1) != 0
    steps = ends & _has_steps(figures, rule.steps, number)[number]
    rule = replace(_with_periods(rule, own, rule.steps), steps=steps, periods=number)
    if all(_is_total(term.of) for term in rule.terms) and not limits_switching(rule):
        return _in_proportion(evaluator, rule, covered[number], node)
    return rule


def in_windows(evaluator: Evaluator, rule: Rule, node: Comparison) -> Rule:
    """Each total and mean of the rule becomes one of the window that ends with the step."""
    context, window = evaluator.context, node.window
    assert window is not None
    figures = [part for part in outermost(rule.difference) if _is_figure(part)]
    if not figures or not all(getattr(f, "label", "") in (*_TOTALS, "mean") for f in figures):
        advice = "write it like `total(outflow) <= 40 hm3 in any 7 days`"
        raise window.at.error("E220", "`in any` takes a rule on a `total` or a `mean`", advice)
    if (horizon := context.horizon) is None:
        raise Reported
    reach = hours_back(horizon, read_wait(evaluator, window.length, horizon))
    fits = horizon.elapsed[1:] - reach >= -1e-9
    if fits.sum() * reach.max() / horizon.hours.mean() > MOST_WINDOW_STEPS:
        message = f"these windows hold more than {MOST_WINDOW_STEPS:,} steps in all"
        raise window.at.error("E005", message, "use longer steps, or `each` for fixed periods")
    if not fits.any():
        message = "this rule has no effect, since the horizon is shorter than its window"
        context.findings.add(
            window.at.diagnostic("W101", message, "limit the `total` of the horizon")
        )

    def change(part: Any, _: str) -> Any:
        if isinstance(part, Pending) and _is_figure(part):
            return replace(part, reach=reach)
        return _rolled(horizon, part, reach) if isinstance(part, Total) else part

    return rebuilt(rule, change)


def _rolled(horizon: Horizon, total: Total, reach: Floats) -> Expression:
    counts = all(QUANTITIES[var.quantity].counted for var in parts_of(total.of, Var))
    sums = Rolling(total.of, total.weights, reach, counts and not isinstance(total, Mean))
    if not isinstance(total, Mean):
        return sums
    weight = sums.summed(River(horizon, ()), np.ones(len(reach)))
    return Linear((Term(sums, 1 / np.where(weight > 0, weight, 1.0)),), 0 * reach)


def _is_total(part: Expression) -> bool:
    if isinstance(part, Across) and isinstance(part.of, Linear):
        return all(_is_total(term.of) for term in part.of.terms)
    return getattr(part, "label", "") in _TOTALS


def _has_steps(figures: list[Expression], season: Mask, number: Ints) -> Mask:
    """The periods that the rule has something to say about. A total of no steps is 0."""
    filled = np.array([
        np.bincount(number, season * (getattr(part, "weights", 1.0) != 0)) > 0 for part in figures
    ])  # fmt: skip
    needed = [getattr(part, "label", "") not in _TOTALS for part in figures]
    return np.asarray(filled.any(axis=0) & filled[needed].all(axis=0))


def _with_periods(rule: Rule, number: Ints | None, season: Mask | None) -> Rule:
    def change(part: Any, _: str) -> Any:
        if isinstance(part, OverTime):
            weights = part.weights if season is None else part.weights * season
            return replace(part, periods=number, weights=weights)
        return replace(part, periods=number, steps=season) if isinstance(part, Pending) else part

    return rebuilt(rule, change)


def _in_proportion(evaluator: Evaluator, rule: Rule, covered: Floats, node: Comparison) -> Rule:
    partial = covered[rule.steps & (covered < 1 - 1e-9) & (rule.limit != 0)]
    if len(partial) and node.each is not None:
        shares = " and ".join(f"{100 * share:.3g} %" for share in partial)
        period = f"a {node.each.length.text}" if len(partial) == 1 else "its first and last period"
        evaluator.context.notes.append(
            f"The horizon covers only {shares} of {period} of `{rule.text}` "
            f"(line {rule.span.line}), so the amount is scaled by that share."
        )
    return replace(rule, limit=rule.limit * covered)


def check_direction(walk: Iterable[tuple[Expression, Harm]], at: Place) -> None:
    for part, harm in walk:
        if part.only_down and not (harm >= 0).all():
            name = getattr(part, "label", "")
            advice = "minimise it, or limit it from above"
            raise at.error("E220", f"`{name}(...)` can only be pushed down", advice)


@dataclass
class Speller:
    """Puts its expression in the place of each pending term."""

    cascade: Cascade
    _goals: dict[str, Rule] = field(default_factory=dict)

    def whole(self) -> Cascade:
        cascade = self.cascade
        return replace(
            cascade,
            rules=tuple(rule if rule.subject else self._spelled(rule) for rule in cascade.rules),
            goals=tuple(self._goal(goal.name) for goal in cascade.goals),
            objectives=self._spelled(cascade.objectives),
        )

    def _spelled(self, part: Part) -> Part:
        return rebuilt(part, lambda v, _: self._term(v) if isinstance(v, Pending) else v)

    def _goal(self, name: str) -> Rule:
        if name not in self._goals:
            self._goals[name] = self._spelled(next(g for g in self.cascade.goals if g.name == name))
        return self._goals[name]

    def _term(self, term: Pending) -> Expression:
        if term.label in RESERVES:
            return reserve(self.cascade, term.label == "reserve_up", term.lake, term.block)
        if term.goal is None:
            found = TERMS[term.label](self.cascade, Extent(term.periods, term.lake))
        elif term.label == "miss":
            return goals.Miss(self._goal(term.goal))
        else:
            found = _OF_GOALS[term.label](self.cascade, self._goal(term.goal), term.periods)
        if term.reach is not None and isinstance(found, Total):
            return _rolled(self.cascade.horizon, found, term.reach)
        if term.steps is None or not isinstance(found, OverTime):
            return found
        return replace(found, weights=found.weights * term.steps)
