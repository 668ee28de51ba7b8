"""Warnings of a schedule that keeps the model's rules, and would still fail in the river."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.methods.remarks import MOST, NOTICEABLE
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.analysis.reserves import reserve, with_reach
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.dates import when
from hydrodsl.model.expressions.instants import in_each_part, may_dip
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.unit_terms import MachineRule, Rated
from hydrodsl.model.horizon import HM3_PER_FLOW_HOUR
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.wording import amount, is_written, subject


def cautions(cascade: Cascade, schedule: Schedule) -> list[Diagnostic]:
    found: list[Diagnostic] = []
    for kind in (_borrowed_water, _dry_reserve, _dips):
        found += list({each.span: each for each in kind(cascade, schedule)}.values())[:MOST]
    return found


def _borrowed_water(cascade: Cascade, schedule: Schedule) -> list[Diagnostic]:
    """Reaches that end emptier than they began have given water that the next horizon lacks."""
    sums = [rule.difference for rule in (*cascade.rules, *cascade.goals) if rule.subject is None]
    sums += [objective.expression for objective in cascade.objectives]
    minded = [t.of for s in sums for t in s.terms if "transit" in getattr(t.of, "label", "")]
    ones = np.ones(len(cascade.horizon))
    named = {part for term in minded for part, _ in term.walk(ones)}
    lost = schedule.initial_transit - schedule.in_transit
    for i, arcs in enumerate(cascade.releases):
        lost[i] *= not any(Var(arc.quantity, arc.owner) in named for arc in arcs)
    if lost.sum() <= 10 * NOTICEABLE * schedule.initial_transit.sum() + 1e-9:
        return []
    lake = cascade.reservoirs[int(lost.argmax())]
    return [
        Diagnostic(
            "W402",
            f"the schedule ends with {amount(cascade, lost.sum(), 'hm3')} less water in transit "
            "than it began with",
            lake.span,
            f"the reach below it holds {amount(cascade, lost.max(), 'hm3')} less",
            "add `final_transit = initial` to each reservoir with a `delay`, or count "
            "`transit_value` in the objective",
            ("that water is used here, and is missing after the horizon",),
        )
    ]


def _dips(cascade: Cascade, schedule: Schedule) -> Iterator[Diagnostic]:
    for rule in (rule for rule in cascade.rules if may_dip(cascade, rule)):
        over = in_each_part(rule).excess(cascade, schedule)
        missed = over > NOTICEABLE * np.maximum(np.abs(rule.limit), 1.0)
        if missed.any() and is_written(cascade, rule):
            worst = int(over.argmax())
            yield Diagnostic(
                "W404",
                f"{subject(cascade, rule)} keeps this rule only on average, in "
                f"{missed.sum()} of {len(over)} steps",
                rule.span,
                f"it is missed by {amount(cascade, over[worst], rule.unit)} for a while "
                f"{when(cascade.horizon, worst)}",
                "add a bare `throughout` to a rule that must hold at every moment",
                ("a delay splits the steps, and this place stores nothing to even the flow out",),
            )


def _dry_reserve(cascade: Cascade, schedule: Schedule) -> Iterator[Diagnostic]:
    """Reserve that counts for more than the lake could deliver for an hour, or a shorter step."""
    if not cascade.unit_blocks:
        return
    undeliverable = cache(partial(_undeliverable, cascade, schedule))
    uses = [(o.expression.walk(o.harm), np.zeros(1)) for o in cascade.objectives]
    for rule in (*cascade.rules, *cascade.goals):
        if not isinstance(rule, MachineRule) and rule.subject is None:
            uses.append((rule.walk(), -rule.excess(cascade, schedule)))
    for parts, spare in uses:
        sold = {
            cascade.unit_blocks[part.running.owner].lake: harm != 0
            for part, harm in parts
            if isinstance(part, Rated) and part.end == 1
        }
        short = {i: steps * undeliverable(i) for i, steps in sold.items()}
        beyond = sum(short.values(), np.zeros(len(cascade.horizon))) > spare + 0.01
        for i, lacking in short.items():
            if (lacking := lacking * beyond).max() > 0.01:
                step, lake = int(lacking.argmax()), cascade.reservoirs[i]
                yield Diagnostic(
                    "W403",
                    f"`{lake.name}` holds reserve that it has no water to deliver",
                    lake.span,
                    f"{amount(cascade, lacking[step], 'MW')} {when(cascade.horizon, step)}",
                    "keep water for it, by a rule such as "
                    "`storage >= 4000 m3/MW * reserve_up + 1 hm3`",
                    ("`reserve_up` is what the running machines have to spare",),
                )


def _undeliverable(cascade: Cascade, schedule: Schedule, i: int) -> Floats:
    """The MW of a plant's reserve that neither its spill nor its usable storage could feed."""
    held = reserve(with_reach(cascade), True, i).evaluate(cascade, schedule)
    floors = limits(cascade).of("storage", i)[0][-len(held) :]
    usable = schedule.storage[i, 1:] - floors.min()  # a target for the end locks no water away
    volume = HM3_PER_FLOW_HOUR * np.minimum(cascade.horizon.hours, 1.0)
    flow = schedule.spill[i] + np.maximum(usable, 0.0) * cascade.reservoirs[i].stores / volume
    rate = schedule.power[i] / np.maximum(schedule.turbine_flow[i], 1e-9)
    return np.asarray(np.maximum(held - rate * flow, 0.0))
