"""Grids that are sized by an error, and whether a free solver can finish a file."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydrodsl.diagnostics import Diagnostic, Span
from hydrodsl.files import AnyPath
from hydrodsl.lowering.piecewise.grid import GridOptions
from hydrodsl.milp.program import Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.orders import Orders
from hydrodsl.solvers.solver import misuse

RADIUS = 0.1
# What CBC and SCIP finish in a minute, measured on rivers of 1 to 55 plants: nonzeros, and
# nonzeros times sets. A file is called too large at `_FAR` times either.
_NONZEROS, _WORK, _FAR = 150_000, 2_000_000, 2.5


@dataclass(frozen=True)
class Sizing:
    """The options that size each plant and step by itself."""

    error: float | Literal["auto"] | None = None
    around: AnyPath | Orders | None = None  # a schedule or its file, or the word "refine"
    radius: float | None = None

    @property
    def is_wanted(self) -> bool:
        return self.error is not None or self.around is not None

    @property
    def given(self) -> AnyPath | Orders | None:
        return None if self.around == "refine" else self.around

    @property
    def file(self) -> AnyPath | None:
        return None if isinstance(self.given, dict) else self.given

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


def gap_for(milp: Milp) -> float:
    """The share of the stake that a free solver is likely to prove."""
    usual = 3e-3 if len(milp.costs) == 1 else 2e-3
    return float(np.clip(usual * _burden(milp) ** 0.25, 1e-3, 1e-2))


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
