"""An objective that comes as near as it can to rules which may be out of reach."""

from collections.abc import Iterable

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.goals import Miss
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.periods import Total
from hydrodsl.model.expressions.rules import Objective, Rule


def least_miss(cascade: Cascade, priced: Iterable[tuple[Rule, Floats]]) -> Objective:
    """Each rule comes with the price of its miss in each step."""
    ones = np.ones(len(cascade.horizon))
    misses = Linear(tuple(Term(Miss(rule), price) for rule, price in priced), 0 * ones)
    total = Linear((Term(Total("miss", misses, ones), ones),), 0 * ones)
    return Objective("the rules' miss", "minimize", "", total, cascade.objectives[0].span)
