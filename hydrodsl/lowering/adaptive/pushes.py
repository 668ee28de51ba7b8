"""Which way the rules and objectives would like each column to move.

A relation needs no set on the side that nothing pushes towards.
"""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.linear import Definition
from hydrodsl.lowering.ties.protocol import Tie
from hydrodsl.lowering.units.tie import UnitTie


@dataclass(frozen=True, eq=False)
class Pushes:
    up: Mask  # for each column: a larger value may help a row, a bound or a cost
    down: Mask

    def of(self, columns: Ints) -> Mask:
        return np.array([self.up[columns], self.down[columns]])


def pushes(core: Core, reads_heads: bool) -> Pushes:
    """Units that are drawn at given heads do not read the columns of their heads."""
    milp = core.milp
    definitions = [link for link in core.links if isinstance(link, Definition)]
    counted = np.ones(len(milp.row_lower), dtype=bool)
    for definition in definitions:
        counted[definition.rows] = False
    floors, caps = counted & np.isfinite(milp.row_lower), counted & np.isfinite(milp.row_upper)
    plus, minus = (milp.matrix > 0).T.astype(float), (milp.matrix < 0).T.astype(float)
    costs = np.array([cost.coefficients for cost in milp.costs])
    up = (plus @ floors + minus @ caps > 0) | (costs < 0).any(axis=0)
    down = (minus @ floors + plus @ caps > 0) | (costs > 0).any(axis=0)
    up |= np.isfinite(milp.lower) & (milp.lower != 0)
    down |= np.isfinite(milp.upper)
    for link in reversed(core.links):
        if isinstance(link, Definition):
            value = link.value
            for wish, same, other in ((up, up, down), (down, down, up)):
                wished = wish[link.columns][value.at]
                same[value.columns[wished & (value.factors > 0)]] = True
                other[value.columns[wished & (value.factors < 0)]] = True
        elif isinstance(link, Tie) and (reads_heads or not isinstance(link, UnitTie)):
            counts = link.is_surface or (up | down)[link.outputs].any()
            up[link.inputs] |= counts
            down[link.inputs] |= counts
    return Pushes(up, down)
