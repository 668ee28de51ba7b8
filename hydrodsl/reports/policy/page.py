"""The HTML report of a policy."""

from dataclasses import replace

import numpy as np

from hydrodsl.methods.policy.finding import Found
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.scenarios.expected import quantile
from hydrodsl.reports.formatting.text import rough
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import BLUE, INK, ORANGE, SKY, Chart, Trace
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.policy import summary
from hydrodsl.reports.policy.tables import FILLINGS, water_values, worth_unit


def report(found: Found) -> str:
    river, timeline = found.river, TimeAxis(found.river)
    first = markup.table(summary.first_listing(found))
    return markup.page(
        markup.file_name(river),
        summary.scope(found),
        markup.element("p", summary.verdict(found), "status"),
        markup.table(summary.value_listing(found)),
        markup.paragraphs([*summary.remarks(found), *river.notes]),
        markup.section("Now", first, aside=summary.first_title(found)),
        markup.section("Iterations", pictures.chart(_iterations(found), "Bound and value")),
        _maps(found, timeline),
        _fans(found, timeline),
        markup.messages("Warnings", (*river.warnings, *found.diagnostics)),
        markup.model_text(river),
    )


def _iterations(found: Found) -> Chart:
    unit = priorities(found.river)[0].unit
    count, (bound, value, error) = (
        found.history[:, 0],
        found.history.T[1:] / shown(found.river, unit).size,
    )
    traces = [
        Trace("95 % interval", count, value + error, True, "band", SKY, value - error),
        Trace("simulated", count, value, colour=BLUE),
        Trace("bound", count, bound, colour=ORANGE),
    ]
    return Chart("Iterations", heading(found.river, "Objective", unit), traces)


def _maps(found: Found, timeline: TimeAxis) -> str:
    unit, parts = worth_unit(found), []
    for n, name in enumerate(found.cuts.lakes):
        values = water_values(found, n, FILLINGS).mean(axis=1) / unit.size
        steps = np.repeat(values, np.diff(found.firsts), axis=0).T
        rows = {
            f"{100 * share:.0f} %": row
            for share, row in zip(FILLINGS[::-1], steps[::-1], strict=True)
        }
        darkest = float(np.percentile(np.abs(values), 90) or np.abs(values).max())
        strips = replace(timeline.strips(rows, ""), unit=unit.name, darkest=darkest)
        key = f"The darkest blue is {rough(darkest)} {unit.name} or more. Red is below zero."
        shut = len(found.cuts.lakes) > markup.FEW and n > 0
        parts.append(markup.fold(name, "", pictures.strips(strips, "By filling", key), shut=shut))
    aside = (
        "What more water at each stage's end is worth, by how full the lake is. The other lakes are"
        " at their means" + ", and the classes count alike" * (found.options.classes > 1) + "."
    )
    return markup.section("Water values", markup.folds(parts), aside=aside)


def _fans(found: Found, timeline: TimeAxis) -> str:
    def fan(name: str, unit: str, key: str, lake: int | None) -> str:
        if (series := found.series.get((key, lake))) is None:
            return ""
        low, high = (quantile(series, found.chances, share) for share in (0.1, 0.9))
        traces = [
            timeline.trace(
                "all futures", series.max(axis=0), unit, SKY, "band", series.min(axis=0)
            ),
            timeline.trace("10 % to 90 %", high, unit, BLUE, "band", low),
            timeline.trace("mean", found.chances @ series, unit, INK),
        ]
        return pictures.chart(timeline.chart(name, unit, traces), height=170)

    if not len(found.chances):
        return ""
    drawn = {
        lake.name: fan("Storage", "hm3", "storage", i) + fan("Spill", "m3/s", "spill", i)
        for i, lake in enumerate(found.river.reservoirs)
    }
    folds = [
        markup.fold(name, "", own, shut=len(drawn) > markup.FEW)
        for name, own in drawn.items()
        if own
    ]
    power = fan("Power", "MW", "power", None)
    return markup.section("Simulated futures", power, markup.folds(folds), aside=timeline.remark())
