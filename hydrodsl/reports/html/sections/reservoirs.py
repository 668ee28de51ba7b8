"""Each reservoir's level, flows and power, on demand."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wording import amount
from hydrodsl.reports.formatting.text import figure
from hydrodsl.reports.formatting.units import shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.river_map import layout
from hydrodsl.reports.plots.schedule import reservoir_charts
from hydrodsl.reports.plots.timeline import MOST_PERIODS, TimeAxis

MOST_POINTS = 12_000  # reservoirs × periods, which keeps a page to a few megabytes


def section(outcome: Outcome, timeline: TimeAxis) -> str:
    cascade, count = outcome.cascade, len(outcome.cascade.reservoirs)
    timeline = TimeAxis(cascade, min(max(MOST_POINTS // count, 200), MOST_PERIODS))
    folds = [
        markup.fold(
            cascade.reservoirs[i].name,
            _facts(outcome, i),
            *(pictures.chart(c, height=140) for c in reservoir_charts(outcome, timeline, i)),
            shut=count > markup.FEW,
        )
        for i in layout(cascade)
    ]
    return markup.section("Reservoirs", markup.folds(folds), aside=timeline.remark())


def _facts(outcome: Outcome, i: int) -> str:
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    lake, facts = cascade.reservoirs[i], []
    if lake.stores:
        moves = lake.forebay is not None and not lake.forebay.is_constant
        name, unit = ("level", shown(cascade, "m")) if moves else ("storage", shown(cascade, "hm3"))
        values = getattr(schedule, name)[i] / unit.size
        facts.append(f"{name} {figure(values.min())} to {figure(values.max())} {unit.name}")
    spill = round(schedule.spill[i] @ cascade.horizon.volume, 4)
    if lake.plant is not None and spill:
        facts.append(f"{amount(cascade, spill, 'hm3')} spilled")
    return ", ".join(facts)
