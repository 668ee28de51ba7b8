"""What each binding rule costs at the margin, from the duals that also give the water values.

Those duals hold the integers still, and let rows be missed at a penalty. Where one of them tells
of that and not of the rule, the cost is left unknown.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices, Tangent
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.search.stage import Stage
from hydrodsl.methods.slp.trust_region import PENALTY
from hydrodsl.milp.lp import Lp, row_sizes
from hydrodsl.model.analysis.limits import as_bound
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import BandRule
from hydrodsl.model.outcome import Binding
from hydrodsl.model.scenarios.sharing import NonAnticipativity

NOISE = 1e-9  # of a priority's value
EASING = 1e-3  # of a row's or a column's scale, shared among the steps
Rules = dict[Binding, int]  # with each one's index in the model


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
    in_doubt = {b: n for b, n in rules.items() if b in costs and costs[b].any()}
    for group, eased in _eased(found.stages[0], in_doubt) if len(prices) == 1 else ():
        costs = {b: cost for b, cost in costs.items() if b not in group}
        costs |= {} if eased is None else _costs(found, [eased], group, alone)
    dear = (b for b in equations if b in costs and np.nan_to_num(costs[b]).any())
    return tuple(replace(b, cost=costs.get(b)) for b in (*binding, *dear))


def _costs(
    found: Found, prices: Sequence[Prices], rules: Rules, alone: dict[Binding, Floats]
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


def _eased(stage: Stage, rules: Rules) -> Iterator[tuple[Rules, Prices | None]]:
    """Duals with the rules of one line eased by a hair, or None if they cannot be.

    At a kink, or where two rules hold for one reason, a dual may overstate what easing one gains.
    The lines for which the budget has no LP share the last.
    """
    slp, clock = stage.refiner, stage.clock
    if slp is None or not rules or clock.expired():
        return
    tangent, core = slp.tangent, slp.core
    hair = EASING / len(core.cascade.horizon)
    step = tangent.step(stage.reached.point, 4 * EASING * slp.scale, stage.aim, PENALTY)
    gap = max(hair / core.balances.size, 1e-9) * max(stage.stake, 1.0) / step.unit
    for group in _lines(core, rules, int(stage.plan.price_work / len(step.lp.row_lower))):
        slp.lps.basis = stage.basis
        vertex = slp.lps.solve(_widened(step.lp, tangent, group, hair), clock, None, gap)
        if clock.expired():
            return
        yield group, None if vertex is None else tangent.prices(step, stage.aim, vertex.duals)


def _lines(core: Core, rules: Rules, most: int) -> list[Rules]:
    """Rows come first. Mere bounds are seldom in doubt, so they get no LP beyond the budget."""
    lines: dict[object, Rules] = defaultdict(dict)
    for each, index in sorted(rules.items(), key=lambda pair: pair[1] not in core.rule_rows):
        if each.rule.relation != "==" or index in core.rule_rows:
            lines[each.rule.span, each.rule.relation][each] = index
    found = list(lines.values())
    rest = {b: n for line in found[most:] for b, n in line.items() if b.rule.relation != "=="}
    return found[:most] + [rest] * any(n in core.rule_rows for n in rest.values())


def _widened(lp: Lp, tangent: Tangent, rules: Rules, hair: float) -> Lp:
    core, fixed = tangent.core, tangent.rows
    # How far the lower limits fall, and how far the upper ones rise.
    rows, columns = np.zeros((2, len(core.milp.row_lower))), np.zeros((2, len(tangent.scale)))
    for each, index in rules.items():
        if index not in core.rule_rows:
            key, owner, _, caps = as_bound(core.cascade, each.rule)
            own = core.columns[key, owner][int(QUANTITIES[key].state) :]
            columns[caps[each.steps].astype(int), own[each.steps]] = hair
        elif each.rule.relation == "==":
            rows[:, core.rule_rows[index]] = [[hair], [-hair]]
        else:
            rows[int(_is_cap(each.rule)), core.rule_rows[index]] = hair
    rows, columns = rows * row_sizes(core.milp.matrix, tangent.scale), columns * tangent.scale
    by_row, by_column = np.zeros((2, len(lp.row_lower))), np.zeros((2, len(lp.lower)))
    by_row[:, : len(fixed.kept)] = rows[:, fixed.kept]
    by_row[:, len(fixed.lower) - len(fixed.ruled) : len(fixed.lower)] = columns[:, fixed.ruled]
    by_column[:, : len(tangent.free)] = columns[:, tangent.free]
    lp = replace(lp, row_lower=lp.row_lower - by_row[0], row_upper=lp.row_upper + by_row[1])
    return replace(lp, lower=lp.lower - by_column[0], upper=lp.upper + by_column[1])


def _is_stated_equation(rule: Rule) -> bool:
    """That a decision keeps its value through a period is none."""
    return rule.relation == "==" and type(rule) is Rule and not re.match(r"decide\b", rule.text)


def _is_cap(rule: Rule) -> bool:
    """Whether easing it raises the limit of its rows. Those of an `if` cap its excess."""
    return rule.relation == "<=" or rule.unless is not None


def _has_a_margin(rule: Rule) -> bool:
    """Whole numbers have none, and the ranges of machines go with how many run."""
    if isinstance(rule, BandRule | NonAnticipativity):
        return False
    quantities = (QUANTITIES[var.quantity] for var in replace(rule, unless=None).variables)
    return not all(each.integer or each.counted for each in quantities)


def _alone(core: Core, rules: Rules) -> dict[Binding, Floats]:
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
