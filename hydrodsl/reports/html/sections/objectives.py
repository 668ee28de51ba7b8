"""What the objectives and goals are made of."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.html import markup
from hydrodsl.reports.plots.timeline import Timeline


def section(outcome: Outcome, timeline: Timeline) -> str:
    return markup.section("Goals", markup.table(findings.goal_listing(outcome, markup.RUNS)))
