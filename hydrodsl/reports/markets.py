"""Reserve, the prices of rules, and the parts of an objective."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.terms import system_power
from hydrodsl.model.cascade import Cascade, DisplayUnit
from hydrodsl.model.components import generator
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.periods import OverTime
from hydrodsl.model.expressions.rolling import Rolling
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Binding, Outcome
from hydrodsl.model.scenarios.expected import expected
from hydrodsl.reports.formatting.units import per, shown

Held = dict[str, Floats]  # MW `up` and `down`


@expected
def reserves(outcome: Outcome) -> dict[str, dict[str, Held]]:
    """What `reserve_up` and `reserve_down` are, by name, of the `units`, `plants` and `system`."""
    cascade, schedule = outcome.cascade, outcome.schedule
    generators = cascade.components[generator.KIND]
    if schedule is None or not (cascade.unit_blocks or generators):
        return {}
    from hydrodsl.model.analysis.reserves import reserve, with_reach

    cascade = with_reach(cascade)

    def held(lake: int | None, block: int | None = None) -> Held:
        ways = {way: reserve(cascade, way == "up", lake, block) for way in ("up", "down")}
        return {way: np.maximum(own.evaluate(cascade, schedule), 0.0) for way, own in ways.items()}

    units = {own.name: held(own.lake, n) for n, own in enumerate(cascade.unit_blocks)}
    alone = {own.name: held(None, n) for n, own in enumerate(generators)}
    plants = {cascade.reservoirs[i].name: held(i) for i, own in enumerate(cascade.units_of) if own}
    parts = [*plants.values(), *alone.values()]
    system = {way: np.sum([own[way] for own in parts], axis=0) for way in ("up", "down")}
    return {"units": units | alone, "plants": plants, "system": {"System": system}}


def reserve_columns(outcome: Outcome, way: str) -> dict[str, Floats]:
    return {name: own[way] for group in reserves(outcome).values() for name, own in group.items()}


def summands(outcome: Outcome) -> tuple[dict[str, float], ...]:
    """For each objective, what its terms add to it."""
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None or outcome.summands:
        return outcome.summands
    return tuple(each.summands(cascade, schedule) for each in cascade.objectives)


@dataclass(frozen=True, eq=False)
class RulePrice:
    """A rule's cost to one priority in each step: 0 where it does not bind, NaN if not known."""

    rule: Rule
    priority: str
    above: str  # the priority's fixed unit
    below: str  # and the one in which the rule is eased
    series: Floats

    def shown(self, cascade: Cascade) -> DisplayUnit:
        above, below = shown(cascade, self.above), shown(cascade, self.below)
        return DisplayUnit(unit_of_cost(above.name, below.name), above.size / below.size)


def unit_of_cost(above: str, below: str) -> str:
    return per(above, f"({below})" if "/" in below else below) if below else above


def rule_prices(outcome: Outcome) -> Iterator[RulePrice]:
    """Those that are not 0 throughout. A MW in one step is priced by its energy."""
    horizon = outcome.cascade.horizon
    for found in outcome.binding:
        by_energy = _is_of_power(found.rule)
        costs = () if found.cost is None else found.cost
        for priority, cost in zip(priorities(outcome.cascade), costs, strict=False):
            if np.nan_to_num(cost).any():
                series = np.zeros(len(horizon))
                series[found.steps] = cost / (horizon.hours[found.steps] if by_energy else 1.0)
                below = "MWh" if by_energy else found.rule.unit
                yield RulePrice(found.rule, priority.name, priority.unit, below, series)


def _is_of_power(rule: Rule) -> bool:
    return rule.unit == "MW" and not any(isinstance(p, OverTime | Rolling) for p, _ in rule.walk())


def inequalities(outcome: Outcome) -> list[Binding]:
    """An equation always binds, which is not worth telling."""
    return [found for found in outcome.binding if found.rule.relation != "=="]


def balances(cascade: Cascade) -> list[Rule]:
    """The rules and goals that set the system's power against a load, a sale or a line."""
    system, found = {term.of for term in system_power(cascade).terms}, []
    for rule in (*cascade.rules, *cascade.goals):
        parts = {term.of for term in rule.terms}
        if not (system and system <= parts) or rule.unit != "MW" or rule.unless is not None:
            continue
        if all(isinstance(of, Var) and not of.lag for of in parts) and (
            parts != system or is_load(rule)
        ):
            found.append(rule)
    return found


def is_load(rule: Rule) -> bool:
    return rule.relation != "<=" and bool((rule.limit[rule.steps] > 0).any())


def marginal_price(outcome: Outcome) -> RulePrice | None:
    """What the last MWh of the first load costs, in the first priority that it costs money in."""
    loads = [rule for rule in balances(outcome.cascade) if is_load(rule)]
    prices = (own for own in rule_prices(outcome) if own.above == outcome.cascade.currency != "")
    return next((own for own in prices if own.rule in loads[:1]), None)
