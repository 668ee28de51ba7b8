"""Objectives as the costs that methods minimise, one after another."""

from dataclasses import dataclass

from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.model.schedule import Schedule

LEAST_SLACK = 1e-6  # of the objective's unit


@dataclass(frozen=True, eq=False)
class Priority:
    """One objective, or the weighted sum of all. Its cost is `sign` × its value."""

    name: str
    unit: str
    sign: float
    parts: tuple[tuple[float, Objective], ...]  # the cost is the sum of factor × objective
    within_fraction: float = 0.0
    within_amount: float = 0.0

    def cost(self, cascade: Cascade, schedule: Schedule) -> float:
        return sum(f * part.value(cascade, schedule) for f, part in self.parts)

    def slack(self, best: float) -> float:
        """How far the cost may rise from its best to help later priorities."""
        return max(self.within_fraction * abs(best), self.within_amount, LEAST_SLACK)

    def lock(self, best: float) -> float:
        """The highest cost that later priorities may leave it with."""
        return best + self.slack(best)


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
