"""The linear core, which every method and file shares.

It has the physical columns, and rows for balances, rules and objectives. What is not linear is
left open as ties, which a surface closes: the grid, the tangent or the hull.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.builder import CoreBuilder
from hydrodsl.lowering.names import ascii_stem
from hydrodsl.lowering.policy import add_objectives, add_rules
from hydrodsl.lowering.ranges import Columns, ranges_of
from hydrodsl.lowering.river import add_balances, add_plants, add_quantities
from hydrodsl.lowering.ties.linear import Envelope
from hydrodsl.lowering.ties.protocol import Layer, Link, Ranges, Tie, levels
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.propagation import WaterRanges, propagated
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.component import Kind


@dataclass(frozen=True, eq=False)
class Core:
    cascade: Cascade
    milp: Milp  # with a cost for each of `priorities(cascade)`
    names: dict[Kind, list[str]]  # the components' safe names
    columns: Columns  # those of a state begin with the start
    balances: Ints  # rows in m3/s, reservoirs × steps
    rule_rows: dict[int, Ints]  # by index, of the rules that are more than bounds
    objectives: Floats  # objectives × columns: each line's value in its unit, whatever its sense
    links: tuple[Link, ...]  # each after those that it depends on

    @cached_property
    def ties(self) -> list[Tie]:
        """Surfaces first, then curves."""
        ties = (link for link in self.links if isinstance(link, Tie))
        return sorted(ties, key=lambda tie: not tie.is_surface)

    @cached_property
    def envelopes(self) -> list[Envelope]:
        return [link for link in self.links if isinstance(link, Envelope)]

    @cached_property
    def levels(self) -> list[list[Layer]]:
        return levels(self.links, len(self.milp.lower))

    @cached_property
    def layers(self) -> list[Layer]:
        return [layer for level in self.levels for layer in level]

    @property
    def is_discrete(self) -> bool:
        """Whether it has choices that successive LPs cannot make."""
        return bool(self.milp.integer.any()) or any(tie.kinked for tie in self.ties)

    def all_of(self, *keys: str) -> Ints:
        """The columns of these quantities, whoever owns them."""
        found = (columns for (key, _), columns in self.columns.items() if key in keys)
        return np.concatenate([np.zeros(0, dtype=int), *found])

    def origin_of(self, tie: Tie) -> object:
        return self.milp.column_blocks[np.searchsorted(self._ends, tie.outputs[-1], "right")].origin

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum([block.size for block in self.milp.column_blocks])

    def ranges(self, water: WaterRanges | None = None) -> Ranges:
        """By bound propagation, unless other finite ranges of storage and flows are given."""
        water, bounds = water or propagated(self.cascade), (self.milp.lower, self.milp.upper)
        return ranges_of(self.cascade, self.columns, self.links, bounds, water)


def lower(cascade: Cascade) -> Core:
    builder = CoreBuilder(cascade)
    add_quantities(builder)
    add_plants(builder)
    balances = add_balances(builder)
    rule_rows = add_rules(builder)
    sums, width = add_objectives(builder), builder.milp.width
    objectives = np.zeros((len(sums), width))
    for values, value in zip(objectives, sums, strict=True):
        np.add.at(values, value.columns, value.factors)
    for n, priority in enumerate(priorities(cascade)):
        cost = sum(f * objectives[cascade.objectives.index(part)] for f, part in priority.parts)
        name = f"priority{n + 1}_{ascii_stem(priority.name)}".rstrip("_")
        builder.milp.cost(name, np.arange(width), np.asarray(cost))
    return Core(
        cascade,
        builder.milp.build(),
        builder.names,
        builder.columns,
        balances,
        rule_rows,
        objectives,
        tuple(builder.links),
    )
