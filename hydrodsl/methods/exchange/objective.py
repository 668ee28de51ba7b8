"""Three ways to put priorities into one file: blended, side by side, or one with locks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.files import AnyPath
from hydrodsl.formats.heading import Tolerance
from hydrodsl.lowering.linearize.scales import scales, usual_stake
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.milp.edits import with_cost
from hydrodsl.milp.program import Cost, Milp
from hydrodsl.model.analysis.preferences import waste
from hydrodsl.model.analysis.priorities import LEAST_SLACK, Priority, is_weighted, priorities
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.schedule import Schedule
from hydrodsl.solvers.solver import misuse

GAP = 1e-3
RATIO = 1000.0  # how much more a priority's whole range counts than the next one's
WIDEST = 1e6  # from the first to the last: beyond this, solvers' tolerances swallow the last


@dataclass(frozen=True, eq=False)
class FileObjective:
    """The grid's program with the objective that a file gives it."""

    milp: Milp
    notes: tuple[str, ...] = ()
    gap: float = GAP  # relative; the one that the solver needs
    tolerances: tuple[Tolerance, ...] = ()
    known: Schedule | None = None  # keeps the locks


def by_ranges(grid: Grid) -> FileObjective:
    """One sum of all objectives: by their own weights, or by their ranges and their order."""
    objectives = grid.core.cascade.objectives
    (low, high), sizes = grid.ranges, np.abs(grid.core.objectives)
    ranges = sizes @ (high - low)
    ranges = np.where(ranges > LEAST_SLACK, ranges, 1.0)
    milp, notes = grid.milp, []
    if is_weighted(grid.core.cascade):
        weights = np.abs([objective.weight or 0.0 for objective in objectives])
    else:
        weights = _weights(ranges)
        milp = with_cost(milp, Cost("blend", weights @ [c.coefficients for c in milp.costs]))
        terms = " ".join(
            f"{'+' if objective.sign > 0 else '-'} {weight:g} * {bracketed(objective.name)}"
            for weight, objective in zip(weights, objectives, strict=True)
        )
        notes.append(f"The priorities are blended: minimize {terms.removeprefix('+ ')}.")
        notes.append("A blend ignores `within`; `--stage` and `--multi-objective` keep it.")
    least = min((weights * ranges)[weights > 0], default=1.0)
    largest = weights @ sizes @ np.maximum(np.abs(low), np.abs(high))
    gap = 10.0 ** math.floor(math.log10(GAP * least / max(largest, least)))
    notes.append(f"The lightest term counts only at a relative gap of {gap:g} or less.")
    notes.append("So small a gap can take hours to prove: give the solver a time limit.")
    return FileObjective(milp, tuple(notes), gap)


def _weights(ranges: Floats) -> Floats:
    ratio = min(RATIO, WIDEST ** (1 / (len(ranges) - 1)))
    weights = ratio ** np.arange(len(ranges))[::-1] / ranges
    weights /= np.sqrt(weights.max() * weights.min())  # as far above 1 as below
    return np.array([float(f"{weight:.1g}") for weight in weights])


def with_tie_break(grid: Grid, blend: FileObjective) -> FileObjective:
    """The blend with the linear part of the tie-break, as a last and lightest priority."""
    core, (cost,) = grid.core, blend.milp.costs
    count = len(priorities(core.cascade))
    if count > 2:
        message = f"a blend of {count} priorities has no room for a tie-break"
        raise misuse(message, "leave out `--tie-break`; `import --polish` breaks ties too")
    wasted, widths = np.zeros(len(cost.coefficients)), grid.ranges[1] - grid.ranges[0]
    for term in waste(core.cascade):
        assert isinstance(term.of, Var)
        wasted[core.columns[term.of.quantity, term.of.owner]] += term.coefficient
    own = slice(len(widths))
    lightest = np.abs(cost.coefficients[own]) @ widths / RATIO ** (count - 1)
    weight = float(f"{(lightest or 1.0) / (10 * RATIO) / (wasted[own] @ widths or 1.0):.1g}")
    note = f"Ties go to less spill, lifting and release, at a weight of {weight:g} for each hm3."
    milp = with_cost(blend.milp, Cost("blend", cost.coefficients + weight * wasted))
    return replace(blend, milp=milp, notes=(*blend.notes, note), gap=blend.gap / (10 * RATIO))


def side_by_side(grid: Grid) -> FileObjective:
    order = priorities(grid.core.cascade)
    tolerances = (Tolerance(max(p.within_amount, LEAST_SLACK), p.share(1.0, 1.0)) for p in order)
    # In an LP file, Gurobi takes a name that begins with "priority" for that keyword.
    costs = (replace(c, name=c.name.replace("priority", "rank", 1)) for c in grid.milp.costs)
    return FileObjective(replace(grid.milp, costs=tuple(costs)), tolerances=tuple(tolerances))


def staged(grid: Grid, stage: int, after: AnyPath | None, clock: Clock) -> FileObjective:
    """Priority `stage` (from 0), with the earlier ones locked near a result's schedule.

    The result's own figures would not do. They may be out of this grid's reach, and those that
    have spent their `within` would get it a second time.
    """
    cascade, milp = grid.core.cascade, grid.milp
    order, cost = priorities(cascade), milp.costs[stage]
    notes = [f"The objective is priority {stage + 1} of {len(order)}, {order[stage].name}."]
    if after is None:
        return FileObjective(with_cost(milp, cost), tuple(notes))

    from hydrodsl.methods.milp.start import locked_near
    from hydrodsl.model.scenarios.splitting import orders_for
    from hydrodsl.model.simulation.ordered import flows_of
    from hydrodsl.model.simulation.simulate import simulate
    from hydrodsl.tables.schedules.table import ScheduleFile

    schedule = simulate(cascade, flows_of(cascade, orders_for(cascade, ScheduleFile(after).orders)))
    milp, _ = locked_near(grid, milp, milp.costs[:stage], [schedule], clock)
    for priority, lock in zip(order, milp.row_upper[-stage:], strict=False):
        side = "at most" if priority.sign > 0 else "at least"
        notes.append(f"Locked: {priority.name} is {side} {_amount(priority, lock)} on the grid.")
    return FileObjective(with_cost(milp, cost), tuple(notes), known=schedule)


def _amount(priority: Priority, cost: float) -> str:
    return f"{priority.sign * cost + 0.0:.8g} {priority.unit}".strip()


def bracketed(name: str) -> str:
    return f"({name})" if " " in name else name


def share_at_stake(grid: Grid, cost: Floats) -> float:
    """A solver's gap is a share of the whole cost. This guesses how much of that is at stake."""
    core, (low, high) = grid.core, grid.ranges
    still = np.r_[
        core.all_of("storage", "constant"),
        *(tie.outputs for tie in core.ties if tie.name.startswith("water_value")),
    ]
    opening = float(np.abs(cost[still]) @ np.abs(low + high)[still]) / 2
    if not opening:
        return 1.0
    stake = usual_stake(core, cost[: len(low)], scales(core, grid.ranges))
    return stake / (stake + opening)


def rounded(value: float, digits: int = 1) -> float:
    return float(f"{value:.{digits}g}")
