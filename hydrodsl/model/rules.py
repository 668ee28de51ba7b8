"""Rules, goals and objectives: linear statements about a river's quantities."""

from dataclasses import dataclass
from typing import Literal

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import Span

Quantity = Literal[
    "storage", "level", "outflow", "turbine_flow", "spill", "head", "power", "pump_flow"
]
Relation = Literal["<=", ">=", "=="]
Sense = Literal["minimize", "maximize"]
MeasureKind = Literal[
    "spill", "spilled_energy", "firm_power", "energy", "revenue", "stored_value",
    "total", "mean", "min", "max", "shortfall", "worst",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Term:
    """`coefficient` × a quantity, in each step. A pump's power is a multiple of its flow."""

    quantity: Quantity
    owner: int  # index of the reservoir, or of the pump for `pump_flow`
    coefficient: Floats  # one for each step
    rate: bool = False  # the quantity's rise per hour instead; `fall` negates the coefficient


@dataclass(frozen=True, eq=False)
class Linear:
    """A sum of terms and a known series."""

    terms: tuple[Term, ...]
    constant: Floats


@dataclass(frozen=True, eq=False)
class Rule:
    """`terms` `relation` `limit` in the chosen steps. `final` is a rule on the last step."""

    terms: tuple[Term, ...]
    relation: Relation
    limit: Floats  # one for each step
    steps: Mask
    unit: str  # the fixed unit of both sides: "hm3", "m", "m3/s", "MW", "m3/s/h", ...
    text: str  # as written, on one line
    span: Span
    name: str = ""  # a goal's name, or the reservoir or pump in whose block the rule stands


@dataclass(frozen=True, eq=False)
class Measure:
    """`factor` × one figure of a whole schedule.

    The named kinds are in hm3, GWh, MW and the currency. `total` sums `of` × hours, so its
    factor includes the step from there to the objective's unit (0.0036 for m3/s to hm3).
    """

    kind: MeasureKind
    factor: float = 1.0
    of: Linear | None = None  # for total, mean, min and max
    steps: Mask | None = None  # for the same; None is all
    goal: int | None = None  # for shortfall and worst: index into the goals


@dataclass(frozen=True, eq=False)
class Objective:
    """One line of the `objective` block: the sum of its measures."""

    name: str  # as written: "firm_power", "revenue + stored_value"
    sense: Sense
    unit: str
    measures: tuple[Measure, ...]
    span: Span
    within_fraction: float = 1e-4  # 0 if `within` is an amount
    within_amount: float = 0.0
    weight: float | None = None  # all objectives have one, or none has
