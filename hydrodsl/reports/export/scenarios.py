"""The sheets of a run under uncertainty."""

from hydrodsl.files.rows import Cell
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.expected import totals_of
from hydrodsl.reports import findings
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.dates import starts


def scenario_sheet(outcome: Outcome) -> DataSheet:
    """A row for each scenario."""
    units = findings.total_units(outcome.cascade)
    names = [(score.name, score.unit) for score in outcome.scores]
    totals = [name for name in totals_of(outcome) if name not in dict(names)]
    names += [(name, units[name]) for name in totals]
    rows: list[list[Cell]] = [
        [
            each.name,
            each.probability,
            *(score.value for score in each.outcome.scores),
            *map(totals_of(each.outcome).get, totals),
        ]
        for each in outcome.scenarios
    ]
    header = (f"{name} ({unit})".removesuffix(" ()") for name, unit in names)
    return DataSheet(["scenario", "probability", *header], rows)


def plan_sheet(outcome: Outcome) -> DataSheet:
    """What each plan of a backtest expected of each step, beside what happened."""
    cascade, run, rows = outcome.cascade, outcome.schedule, list[list[Cell]]()
    times, lakes = (
        starts(cascade.horizon),
        [i for i, r in enumerate(cascade.reservoirs) if r.stores],
    )
    for plan in outcome.plans if run else ():
        assert run is not None
        for step in range(plan.first, min(plan.first + len(plan.power), len(times))):
            for i in lakes:
                storage = plan.storage[i, step - plan.first + 1], run.storage[i, step + 1]
                place = times[plan.first], cascade.reservoirs[i].name, step + 1, times[step]
                rows.append([*place, *map(float, storage)])
    header = ("planned", "name", "step", "start", "expected_storage_hm3", "storage_hm3")
    return DataSheet(header, rows)
