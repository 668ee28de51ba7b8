"""The start that `compile` writes beside a model."""

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import HydroError
from hydrodsl.lowering.grid import Grid
from hydrodsl.methods.conflict import explain
from hydrodsl.methods.export_priorities import Aim
from hydrodsl.methods.milp_start import locked_near
from hydrodsl.methods.search import search


def refined_start(grid: Grid, aim: Aim, clock: Clock) -> Floats:
    """A point of the aim's program, near the schedule that refinement finds."""
    cascade = grid.core.cascade
    schedule = search(cascade, clock).schedule
    if schedule is None:
        unsolved = explain(cascade, clock, "refine")
        error = HydroError(*unsolved.diagnostics)
        error.exit_status = 3 if unsolved.status == "infeasible" else 4
        raise error
    schedules = [schedule] if aim.known is None else [schedule, aim.known]
    return locked_near(grid, aim.milp, aim.milp.costs, schedules, clock)[1]
