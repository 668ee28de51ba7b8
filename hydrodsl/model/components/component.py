"""What every part of a river tells about itself."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Span
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import Arc
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True)
class Quantity:
    """A row of a kind's table, which the language, editor, columns, results and readers share."""

    key: str  # unique among all kinds: the stem of its columns, and its place in a schedule
    unit: str  # the fixed one
    meaning: str
    example: str = ""  # a rule on it; without one, a model cannot name it
    name: str = ""  # in models and results; by default the key
    state: bool = False  # it holds at the end of a step, and is no mean over it
    decided: bool = False  # the simulator is given it, and computes the others
    shared: bool = True  # if decided, it is common even to scenarios whose data differ
    integer: bool = False
    counted: bool = False  # it counts events, so that its total is not weighed by time
    column: bool = True  # the core always has columns for it
    signed: bool = False  # it may be negative
    reported: bool = True
    needs: str = ""  # the setting or block without which a component lacks it
    multiple: tuple[str, str] | None = None  # it is this quantity times this setting
    feeds: float = 0.0  # its sign in the system's power

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.key)


@dataclass(frozen=True, eq=False)
class Kind:
    name: str  # the word that opens its block
    plural: str  # its field in a result
    quantities: tuple[Quantity, ...]
    load: str = ""  # the quantity that its machines share, if they are switched
    nested: bool = False  # its blocks and its results stand within a reservoir's

    def __post_init__(self) -> None:
        _KINDS[self.name] = self

    def __reduce__(self) -> tuple[object, tuple[str]]:
        """Kinds are told apart by identity, so a worker must get its own and no copy."""
        return _kind_named, (self.name,)

    @property
    def named(self) -> dict[str, Quantity]:
        """The quantities that a model can speak of."""
        return {quantity.name: quantity for quantity in self.quantities if quantity.example}

    @property
    def decided(self) -> tuple[Quantity, ...]:
        return tuple(quantity for quantity in self.quantities if quantity.decided)


_KINDS: dict[str, Kind] = {}


def _kind_named(name: str) -> Kind:
    return _KINDS[name]


@dataclass(frozen=True, eq=False)
class Component:
    kind: ClassVar[Kind]

    name: str
    span: Span

    def has(self, key: str) -> bool:
        return True

    @property
    def is_named(self) -> bool:
        """Whether a model states it, and results and schedules have it."""
        return True

    def unit_of(self, quantity: Quantity) -> str:
        return quantity.unit

    def shares(self, quantity: Quantity) -> bool:
        """Whether a decision is common even to scenarios whose data differ."""
        return quantity.shared

    def own_bounds(self, key: str) -> tuple[float, float]:
        """What it allows of a quantity, whatever the rules say."""
        return 0.0, np.inf

    def arcs(self, index: int) -> tuple[Arc, ...]:
        """The ways along which it moves water."""
        return ()

    def start(self, key: str) -> float:
        """What a state is at the start. It is NaN if that is a decision."""
        raise NotImplementedError

    def resumed(self, index: int, schedule: Schedule, horizon: Horizon, step: int) -> Self:
        """As it stands at the start of a step of a run: with that run's states and past."""
        return self

    def past(self, key: str) -> float | None:
        """What a flow or power was just before the start, where that is known."""
        return None

    def series(
        self, quantity: Quantity, index: int, schedule: Schedule, horizon: Horizon
    ) -> Floats:
        """One of its quantities, as a result gives it."""
        key, setting = quantity.multiple or (quantity.key, "")
        values: Floats = schedule[key][index]
        return float(getattr(self, setting)) * values if setting else values
