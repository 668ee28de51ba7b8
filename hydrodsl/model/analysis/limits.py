"""Rules that merely bound one quantity, and the rules that hold whatever a model says."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import Relation, Rule

# Figures derived from a cascade are kept for the few that a run has in hand at once.
derived = lru_cache(maxsize=4)
_BOTH_ENDS: tuple[Relation, Relation] = (">=", "<=")


@dataclass(frozen=True, eq=False)
class Limits:
    bounds: dict[tuple[str, int], tuple[Floats, Floats]]
    others: tuple[tuple[int, Rule], ...]  # the rules that are no bounds, with their indices
    steps: int

    def of(self, quantity: str, owner: int) -> tuple[Floats, Floats]:
        """The least and the most allowed in each step. They cross if rules contradict."""
        if (quantity, owner) in self.bounds:
            return self.bounds[quantity, owner]
        floor = -np.inf if QUANTITIES[quantity].signed else 0.0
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


def as_bound(cascade: Cascade, rule: Rule) -> tuple[str, int, Floats, Mask]:
    """What a rule bounds, at which value, and in which steps from above."""
    assert rule.subject is not None
    quantity, owner = rule.subject.quantity, rule.subject.owner
    coefficient = rule.terms[0].coefficient
    value = rule.limit / np.where(rule.steps, coefficient, 1.0)
    if quantity == "level":
        forebay = cascade.reservoirs[owner].forebay
        assert forebay is not None
        quantity, value = "storage", forebay.inverse()(value)
    return quantity, owner, value, (coefficient > 0) == (rule.relation == "<=")


def _is_bound(cascade: Cascade, rule: Rule) -> bool:
    if rule.subject is None or not rule.terms[0].coefficient[rule.steps].all():
        return False
    if rule.subject.quantity == "level":
        forebay = cascade.reservoirs[rule.subject.owner].forebay
        return forebay is not None and not forebay.is_constant
    return QUANTITIES[rule.subject.quantity].column


def highest_storage(cascade: Cascade, i: int) -> float:
    """Of the lake from which a place has its head."""
    highest = float(limits(cascade).of("storage", cascade.headwater(i))[1].max())
    return highest if np.isfinite(highest) else 0.0  # the forebay is then a constant


@derived
def spill_weights(cascade: Cascade) -> Floats:
    """MW lost for each m3/s spilled: by default, at the top of the lake with full turbines."""
    weights = np.zeros(len(cascade.reservoirs))
    for i, reservoir in enumerate(cascade.reservoirs):
        if reservoir.plant is not None and reservoir.plant.spill_weight is not None:
            weights[i] = reservoir.plant.spill_weight
        elif reservoir.plant is not None:
            production, top = cascade.production(i).typical(), highest_storage(cascade, i)
            weights[i] = production.power_per_flow(top)
    return weights


@derived
def implied_rules(cascade: Cascade) -> tuple[Rule, ...]:
    """Physics that takes rows of its own."""
    return (*_sharing_rules(cascade), *_drying_rules(cascade))


def _sharing_rules(cascade: Cascade) -> Iterator[Rule]:
    """Lifting water past a plant takes its machines for part of a step, generating the rest."""
    ones = np.ones(len(cascade.horizon))
    for arc in cascade.arcs:
        if not arc.uphill or arc.target is None:
            continue
        above, lift = cascade.reservoirs[arc.target], cascade.owners(arc.quantity)[arc.owner]
        if above.plant is None or above.downstream != arc.source:
            continue
        if getattr(lift, "whole_steps", False):
            yield from _turns(cascade, arc.owner, arc.target)
            continue
        most = _highest_turbine_flow(cascade, arc.target)
        if arc.most > 0 and most > 0:
            terms = (
                Term(Var(arc.quantity, arc.owner), ones / arc.most),
                Term(Var("turbine_flow", arc.target), ones / most),
            )
            text = f"{lift.name} shares each step with the turbines of {above.name}"
            yield Rule(terms, "<=", ones, ones > 0, "", text, lift.span, lift.name)


def _turns(cascade: Cascade, pump: int, i: int) -> Iterator[Rule]:
    """A pump with a range of flow and the plant that it lifts past take whole steps."""
    lift, ones = Var("pump_running", pump), np.ones(len(cascade.horizon))
    counts = {Var(f"{kind}_running", n): own.count for kind, n, own in cascade.commitments}
    text = f"it never runs in the same step as the turbines of {cascade.reservoirs[i].name}"
    rests = bound(cascade, lift, "<=", 0.0, text)
    for other in [Var("unit_running", n) for n in cascade.units_of[i]] or [Var("turbine_flow", i)]:
        if other in counts and 1 in (counts[lift], counts[other]):  # a single one is a binary
            terms = tuple(Term(var, ones / counts[var]) for var in (lift, other))
            yield replace(rests, terms=terms, limit=ones)
        else:
            yield replace(rests, unless=bound(cascade, other, "<=", 0.0, text))


def _highest_turbine_flow(cascade: Cascade, i: int) -> float:
    production = cascade.production(i).typical()
    if production.plant.turbine_limit is not None:
        return float(production.plant.turbine_limit.y.max())
    # With a capacity alone, the turbines take most where the head is least.
    least = limits(cascade).of("storage", cascade.headwater(i))[0].min()
    return production.full_flow_at(float(least))


def _drying_rules(cascade: Cascade) -> Iterator[Rule]:
    for i, lake in enumerate(cascade.reservoirs):
        if lake.has("dry"):
            text = "evaporation stops only when the lake is empty"
            empty = bound(cascade, Var("storage", i), "<=", lake.bottom, text)
            yield replace(bound(cascade, Var("dry", i), "<=", 0.0, text), unless=empty)


@derived
def natural_rules(cascade: Cascade) -> tuple[Rule, ...]:
    """All that holds whatever the rules say."""
    rules = _lake_rules(cascade)
    for quantity, index, _ in cascade.quantities():
        if quantity.decided and not quantity.needs and not quantity.signed:
            text = f"{quantity.name} is not negative"
            rules.append(bound(cascade, Var(quantity.key, index), ">=", 0.0, text))
    return (*rules, *implied_rules(cascade), *_start_rules(cascade))


def _start_rules(cascade: Cascade) -> Iterator[Rule]:
    first = np.arange(len(cascade.horizon)) == 0
    for i, lake in enumerate(cascade.reservoirs):
        if lake.starts_free:
            text, ends = "a free start keeps the limits of the first step", start_limits(cascade, i)
            for relation, end in zip(_BOTH_ENDS, ends, strict=True):
                if np.isfinite(end):
                    rule = bound(cascade, Var("storage", i, lag=1), relation, end, text)
                    yield replace(rule, steps=first)


def start_limits(cascade: Cascade, i: int) -> tuple[float, float]:
    """The least and the most that a lake may start with."""
    lake = cascade.reservoirs[i]
    if not lake.starts_free:
        return lake.initial or 0.0, lake.initial or 0.0
    low, high = (float(end[0]) for end in limits(cascade).of("storage", i))
    return low, max(low, min(high, lake.fullest))


def _lake_rules(cascade: Cascade) -> list[Rule]:
    rules = []
    for i, reservoir in enumerate(cascade.reservoirs):
        forebay, storage = reservoir.forebay, Var("storage", i)
        if forebay is not None and not forebay.is_constant:
            text = "storage stays within the forebay curve"
            rules.append(bound(cascade, storage, ">=", reservoir.bottom, text))
            rules.append(bound(cascade, storage, "<=", forebay.x[-1], text))
        elif reservoir.stores:
            rules.append(bound(cascade, storage, ">=", 0.0, "storage is not negative"))
    return rules


def bound(cascade: Cascade, of: Var, relation: Relation, value: Floats | float, text: str) -> Rule:
    """A limit in every step that no line of the model states."""
    ones, owner = np.ones(len(cascade.horizon)), cascade.owners(of.quantity)[of.owner]
    unit = owner.unit_of(QUANTITIES[of.quantity])
    terms = (Term(of, ones),)
    return Rule(terms, relation, value * ones, ones > 0, unit, text, owner.span, owner.name)
