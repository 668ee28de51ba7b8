"""Solve the grid model with a MILP solver, one priority after another."""

import math
from dataclasses import dataclass, field

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.piecewise.grid import DEFAULTS, Grid, GridOptions, add_grid, check_grid
from hydrodsl.methods.bounds.proof import DEFAULT_GAP
from hydrodsl.methods.conclude import conclude
from hydrodsl.methods.find import find
from hydrodsl.methods.milp.schedule import finish
from hydrodsl.methods.milp.start import cheapest, start_near
from hydrodsl.methods.slp.lexicographic import Found
from hydrodsl.methods.tie_break import sensible
from hydrodsl.milp.edits import with_cost, with_integers_at, with_lock
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.choice import may_spill_by_choice
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.solvers import registry, run
from hydrodsl.solvers.cells import CellSearch, cells_of
from hydrodsl.solvers.probing import probed
from hydrodsl.solvers.solver import Solver

PATIENCE = 60.0  # seconds for the solver, when the user has set no grid, gap or time limit
_DEFAULT_POINTS = ((12, (8, 8)), (60, (4, 5)), (700, (3, 3)), (math.inf, (2, 3)))


def default_points(cascade: Cascade) -> tuple[int, int]:
    """A grid that HiGHS finishes in seconds: the more plants and steps, the coarser."""
    plants = [reservoir.plant is not None for reservoir in cascade.reservoirs]
    grids = (1 + may_spill_by_choice(cascade)) @ plants * len(cascade.horizon)
    return next(points for most, points in _DEFAULT_POINTS if grids <= most)


def solve_milp(
    cascade: Cascade,
    clock: Clock,
    grid: GridOptions = DEFAULTS,
    solver: str = "highs",
    gap: float | None = None,
) -> Outcome:
    chosen, points = registry.installed(solver), grid.points or default_points(cascade)
    run.encoding_for(chosen, grid.encoding)  # a misuse is refused before any long work
    check_grid(cascade, points, grid.spacing)
    found, unsolved = find(cascade, clock.share(0.5), "milp")
    if unsolved is not None and unsolved.status == "infeasible":
        return unsolved

    model = add_grid(lower(cascade), points, grid.spacing)
    encoding = run.encoding_for(chosen, grid.encoding, bool(model.milp.integer.any()))
    stages = _Stages(model, chosen, encoding, DEFAULT_GAP if gap is None else gap, found)
    unasked = grid.points is None and gap is None and math.isinf(clock.remaining)
    values = stages.solve(clock.at_most(PATIENCE) if unasked else clock.share(0.95))
    stopped, advice = clock.stopped, []
    if unasked and stopped == "time limit":
        advice = [f"By default it gets {PATIENCE:g} s; `--time-limit` gives it more."]
    title = f"{grid.spacing} {points[0]}x{points[1]} grid"
    if values is not None:
        notes = [f"{chosen.title} worked on a {title}, encoded as {encoding}.", *stages.notes]
        return finish(
            model.core, values, clock, "milp", notes + advice, gap=gap, found=found, stopped=stopped
        )
    if unsolved is not None:
        return unsolved
    cause = "was stopped before it had a full" if stopped else "found no"
    note = f"{chosen.title} {cause} solution on the {title}, so this is the schedule of `refine`."
    schedule = sensible(cascade, found.stages[-1].schedule, clock)
    return conclude(
        cascade,
        schedule,
        clock,
        "milp",
        gap=gap,
        found=found,
        notes=(note, *advice),
        stopped=stopped,
    )


@dataclass
class _Stages:
    grid: Grid
    solver: Solver
    encoding: str
    gap: float
    found: Found
    notes: list[str] = field(default_factory=list)

    def solve(self, clock: Clock) -> Floats | None:
        """Each priority is locked at its best on the grid, plus its `within`."""
        milp, values = self.grid.milp, None
        order = priorities(self.grid.core.cascade)
        for k, (priority, cost) in enumerate(zip(order, self.grid.milp.costs, strict=True)):
            stage = with_cost(milp, cost)
            task = f"{self.solver.title}, priority {k + 1} of {len(order)} ({priority.name})"
            clock.report(f"{task}: looking for a start")
            schedules = [reached.schedule for reached in self.found.stages[k : k + 1]]
            start = start_near(self.grid, stage, schedules, clock, values)
            if schedules and clock.expired():
                return None  # this priority would be left to chance, and `refine` has seen to it
            values = self._branch(stage, start, clock.share(1 / (len(order) - k)), task)
            if values is None:
                return None
            milp = with_lock(milp, cost, priority.lock(float(cost.coefficients @ values)))
        return values

    def _branch(self, stage: Milp, start: Floats | None, clock: Clock, task: str) -> Floats | None:
        left = stage if start is None else probed(stage, start, self.gap, clock.turn(0.5), task)
        answer = run.solve(self.solver, left, clock, self.gap, self.encoding, start, task)
        if answer.values is None:
            if start is not None:
                cause = "was stopped" if answer.verdict == "stopped" else "found no solution"
                self.notes.append(f"{task} {cause}; its start was kept.")
            return start
        # A lock taken from a solver's rounded figures could be out of the next stage's reach.
        exact = CellSearch(with_integers_at(stage, answer.values), Clock()).within(
            cells_of(stage, answer.values)
        )
        return cheapest(stage, [answer.values if exact is None else exact, start])
