"""Where it could pay to spill water that the turbines have room for."""

from collections.abc import Iterable

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.limits import derived, sharing_rules
from hydrodsl.model.measures import form
from hydrodsl.model.priorities import priorities
from hydrodsl.model.rules import Rule, Term

# How each quantity moves when more of the same outflow goes through the turbines.
_MOVES = {"turbine_flow": 1.0, "power": 1.0, "spill": -1.0}


@derived
def may_spill_by_choice(cascade: Cascade) -> Mask:
    """For each reservoir. Where it is false, full turbines harm no rule and no objective."""
    free = np.array([reservoir.spill_to is not None for reservoir in cascade.reservoirs])
    for rule in (*cascade.rules, *sharing_rules(cascade)):
        _mark_rule(free, rule)
    for priority in priorities(cascade):
        for factor, objective in priority.parts:
            for measure in objective.measures:
                if measure.kind == "stored_value":
                    continue
                spelled = form(cascade, measure)
                if isinstance(spelled.of, Rule):
                    _mark_rule(free, spelled.of)
                else:
                    _mark(free, spelled.of.terms, factor * measure.factor * spelled.weights)
    return free


def _mark_rule(free: Mask, rule: Rule) -> None:
    if rule.relation != ">=":
        _mark(free, rule.terms, rule.steps.astype(float))
    if rule.relation != "<=":
        _mark(free, rule.terms, -rule.steps.astype(float))


def _mark(free: Mask, terms: Iterable[Term], harm: Floats) -> None:
    """`harm` is positive in the steps where a larger sum of the terms is worse."""
    for term in terms:
        if term.quantity in _MOVES:
            effect = _MOVES[term.quantity] * term.coefficient * harm
            free[term.owner] |= (effect != 0).any() if term.rate else (effect > 0).any()
