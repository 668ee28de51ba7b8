"""A checked model in fixed units: hm3, m, m3/s, MW, hours and the model's currency."""

from dataclasses import dataclass, field
from typing import Any

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.river import River


@dataclass(frozen=True)
class DisplayUnit:
    name: str
    size: float = 1.0  # in the fixed unit


@dataclass(frozen=True, eq=False)
class Cascade(River):
    """A river with its rules and objectives."""

    objectives: tuple[Objective, ...]
    rules: tuple[Rule, ...] = ()
    goals: tuple[Rule, ...] = ()
    currency: str = ""
    # The unit that the planner writes most, by fixed unit: {"hm3": DisplayUnit("kaf", 1.2335)}
    units: dict[str, DisplayUnit] = field(default_factory=dict)
    file: str = "<model>"
    text: str = ""
    inputs: tuple[str, ...] = ()  # absolute paths of the model and of every table that it reads
    warnings: tuple[Diagnostic, ...] = ()
    notes: tuple[str, ...] = ()  # sentences for the summary of every run
    # If it is the rest of a horizon: the steps before it, as the result file keeps them.
    past: dict[str, Any] = field(default_factory=dict)
    scenario: str = ""  # its name, if it is one of a model's scenarios
    # Ranges of storage and flows that stand for its own, where other data may have gone before.
    water: dict[str, Floats] | None = None
