"""Which quantities the rules and objectives would rather have smaller, or larger."""

import numpy as np

from hydrodsl.arrays import Mask
from hydrodsl.model.analysis.limits import derived, implied_rules
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.expression import DOWN, UP
from hydrodsl.model.expressions.linear import Var

# The pushes that are eased when less of the same outflow goes through the turbines.
_AGAINST_TURBINES = (("turbine_flow", DOWN), ("power", DOWN), ("spill", UP))


@derived
def pushes(cascade: Cascade) -> frozenset[tuple[str, int, int]]:
    """A quantity, its owner, and a way in which something pushes it in some step."""
    walks = [rule.walk() for rule in (*cascade.rules, *implied_rules(cascade))]
    walks += [objective.expression.walk(objective.harm) for objective in cascade.objectives]
    return frozenset(
        (part.quantity, part.owner, way)
        for walk in walks
        for part, harm in walk
        if isinstance(part, Var)
        for way in (DOWN, UP)
        if not (way * harm <= 0).all()
    )


@derived
def may_spill_by_choice(cascade: Cascade) -> Mask:
    """For each reservoir. Where it is false, full turbines harm no rule and no objective."""
    pushed = pushes(cascade)
    return np.array([
        lake.spill_to is not None
        or (lake.plant is not None and not lake.plant.is_simple)
        or any((key, i, way) in pushed for key, way in _AGAINST_TURBINES)
        for i, lake in enumerate(cascade.reservoirs)
    ])  # fmt: skip
