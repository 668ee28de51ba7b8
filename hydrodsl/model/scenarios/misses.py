"""A variant of a model that comes as near as it can to rules which may be out of reach."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.goals import Miss
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.periods import Total
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.scenarios.sharing import NonAnticipativity

Form = TypeVar("Form", bound=Cascade)


def for_least_miss(form: Form, soft: Sequence[Rule]) -> Form:
    """Without these rules, if it has them, and with no aim but the least sum of their misses."""
    ones, chosen = np.ones(len(form.horizon)), set(soft)
    misses = Linear(tuple(Term(Miss(rule), _price(form, rule)) for rule in soft), 0 * ones)
    total = Linear((Term(Total("miss", misses, ones), ones),), 0 * ones)
    aim = Objective("the rules' miss", "minimize", "", total, form.objectives[0].span)
    return replace(form, rules=tuple(r for r in form.rules if r not in chosen), objectives=(aim,))


def can_give(rule: Rule) -> bool:
    """Neither a shared decision nor the size of a lake is a matter of policy."""
    var = rule.subject
    is_brim = var is not None and var.is_state and rule.relation == "<=" and not rule.final
    return not is_brim and not isinstance(rule, NonAnticipativity)


def _price(form: Cascade, rule: Rule) -> Floats:
    """Water counts by its volume. Other misses count like a flow of their size."""
    volume = form.horizon.volume
    if rule.subject is not None and rule.subject.quantity == "level":
        curve = form.reservoirs[rule.subject.owner].forebay
        if curve is not None and not curve.is_constant:
            return np.full(len(volume), np.ptp(curve.x) / np.ptp(curve.y))
    if rule.unit == "hm3":
        return np.ones(len(volume))
    return volume / rule.terms[0].coefficient if isinstance(rule, NonAnticipativity) else volume
