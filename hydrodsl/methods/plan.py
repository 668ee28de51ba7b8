"""The one place where size chooses engines and budgets. They change the time that a run takes and
how much it proves, but not the kind of answer. Every budget is counted in work.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Tangent
from hydrodsl.lowering.mixed import is_exact
from hydrodsl.lowering.ties.protocol import Detail
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.solvers.lp.normal_equations import DENSE

DEFAULT_GAP = 1e-3

# Gives the index and answer of each task, in any order. What is no answer stands for a lost one.
Runner = Callable[[Callable[[Any], Any], Sequence[Any]], Generator[tuple[int, Any]]]


def in_turn(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Any]]:
    yield from enumerate(map(work, tasks))


def balances(cascade: Cascade) -> int:
    return len(cascade.reservoirs) * len(cascade.horizon)


@dataclass(frozen=True)
class Proving:
    """What is done for one priority's bound, beyond a sum at the prices of the search."""

    narrows: bool  # the ranges, by the lock before it
    generates: bool  # better prices, by column generation
    whole_steps: bool
    splits: bool
    enough: float  # the gap at which it ends


@dataclass(frozen=True)
class Plan:
    gap: float | None = None  # that the user asked for
    solver: str = "highs"  # of every MILP
    shows_later: bool = True  # whether anyone sees the bounds of later priorities
    revises: bool = False  # the user gave an earlier plan to start from
    # Engines. Sizes are in water balances, unless they say otherwise.
    interior_from: float = 800  # or from 3/8 of it, with a min or max over many steps
    exact_bends_to: float = 100  # blocks and curves × steps, in which gentle bends get binaries
    ties_everywhere_to: float = 200
    decomposed_from: float = 20_000
    batch: int = 1500  # of scenarios that are solved together
    sample: int = 30  # typical scenarios on which a decomposition begins
    proof_size: float = 1500  # rows and sites; see `proving`
    proof_nonzeros: float = 1e5  # a relaxation has few rows, and many points in each
    # Budgets, in rows × nodes, rows × trials and rows × regions
    node_work: float = 2e6
    window_pivots: float = 4e4
    window_rows: float = 3000  # a larger window would take all of those by itself
    trial_work: float = 6e4
    region_work: float = 2e6
    price_work: float = 1.5e4  # rows × the rules whose costs get an LP of their own

    @property
    def wanted(self) -> float:
        """The gap within which a priority is called optimal."""
        return DEFAULT_GAP if self.gap is None else self.gap

    def is_interior(self, tangent: Tangent) -> bool:
        """The simplex method needs ever more pivots as a horizon grows, and stalls at a peak."""
        is_degenerate = np.bincount(tangent.rows.matrix.indices, minlength=1).max() > DENSE
        size = tangent.core.balances.size + len(tangent.core.all_of("unit_flow"))
        return bool(size >= self.interior_from * (3 / 8 if is_degenerate else 1))

    def relaxes_by_interior(self, milp: Milp) -> bool:
        return len(milp.row_lower) >= 2 * self.interior_from

    def has_windows(self, core: Core) -> bool:
        """Whether conflicts are looked for in a few steps at a time, before the whole horizon."""
        return core.is_discrete and len(core.cascade.horizon) > 16

    def precision(self, core: Core) -> float:
        """The share of the stake that is not worth another LP. Small models are cheap to refine."""
        size = core.balances.size
        least = 1e-6 * bool(core.cascade.unit_blocks)  # below this, LPs zigzag along hill charts
        return float(min(max(1e-10 * size**1.5, least), 3e-5 * max(size / 6000, 1.0) ** 0.5, 1e-4))

    def detail(self, core: Core) -> Detail:
        sites = sum(len(tie) for tie in core.ties)
        tolerance = float(np.clip(1e-5 * sites**0.6, 1e-4, 2e-3))
        return Detail(tolerance, sites <= self.exact_bends_to)

    def closeness(self, core: Core) -> float:
        """The share of the stake that is not worth another node or trial."""
        usual = float(np.clip(1e-7 * core.milp.integer.sum() ** 1.5, 1e-6, 5e-5))
        return min(usual, self.wanted / 2) if self.wanted <= DEFAULT_GAP else self.wanted / 10

    def work(self, core: Core) -> float:
        """For branch and bound, which gets more where its MILP is the model itself and proves."""
        return self.node_work * (5 if is_exact(core) else 1)

    def pivots(self, core: Core, gap: float) -> float:
        """For windows. Units whose heads move have a quicker heuristic, which mostly suffices."""
        if is_exact(core):
            return 4 * self.window_pivots
        return 0 if core.cascade.unit_blocks and gap <= 0.01 else self.window_pivots

    def proof_work(self, core: Core) -> float:
        """The relaxation of units is close without branching."""
        return self.node_work * (1 / 8 if core.cascade.unit_blocks else 1)

    def nodes(self, milp: Milp, work: float) -> int:
        """It is not positive where the first node, with its cuts, would take all the work."""
        rows = len(milp.row_lower) + 200
        return int(work / rows - 4 * rows**0.5)

    def is_brief(self, core: Core) -> bool:
        """Whether an earlier plan is revised whose units are too many to branch on."""
        cascade, is_large = core.cascade, self.nodes(core.milp, self.work(core)) <= 0
        is_usual = self.wanted >= DEFAULT_GAP and len(priorities(cascade)) == 1
        return (
            self.revises
            and is_usual
            and is_large
            and bool(cascade.unit_blocks)
            and not is_exact(core)
        )

    @property
    def brief_gap(self) -> float:
        """A revision ends within it: what follows a rounding gains under a tenth of the gap."""
        return 10 * self.wanted

    def trials(self, core: Core) -> int:
        """Of other commitments, each of which is refined."""
        return 2 + int(min(self.trial_work / len(core.milp.row_lower), 30))

    def regions(self, core: Core) -> int:
        """That `--gap` may visit."""
        return 1 + int(self.region_work / max(_proof_size(core), 100))

    def bounds_later(self, core: Core) -> bool:
        """On a large model they stop far short of `optimal`, so unseen they change nothing."""
        return self.shows_later or self.gap is not None or _proof_size(core) <= self.proof_size

    def proving(self, core: Core, later: bool) -> Proving:
        size, close = _proof_size(core) / self.proof_size, 4.5e-4 if later else 0.9e-4
        asked = self.wanted < DEFAULT_GAP or self.gap == DEFAULT_GAP
        enough = min(1e-2 if later and size > 1 else close, self.wanted if asked else 1.0)
        whole_steps, splits = size <= (20 / 3 if asked else 1), size <= 1 / 5
        return Proving(
            narrows=whole_steps or size <= 2,
            generates=whole_steps or size <= (2 if later else 4),
            whole_steps=whole_steps,
            splits=splits and self.wanted <= DEFAULT_GAP,
            enough=self.wanted if self.wanted > DEFAULT_GAP else enough,
        )


def _proof_size(core: Core) -> int:
    return len(core.milp.row_lower) + sum(map(len, core.ties))


USUAL = Plan()
HASTY = Plan(gap=0.01, node_work=0, window_pivots=0, trial_work=0)  # for a first good schedule
