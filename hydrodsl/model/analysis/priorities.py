"""Objectives as the costs that methods minimise, one after another."""

import math
from dataclasses import dataclass

from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.model.schedule import Schedule

WITHIN = 1e-4  # of the stake, unless the model says otherwise
LEAST_SLACK = 1e-6  # of the objective's unit


@dataclass(frozen=True, eq=False)
class Priority:
    """One objective, or the weighted sum of all. Its cost is `sign` × its value."""

    name: str
    unit: str
    sign: float
    parts: tuple[tuple[float, Objective], ...]  # the cost is the sum of factor × objective
    within_fraction: float | None = 0.0
    within_amount: float = 0.0

    def cost(self, cascade: Cascade, schedule: Schedule) -> float:
        return sum(f * part.value(cascade, schedule) for f, part in self.parts)

    def stake(self, cascade: Cascade, schedule: Schedule) -> float:
        """The sum of the sizes of its terms, of which every gap and tolerance is a share."""
        return sum(abs(f) * part.expression.stake(cascade, schedule) for f, part in self.parts)

    def share(self, best: float, stake: float) -> float:
        """Its `within`, as a share of its best cost."""
        if self.within_fraction is not None:
            return self.within_fraction
        return WITHIN * stake / abs(best) if abs(best) > LEAST_SLACK else WITHIN

    def lock(self, best: float, stake: float) -> float:
        """The highest cost that later priorities may leave it with."""
        share = self.within_fraction
        slack = WITHIN * stake if share is None else share * abs(best)
        return best + max(slack, self.within_amount, LEAST_SLACK)

    def widening(self, best: float, stake: float) -> float:
        """How fast its lock moves with its best cost."""
        share = self.share(best, stake)
        return 1 + (share * abs(best) > LEAST_SLACK) * math.copysign(min(share, 1.0), best)


def priorities(cascade: Cascade) -> tuple[Priority, ...]:
    objectives = cascade.objectives
    if is_weighted(cascade):
        parts = tuple((o.sign * (o.weight or 0.0), o) for o in objectives)
        return (Priority("weighted sum", "", 1.0, parts),)
    return tuple(
        Priority(o.name, o.unit, o.sign, ((o.sign, o),), o.within_fraction, o.within_amount)
        for o in objectives
    )


def is_weighted(cascade: Cascade) -> bool:
    return any(objective.weight is not None for objective in cascade.objectives)
