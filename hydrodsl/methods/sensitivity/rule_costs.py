"""What each binding rule costs at the margin, from the duals that also give the water values.

Those duals hold the integers still, and let rows be missed at a penalty. Where one of them tells
of that and not of the rule, the cost is left unknown.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices, Tangent
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.sensitivity.water_values import WIDTH
from hydrodsl.methods.slp.trust_region import PENALTY
from hydrodsl.milp.lp import row_sizes
from hydrodsl.model.analysis.limits import as_bound
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import BandRule
from hydrodsl.model.outcome import Binding
from hydrodsl.model.scenarios.sharing import Sharing

NOISE = 1e-9  # of a priority's value
HAIR = 1e-6  # of a row's or a column's scale


def with_costs(
    binding: Sequence[Binding], found: Found, prices: Sequence[Prices]
) -> tuple[Binding, ...]:
    """Equations that have a cost join the binding rules."""
    cascade = found.slp.core.cascade
    if len(prices) < len(priorities(cascade)):
        return tuple(binding)
    index = {rule: n for n, rule in enumerate(cascade.rules)}
    stated = filter(_is_stated_equation, cascade.rules)
    equations = [Binding(rule, np.flatnonzero(rule.in_force(cascade))) for rule in stated]
    rules = {b: index[b.rule] for b in (*binding, *equations) if b.rule in index}
    alone = _alone(found.slp.core, {b: n for b, n in rules.items() if b.rule.relation != "=="})
    rules = {b: n for b, n in rules.items() if _has_a_margin(b.rule)}
    costs = _costs(found, prices, rules, alone)
    if len(prices) == 1 and (eased := _eased(found.stages[0], rules, costs)) is not None:
        costs = _costs(found, [eased], rules, alone)
    dear = (b for b in equations if b in costs and np.nan_to_num(costs[b]).any())
    return tuple(replace(b, cost=costs.get(b)) for b in (*binding, *dear))


def _costs(
    found: Found, prices: Sequence[Prices], rules: dict[Binding, int], alone: dict[Binding, Floats]
) -> dict[Binding, Floats]:
    """Easing a rule also moves each earlier priority's best value, and with it that lock."""
    stages, costs = found.stages, {}
    noise = NOISE * (np.abs([[stage.best] for stage in stages]) + 1)
    widening = [stage.priority.widening(stage.best, stage.stake) for stage in stages]
    tangents = [(stage.refiner or found.slp).tangent for stage in stages]
    duals = [_Duals(*pair, k) for k, pair in enumerate(zip(tangents, prices, strict=True))]
    for each, index in rules.items():
        gains: list[Floats] = []
        for own in duals:
            gain = own.gain(index)[each.steps] * alone.get(each, 1.0)
            moved = zip(own.prices.locks, widening, gains, strict=False)
            gains.append(sum((dual * w * g for dual, w, g in moved), gain))
        if not np.isnan(gains).all():
            costs[each] = np.array(gains) * (np.abs(gains) > noise)
    return costs


def _eased(stage: Stage, rules: dict[Binding, int], costs: dict[Binding, Floats]) -> Prices | None:
    """Where easing a rule gains less than tightening it loses, a dual may be anything between.

    So the rules that seem to cost something are eased by a hair, which picks the gain.
    """
    slp, clock = stage.refiner, stage.clock
    dear = {b: n for b, n in rules.items() if b in costs and costs[b].any()}
    if slp is None or not dear or clock.expired():
        return None
    tangent, core = slp.tangent, slp.core
    if slp.lps.interior and core.rule_rows.keys().isdisjoint(dear.values()):
        return None  # mere bounds are seldom in doubt, and a large LP takes long
    rows, columns = np.zeros((2, len(core.milp.row_lower))), np.zeros((2, len(tangent.scale)))
    for each, index in dear.items():
        if (relation := each.rule.relation) != "==" and index in core.rule_rows:
            rows[int(_is_cap(each.rule)), core.rule_rows[index]] = HAIR
        elif index in core.rule_rows:  # of equations, only a load is sure to have room to move
            is_load = any(QUANTITIES[var.quantity].feeds for var in each.rule.variables)
            rows[:, core.rule_rows[index]] = np.array([[HAIR], [-HAIR]]) * is_load
        elif relation != "==":
            key, owner, _, caps = as_bound(core.cascade, each.rule)
            own = core.columns[key, owner][int(QUANTITIES[key].state) :]
            columns[caps[each.steps].astype(int), own[each.steps]] = HAIR
    rows, columns = rows * row_sizes(core.milp.matrix, tangent.scale), columns * tangent.scale
    radius = max(WIDTH, 10 * HAIR * len(core.cascade.horizon)) * slp.scale
    step = tangent.step(stage.reached.point, radius, stage.aim, PENALTY)
    lp, fixed = step.lp, tangent.rows
    by_row, by_column = np.zeros((2, len(lp.row_lower))), np.zeros((2, len(lp.lower)))
    by_row[:, : len(fixed.kept)] = rows[:, fixed.kept]
    by_row[:, len(fixed.lower) - len(fixed.ruled) : len(fixed.lower)] = columns[:, fixed.ruled]
    by_column[:, : len(tangent.free)] = columns[:, tangent.free]
    lp = replace(lp, row_lower=lp.row_lower - by_row[0], row_upper=lp.row_upper + by_row[1])
    lp = replace(lp, lower=lp.lower - by_column[0], upper=lp.upper + by_column[1])
    slp.lps.basis = stage.basis
    gap = max(HAIR / core.balances.size, 1e-9) * max(stage.stake, 1.0) / step.unit
    vertex = slp.lps.solve(lp, clock, None, gap)
    return None if vertex is None else tangent.prices(step, stage.aim, vertex.duals)


def _is_stated_equation(rule: Rule) -> bool:
    """That a decision keeps its value through a period is none."""
    return rule.relation == "==" and type(rule) is Rule and not re.match(r"decide\b", rule.text)


def _is_cap(rule: Rule) -> bool:
    """Whether easing it raises the limit of its rows. Those of an `if` cap its excess."""
    return rule.relation == "<=" or rule.unless is not None


def _has_a_margin(rule: Rule) -> bool:
    """Whole numbers have none, and the ranges of machines go with how many run."""
    if isinstance(rule, BandRule | Sharing):
        return False
    quantities = (QUANTITIES[var.quantity] for var in replace(rule, unless=None).variables)
    return not all(each.integer or each.counted for each in quantities)


def _alone(core: Core, rules: dict[Binding, int]) -> dict[Binding, Floats]:
    """0 in the steps in which another rule sets the same bound, since easing one gains nothing."""
    alike: dict[object, list[Binding]] = defaultdict(list)
    for each in (each for each, index in rules.items() if index not in core.rule_rows):
        key, owner, _, caps = as_bound(core.cascade, each.rule)
        alike[key, owner, caps[each.steps[0]]].append(each)
    return {
        each: 1.0 * (np.bincount(np.concatenate([other.steps for other in own]))[each.steps] == 1)
        for own in alike.values()
        for each in own
    }


class _Duals:
    """Those of one priority's last LP."""

    def __init__(self, tangent: Tangent, prices: Prices, priority: int) -> None:
        self.core, self.prices = tangent.core, prices
        rows, sizes = (
            np.full(len(prices.rows), np.nan),
            row_sizes(self.core.milp.matrix, tangent.scale),
        )
        rows[tangent.rows.kept] = prices.rows[tangent.rows.kept]
        penalty = 0.1 * PENALTY * float((np.abs(tangent.costs[priority]) * tangent.scale).max())
        self.rows = np.where(np.abs(rows) * sizes <= penalty, rows, np.nan)
        columns = prices.bounds + prices.reduced
        self.columns = np.where(np.abs(columns) * tangent.scale <= penalty, columns, np.nan)

    def gain(self, index: int) -> Floats:
        """In each step, how much the priority's cost falls as the limit is eased by one unit."""
        core, cascade = self.core, self.core.cascade
        rule, gain = cascade.rules[index], np.full(len(cascade.horizon), np.nan)
        outwards = 1.0 if _is_cap(rule) else -1.0
        if index in core.rule_rows:
            steps = np.flatnonzero(rule.in_force(cascade))
            if len(core.rule_rows[index]) == len(steps):
                gain[steps] = -outwards * self.rows[core.rule_rows[index]]
        else:
            key, owner, bound, _ = as_bound(cascade, rule)
            hair = 1e-6 * np.maximum(np.abs(rule.limit), 1.0)
            eased = as_bound(cascade, replace(rule, limit=rule.limit + outwards * hair))[2]
            if (key, owner) in core.columns:
                columns = core.columns[key, owner][int(QUANTITIES[key].state) :]
                gain = -self.columns[columns] * (eased - bound) / hair
        return gain if rule.relation == "==" else np.maximum(gain, 0.0)
