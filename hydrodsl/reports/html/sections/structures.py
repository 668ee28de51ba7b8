"""The flow of each component that draws water from a reservoir."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import GREEN, RED
from hydrodsl.reports.plots.schedule import limit_traces
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.reports.shares import drawn_flows


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, flows = outcome.cascade, drawn_flows(outcome)
    kinds: dict[str, list[str]] = {}
    for arc, component, flow in flows:
        traces = timeline.stack([("flow", flow, GREEN)], "m3/s")
        traces += limit_traces(timeline, arc.quantity, arc.owner, RED)
        way = f"from {cascade.reservoirs[arc.source].name}"
        way += "" if arc.target is None else f" to {cascade.reservoirs[arc.target].name}"
        chart = pictures.chart(timeline.chart("Flow", "m3/s", traces), height=140)
        fold = markup.fold(component.name, way, chart, shut=len(flows) > markup.FEW)
        kinds.setdefault(component.kind.plural.capitalize(), []).append(fold)
    return "".join(markup.section(title, markup.folds(folds)) for title, folds in kinds.items())
