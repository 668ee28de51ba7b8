"""Fit every recorded plant before a date, and judge the new model from that date on."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.language.faults import Findings
from hydrodsl.language.loading import Overrides, Template
from hydrodsl.language.scenarios.reading import ALONE
from hydrodsl.language.syntax.sections import Section
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.studies.records.agreement import Agreement, agreement
from hydrodsl.studies.records.fitting import Fitted, fit_plant
from hydrodsl.studies.records.rewriting import new_settings, rewritten
from hydrodsl.tables import Tables


class Change(NamedTuple):
    plant: str
    key: str
    old: str  # as written; empty if it was not
    new: str


@dataclass(frozen=True, eq=False)
class Calibration:
    before: Agreement
    after: Agreement  # of the new text, read again
    seen: int  # how many steps lie before the date
    changes: list[Change]
    fits: dict[str, Fitted]  # by plant


def what_happened(
    template: Template, overrides: Overrides, tables: Tables | None = None
) -> Cascade:
    """A record is of one past: that of the `let`s' own values, unless a scenario is picked."""
    return (template.cascade if ALONE in overrides else template.as_written)(overrides, tables)


def calibrate(
    template: Template, overrides: Overrides, cascade: Cascade, until: datetime
) -> Calibration:
    """A step that the date cuts serves neither to fit nor to judge."""
    edges = cascade.horizon.edges
    try:
        moment = cascade.horizon.clock.moment(until)
    except ValueError as error:
        raise InputError(Diagnostic("E703", str(error), help="fit until another time")) from None
    seen, later = edges[1:] <= moment, edges[:-1] >= moment
    before = agreement(cascade, later)
    if not any((replay.known & seen).any() for replay in before.replays):
        message = "no recorded step ends before the date to fit until"
        advice = (
            f"the horizon is {extent(cascade.horizon, 0, len(seen) - 1)}: pick a date within it"
        )
        raise InputError(Diagnostic("E703", message, before.replays[0].record.span, help=advice))
    tables = Tables()
    lets = {name: value for name, value in overrides.items() if name != ALONE}
    lakes = template.composed(Findings(), lets, tables)[1].layout.reservoirs
    fits = {lakes[replay.index]: fit_plant(replay, seen) for replay in before.replays}
    edits = [
        edit
        for lake, fitted in fits.items()
        for key in fitted.keys
        for edit in new_settings(cascade, lake, key, fitted.production)
    ]
    text = rewritten(template.syntax.source, edits, cascade.inputs, Path(template.folder or ""))
    fitted_model = what_happened(replace(template, text=text), overrides, tables)
    changes, by_name = [_change(*edit) for edit in edits], {k.name: v for k, v in fits.items()}
    return Calibration(before, agreement(fitted_model, later), int(seen.sum()), changes, by_name)


def _change(section: Section, key: str, new: str) -> Change:
    old = section.settings[key].values[0].at.one_line if key in section.settings else ""
    name = f"{section.name}.{key}" if section in section.owner.parts.values() else key
    return Change(section.owner.name, name, old, new)
