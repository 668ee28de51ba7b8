"""Solve the grid model with a MILP solver, one priority after another."""

import math
from dataclasses import dataclass, field, replace

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.piecewise.grid import DEFAULTS, Grid, GridOptions, add_grid, check_grid
from hydrodsl.methods.conclude import conclude_given
from hydrodsl.methods.milp.schedule import finish
from hydrodsl.methods.milp.start import cheapest, lock_at, stake_at, start_near
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.refine import find
from hydrodsl.methods.replay import assess
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.tie_break import break_ties
from hydrodsl.milp.edits import with_cost, with_integers_at, with_lock
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.choice import may_spill_by_choice
from hydrodsl.model.analysis.priorities import Priority, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.solvers import registry, run
from hydrodsl.solvers.cells import CellSearch, cells_of
from hydrodsl.solvers.probing import probed
from hydrodsl.solvers.solver import Effort, Solver

NODES = 30.0  # times the budget of the search, when the user has set no grid and no gap
_DEFAULT_POINTS = ((12, (8, 8)), (60, (4, 5)), (700, (3, 3)), (math.inf, (2, 3)))


def default_points(cascade: Cascade) -> tuple[int, int]:
    """A grid that HiGHS finishes in seconds: the more plants and steps, the coarser."""
    plants = [reservoir.plant is not None for reservoir in cascade.reservoirs]
    grids = (1 + may_spill_by_choice(cascade)) @ plants * len(cascade.horizon)
    return next(points for most, points in _DEFAULT_POINTS if grids <= most)


def solve_milp(
    cascade: Cascade, clock: Clock, grid: GridOptions = DEFAULTS, plan: Plan = USUAL
) -> Outcome:
    solver, points = registry.installed(plan.solver), grid.points or default_points(cascade)
    run.encoding_for(solver, grid.encoding)  # a misuse is refused before any long work
    spacing = grid.spacing or "fitted"
    check_grid(cascade, points, spacing)
    found, unsolved = find(cascade, clock, USUAL, "milp")
    if unsolved is not None and unsolved.status == "infeasible":
        return unsolved
    model = add_grid(lower(cascade), points, spacing)
    encoding = run.encoding_for(solver, grid.encoding, bool(model.milp.integer.any()))
    stages = _Stages(model, solver, encoding, plan, found, grid.points is None and plan.gap is None)
    values, title = stages.solve(clock), f"{spacing} {points[0]}x{points[1]} grid"
    if values is not None:
        notes = [f"{solver.title} worked on a {title}, encoded as {encoding}.", *stages.notes]
        outcome = finish(model.core, values, clock, "milp", notes, plan=plan, found=found)
        return replace(outcome, exhausted=outcome.exhausted or stages.exhausted)
    if unsolved is not None:
        return unsolved
    cause = "was stopped before it had a full" if clock.stopped else "found no"
    note = f"{solver.title} {cause} solution on the {title}, so this is the schedule of `refine`."
    schedule = break_ties(cascade, found.stages[-1].reached.schedule, clock)
    outcome = replace(assess(cascade, schedule, "milp", "feasible"), notes=(note,))
    return conclude_given(outcome, clock, plan, found)


@dataclass
class _Stages:
    grid: Grid
    solver: Solver
    encoding: str
    plan: Plan
    found: Found
    is_limited: bool
    notes: list[str] = field(default_factory=list)
    exhausted: bool = False

    def solve(self, clock: Clock) -> Floats | None:
        """Each priority is locked at its best on the grid, plus its `within`."""
        milp, values, core = self.grid.milp, None, self.grid.core
        order = priorities(core.cascade)
        for k, (priority, cost) in enumerate(zip(order, self.grid.milp.costs, strict=True)):
            stage = with_cost(milp, cost)
            task = f"{self.solver.title}, priority {k + 1} of {len(order)} ({priority.name})"
            with clock.phase(task) as phase:
                schedules = [each.reached.schedule for each in self.found.stages[k : k + 1]]
                start = start_near(self.grid, stage, schedules, clock, values)
                if schedules and clock.expired():
                    return (
                        None  # this priority would be left to chance, and `refine` has seen to it
                    )
                if (values := self._branch(stage, priority, start, clock, task)) is None:
                    return None
                phase.value = priority.sign * float(cost.coefficients @ values)
            milp = with_lock(milp, cost, lock_at(core, priority, cost, values))
        return values

    def _branch(
        self, stage: Milp, priority: Priority, start: Floats | None, clock: Clock, task: str
    ) -> Floats | None:
        effort, left = Effort(self.plan.wanted), stage
        if start is not None:
            distance = max(self.plan.wanted * stake_at(self.grid.core, priority, start), 1e-6)
            effort, left = (
                Effort(0.0, distance, lean=True),
                probed(stage, start, distance, clock, task),
            )
        if self.is_limited:
            effort = replace(
                effort, nodes=max(self.plan.nodes(stage, NODES * self.plan.node_work), 1)
            )
        answer = run.solve_mip(self.solver, left, clock, effort, start, self.encoding, task)
        self.exhausted |= answer.verdict == "exhausted"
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
