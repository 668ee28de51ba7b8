"""Scenarios, when they are told apart, and their extensive form."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Span
from hydrodsl.model.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    probability: float
    cascade: Cascade


@dataclass(frozen=True)
class Wait:
    """A time from a start."""

    count: float
    unit: Literal["hours", "days", "months", "dekads", "steps"]


@dataclass(frozen=True)
class Branching:
    after: Wait
    into: int | None = None  # None: each goes its own way


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """Numbers that are equal where scenarios go together; scenarios × steps."""

    nodes: Ints  # they share the step's decisions
    histories: Ints  # their data have been the same so far, and so they share a node too
    knows_all: bool = False  # not even what is sold ahead is shared

    @property
    def shared_steps(self) -> int:
        """The leading steps in which all decisions are common."""
        return int((self.nodes == self.nodes[0]).all(axis=0).sum())

    @property
    def shares_nothing(self) -> bool:
        return len(np.unique(self.nodes[:, 0])) == len(self.nodes)

    @staticmethod
    def of_foresight(scenarios: int, steps: int) -> "ScenarioTree":
        apart = np.repeat(np.arange(scenarios)[:, None], steps, axis=1)
        return ScenarioTree(apart, apart, knows_all=True)


class Ensemble:
    """It is no data class, so that a variant of the model that holds it leaves it as it is."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        tree: ScenarioTree,
        branches: Sequence[Branching],
        span: Span,
    ) -> None:
        self.scenarios, self.tree, self.branches = tuple(scenarios), tree, tuple(branches)
        self.span = span  # of the `scenarios` block
        self.probabilities: Floats = np.array([each.probability for each in scenarios])

    def __len__(self) -> int:
        return len(self.scenarios)

    @property
    def first(self) -> Cascade:
        """It has the layout of them all."""
        return self.scenarios[0].cascade


@dataclass(frozen=True, eq=False)
class ExtensiveForm(Cascade):
    """One river that holds each scenario's components, scenario after scenario.

    Its objectives are means, and rules tie the shared decisions, so every method can take it.
    """

    ensemble: Ensemble = field(kw_only=True)


def layout_of(cascade: Cascade) -> Cascade:
    """The river as it is written, once."""
    return cascade.ensemble.first if isinstance(cascade, ExtensiveForm) else cascade
