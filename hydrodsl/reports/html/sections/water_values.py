"""The marginal value of water."""

from dataclasses import replace

import numpy as np

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import rough
from hydrodsl.reports.formatting.units import marginal_meaning, shown_marginal
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import COLOURS
from hydrodsl.reports.plots.river_map import layout
from hydrodsl.reports.plots.timeline import TimeAxis

TITLE = "Marginal value of water"


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, unit = outcome.cascade, shown_marginal(outcome.cascade)
    lakes = [i for i in layout(cascade) if cascade.reservoirs[i].stores]
    if outcome.marginal_value is None or not lakes:
        return ""
    rows = {cascade.reservoirs[i].name: outcome.marginal_value[i] / unit.size for i in lakes}
    if len(rows) < len(COLOURS):
        traces = [timeline.trace(name, row, "") for name, row in rows.items()]
        chart = replace(timeline.chart(unit.name, "", traces), covers=[0.0])
        drawn = pictures.chart(chart, "By reservoir")
    else:
        strips = timeline.strips(rows, "")
        # Or one scarce step would take all the shades.
        darkest = float(np.percentile(np.abs(np.nan_to_num(strips.values)), 99))
        key = f"The darkest blue is {rough(darkest)} {unit.name} or more. Red is below zero."
        drawn = pictures.strips(
            replace(strips, unit=unit.name, darkest=darkest), "By reservoir", key
        )
    negative = markup.paragraphs(findings.negative_water(outcome))
    return markup.section(TITLE, drawn, negative, aside=f"This is {marginal_meaning(cascade)}.")
