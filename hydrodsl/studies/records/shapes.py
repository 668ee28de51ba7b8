"""The ways in which a fit may change a plant, each with a few figures inside physical limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, ProductionFunction
from hydrodsl.model.components.unit import UnitBlock
from hydrodsl.model.curve import Curve

EFFICIENCIES = 0.4, 0.96  # of turbine and generator together
MOST_LOSS = 0.1  # of the head
RISES = 0.5, 2.0  # how much the rise of a tailwater that is not recorded may be scaled
OUTPUTS = 0.5, 1.5  # how much the `output` of units may be scaled
LOSSES = 0.0, 4.0  # and the losses of units and penstocks
POINTS = 4  # of an efficiency curve
SMOOTHNESS = 0.03  # a step of efficiency between two points that weighs as one typical error


@dataclass(frozen=True, eq=False)
class Shape:
    keys: tuple[str, ...]  # the settings that it changes
    start: list[float]
    limits: list[tuple[float, float]]
    made: Callable[[Floats], ProductionFunction]
    smooth: bool = False


@dataclass(frozen=True, eq=False)
class WithUnits(ProductionFunction):
    """A record cannot tell units apart, so all share one factor on power and one on losses."""

    blocks: tuple[UnitBlock, ...] = ()
    charts: float = 1.0
    losses: float = 1.0

    @property
    def scaled(self) -> list[UnitBlock]:
        return [self._scaled(block) for block in self.blocks]

    def _scaled(self, block: UnitBlock) -> UnitBlock:
        own = block.turbine
        if isinstance(own, HillChart):
            block = replace(block, turbine=replace(own, table=self.charts * own.table))
        else:
            block = replace(block, turbine=replace(own, y=self.charts * own.y))
        return replace(block, **{key: self.losses * getattr(block, key) for key in _LOSSES})


_LOSSES = "head_loss", "friction", "penstock_friction"


def with_efficiency(base: ProductionFunction, best: float) -> ProductionFunction:
    """A curve keeps its form."""
    plant, efficiency = base.plant, best * PERFECT_EFFICIENCY
    curve = plant.by_flow and replace(
        plant.by_flow, y=plant.by_flow.y * efficiency / plant.efficiency
    )
    return replace(base, plant=replace(plant, efficiency=efficiency, by_flow=curve))


def with_loss(base: ProductionFunction, steady: float, friction: float) -> ProductionFunction:
    return replace(base, plant=replace(base.plant, head_loss=steady, friction=friction))


def scaled_efficiency(base: ProductionFunction) -> Shape:
    if isinstance(base, WithUnits):
        charts = (b.turbine.table for b in base.blocks if isinstance(b.turbine, HillChart))
        best = max((chart.max() / PERFECT_EFFICIENCY for chart in charts), default=0.0)
        low, high = (share / best for share in EFFICIENCIES) if best else OUTPUTS
        inside = float(np.clip(base.charts, 1.01 * low, 0.99 * high))
        return Shape(("charts",), [inside], [(low, high)], lambda x: replace(base, charts=x[0]))
    start = float(np.clip(base.plant.efficiency / PERFECT_EFFICIENCY, 0.5, 0.95))
    return Shape(("efficiency",), [start], [EFFICIENCIES], lambda x: with_efficiency(base, x[0]))


def shapes(base: ProductionFunction, flows: Floats, head: float, tail: bool) -> Iterator[Shape]:
    """The simplest first. `tail` says whether the tailwater may change. A `head` of 0 is none."""
    yield (plain := scaled_efficiency(base))
    if not head:
        return
    low, high = np.percentile(flows, [2, 99])

    def also(key: str, start: float, limits: tuple[float, float], change: _Change) -> Shape:
        return Shape(
            (*plain.keys, key),
            [*plain.start, start],
            [*plain.limits, limits],
            lambda x: change(plain.made(x), x[1]),
        )

    if isinstance(base, WithUnits) and any(getattr(b, k) for b in base.blocks for k in _LOSSES):
        yield also("losses", 1.0, LOSSES, lambda p, x: replace(cast(WithUnits, p), losses=x))
    yield also("head_loss", 0.02, (0, MOST_LOSS), lambda p, x: with_loss(p, 0, x * head / high**2))
    yield also("head_loss", 0.02, (0, MOST_LOSS), lambda p, x: with_loss(p, x * head, 0))
    if tail and np.ptp(base.tailwater.y) > 0:
        yield also("tailwater", 1.0, RISES, _with_rise)
    if high - low > 0.2 * high and not isinstance(base, WithUnits):
        points = np.linspace(low, high, POINTS)
        made = lambda x: _with_curve(base, points, x)  # noqa: E731
        yield Shape(("efficiency",), plain.start * POINTS, plain.limits * POINTS, made, smooth=True)


_Change = Callable[[ProductionFunction, float], ProductionFunction]


def _with_rise(base: ProductionFunction, factor: float) -> ProductionFunction:
    curve = base.tailwater
    return replace(base, tailwater=replace(curve, y=curve.y[0] + factor * (curve.y - curve.y[0])))


def _with_curve(base: ProductionFunction, flows: Floats, shares: Floats) -> ProductionFunction:
    """No point lies so far below the one before that more flow would give less power."""
    values = shares * PERFECT_EFFICIENCY
    for k in range(1, len(values)):
        values[k] = max(values[k], values[k - 1] * flows[k] / (2 * flows[k] - flows[k - 1]))
    plant = replace(base.plant, efficiency=float(values.max()), by_flow=Curve(flows, values))
    return replace(base, plant=plant)
