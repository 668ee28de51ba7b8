"""What an LP solver hands back."""

from dataclasses import dataclass

from hydrodsl.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    duals: Floats  # the change of the cost as each row's bound rises
    reduced_costs: Floats
    cost: float
    gap: float = 0.0  # about how far the cost is above the optimum
