"""The schedule that a compiled file is drawn about, and the start that goes with the file."""

import os
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.completion import completed
from hydrodsl.methods.exchange.objective import FileObjective
from hydrodsl.methods.milp.start import locked_near
from hydrodsl.methods.plan import USUAL
from hydrodsl.methods.refine import find
from hydrodsl.methods.slp.repair import repair
from hydrodsl.milp.program import Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.orders import Orders
from hydrodsl.model.scenarios.splitting import orders_for
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.solvers.cells import CellSearch
from hydrodsl.tables.schedules.table import ScheduleFile

_MOST_NONZEROS_TO_IMPROVE = 100_000  # beyond this, that takes as long as the solver would


def centre_of(
    cascade: Cascade, given: AnyPath | Orders | None, clock: Clock
) -> tuple[Schedule, str]:
    """A schedule that keeps the rules, as given or else from `refine`, and its description."""
    if given is None:
        schedule = _refined(cascade, clock)
        stopped = " (cut short by the time limit)" if clock.stopped else ""
        return schedule, f"the schedule of `refine`{stopped}"
    if isinstance(given, dict):
        orders, file, origin = given, cascade.file, "the given schedule"
    else:
        orders, file = orders_for(cascade, ScheduleFile(given).orders), os.fspath(given)
        origin = f"the schedule in {os.path.basename(file)}"
    mended = repair(cascade, simulate(cascade, completed(cascade, orders, clock)))
    if mended is None:
        message = f"{origin} breaks the model's rules, and none near it keeps them"
        help = "`hydrodsl simulate` lists what it breaks; `--around refine` needs no schedule"
        raise InputError(Diagnostic("E506", message, Span(file), help=help))
    return mended, origin


def start_point(
    grid: Grid, aim: FileObjective, centre: Schedule | None, clock: Clock
) -> Floats | None:
    """A good point of the file's program, or None if time runs out before there is one."""
    pinned = None
    try:
        schedule = centre or _refined(grid.core.cascade, clock)
        clock.report("placing the start on the grid")
        pinned = _pinned(grid, aim.milp, schedule, clock)
        if pinned is not None and aim.milp.matrix.nnz > _MOST_NONZEROS_TO_IMPROVE:
            return pinned
        schedules = [schedule, *filter(None, [aim.known])]
        return locked_near(grid, aim.milp, aim.milp.costs, schedules, clock)[1]
    except HydroError as error:
        if error.exit_status == 4 and (pinned is not None or clock.expired()):
            return pinned
        raise


def _pinned(grid: Grid, milp: Milp, schedule: Schedule, clock: Clock) -> Floats | None:
    """The point with the schedule's storage and integers. Each step is then a tiny LP."""
    values, lower, upper = point_of(grid.core, schedule), milp.lower.copy(), milp.upper.copy()
    held = np.r_[grid.core.all_of("storage"), np.flatnonzero(grid.core.milp.integer)]
    lower[held] = upper[held] = np.clip(values[held], lower[held], upper[held])
    return CellSearch(replace(milp, lower=lower, upper=upper), clock).within(grid.cells(values))


def _refined(cascade: Cascade, clock: Clock) -> Schedule:
    found, unsolved = find(cascade, clock, USUAL, "refine")
    if unsolved is not None:
        error = HydroError(*unsolved.diagnostics)
        error.exit_status = 3 if unsolved.status == "infeasible" else 4
        raise error
    assert found.schedule is not None
    return found.schedule
