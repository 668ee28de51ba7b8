"""What a comparison or a fit found, worded once for the terminal, the page and the files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hydrodsl.reports import findings
from hydrodsl.reports.export.sheets import DataSheet, cells
from hydrodsl.reports.formatting.dates import extent, starts
from hydrodsl.reports.formatting.text import (
    Listing,
    about,
    counted,
    figure,
    fixed,
    plain,
    shortened,
    wrapped,
)
from hydrodsl.reports.formatting.units import shown
from hydrodsl.studies.records import gain
from hydrodsl.studies.records.agreement import Agreement, Pair, Skill
from hydrodsl.studies.records.calibration import Calibration
from hydrodsl.studies.records.hindsight import Hindsight

DOUBTS = {
    "no efficiency": "Left alone, since the fit changes no plant's `output`: {}.",
    "too short": "Left alone, since too few recorded steps with flow lie before the date: {}.",
    "no gain": "Left alone, since no fit is better than the settings as they stand: {}.",
    "at a limit": "The efficiency stopped at a limit of what is physical, so check the record's"
    " units, levels and spill: {}.",
    "confounded": "The record cannot tell `efficiency` apart from `head_loss` at {}: more loss with"
    " a higher efficiency fits as well. Trust the power, and not each setting by itself.",
}


@dataclass(frozen=True, eq=False)
class Account:
    title: str
    scope: str
    listings: dict[str, Listing]  # by title
    remarks: Sequence[str]
    fields: dict[str, Any]  # of the JSON file
    agreements: dict[str, Agreement]  # by the name of the modelled power; the last is the main one
    hindsight: Hindsight | None = None

    @property
    def main(self) -> Agreement:
        return [*self.agreements.values()][-1]

    def document(self) -> dict[str, Any]:
        return {"format": 1, **self.fields, "notes": list(self.remarks)}

    def sheet(self) -> DataSheet:
        """A row for each plant and step."""
        horizon, rows = self.main.cascade.horizon, list[Sequence[Any]]()
        steps = np.flatnonzero(self.main.period)
        for name, pair in self.main.plants.items():
            powers = (each.plants[name].modelled for each in self.agreements.values())
            series = (pair.recorded, *powers, pair.head, pair.flow)
            table = list(
                zip(starts(horizon), *(cells(v, len(horizon)) for v in series), strict=True)
            )
            rows += [(name, int(step) + 1, *table[step]) for step in steps]
        powers_mw = (f"{name.split()[0]}_mw" for name in ("recorded", *self.agreements))
        return DataSheet(["name", "step", "start", *powers_mw, "head_m", "turbine_flow_m3s"], rows)

    def __str__(self) -> str:
        parts = [[plain(f"{self.main.cascade.file}: {self.title}"), self.scope]]
        parts += [*(listing.lines() for listing in self.listings.values()), wrapped(self.remarks)]
        return "\n\n".join("\n".join(lines) for lines in parts if lines)


def compared(found: Agreement, looking_back: Hindsight | None, notes: Sequence[str]) -> Account:
    power = shown(found.cascade, "MW")
    rows = [
        [name, str(pair.skill.steps), _mean(pair, power.size), *_figures(pair.skill)]
        for name, pair in _pairs(found)
    ]
    header = ("Plant", "Steps", f"Mean ({power.name})", "Bias", "RMSE", "NSE")
    listings, fields = {"Agreement": Listing(header, rows, "lrrrrr")}, _skills(found)
    remarks = [*notes, *_remarks(found)]
    if looking_back is not None:
        listings["Hindsight"] = gain.listing(looking_back)
        remarks += gain.remarks(found, looking_back)
        revenue = {} if looking_back.revenue is None else {"revenue": looking_back.revenue}
        fields["hindsight"] = looking_back.energy | revenue
    title, scope = "the model against the record", findings.scope(found.cascade)
    return Account(title, scope, listings, remarks, fields, {"modelled": found}, looking_back)


def fitted(found: Calibration, notes: Sequence[str]) -> Account:
    before, after, horizon = found.before, found.after, found.after.cascade.horizon
    pairs = list(zip(_pairs(before), _pairs(after), strict=True))
    rows = [
        [name, str(new.skill.steps), *_figures(old.skill)[:2], *_figures(new.skill)]
        for (name, old), (_, new) in pairs
    ]
    header = (
        "Plant",
        "Steps",
        "Bias before",
        "RMSE before",
        "Bias after",
        "RMSE after",
        "NSE after",
    )
    changes = [
        (c.plant, c.key, shortened(c.old, 30), c.new.replace(c.old, shortened(c.old, 30)))
        for c in found.changes
    ]
    listings = {
        "Agreement": Listing(header, rows, "lrrrrrr").without_empty_columns(),
        "Changes": Listing(("Plant", "Setting", "Was", "Is"), changes, "llll"),
    }
    scope, remarks = f"Fitted on {extent(horizon, 0, found.seen - 1)}", [*notes]
    if any(pair.compared.any() for pair in after.plants.values()):
        scope += f", judged on {extent(horizon, int(after.period.argmax()), len(horizon) - 1)}"
    else:
        remarks.append("No recorded step is left to judge the fit on: try an earlier date.")
    scope += horizon.clock.remark
    changed = {change.plant for change in found.changes}
    worse = [n for (n, a), (_, b) in pairs if n in changed and _no_better(a.skill, b.skill)]
    remarks += about(worse, "On the later steps the fit is no better than the old settings: {}.")
    for key, sentence in DOUBTS.items():
        remarks += about((name for name, own in found.fits.items() if key in own.doubts), sentence)
    outages = (f"{counted(f.outages, 'step')} at {n}" for n, f in found.fits.items() if f.outages)
    remarks += about(
        outages, "Left out of the fit as outages, with little power from the water: {}."
    )
    fields = {"before": _skills(before), "after": _skills(after)}
    fields["changes"] = {}
    for change in found.changes:
        fields["changes"].setdefault(change.plant, {})[change.key] = change.new
    agreements = {"before the fit": before, "after the fit": after}
    return Account("a fit", scope, listings, [*remarks, *_remarks(after)], fields, agreements)


def _no_better(old: Skill, new: Skill) -> bool:
    return old.rmse is not None and new.rmse is not None and new.rmse >= old.rmse


def _skills(found: Agreement) -> dict[str, Any]:
    plants = {name: asdict(pair.skill) for name, pair in found.plants.items()}
    return {"plants": plants, "system": asdict(found.system.skill)}


def _pairs(found: Agreement) -> list[tuple[str, Pair]]:
    return [*found.plants.items(), *[("All together", found.system)] * (len(found.plants) > 1)]


def _mean(pair: Pair, size: float) -> str:
    return figure(pair.recorded[pair.compared].mean() / size) if pair.compared.any() else ""


def _figures(skill: Skill) -> list[str]:
    if skill.bias is None or skill.rmse is None:
        return ["", "", ""]
    return [f"{100 * skill.bias:+z.2f} %", f"{100 * skill.rmse:.2f} %", fixed(skill.nse, 3)]


def _remarks(found: Agreement) -> list[str]:
    gaps, negative, over, guessed = [], [], [], []
    for replay in found.replays:
        name, pair = replay.lake.name, found.plants[replay.lake.name]
        assert pair.flow is not None
        if count := int((found.period & ~replay.known).sum()):
            gaps.append(f"{counted(count, 'step')} at {name}")
        negative += [f"{counted(replay.negative, 'step')} at {name}"] * bool(replay.negative)
        if count := int((replay.wanted > 1.001 * pair.flow + 1e-6).sum()):
            over.append(f"{counted(count, 'step')} at {name}")
        guessed += [name] * (replay.record.flow("turbine_flow") is None)
    absent = (r.name for r in found.cascade.reservoirs if r.plant and r.name not in found.plants)
    return [
        "Bias is model less record. It and the RMSE are shares of the mean recorded power.",
        *about(
            (replay.lake.name for replay in found.replays if replay.blocks),
            "Each step is given the units that make the most of its water at {}.",
        ),
        *about(gaps, "Left out for a gap in the record: {}."),
        *about(negative, "A negative flow counts as a gap: {}."),
        *about(absent, "Left out, having no recorded power: {}."),
        *about(over, "The recorded turbine flow is cut to what the model's plant can take in {}."),
        *about(
            guessed,
            "The turbines take all that they can, so any spill counts as a loss of efficiency,"
            " where neither turbine flow nor spill is recorded: {}.",
        ),
    ]
