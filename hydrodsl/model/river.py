"""The physical part of a model."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

from hydrodsl.arrays import Series
from hydrodsl.model.components import KINDS, kind_of
from hydrodsl.model.components.commitment import Commitment
from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.components.production import ProductionFunction
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.components.unit import UnitBlock
from hydrodsl.model.curve import Curve
from hydrodsl.model.cuts import Planes
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import Arc


@dataclass(frozen=True, eq=False)
class River:
    horizon: Horizon
    reservoirs: tuple[Reservoir, ...]  # in the order written
    structures: tuple[Component, ...] = field(default=(), kw_only=True)  # all other components
    price: Series | None = field(default=None, kw_only=True)  # currency per MWh
    cuts: tuple[Planes, ...] = field(default=(), kw_only=True)  # their sum is the water's worth

    @cached_property
    def components(self) -> dict[Kind, tuple[Component, ...]]:
        """A component's place among those of its kind is its index as an owner of quantities."""
        everything = (*self.reservoirs, *self.structures)
        return {kind: tuple(c for c in everything if c.kind is kind) for kind in KINDS}

    def owners(self, key: str) -> tuple[Component, ...]:
        """The components of the kind that has this quantity."""
        return self.components[kind_of(key)]

    def quantities(self) -> Iterator[tuple[Quantity, int, Component]]:
        """Every quantity of every component that has it, with the owner's index."""
        for kind, members in self.components.items():
            for index, member in enumerate(members):
                yield from ((q, index, member) for q in kind.quantities if member.has(q.key))

    @cached_property
    def unit_blocks(self) -> tuple[UnitBlock, ...]:
        return tuple(each for each in self.structures if isinstance(each, UnitBlock))

    @cached_property
    def decisions(self) -> tuple[Decision, ...]:
        return tuple(each for each in self.structures if isinstance(each, Decision))

    @property
    def sold_ahead(self) -> bool:
        """Whether a decision ties all scenarios in every step."""
        return any(each.ahead or each.by_price for each in self.decisions)

    @cached_property
    def units_of(self) -> tuple[dict[int, UnitBlock], ...]:
        """For each reservoir, its blocks by their indices."""
        found: tuple[dict[int, UnitBlock], ...] = tuple({} for _ in self.reservoirs)
        for index, block in enumerate(self.unit_blocks):
            found[block.lake][index] = block
        return found

    @cached_property
    def commitments(self) -> list[tuple[str, int, Commitment]]:
        """The kind and the index of all that is switched on and off."""
        return [
            (kind.name, index, commitment)
            for kind, members in self.components.items()
            for index, member in enumerate(members)
            if (commitment := getattr(member, "commitment", None)) is not None
        ]

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        groups = self.components.values()
        return tuple(arc for group in groups for n, c in enumerate(group) for arc in c.arcs(n))

    @cached_property
    def releases(self) -> tuple[list[Arc], ...]:
        """For each reservoir, the arcs that its outflow takes."""
        found: tuple[list[Arc], ...] = tuple([] for _ in self.reservoirs)
        for arc in self.arcs:
            if not arc.draws:
                found[arc.source].append(arc)
        return found

    @cached_property
    def upstream_first(self) -> tuple[int, ...]:
        """Reservoir indices, each after all that release into it."""
        feeders: dict[int, list[int]] = {i: [] for i in range(len(self.reservoirs))}
        for arc in self.arcs:
            if not arc.draws and arc.target is not None:
                feeders[arc.target].append(arc.source)
        return tuple(TopologicalSorter(feeders).static_order())

    def starts_at_rest(self, i: int) -> bool:
        """Whether a plant has units, of which none ran before the start."""
        return {block.commitment.initially for block in self.units_of[i].values()} == {0}

    def headwater(self, i: int) -> int:
        """The reservoir whose level a place has: its own, unless it takes its head from another."""
        other = self.reservoirs[i].forebay_of
        return i if other is None else other

    def production(self, i: int) -> ProductionFunction:
        lake, forebay = self.reservoirs[i], self.reservoirs[self.headwater(i)].forebay
        assert lake.plant is not None
        if forebay is None or lake.tailwater is None:  # an `output` needs no head, so any will do
            return ProductionFunction(lake.plant, Curve.constant(1.0), Curve.constant(0.0))
        return ProductionFunction(lake.plant, forebay, lake.tailwater, lake.tide)
