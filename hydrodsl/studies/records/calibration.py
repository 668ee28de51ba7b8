"""Fit every recorded plant before a date, and judge the new model from that date on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.language.faults import Findings
from hydrodsl.language.loading import Overrides, Template
from hydrodsl.language.scenarios.reading import ALONE
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.studies.records.agreement import Agreement, agreement
from hydrodsl.studies.records.fitting import fit_plant
from hydrodsl.studies.records.rewriting import rewritten, spelled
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
    doubts: dict[str, tuple[str, ...]]  # by plant


def what_happened(
    template: Template, overrides: Overrides, tables: Tables | None = None
) -> Cascade:
    """A record is of one past: that of the `let`s' own values, unless a scenario is picked."""
    return (template.cascade if ALONE in overrides else template.as_written)(overrides, tables)


def calibrate(
    template: Template, overrides: Overrides, cascade: Cascade, until: np.datetime64
) -> Calibration:
    """A step that the date cuts serves neither to fit nor to judge."""
    edges = cascade.horizon.edges
    seen, later = edges[1:] <= until, edges[:-1] >= until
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
    edits, changes, doubts = [], [], {}
    for replay in before.replays:
        fitted, lake = fit_plant(replay, seen), lakes[replay.index]
        values = {key: spelled(cascade, lake, key, fitted.production) for key in fitted.keys}
        written = lake.settings | lake.blocks["plant"].settings
        for key, new in values.items():
            old = written[key].values[0].at.one_line if key in written else ""
            changes.append(Change(lake.name, key, old, new))
        edits.append((lake, values))
        doubts[lake.name] = fitted.doubts
    text = rewritten(template.syntax.source, edits)
    fitted_model = what_happened(replace(template, text=text), overrides, tables)
    return Calibration(before, agreement(fitted_model, later), int(seen.sum()), changes, doubts)
