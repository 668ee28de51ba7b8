"""The linear core, which every method and file shares.

It has the physical columns, and rows for balances, rules and objectives. What is not linear is
left open as ties, which a surface closes: the grid, the tangent or the hull.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.layers import Layer, layers
from hydrodsl.lowering.names import ascii_stem
from hydrodsl.lowering.policy import add_objectives, add_rules
from hydrodsl.lowering.river import add_balances, add_flows, add_plants
from hydrodsl.lowering.sheet import Sheet
from hydrodsl.lowering.ties import CurveTie, Envelope, Link, PlantTie
from hydrodsl.milp.program import Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.priorities import priorities


@dataclass(frozen=True, eq=False)
class Core:
    cascade: Cascade
    milp: Milp  # with a cost for each of `priorities(cascade)`
    names: list[str]  # the reservoirs' safe names
    pump_names: list[str]
    # By kind and owner, such as ("outflow", 2). Storage and level begin with step 0.
    columns: dict[tuple[str, int], Ints]
    balances: Ints  # rows in m3/s, reservoirs × steps
    rule_rows: dict[int, Ints]  # by index, of the rules that are more than bounds
    objectives: Floats  # objectives × columns: each line's value in its unit, whatever its sense
    links: tuple[Link, ...]  # each after those that it depends on
    envelopes: tuple[Envelope, ...]  # likewise

    @property
    def plants(self) -> list[PlantTie]:
        return [link for link in self.links if isinstance(link, PlantTie)]

    @property
    def curves(self) -> list[CurveTie]:
        return [link for link in self.links if isinstance(link, CurveTie)]

    def all_of(self, *kinds: str) -> Ints:
        """The columns of these kinds, whoever owns them."""
        found = (columns for (kind, _), columns in self.columns.items() if kind in kinds)
        return np.concatenate([np.zeros(0, dtype=int), *found])

    @cached_property
    def layers(self) -> list[Layer]:
        return layers(self.links, len(self.milp.lower))


def lower(cascade: Cascade) -> Core:
    sheet = Sheet(cascade)
    add_flows(sheet)
    add_plants(sheet)
    balances = add_balances(sheet)
    rule_rows = add_rules(sheet)
    sums = add_objectives(sheet)
    objectives = np.zeros((len(sums), sheet.builder.width))
    for values, parts in zip(objectives, sums, strict=True):
        for columns, coefficients in parts:
            np.add.at(values, columns, coefficients)
    for n, priority in enumerate(priorities(cascade)):
        cost = sum(f * objectives[cascade.objectives.index(part)] for f, part in priority.parts)
        name = f"priority{n + 1}_{ascii_stem(priority.name)}".rstrip("_")
        sheet.builder.cost(name, np.arange(sheet.builder.width), np.asarray(cost))
    return Core(
        cascade,
        sheet.builder.build(),
        sheet.names,
        sheet.pump_names,
        sheet.columns,
        balances,
        rule_rows,
        objectives,
        tuple(sheet.links),
        tuple(sheet.envelopes),
    )
