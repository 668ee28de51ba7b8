"""How far the linearised model was from the exact curves."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import percent
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.timeline import TimeAxis

TITLE = "Linearisation error"


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    assert outcome.schedule is not None
    if outcome.model_power is None:
        errors = [abs(e) for e in map(findings.model_error, outcome.scores) if e is not None]
        worst = percent(max(errors, default=0))
        said = f"No objective of the last linearised model was off by more than {worst}."
        return markup.section(TITLE, markup.paragraphs([said] if errors else []))
    error = (outcome.model_power - outcome.schedule.power).sum(axis=0)
    chart = timeline.chart("Error", "MW", [timeline.trace("error", error, "MW")])
    aside = "The linearised model's power less the true power. All other figures are exact."
    return markup.section(TITLE, pictures.chart(chart, height=150), aside=aside)
