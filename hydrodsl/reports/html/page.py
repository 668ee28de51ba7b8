"""The HTML report of one outcome."""

from collections.abc import Callable

from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.html import markup
from hydrodsl.reports.html.sections import (
    binding,
    linearisation,
    market,
    objectives,
    power,
    reservoirs,
    river,
    scenarios,
    structures,
    units,
    water_values,
)
from hydrodsl.reports.plots.timeline import TimeAxis

# The overview comes first. Each is given an outcome with a schedule, and may return nothing.
SECTIONS: tuple[Callable[[Outcome, TimeAxis], str], ...] = (
    scenarios.section,
    objectives.section,
    market.section,
    power.section,
    units.section,
    binding.section,
    water_values.section,
    river.section,
    reservoirs.section,
    structures.section,
    linearisation.section,
)


def report(outcome: Outcome) -> str:
    cascade, timeline = outcome.cascade, TimeAxis(outcome.cascade)
    sections = (river.section,) if outcome.schedule is None else SECTIONS
    said = (*cascade.warnings, *outcome.diagnostics)
    return markup.page(
        markup.file_name(cascade),
        findings.scope(cascade),
        markup.headline(outcome),
        markup.messages("Errors", (d for d in said if d.severity == "error")),
        *(section(outcome, timeline) for section in sections),
        markup.messages("Warnings", (d for d in said if d.severity == "warning")),
        markup.model_text(cascade),
    )


def notebook(outcome: Outcome) -> str:
    """The priorities, the messages and the system's power."""
    said = (*outcome.cascade.warnings, *outcome.diagnostics)
    parts = [markup.headline(outcome), markup.messages("Messages", said)]
    if outcome.scenarios:
        parts.append(scenarios.section(outcome, TimeAxis(outcome.cascade)))
    elif outcome.schedule is not None:
        parts += power.charts(outcome, TimeAxis(outcome.cascade))
    return markup.block(*parts)
