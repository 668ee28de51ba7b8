"""A relaxation of a plant with units, over all its heads at once.

Each block runs at a blend of the points of its mesh. A blend over flow and head alone would pair
its large flows with high heads. So the points carry flow × net head, to which power is nearly
proportional, and its sum over the plant is limited by the turbine flow × the gross head, less
what each loss takes. Those grow faster than the flow, so they need no integers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.lowering.ties.weights import clean, counting
from hydrodsl.lowering.units.counts import Counts
from hydrodsl.lowering.units.mesh import Mesh
from hydrodsl.lowering.units.surface import UnitColumns
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, ProductionFunction
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.affine import Affine

_MW = PERFECT_EFFICIENCY  # flow × head is stated as power, which keeps the rows to one size
_PIVOTS = np.array([0.8, 0.9, 0.7, 0.6])  # of the most flow: one for each `_WIDE` that heads span
_WIDE = 0.05  # of the head
_LOSS_POINTS = 13
_LEVEL = Curve.constant(0.0)


class Levels(NamedTuple):
    """The columns and curves from which a plant has its gross head."""

    production: ProductionFunction
    drop: Ints
    forebay: Ints  # its mean level
    backwater: Ints | None
    storage: Ints | None  # the mean, if the level depends on it
    outflow: Ints  # that raises the tailwater


class _Ceiling(NamedTuple):
    """The gross head is no more than this, less the tailwater of the turbine flow if `tailed`."""

    value: Affine
    low: Floats
    high: Floats
    tailed: bool


class Blend(NamedTuple):
    tie: UnitColumns
    mesh: Mesh
    counts: Counts
    weights: Ints  # steps × counts × heads × flows

    @property
    def number(self) -> Floats:
        """Of the units that each weight stands for."""
        return self.counts.counts[:, None, None]


@dataclass(frozen=True, eq=False)
class Relaxed:
    """It holds every true point."""

    builder: Builder
    name: str
    axis: Axis
    ranges: Ranges
    tolerance: float  # of a mesh, as a share of a unit's most power

    def add(self, blocks: Sequence[UnitColumns], levels: Levels | None) -> None:
        if levels is None:
            for tie in blocks:
                self._blend(tie, 1.0, 1.0, 1.0)
            return
        most = self._most(blocks)
        ceilings = list(self._ceilings(levels, most))
        rise = _tail_rise(levels.production, most)
        floor = min(float((each.low - each.tailed * rise).min()) for each in ceilings)
        low, high = self.ranges[0][levels.drop].min(), self.ranges[1][levels.drop].max()
        shared, blends = pipes(blocks, levels.production), []
        for tie in blocks:
            block = tie.surface.block
            fixed = levels.production.plant.head_loss + block.head_loss
            lost = fixed + block.friction * tie.surface.top**2
            lost += sum(friction * self._most(own) ** 2 for own, friction in shared if tie in own)
            blends.append(self._blend(tie, low - lost, max(floor, low) - lost, high - fixed))
        if any(len(blend.mesh.heads) > 1 for blend in blends):
            self._limit_heads(blends, levels.production, ceilings)

    def _most(self, blocks: Sequence[UnitColumns]) -> float:
        return sum(tie.count * tie.surface.top for tie in blocks)

    def _rows(self, stem: str, lower: float = -np.inf, upper: float = np.inf) -> Ints:
        return self.builder.rows(Block(stem, (self.axis,)), lower, upper)

    def _put(self, rows: Ints, blend: Blend, values: Floats) -> None:
        """`values` are of one unit."""
        self.builder.put(rows[:, None, None, None], blend.weights, clean(blend.number * values))

    def _blend(self, tie: UnitColumns, lowest: float, low: float, high: float) -> Blend:
        """Counts are kept apart where they share a pipe, whose loss then follows from each."""
        mesh = tie.surface.mesh(lowest, min(low, high), high, self.tolerance)
        apart = bool(tie.surface.friction)
        counts = Counts(self.builder, tie.name, self.axis, tie.running, tie.count, apart)
        block = counts.block("load", counting(len(mesh.heads)), counting(len(mesh.flows)))
        blend = Blend(tie, mesh, counts, self.builder.columns(block))
        counts.share_out(blend.weights)
        counts.equate("flow", tie.flow, blend.weights, blend.number * mesh.flows)
        stems = "power", *(f"limit{n}" for n in range(1, len(tie.given)))
        bands = mesh.band(tie.surface.at)
        for stem, columns, below, above in zip(stems, tie.given, *bands, strict=True):
            sides = [("most", above, 0.0, np.inf), ("least", below, -np.inf, 0.0)]
            if np.allclose(below, above, 1e-9, 1e-7):
                sides = [("sum", (below + above) / 2, 0.0, 0.0)]
            for side, values, lower, upper in sides:
                rows = self._rows(f"{side}_{stem}_{tie.name}", lower, upper)
                self.builder.put(rows, columns, -1)
                self._put(rows, blend, values)
        return blend

    def _ceilings(self, levels: Levels, most: float) -> Iterator[_Ceiling]:
        """The gross head itself says little where spill could raise the tailwater far."""

        def ceiling(value: Affine, tailed: bool = False) -> _Ceiling:
            low, high = value.extent(*self.ranges)
            return _Ceiling(value, low, high, tailed)

        production, forebay = levels.production, Affine.of(levels.forebay)
        whole, tail, tide = ceiling(Affine.of(levels.drop)), production.tailwater, production.tide
        slopes = tail.slopes()
        if not slopes.any() or (slopes < 0).any() or (tide is not None and (tide.scale < 0).any()):
            yield whole
            return
        base, more = tail(np.zeros(len(forebay))), production.plant.more_loss
        forebay = forebay if more is None else forebay.plus(-more)
        yield (free := ceiling(forebay.plus(-(base if tide is None else tide(base))), tailed=True))
        if (whole.low >= free.low - _tail_rise(production, most) - _WIDE * free.high).all():
            yield whole
        elif levels.backwater is not None:
            yield ceiling(forebay - Affine.of(levels.backwater))

    def _limit_heads(
        self, blends: list[Blend], production: ProductionFunction, ceilings: list[_Ceiling]
    ) -> None:
        builder = self.builder
        used = builder.columns(Block(f"water_power_{self.name}", (self.axis,)), -np.inf)
        rows = self._rows(f"sum_water_power_{self.name}", 0, 0)
        builder.put(rows, used, -1)
        for blend in blends:
            mesh, block = blend.mesh, blend.tie.surface.block
            heads = mesh.heads[:, None] + production.plant.head_loss + block.head_loss
            own = self._lost(mesh.flows, _LEVEL, block.friction)
            self._put(rows, blend, _MW * mesh.flows * heads + own)
        for n, (users, friction) in enumerate(pipes([b.tie for b in blends], production), 1):
            sharing = [blend for blend in blends if blend.tie in users]
            builder.put(rows, self._loss(f"pipe{n}", sharing, _LEVEL, friction), 1)
        for n, ceiling in enumerate(ceilings, 1):
            rows = self._rows(f"head{n}_{self.name}", upper=0)
            builder.put(rows, used, 1)
            for blend in blends:
                builder.put(rows, blend.tie.flow, -_MW * ceiling.low)
                if (ceiling.high > ceiling.low).any():
                    builder.put(rows, self._product(f"rise{n}", blend, ceiling), -1)
            if ceiling.tailed:
                tail, tide = self._loss("tail", blends, production.tailwater, 0.0), production.tide
                builder.put(rows, tail, 1 if tide is None else tide.scale)

    def _product(self, stem: str, blend: Blend, head: _Ceiling) -> Ints:
        """Columns that are at most the block's flow × the head above its least.

        For any pivot p, q × (h − low) ≤ p × (h − low) + max(q − p, 0) × (high − low), which is
        exact at q = p. The pivots of no flow and of full flow give McCormick's planes.
        """
        (value, low, high, _), (tie, mesh, counts, _), builder = head, blend, self.builder
        rise = builder.columns(counts.block(stem))  # for each time that a count is taken
        rows = builder.rows(counts.block(f"most_{stem}"), upper=0)
        builder.put(rows, rise, 1)
        builder.put(rows, counts.times, -clean(high - low)[:, None])
        rows = counts.rows(f"sum_{stem}", upper=counts.most * (value.known - low))
        builder.put(rows[:, None], rise, 1)
        builder.put(rows[value.at], value.columns, -counts.most * value.factors)
        product = builder.columns(Block(f"{stem}_power_{tie.name}", (self.axis,)))
        spread = float(((high - low) / np.maximum(high, 1e-9)).max())
        for n, pivot in enumerate(tie.surface.top * np.r_[0, _PIVOTS[: int(spread / _WIDE)], 1]):
            rows = self._rows(f"pivot{n}_{stem}_{tie.name}", upper=0)
            builder.put(rows, product, 1)
            builder.put(rows[:, None], rise, -_MW * pivot * counts.counts)
            if pivot == 0:
                builder.put(rows, tie.flow, -_MW * clean(high - low))
            else:
                beyond = np.maximum(mesh.flows - pivot, 0.0)
                self._put(rows, blend, -_MW * (high - low)[:, None, None, None] * beyond)
        return product

    def _loss(self, stem: str, blends: list[Blend], curve: Curve, friction: float) -> Ints:
        """Flow × a loss of head. It is no less than if each weight had the pipe to itself."""
        builder, name = self.builder, f"{stem}_{self.name}"
        loss = builder.columns(Block(f"loss_{name}", (self.axis,)))
        alone = self._rows(f"alone_{name}", lower=0)
        builder.put(alone, loss, 1)
        for blend in blends:
            own = [self._lost(n * blend.mesh.flows, curve, friction) / n for n in blend.number.flat]
            self._put(alone, blend, -np.array(own)[:, None])
        if sum(blend.counts.most for blend in blends) == 1:
            return loss
        flows = np.linspace(0, max(self._most([b.tie for b in blends]), 1e-6), _LOSS_POINTS)
        shares = builder.columns(Block(f"part_{name}", (self.axis, counting(_LOSS_POINTS))))
        builder.put(self._rows(f"whole_{name}", 1, 1)[:, None], shares, 1)
        flow, together = self._rows(f"flow_{name}", 0, 0), self._rows(f"joint_{name}", lower=0)
        builder.put(flow[:, None], shares, flows)
        for blend in blends:
            builder.put(flow, blend.tie.flow, -1)
        builder.put(together, loss, 1)
        builder.put(together[:, None], shares, -clean(self._lost(flows, curve, friction)))
        return loss

    def _lost(self, flows: Floats, curve: Curve, friction: float) -> Floats:
        """Flow × the head that is lost to a rising tailwater and to friction."""

        def lost(flow: Floats, _: Floats) -> Floats:
            return np.array([_MW * flow * (curve(flow) - curve(0.0) + friction * flow**2)])

        line = Mesh(flows, np.zeros(1), curve.x, np.zeros(0), 0.0)
        return np.asarray(line.band(lost)[0][0, 0])


def _tail_rise(production: ProductionFunction, flow: float) -> Floats | float:
    rise = float(production.tailwater(flow) - production.tailwater(0.0))
    return rise if production.tide is None else rise * production.tide.scale


def pipes(
    blocks: Sequence[UnitColumns], production: ProductionFunction
) -> list[tuple[tuple[UnitColumns, ...], float]]:
    """The blocks that share each pipe, and its friction."""
    found = {tuple(blocks): production.plant.friction}
    for penstock in dict.fromkeys(tie.surface.block.penstock for tie in blocks):
        own = tuple(tie for tie in blocks if tie.surface.block.penstock == penstock)
        found[own] = found.get(own, 0.0) + own[0].surface.block.penstock_friction
    return [(own, friction) for own, friction in found.items() if friction]
