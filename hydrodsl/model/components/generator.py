"""Units that use no water, such as gas turbines."""

from dataclasses import dataclass

from hydrodsl.model.components.commitment import Commitment, Machine, switching_quantities
from hydrodsl.model.components.component import Kind, Quantity

KIND = Kind("generator", "units", (
    *switching_quantities("generator"),
    Quantity("generator_power", "MW", "the power of a block's units together", "power <= 80 MW",
             "power", decided=True, feeds=1.0),
), "generator_power")  # fmt: skip


@dataclass(frozen=True, eq=False)
class Generator(Machine):
    kind = KIND
    commitment: Commitment
    zones: tuple[tuple[float, float], ...] = ()  # of one unit's power, which it avoids
