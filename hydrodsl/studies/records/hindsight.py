"""The best schedule between the recorded first and last storages, beside what was done."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.model.analysis.terms import system_power, transit
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wording import amount
from hydrodsl.studies.records.agreement import Agreement


@dataclass(frozen=True, eq=False)
class Hindsight:
    """MW of the recorded plants together, each in the steps in which it is compared."""

    outcome: Outcome
    recorded: Floats
    replayed: Floats  # the recorded flows, in the model
    best: Floats

    def totals(self, weights: Floats) -> dict[str, float]:
        return {
            key: float(getattr(self, key) @ weights) for key in ("recorded", "replayed", "best")
        }

    @property
    def energy(self) -> dict[str, float]:
        return self.totals(self.outcome.cascade.horizon.hours / 1000)

    @property
    def revenue(self) -> dict[str, float] | None:
        cascade = self.outcome.cascade
        return None if cascade.price is None else self.totals(cascade.horizon.hours * cascade.price)


def between_recorded_ends(cascade: Cascade) -> Cascade:
    """Each recorded lake's `final` gives way to its record. All other rules stay."""
    ends = {i: rule for i in range(len(cascade.reservoirs)) if (rule := _end(cascade, i))}
    replaced = {Var(key, i) for i in ends for key in ("storage", "level")}
    kept = (
        r for r in cascade.rules if not (re.match(r"final\b", r.text) and replaced & {*r.variables})
    )
    return replace(cascade, rules=(*kept, *ends.values(), *_in_transit(cascade)))


def _end(cascade: Cascade, i: int) -> Rule | None:
    lake = cascade.reservoirs[i]
    if lake.record is None or lake.initial is None:
        return None
    if (storages := lake.record.storages(lake.initial, lake.forebay)) is None:
        return None
    if np.isnan(storages[[0, -1]]).any():
        which = "first" if lake.starts_free else "last"
        message = f"hindsight needs the {which} storage of `{lake.name}`, which is not known"
        advice = "give `initial` as recorded" if lake.starts_free else "end the horizon elsewhere"
        raise InputError(Diagnostic("E702", message, lake.record.span, help=advice))
    top = np.inf if lake.forebay is None or lake.forebay.is_constant else lake.forebay.x[-1]
    last, ones = float(np.clip(storages[-1], lake.bottom, top)), np.ones(len(cascade.horizon))
    text = f"final = {amount(cascade, last, 'hm3')}, as recorded"
    terms, steps = (Term(Var("storage", i), ones),), ones.cumsum() == len(ones)
    return Rule(terms, "==", last * ones, steps, "hm3", text, lake.record.span, lake.name)


def _in_transit(cascade: Cascade) -> Iterator[Rule]:
    """Or the schedule would gain by emptying the river."""
    horizon, ones = cascade.horizon, np.ones(len(cascade.horizon))
    for lake, arcs in zip(cascade.reservoirs, cascade.releases, strict=True):
        if lake.record is None or not lake.stores:
            continue
        for arc in arcs:
            left, flow = arc.left_over(horizon), lake.record.flow(arc.quantity)
            if flow is None or not left.any() or np.isnan(flow[left > 0]).any():
                continue
            least = arc.transit(horizon, np.nan_to_num(flow))[1]
            terms = (Term(transit(cascade, [(arc, 1.0)], "final_transit"), ones),)
            text = f"final_transit >= {amount(cascade, least, 'hm3')}, as recorded"
            steps = ones.cumsum() == len(ones)
            yield Rule(terms, ">=", least * ones, steps, "hm3", text, lake.span, lake.name)


def hindsight(found: Agreement, outcome: Outcome) -> Hindsight:
    """What the schedule consumes is taken off its power."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    pairs = found.plants.values()
    recorded, replayed = np.nansum([(pair.recorded, pair.modelled) for pair in pairs], axis=0)
    best = system_power(cascade).evaluate(cascade, schedule) - schedule.power.sum(axis=0)
    for replay in found.replays:
        best += schedule.power[replay.index] * replay.known
    return Hindsight(outcome, recorded, replayed, best)
