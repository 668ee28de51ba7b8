"""The schedule that a compiled file is drawn about, and the start that goes with the file."""

import os

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.methods.exchange.objective import FileObjective
from hydrodsl.methods.find import find
from hydrodsl.methods.milp.start import locked_near
from hydrodsl.methods.slp.repair import mend
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.tables.schedules.table import read_flows


def centre_of(
    cascade: Cascade, given: AnyPath | Decisions | None, clock: Clock
) -> tuple[Schedule, str]:
    """A schedule that keeps the rules, as given or else from `refine`, and its description."""
    if given is None:
        schedule = _refined(cascade, clock)
        stopped = " (cut short by the time limit)" if clock.stopped else ""
        return schedule, f"the schedule of `refine`{stopped}"
    if isinstance(given, Decisions):
        flows, file, origin = given, cascade.file, "the given schedule"
    else:
        flows, file = read_flows(given, cascade), os.fspath(given)
        origin = f"the schedule in {os.path.basename(file)}"
    mended = mend(cascade, simulate(cascade, flows))
    if mended is None:
        message = f"{origin} breaks the model's rules, and none near it keeps them"
        help = "`hydrodsl simulate` lists what it breaks; `--around refine` needs no schedule"
        raise InputError(Diagnostic("E506", message, Span(file), help=help))
    return mended, origin


def start_point(
    grid: Grid, aim: FileObjective, centre: Schedule | None, clock: Clock
) -> Floats | None:
    """A good point of the file's program, or None if time runs out before there is one."""
    try:
        schedule = centre or _refined(grid.core.cascade, clock.share(0.5))
        schedules = [schedule, *filter(None, [aim.known])]
        return locked_near(grid, aim.milp, aim.milp.costs, schedules, clock)[1]
    except HydroError as error:
        if error.exit_status == 4 and clock.stopped:
            return None
        raise


def _refined(cascade: Cascade, clock: Clock) -> Schedule:
    found, unsolved = find(cascade, clock, "refine")
    if unsolved is not None:
        error = HydroError(*unsolved.diagnostics)
        error.exit_status = 3 if unsolved.status == "infeasible" else 4
        raise error
    assert found.schedule is not None
    return found.schedule
