"""Which rule binds when."""

import numpy as np

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import Strips
from hydrodsl.reports.plots.timeline import Timeline


def section(outcome: Outcome, timeline: Timeline) -> str:
    if not outcome.binding:
        return ""
    steps = np.arange(len(outcome.cascade.horizon))
    found = findings.ranked_binding(outcome)
    shares = [
        timeline.values(np.where(np.isin(steps, each.steps), 100.0, 0.0), "") for each in found
    ]
    names = [f"{each.rule.name}: {findings.quoted(each.rule)}".lstrip(": ") for each in found]
    strips = Strips(timeline.x, timeline.times, names, np.array(shares), "% of the time", 100.0)
    table = markup.table(findings.binding_listing(outcome, 2))
    return markup.section(
        "Binding rules",
        pictures.strips(strips, "When each rule binds"),
        markup.fold("The same as a table", "", table, shut=len(found) > 8),
        aside="These rules hold with nothing to spare.",
    )
