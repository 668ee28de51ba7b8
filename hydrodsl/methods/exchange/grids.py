"""Grids that are sized by an error, and whether a free solver can finish a file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.lowering import mixed
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.grid import MOST_NONZEROS, GridOptions
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.lowering.values import evaluate, point_of
from hydrodsl.methods.exchange.blend import relaxed_in_turn
from hydrodsl.methods.plan import USUAL
from hydrodsl.milp.program import Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import natural_run
from hydrodsl.solvers.solver import misuse

if TYPE_CHECKING:
    from hydrodsl.lowering.adaptive.grid import SizedGrid

RADIUS = 0.1
# What CBC and SCIP finish in a minute, measured on rivers of 1 to 55 plants: nonzeros, and
# nonzeros times choices. `auto` keeps within these, and a file is called too large at `_FAR` times.
_NONZEROS, _WORK, _FAR = 150_000, 2_000_000, 2.5
_NONZEROS_PER_WEIGHT = 6


@dataclass(frozen=True)
class Sizing:
    """The options that size each plant and step by itself. Without any, all get one grid."""

    error: float | Literal["auto"] | None = None
    around: AnyPath | Decisions | None = None  # a schedule or its file, or the word "refine"
    radius: float | None = None

    @property
    def is_wanted(self) -> bool:
        return self.error is not None or self.around is not None

    @property
    def given(self) -> AnyPath | Decisions | None:
        return None if self.around == "refine" else self.around

    @property
    def file(self) -> AnyPath | None:
        return None if isinstance(self.given, Decisions) else self.given

    def check(self, grid: GridOptions) -> None:
        if self.is_wanted and (grid.points is not None or grid.spacing not in (None, "fitted")):
            message = "`--grid-error` and `--around` choose the points themselves"
            raise misuse(message, "leave out `--grid` and `--spacing`")
        if self.radius is not None and self.around is None:
            raise misuse("`--radius` has no schedule to go about", "add `--around refine`")
        if self.radius is not None and not 0 < self.radius <= 1:
            raise misuse(f"{self.radius!r} is no radius", "give a share up to 100 %, such as 10%")
        error = self.error
        if error not in (None, "auto") and not (isinstance(error, float) and 1e-4 <= error < 1):
            help = "give a share from 0.01 % up, such as 2%, or `auto`"
            raise misuse(f"{error!r} is no grid error", help)


ONE_GRID = Sizing()


def sized_grid(core: Core, sizing: Sizing, centre: Schedule | None, clock: Clock) -> "SizedGrid":
    from hydrodsl.lowering.adaptive.grid import Coverage

    coverage, heads = Coverage(core, centre, sizing.radius or RADIUS), None
    if isinstance(sizing.error, float):
        return coverage.closed(sizing.error, lambda count: _check(core.cascade, count, clock))
    if core.cascade.unit_blocks:
        heads = point_of(core, centre) if centre else _likely(core, coverage.whole, clock)
    return coverage.chosen(heads, USUAL.detail(core))


def _likely(core: Core, ranges: Ranges, clock: Clock) -> Floats:
    """The optimum of the relaxation, or if there is none, the river as it comes."""
    milp = mixed.relaxed(core, ranges, core.milp.cost, (), USUAL.detail(core))
    if (stages := relaxed_in_turn(core, milp, ranges, clock)) is None:
        return point_of(core, natural_run(core.cascade))
    evaluate(core, point := stages[-1].values.copy())
    return point


def gap_for(grid: "SizedGrid") -> float:
    """The share of the stake that a free solver is likely to prove. To prove far less than the
    grid's own error would be of no use.
    """
    least = np.clip(grid.error / 2, 1e-3, 3e-3) if len(grid.milp.costs) == 1 else 1e-3
    return float(np.clip(2e-3 * _burden(grid.milp) ** 0.25, least, 1e-2))


def _check(cascade: Cascade, weights: int, clock: Clock) -> None:
    help = "allow a larger `--grid-error`, or use `--grid-error auto`"
    if weights * _NONZEROS_PER_WEIGHT > MOST_NONZEROS:
        message = f"so small an error needs more than {MOST_NONZEROS // 10**6} million nonzeros"
        raise InputError(Diagnostic("E502", message, Span(cascade.file), help=help))
    if clock.expired():
        message = "the time limit came before the grids were sized"
        error = HydroError(Diagnostic("E502", message, Span(cascade.file), help=help))
        error.exit_status = 4
        raise error


def _choices(milp: Milp) -> int:
    """Any two members of a smaller set are neighbours."""
    sets = sum(len(sets.members) for sets in milp.sets if sets.members.shape[1] > 2)
    return sets + int((milp.integer & (milp.lower < milp.upper)).sum())


def _burden(milp: Milp) -> float:
    return float(max(milp.matrix.nnz / _NONZEROS, milp.matrix.nnz * _choices(milp) / _WORK))


def is_small(milp: Milp) -> bool:
    """Whether a free solver is likely to have a good schedule within a minute."""
    return _burden(milp) <= _FAR


def size_warning(cascade: Cascade, milp: Milp, sizing: Sizing) -> Diagnostic:
    """For a program, before its sets are encoded, that is not small."""
    if sizing.error is None and sizing.around is None:
        help = (
            "compile with `--around refine` for a small file about a good schedule, or with "
            "`--grid-error auto` for a coarser one that covers all schedules"
        )
    elif isinstance(sizing.error, float):
        help = "use `--grid-error auto`" + (", with `--around refine`" * (sizing.around is None))
    elif sizing.around is None:
        help = "add `--around refine`, for a smaller file about a good schedule"
    else:
        help = "use a smaller `--radius` or fewer steps, and give the solver a `--start`"
    return Diagnostic(
        "W501",
        "this file is likely too large for a free solver to finish",
        Span(cascade.file),
        help=help,
        notes=(f"it has {milp.matrix.nnz:,} nonzeros, and {_choices(milp):,} sets or integers",),
    )


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"
