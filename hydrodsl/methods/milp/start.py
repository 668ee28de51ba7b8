"""From schedules on the exact curves to points that a grid model accepts."""

from collections.abc import Iterable, Sequence

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, Span
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.lowering.values import decisions_of, point_of
from hydrodsl.milp.edits import with_cost, with_integers_at, with_lock
from hydrodsl.milp.program import Cost, Milp
from hydrodsl.model.analysis.priorities import Priority, priorities
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.solvers.cells import CellSearch


def start_near(
    grid: Grid, milp: Milp, schedules: Iterable[Schedule], clock: Clock, known: Floats | None = None
) -> Floats | None:
    """A good point of `milp`, which is the grid's program with one cost and perhaps locks.

    The search sets out from the cells that hold a schedule, or from a better `known` point.
    """
    targets = [point_of(grid.core, schedule) for schedule in schedules]
    if not milp.integer.any():
        cells = CellSearch(milp, clock)
        best = cheapest(milp, [known, *(cells.near(grid.cells(target)) for target in targets)])
        return None if best is None else cells.walk(best)
    # The core's own integers stay as they are in the point that the search sets out from.
    found = (CellSearch(with_integers_at(milp, t), clock).near(grid.cells(t)) for t in targets)
    best = cheapest(milp, [known, *found])
    return None if best is None else CellSearch(with_integers_at(milp, best), clock).walk(best)


def cheapest(milp: Milp, points: Iterable[Floats | None]) -> Floats | None:
    found = (point for point in points if point is not None)
    return min(found, key=lambda point: float(milp.costs[0].coefficients @ point), default=None)


def locked_near(
    grid: Grid, milp: Milp, costs: Sequence[Cost], schedules: Sequence[Schedule], clock: Clock
) -> tuple[Milp, Floats]:
    """Lock each cost in turn at its best near the schedules. The point keeps all these locks."""
    cascade, point = grid.core.cascade, None
    for cost, priority in zip(costs, priorities(cascade), strict=False):
        point = start_near(grid, with_cost(milp, cost), schedules, clock, point)
        if point is None:
            message = "this grid has no solution near the schedule that it should start from"
            help = "use a finer `--grid`"
            raise _failure(4, Diagnostic("E506", message, Span(cascade.file), help=help))
        milp = with_lock(milp, cost, lock_at(grid.core, priority, cost, point))
    assert point is not None
    return milp, point


def stake_at(core: Core, priority: Priority, values: Floats) -> float:
    return priority.stake(core.cascade, simulate(core.cascade, decisions_of(core, values)))


def lock_at(core: Core, priority: Priority, cost: Cost, values: Floats) -> float:
    return priority.lock(float(cost.coefficients @ values), stake_at(core, priority, values))


def _failure(exit_status: int, *diagnostics: Diagnostic) -> HydroError:
    error = HydroError(*diagnostics)
    error.exit_status = exit_status
    return error
