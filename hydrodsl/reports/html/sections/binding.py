"""Which rule binds when, and what that costs."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.outcome import Binding, Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import Listing, rough
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import Strips
from hydrodsl.reports.plots.timeline import TimeAxis

MOST_ROWS = 60  # of a timeline: what a printed page holds


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    found = findings.ranked_binding(outcome)
    if not found:
        return ""
    drawn = found[:MOST_ROWS]
    shares = [timeline.values(_by_step(timeline, each, 100.0), "") for each in drawn]
    when = Strips(
        timeline.x,
        timeline.times,
        _names(drawn),
        np.array(shares),
        "% of the time",
        100,
        clock=timeline.clock,
    )
    key = f"The first {len(drawn)} of {len(found)}." * (len(drawn) < len(found))
    aside = "These rules hold with nothing to spare."
    if any(each.cost is not None for each in found):
        aside += f" {findings.COST_MEANING}"
    return markup.section(
        "Binding rules",
        pictures.strips(when, "When each rule binds", key),
        *(_costs(outcome, timeline, k) for k in range(len(priorities(outcome.cascade)))),
        markup.fold("As a table", "", markup.table(_listing(outcome)), shut=len(found) > 8),
        aside=aside,
    )


def _names(found: list[Binding]) -> list[str]:
    rules = ((each.rule.name, findings.quoted(each.rule)) for each in found)
    return [text if text.startswith(name) else f"{name}: {text}" for name, text in rules]


def _by_step(timeline: TimeAxis, each: Binding, values: Floats | float) -> Floats:
    """A rule of periods shows throughout each of its periods."""
    series = np.zeros(len(timeline.cascade.horizon))
    series[each.steps] = values
    return np.asarray(series[findings.judged_in(each.rule)])


def _cost(outcome: Outcome, each: Binding, k: int) -> Floats:
    """In the planner's units."""
    cascade = outcome.cascade
    scale = shown(cascade, each.rule.unit).size / shown(cascade, priorities(cascade)[k].unit).size
    return np.zeros(len(each.steps)) if each.cost is None else each.cost[k] * scale


def _costs(outcome: Outcome, timeline: TimeAxis, k: int) -> str:
    """Rules in different units cannot share a scale, so each row has its own."""
    cascade, priority = outcome.cascade, priorities(outcome.cascade)[k]
    totals = {each: float(np.nansum(_cost(outcome, each, k))) for each in outcome.binding}
    costly = sorted((each for each in totals if totals[each]), key=lambda e: -abs(totals[e]))
    if not (costly := costly[:MOST_ROWS]):
        return ""
    unit = shown(cascade, priority.unit).name
    rows = np.array(
        [timeline.values(_by_step(timeline, e, _cost(outcome, e, k)), "") for e in costly]
    )
    notes = [f"{rough(totals[e])} {_per(outcome, e, unit)}" for e in costly]
    darkest = np.abs(np.nan_to_num(rows)).max(axis=1)
    strips = Strips(
        timeline.x, timeline.times, _names(costly), rows, unit, darkest, notes, timeline.clock
    )
    key = "Each row is shaded against its own dearest step. The sum of its steps is on the right."
    drawn = pictures.strips(strips, "By step", key)
    return markup.fold(
        f"What they cost in {priority.name}", "", drawn, shut=k > 0 or len(costly) > 40
    )


def _per(outcome: Outcome, each: Binding, unit: str) -> str:
    own = shown(outcome.cascade, each.rule.unit).name
    return f"{unit} per {own}".strip() if own else unit


def _listing(outcome: Outcome) -> Listing:
    listing, found = findings.binding_listing(outcome, 1), findings.ranked_binding(outcome)
    order = priorities(outcome.cascade)
    if all(each.cost is None for each in found):
        return listing
    header = [heading(outcome.cascade, f"Cost in {each.name}", each.unit) for each in order]
    rows = [
        [
            *row[:-1],
            *(
                "" if e.cost is None else rough(np.nansum(_cost(outcome, e, k)))
                for k in range(len(order))
            ),
            "" if e.cost is None else _per(outcome, e, ""),
            row[-1],
        ]
        for row, e in zip(listing.rows, found, strict=True)
    ]
    align = listing.align[:-1] + "r" * len(order) + "ll"
    return Listing([*listing.header[:-1], *header, "", "When"], rows, align)
