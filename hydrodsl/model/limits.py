"""Rules that merely bound one quantity, and the rules that hold whatever a model says."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import Span
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.physics import Site
from hydrodsl.model.rules import Quantity, Relation, Rule, Term

# Figures derived from a cascade are kept for the few that a run has in hand at once.
derived = lru_cache(maxsize=4)


@dataclass(frozen=True, eq=False)
class Limits:
    bounds: dict[tuple[Quantity, int], tuple[Floats, Floats]]
    others: tuple[tuple[int, Rule], ...]  # the rules that are no bounds, with their indices
    steps: int

    def of(self, quantity: Quantity, owner: int) -> tuple[Floats, Floats]:
        """The least and the most allowed in each step. They cross if rules contradict."""
        if (quantity, owner) in self.bounds:
            return self.bounds[quantity, owner]
        floor = -np.inf if quantity in ("head", "level") else 0.0
        return np.full(self.steps, floor), np.full(self.steps, np.inf)


@derived
def limits(cascade: Cascade) -> Limits:
    """A limit on level counts as one on storage."""
    found = Limits({}, (), len(cascade.horizon))
    others = []
    for index, rule in enumerate((*cascade.rules, *_lake_rules(cascade))):
        if not _is_bound(cascade, rule):
            others.append((index, rule))
            continue
        quantity, owner, value, caps = as_bound(cascade, rule)
        low, high = found.of(quantity, owner)
        exact = rule.relation == "=="
        low = np.where(rule.steps & (exact | ~caps), np.maximum(low, value), low)
        high = np.where(rule.steps & (exact | caps), np.minimum(high, value), high)
        found.bounds[quantity, owner] = low, high
    return Limits(found.bounds, tuple(others), found.steps)


def as_bound(cascade: Cascade, rule: Rule) -> tuple[Quantity, int, Floats, Mask]:
    """What a rule bounds, at which value, and in which steps from above."""
    quantity, owner, coefficient = _parts(rule.terms[0])
    value = rule.limit / np.where(rule.steps, coefficient, 1.0)
    if quantity == "level":
        forebay = cascade.reservoirs[owner].forebay
        assert forebay is not None
        quantity, value = "storage", forebay.inverse()(value)
    return quantity, owner, value, (coefficient > 0) == (rule.relation == "<=")


def _parts(term: Term) -> tuple[Quantity, int, Floats]:
    return term.quantity, term.owner, term.coefficient


def _is_bound(cascade: Cascade, rule: Rule) -> bool:
    if len(rule.terms) != 1 or rule.terms[0].rate:
        return False
    quantity, owner, coefficient = _parts(rule.terms[0])
    if not coefficient[rule.steps].all():
        return False
    if quantity in ("outflow", "pump_flow"):
        return True
    reservoir = cascade.reservoirs[owner]
    if quantity == "level":
        return reservoir.forebay is not None and not reservoir.forebay.is_constant
    return reservoir.stores if quantity == "storage" else reservoir.plant is not None


def highest_storage(cascade: Cascade, i: int) -> float:
    highest = float(limits(cascade).of("storage", i)[1].max())
    return highest if np.isfinite(highest) else 0.0  # the forebay is then a constant


@derived
def spill_weights(cascade: Cascade) -> Floats:
    """MW lost for each m3/s spilled: by default, at the top of the lake with full turbines."""
    weights = np.zeros(len(cascade.reservoirs))
    for i, reservoir in enumerate(cascade.reservoirs):
        if reservoir.plant is not None and reservoir.plant.spill_weight is not None:
            weights[i] = reservoir.plant.spill_weight
        elif reservoir.plant is not None:
            site, top = Site.of(reservoir), highest_storage(cascade, i)
            head = float(site.head(top, site.full_flow_at(top)))
            weights[i] = reservoir.plant.efficiency * max(head, 0.0)
    return weights


@derived
def sharing_rules(cascade: Cascade) -> tuple[Rule, ...]:
    """A pump that reverses a plant has the machines for part of a step, the plant for the rest."""
    rules = []
    ones = np.ones(len(cascade.horizon))
    for p, pump in enumerate(cascade.pumps):
        above = cascade.reservoirs[pump.target]
        if above.plant is None or above.downstream != pump.source:
            continue
        most = _highest_turbine_flow(cascade, pump.target)
        if pump.limit > 0 and most > 0:
            terms = (
                Term("pump_flow", p, ones / pump.limit),
                Term("turbine_flow", pump.target, ones / most),
            )
            text = f"{pump.name} shares each step with the turbines of {above.name}"
            rules.append(Rule(terms, "<=", ones, ones > 0, "", text, pump.span, pump.name))
    return tuple(rules)


def _highest_turbine_flow(cascade: Cascade, i: int) -> float:
    site = Site.of(cascade.reservoirs[i])
    if site.plant.turbine_limit is not None:
        return float(site.plant.turbine_limit.y.max())
    # With a capacity alone, the turbines take most where the head is least.
    return site.full_flow_at(float(limits(cascade).of("storage", i)[0].min()))


@derived
def natural_rules(cascade: Cascade) -> tuple[Rule, ...]:
    """All that holds whatever the rules say."""
    rules = list(_lake_rules(cascade))
    for i, reservoir in enumerate(cascade.reservoirs):
        text, place = "outflow is not negative", (reservoir.name, reservoir.span)
        rules.append(_bound(cascade, "outflow", i, ">=", 0.0, text, place))
    for p, pump in enumerate(cascade.pumps):
        text, place = "flow is not negative", (pump.name, pump.span)
        rules.append(_bound(cascade, "pump_flow", p, ">=", 0.0, text, place))
    return (*rules, *sharing_rules(cascade))


def _lake_rules(cascade: Cascade) -> list[Rule]:
    rules = []
    for i, reservoir in enumerate(cascade.reservoirs):
        forebay, place = reservoir.forebay, (reservoir.name, reservoir.span)
        if forebay is not None and not forebay.is_constant:
            text = "storage stays within the forebay curve"
            rules.append(_bound(cascade, "storage", i, ">=", max(forebay.x[0], 0.0), text, place))
            rules.append(_bound(cascade, "storage", i, "<=", forebay.x[-1], text, place))
        elif reservoir.stores:
            rules.append(_bound(cascade, "storage", i, ">=", 0.0, "storage is not negative", place))
    return rules


def _bound(
    cascade: Cascade,
    quantity: Quantity,
    owner: int,
    relation: Relation,
    value: float,
    text: str,
    place: tuple[str, Span],
) -> Rule:
    ones = np.ones(len(cascade.horizon))
    unit = "hm3" if quantity == "storage" else "m3/s"
    term = Term(quantity, owner, ones)
    return Rule((term,), relation, value * ones, ones > 0, unit, text, place[1], place[0])
