"""The planner's part of the core: rules, goals and objectives."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.names import ascii_stem, safe_names, step_axis
from hydrodsl.lowering.sheet import Entries, Sheet
from hydrodsl.lowering.ties import Envelope
from hydrodsl.milp.program import Block
from hydrodsl.model.limits import limits, sharing_rules
from hydrodsl.model.measures import Form, form, rule_steps
from hydrodsl.model.rules import Measure, Rule

Sum = list[tuple[Ints, Floats]]  # columns and their coefficients


def add_rules(sheet: Sheet) -> dict[int, Ints]:
    """A row for each step of each rule that is more than a bound on a column."""
    others = limits(sheet.cascade).others
    rows = {index: _rule(sheet, rule, f"rule{index + 1}") for index, rule in others}
    for n, rule in enumerate(sharing_rules(sheet.cascade)):
        _rule(sheet, rule, f"share{n + 1}")
    return rows


def _rule(sheet: Sheet, rule: Rule, stem: str) -> Ints:
    steps = np.flatnonzero(rule_steps(sheet.cascade, rule))
    entries, known = sheet.entries(rule.terms)
    limit = (rule.limit - known)[steps]
    rows = sheet.builder.rows(
        sheet.steps_block(f"{stem}_{ascii_stem(rule.name)}".rstrip("_"), steps),
        -np.inf if rule.relation == "<=" else limit,
        np.inf if rule.relation == ">=" else limit,
    )
    sheet.put(rows, steps, entries)
    return rows


def add_objectives(sheet: Sheet) -> list[Sum]:
    """The value of each objective, as a sum of columns."""
    sums: list[Sum] = []
    for n, objective in enumerate(sheet.cascade.objectives):
        sums.append([])
        for m, measure in enumerate(objective.measures):
            parts = _measure(sheet, measure, f"{measure.kind}_{n + 1}_{m + 1}")
            sums[-1] += [(columns, measure.factor * values) for columns, values in parts]
    return sums


def _measure(sheet: Sheet, measure: Measure, stem: str) -> Sum:
    if measure.kind == "stored_value":
        return _stored_value(sheet)
    spelled = form(sheet.cascade, measure)
    if isinstance(spelled.of, Rule):
        assert measure.goal is not None
        entries, known = _misses(sheet, measure.goal), np.zeros(sheet.count)
    else:
        entries, known = sheet.entries(spelled.of.terms)
        known = known + spelled.of.constant
    if spelled.kind != "sum" and spelled.weights.any():
        return _extreme(sheet, spelled, entries, known, stem)
    parts = [(columns, values * spelled.weights[at]) for at, columns, values in entries]
    return parts + _constant(sheet, float(known @ spelled.weights))


def _constant(sheet: Sheet, value: float) -> Sum:
    """Solvers disagree on constants in objectives, so a column fixed at 1 carries them."""
    if value == 0:
        return []
    if ("constant", 0) not in sheet.columns:
        sheet.columns["constant", 0] = sheet.builder.columns(Block("constant"), 1.0, 1.0).ravel()
    return [(sheet.columns["constant", 0], np.array([value]))]


def _extreme(sheet: Sheet, spelled: Form, entries: Entries, known: Floats, stem: str) -> Sum:
    sign = 1.0 if spelled.kind == "max" else -1.0
    steps = np.flatnonzero(spelled.weights > 0)
    column = sheet.builder.columns(Block(stem), -np.inf, np.inf).ravel()
    rows = sheet.builder.rows(sheet.steps_block(f"{stem}_step", steps), sign * known[steps])
    sheet.builder.put(rows, column, sign)
    sheet.put(rows, steps, entries, -sign)
    sheet.envelopes.append(Envelope(np.repeat(column, len(rows)), rows, sign, -np.inf))
    return [(column, np.ones(1))]


def _misses(sheet: Sheet, g: int) -> Entries:
    goal = sheet.cascade.goals[g]
    steps = np.flatnonzero(rule_steps(sheet.cascade, goal))
    if ("miss", g) not in sheet.columns and len(steps):
        name = safe_names([goal.name for goal in sheet.cascade.goals], "g")[g]
        misses = sheet.builder.columns(sheet.steps_block(f"miss_{name}", steps))
        sheet.columns["miss", g] = misses
        entries, known = sheet.entries(goal.terms)
        sides = {">=": [1.0], "<=": [-1.0], "==": [1.0, -1.0]}[goal.relation]
        all_rows = []
        for sign in sides:
            block = sheet.steps_block(f"goal_{'floor' if sign > 0 else 'cap'}_{name}", steps)
            rows = sheet.builder.rows(block, sign * (goal.limit - known)[steps])
            sheet.builder.put(rows, misses, 1.0)
            sheet.put(rows, steps, entries, sign)
            all_rows.append(rows)
        envelope = Envelope(np.tile(misses, len(sides)), np.concatenate(all_rows), 1.0, 0.0)
        sheet.envelopes.append(envelope)
    return [(steps, sheet.columns["miss", g], np.ones(len(steps)))] if len(steps) else []


def _stored_value(sheet: Sheet) -> Sum:
    parts: Sum = []
    last = step_axis(sheet.count, np.array([sheet.count - 1]))
    for i, reservoir in enumerate(sheet.cascade.reservoirs):
        worth = reservoir.water_value
        if worth is None:
            continue
        final = sheet.columns["storage", i][-1:]
        if worth.continues and len(worth.x) == 2:
            parts.append((final, np.diff(worth.y) / np.diff(worth.x)))
            parts += _constant(sheet, float(worth(0.0)))
        else:
            parts.append((sheet.follow("water_value", i, worth, final, last), np.ones(1)))
    return parts
