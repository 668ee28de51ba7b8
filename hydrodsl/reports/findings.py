"""What a planner should know of an outcome, worded once for the terminal and the page."""

import math
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Binding, Outcome, Score, Slack, relative_gap, share_of_stake
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.expected import totals_of
from hydrodsl.model.wording import amount
from hydrodsl.reports import scenarios
from hydrodsl.reports.formatting.dates import extent, when
from hydrodsl.reports.formatting.text import Listing, counted, figure, percent, rough, shortened
from hydrodsl.reports.formatting.units import called, shown
from hydrodsl.reports.machines import start_remarks
from hydrodsl.reports.markets import inequalities, summands
from hydrodsl.reports.quantities import STRUCTURES, goal_figures, goal_misses
from hydrodsl.reports.shares import asks_for, power_shares

INDENT = "\u00a0" * 2  # which a page keeps too
STOPS = {"time limit": "Stopped at the time limit", "interrupted": "Interrupted"}
COST_MEANING = (
    "A rule's cost is what a priority would gain if the limit were eased by one unit, with the same"
    " units running. It is a rate at the margin, and holds for a small change only. Rules on whole"
    " numbers have none."
)


def scope(cascade: Cascade) -> str:
    if isinstance(cascade, ExtensiveForm):
        return f"{counted(len(cascade.ensemble), 'scenario')} of {scope(cascade.ensemble.first)}"
    steps = len(cascade.horizon)
    parts = [counted(len(cascade.reservoirs), "reservoir")]
    counts = {k.name: len(cascade.components[k]) for k in STRUCTURES if k.plural != "units"}
    counts["unit"] = sum(own.count for kind, _, own in cascade.commitments if kind != "pump")
    counts["decision"] = sum(each.is_named for each in cascade.decisions)
    parts += [counted(count, noun) for noun, count in counts.items() if count]
    parts += [counted(steps, "step"), extent(cascade.horizon, 0, steps - 1)]
    return ", ".join(parts) + cascade.horizon.clock.remark


def override_notes(let: Mapping[str, Any]) -> tuple[str, ...]:
    """A report quotes the model's text, which does not show what was overridden."""
    changes = [f"{name} = {'a series' if np.ndim(value) else value}" for name, value in let.items()]
    return (f"Set for this run: {', '.join(changes)}.",) if changes else ()


def verdict(outcome: Outcome) -> str:
    if outcome.status == "optimal":
        meaning = "every priority is proven to be within the gap asked for"
    elif outcome.status == "feasible":
        meaning = "every rule holds on the exact curves"
    elif outcome.schedule is not None:
        meaning = "this schedule breaks rules"
    elif outcome.status == "infeasible":
        meaning = "no schedule can keep all the rules"
    else:
        meaning = "no schedule was found"
    return f"{outcome.status} ({outcome.method}): {meaning}"


def priority_listing(outcome: Outcome) -> Listing:
    cascade, weighted = outcome.cascade, outcome.weighted
    rows, lines = [], zip(cascade.objectives, outcome.scores, summands(outcome), strict=False)
    for k, (objective, score, terms) in enumerate(lines):
        rows.append(
            _score_row(cascade, f"x {objective.weight:g}" if weighted else str(k + 1), score)
        )
        unit = shown(cascade, score.unit)
        for text, value in terms.items():
            rows.append(["", INDENT + shortened(text, 60), figure(value / unit.size), unit.name])
            rows[-1] += [""] * (len(rows[0]) - 4)
    rows += [_score_row(cascade, "=", weighted)] if weighted else []
    first = ("", "Objective" if weighted else "Priority", "Value", "", "Before within")
    header = (*first, "Proven bound", "Gap", "Linearised", "Off by")
    return Listing(header, rows, "llrlrrrrr").without_empty_columns()


def _score_row(cascade: Cascade, rank: str, score: Score) -> list[str]:
    unit = shown(cascade, score.unit)
    gave_much = (
        score.best is not None
        and share_of_stake(abs(score.value - score.best), score.stake or 0.0) > 1e-3
    )
    value, best, bound, believed = (
        figure(None if number is None else number / unit.size)
        for number in (
            score.value,
            score.best if gave_much else None,
            score.bound,
            score.model_value,
        )
    )
    gap = percent(score.gap)
    if score.bound is not None and (score.gap or 0.0) > 0.9999:
        gap = amount(cascade, abs(score.value - score.bound), score.unit)  # no share of 0
    name = f"{score.sense} {shortened(score.name, 52)}"
    off = percent(model_error(score), "+")
    return [rank, name, value, unit.name, best, bound, gap, believed, off]


def model_error(score: Score) -> float | None:
    """How far the linearised model's value lies above the true one, as a fraction."""
    if score.model_value is None:
        return None
    sign = 1 if score.model_value >= score.value else -1
    return sign * relative_gap(score.value, score.model_value)


def total_units(cascade: Cascade) -> dict[str, str]:
    energies = {"spilled_energy": "GWh", "energy": "GWh"}
    money = dict.fromkeys(("revenue", "start_cost"), cascade.currency)
    return {"spill": "hm3", "firm_power": "MW", "starts": "", **money, **energies}


def remarks(outcome: Outcome) -> list[str]:
    """Sentences that belong beside the priorities."""
    said = []
    if outcome.stopped is not None:
        usable = outcome.status in ("optimal", "feasible")
        said.append(STOPS[outcome.stopped] + (": this is the best so far." if usable else "."))
    if outcome.ended == "work limit":
        said.append("The search used up its budget of work with a gap left; `--gap` gives it more.")
    said += [*_distances(outcome), *scenarios.remarks(outcome)]
    said += [*outcome.notes, *start_remarks(outcome), *_other_totals(outcome)]
    said += [*_power_error(outcome), *_transit(outcome)]
    return said + [_slack_hint(outcome, slack) for slack in outcome.slack]


def _distances(outcome: Outcome) -> list[str]:
    """The gap in each priority's own unit."""
    scores, parts = [outcome.weighted] if outcome.weighted else outcome.scores, []
    for score in scores:
        if score.bound is not None and score.gap:
            distance = amount(
                outcome.cascade, abs(score.value - score.bound), score.unit, math.ceil
            )
            parts.append(
                f"{score.name} is " * (len(scores) > 1)
                + f"at most {distance} ({percent(score.gap)})"
            )
    start = "This is " if len(scores) == 1 else "Here "
    return [f"{start}{', '.join(parts)} from the best."] if parts else []


def told_totals(outcome: Outcome) -> dict[str, float]:
    """Firm power means little where power is consumed, unless the model asks for it."""
    if outcome.schedule is None:
        return {}
    found = totals_of(outcome)
    consumes = any(power.min() < -1e-6 for power in power_shares(outcome).values())
    if consumes and not asks_for(outcome.cascade, "firm_power"):
        del found["firm_power"]
    return found


def negative_water(outcome: Outcome) -> list[str]:
    """Why a marginal value of water is below zero, if one is."""
    cascade, worth = outcome.cascade, outcome.marginal_value
    lakes = [i for i, lake in enumerate(cascade.reservoirs) if lake.stores]
    if worth is None or not (worth[lakes] < -1e-3 * np.abs(worth).max() - 1e-9).any():
        return []
    *earlier, last = priorities(cascade)
    name = called(cascade, last.name)
    if last.sign > 0:
        return [f"A negative value is good here: more water would lower {name}."]
    causes = "it may have to be released when that does harm, as by raising a tailwater"
    if cascade.price is not None and cascade.price.min() < 0:
        causes += " or at a negative price"
    if earlier:
        names = " and ".join(priority.name for priority in earlier)
        causes += f", or it changes the best {names}, which must then be kept at a cost"
    return [f"A negative value means that more water would lower {name}: {causes}."]


def _other_totals(outcome: Outcome) -> list[str]:
    cascade = outcome.cascade
    if outcome.schedule is None:
        return []
    units = {name: shown(cascade, unit) for name, unit in total_units(cascade).items()}
    told = {score.name for score in outcome.scores}.union(*summands(outcome))
    others = [
        f"{name} {figure(value / units[name].size)} {units[name].name}"
        for name, value in told_totals(outcome).items()
        if name not in told and not name.startswith("start")
    ]
    return [f"Other totals: {', '.join(others)}."] if others else []


def _power_error(outcome: Outcome) -> list[str]:
    cascade = outcome.cascade
    if outcome.schedule is None or outcome.model_power is None:
        return []
    error = np.abs(outcome.model_power - outcome.schedule.power)
    if error.max() <= 1e-5 * max(1.0, outcome.schedule.power.max()):
        return []
    i, step = divmod(int(error.argmax()), error.shape[1])
    return [
        f"The linearised model's power was off by at most {amount(cascade, error.max(), 'MW')}"
        f" ({cascade.reservoirs[i].name}, {extent(cascade.horizon, step, step)})."
    ]


def _transit(outcome: Outcome) -> list[str]:
    volume = 0.0 if outcome.schedule is None else float(outcome.schedule.in_transit.sum())
    text = f"{amount(outcome.cascade, volume, 'hm3')} of water is still in transit at the end."
    return [text] if volume > 1e-9 else []


def _slack_hint(outcome: Outcome, slack: Slack) -> str:
    def stated(change: float, score: Score) -> str:
        share = f" ({rough(100 * abs(change / score.value))} %)" if abs(score.value) > 1e-3 else ""
        return f"{amount(outcome.cascade, change, score.unit)}{share}"

    locked, helped = outcome.scores[slack.locked : slack.locked + 2]
    return (
        f"Giving up {stated(slack.given, locked)} more of {locked.name} would improve"
        f" {helped.name} by {stated(slack.gained, helped)}: widen its `within` to take that."
    )


def judged_in(rule: Rule) -> Ints:
    """For each step, the step in which a rule is judged: its own, or its period's last."""
    if rule.periods is None:
        return np.arange(len(rule.limit))
    return np.searchsorted(rule.periods, rule.periods, "right") - 1


def _when(cascade: Cascade, rule: Rule, steps: Ints, runs: int) -> str:
    return when(cascade.horizon, np.flatnonzero(np.isin(judged_in(rule), steps)), runs)


def _line(cascade: Cascade, rule: Rule) -> str:
    """With its file, if that is an included one."""
    file = "" if rule.span.file == cascade.file else f"{PurePath(rule.span.file).name}:"
    return f"{file}{rule.span.line}" if rule.span.line else ""


def ranked_binding(outcome: Outcome) -> list[Binding]:
    """Those that bind in the most steps come first."""
    return sorted(inequalities(outcome), key=lambda found: -len(found.steps))


def binding_listing(outcome: Outcome, runs: int = 2) -> Listing:
    rows = [
        [
            shortened(found.rule.name, 24),
            quoted(found.rule),
            _line(outcome.cascade, found.rule),
            _when(outcome.cascade, found.rule, found.steps, runs),
        ]
        for found in ranked_binding(outcome)
    ]
    return Listing(("", "Binding rule", "Line", "When"), rows, "llrl").without_empty_columns()


def goal_listing(outcome: Outcome, runs: int = 2) -> Listing:
    cascade, rows = outcome.cascade, []
    figures, risks = goal_figures(outcome), scenarios.risks(outcome)
    for goal, missed in zip(cascade.goals, goal_misses(outcome).values(), strict=False):
        steps = np.flatnonzero(missed > goal.tolerance)
        if outcome.schedule is None or not len(steps):
            rows.append([goal.name, quoted(goal), "", "", "", "never"])
            continue
        sizes = [amount(cascade, size, goal.unit) for size in figures[goal.name].values()]
        sizes.append(percent(risks[goal.name]) if outcome.scenarios else "")
        rows.append([goal.name, quoted(goal), *sizes, _when(cascade, goal, steps, runs)])
    header = ("Goal", "", "Shortfall", "Worst", "Risk", "Missed")
    return Listing(header, rows, "llrrrl").without_empty_columns()


def quoted(rule: Rule) -> str:
    return shortened(re.sub(r'^goal\s+("[^"]*"|[^:]*)\s*:\s*', "", rule.text), 60)
