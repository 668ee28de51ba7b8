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
# nonzeros times sets. A file is called too large at `_FAR` times either.
_NONZEROS, _WORK, _FAR = 150_000, 2_000_000, 2.5
_NONZEROS_PER_WEIGHT = 6


@dataclass(frozen=True)
class Sizing:
    """The options that size each plant and step by itself."""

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


UNASKED = Sizing()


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
    point, whole = stages[-1].values.copy(), core.milp.integer
    # The dust of interior points would become tiny coefficients, on which solvers stumble.
    point[whole] = np.round(point[whole], 2)
    for n in range(len(core.cascade.unit_blocks)):
        point[core.columns["unit_flow", n]] *= point[core.columns["unit_running", n]] > 0
    flows = core.all_of("outflow", "unit_flow")
    point[flows] = np.round(point[flows], 2)
    evaluate(core, point)
    return point


def gap_for(grid: "SizedGrid") -> float:
    """The share of the stake that a free solver is likely to prove."""
    usual = 3e-3 if len(grid.milp.costs) == 1 else 2e-3
    return float(np.clip(usual * _burden(grid.milp) ** 0.25, 1e-3, 1e-2))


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


def sets_in(milp: Milp) -> int:
    """Any two members of a smaller set are neighbours."""
    return sum(len(sets.members) for sets in milp.sets if sets.members.shape[1] > 2)


def _integers(milp: Milp) -> int:
    return int((milp.integer & (milp.lower < milp.upper)).sum())


def _burden(milp: Milp) -> float:
    """Solvers have cuts and heuristics for integers that they lack for sets."""
    choices = sets_in(milp) + _integers(milp) / 8
    return float(max(milp.matrix.nnz / _NONZEROS, milp.matrix.nnz * choices / _WORK))


def is_small(milp: Milp, is_chosen: bool = False) -> bool:
    """Whether a free solver is likely to have a good schedule within a minute."""
    return _burden(milp) <= _FAR or (
        is_chosen and _burden(milp) <= 10 * _FAR and milp.matrix.nnz <= _NONZEROS
    )


def size_warning(cascade: Cascade, milp: Milp, sizing: Sizing, is_even: bool) -> Diagnostic:
    """For a program, before its sets are encoded, that is not small."""
    if is_even or isinstance(sizing.error, float):
        option = "`--grid` and `--spacing`" if is_even else "`--grid-error`"
        help = f"leave out {option}, and the grid is chosen so that one can"
    elif sizing.around is None:
        help = "try `--for scip` or `--for highs`, give it a `--start`, or add `--around refine`"
    else:
        help = "use a smaller `--radius` or fewer steps, and give the solver a `--start`"
    choices = sets_in(milp) + _integers(milp)
    return Diagnostic(
        "W501",
        "this file is likely too large for a free solver to finish",
        Span(cascade.file),
        help=help,
        notes=(f"it has {milp.matrix.nnz:,} nonzeros, and {choices:,} sets or integers",),
    )


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"
