"""The map of the river."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.html import markup
from hydrodsl.reports.plots.river_map import river_map
from hydrodsl.reports.plots.timeline import TimeAxis


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    return markup.section("River", f"<figure>{river_map(outcome.cascade)}</figure>")
