"""How a model is to be solved."""

from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

from hydrodsl.clock import Clock
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.schedule import Schedule

if TYPE_CHECKING:
    from hydrodsl.lowering.piecewise.grid import GridOptions
    from hydrodsl.methods.plan import Plan, Runner


@dataclass(frozen=True)
class Settings:
    """The options of `solve`. None is the default; a contradiction raises `ValueError`."""

    method: str | None = None
    solver: str | None = None
    grid: tuple[int, int] | None = None
    spacing: str | None = None
    encoding: str | None = None
    gap: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in (None, "refine", "milp", "sqp"):
            raise ValueError(f"the method is refine, milp or sqp, not {self.method!r}")
        if self.method in ("refine", "sqp") and self._has_grid:
            raise ValueError(f"grid, spacing and encoding belong to milp, not to {self.method}")
        if self.method == "sqp" and self.solver is not None:
            raise ValueError("sqp takes no outside solver: use the method refine or milp")
        if self.grid is not None and not _is_grid(self.grid):
            raise ValueError(f"a grid is two counts from 2, such as (8, 8), not {self.grid!r}")
        if self.gap is not None and not 0 <= self.gap < 1:
            raise ValueError(f"the gap is a fraction from 0 to 1, not {self.gap!r}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise ValueError(f"the time limit is a number of seconds, not {self.time_limit!r}")

    @property
    def _has_grid(self) -> bool:
        return (self.grid, self.spacing, self.encoding) != (None, None, None)

    def grid_options(self) -> "GridOptions":
        from hydrodsl.lowering.piecewise.grid import GridOptions

        return GridOptions(self.grid, self.spacing, self.encoding)

    @property
    def _method(self) -> str:
        return self.method or ("milp" if self.solver or self._has_grid else "refine")

    @property
    def takes_start(self) -> bool:
        return self._method == "refine"

    def check_start(self) -> None:
        if not self.takes_start:
            raise ValueError(f"a start belongs to the method refine, not to {self._method}")

    def solve(
        self,
        cascade: Cascade,
        clock: Clock,
        start: Schedule | None = None,
        run: "Runner | None" = None,
        plan: "Plan | None" = None,
    ) -> Outcome:
        """The clock is the caller's to set, from `time_limit`. Scenarios may `run` on workers."""
        from hydrodsl.methods.plan import USUAL, in_turn
        from hydrodsl.solvers.registry import installed

        solver = "highs" if self.solver is None else installed(self.solver).name
        plan = replace(plan or USUAL, gap=self.gap, solver=solver, revises=start is not None)
        method = partial(self._by, cascade, clock, plan, start)
        if not isinstance(cascade, ExtensiveForm):
            return method()
        from hydrodsl.methods.scenarios.solving import solve_scenarios

        may_decompose = self._method == "refine" and start is None
        return solve_scenarios(cascade, clock, plan, run or in_turn, method, may_decompose)

    def _by(self, cascade: Cascade, clock: Clock, plan: "Plan", start: Schedule | None) -> Outcome:
        method = self._method
        if method == "milp":
            from hydrodsl.methods.milp.stages import solve_milp

            return solve_milp(cascade, clock, self.grid_options(), plan)
        if method == "sqp":
            from hydrodsl.methods.sqp import solve_sqp

            return solve_sqp(cascade, clock, plan)
        from hydrodsl.methods.refine import solve_refine

        return solve_refine(cascade, clock, plan, start)


def _is_grid(grid: object) -> bool:
    counts = grid if isinstance(grid, tuple | list) else ()
    return len(counts) == 2 and all(isinstance(n, Integral) and int(n) >= 2 for n in counts)
