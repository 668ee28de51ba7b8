"""What the objectives and goals are made of."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrodsl.model.expressions.linear import Linear, Worded
from hydrodsl.model.expressions.periods import Highest, Mean, OverTime
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import shortened
from hydrodsl.reports.formatting.units import shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.quantities import goal_misses

PART_COLOURS = (GREY, SKY, ORANGE, GREEN, PINK)


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, misses = outcome.cascade, goal_misses(outcome)
    table = markup.table(findings.goal_listing(outcome, markup.RUNS))
    if outcome.scenarios:  # a mean schedule would hide what each scenario misses
        return markup.section("Goals", table)
    charts = dict(_objectives(outcome, timeline))
    goals = [
        markup.fold(
            goal.name,
            findings.quoted(goal),
            _goal(outcome, timeline, goal),
            shut=len(misses) > markup.FEW,
        )
        for goal in cascade.goals
    ]
    made_of = markup.section("Objectives", *charts.values(), aside=timeline.remark())
    return made_of + markup.section("Goals", table, markup.folds(goals))


def _objectives(outcome: Outcome, timeline: TimeAxis) -> Iterator[tuple[str, str]]:
    """By title. The terms that are made of the system's power are left to its section."""
    cascade = outcome.cascade
    units = {"spill": "m3/s", "spilled_energy": "MW", "stored_value": cascade.currency}
    for objective in cascade.objectives:
        for term, _ in objective.expression.walk(objective.harm):
            if not isinstance(term, OverTime) or not isinstance(term.of, Linear):
                continue
            if isinstance(term.of, Worded):
                title = f"{term.label}({term.of.text})"
                yield title, _term(outcome, timeline, term, term.of, title)
            elif term.label in units:
                of = Worded(term.of.terms, term.of.constant, term.label, units[term.label])
                whole = replace(term, weights=cascade.horizon.hours)
                yield term.label, _term(outcome, timeline, whole, of, term.label)


def _term(outcome: Outcome, timeline: TimeAxis, term: OverTime, of: Worded, title: str) -> str:
    """The parts of a sum, and over them the sum itself in the steps that count."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    traces = [
        timeline.trace(part.text, part.evaluate(cascade, schedule), of.unit, colour)
        for part, colour in zip(of.parts, PART_COLOURS, strict=False)
        if len(of.parts) <= len(PART_COLOURS)
    ]
    counts = (term.weights != 0) & of.defined(cascade)
    values = np.where(counts, of.evaluate(cascade, schedule), np.nan)
    traces += timeline.spread("range", values, of.unit, BLUE)
    traces.append(timeline.trace(of.text, values, of.unit, INK if of.parts else BLUE))
    chart = timeline.chart("", of.unit, traces)
    chart = replace(chart, covers=[0.0] if of.unit in ("MW", "m3/s") else [])
    if isinstance(term, Highest | Mean):
        level = term.evaluate(cascade, schedule)[-1] / shown(cascade, of.unit).size
        chart = replace(chart, levels=[(term.label, level)])
    return pictures.chart(chart, shortened(title, 80), 250 if of.parts else 170)


def _goal(outcome: Outcome, timeline: TimeAxis, goal: Rule) -> str:
    """What was reached and what was asked, with the miss between them."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    at = findings.judged_in(goal)
    excess = goal.excess(cascade, schedule)[at]
    reached = Linear(goal.terms, 0 * goal.limit).evaluate(cascade, schedule)[at]
    asked = np.where(np.isfinite(excess), goal.limit[at], np.nan)
    low = np.minimum(reached, asked)
    traces = [
        timeline.trace("miss", low + np.maximum(excess, 0.0), goal.unit, ORANGE, "area", low),
        timeline.trace("reached", reached, goal.unit, BLUE),
        timeline.trace("goal", asked, goal.unit, RED, "limit"),
    ]
    return pictures.chart(timeline.chart("", goal.unit, traces), height=160)
