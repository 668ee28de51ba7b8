"""Branch and bound on the model as it is about the incumbent: whole, and window by window."""

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.lowering import mixed
from hydrodsl.lowering.mixed import column_steps
from hydrodsl.lowering.ties.protocol import TrustRegion
from hydrodsl.methods.search.rounding import refined
from hydrodsl.methods.search.stage import Stage
from hydrodsl.milp.edits import part_of, with_integers_at, with_slack
from hydrodsl.milp.lp import row_sizes
from hydrodsl.milp.program import Milp
from hydrodsl.solvers import registry
from hydrodsl.solvers.backends import highs
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.solver import Answer, Effort

ROUNDS = 4
NEEDED = 20.0  # times the budget, while there is no schedule
WINDOW = 50  # integer columns in a window of the first pass
WINDOW_NODES = 200
FAR = 0.04  # a gap at which the solver's own heuristics are worth their time
HALO = 3  # windows on either side, in which all but the integers may move too


def branch(stage: Stage, effort: float = 1.0) -> str:
    """The MILP is drawn anew about each better schedule, until it finds none."""
    exact = mixed.is_exact(stage.core)
    for _ in range(1 if exact else ROUNDS):
        program, known = _about(stage), stage.incumbent is not None
        work = stage.plan.work(stage.core) * effort * (1 if known else NEEDED)
        nodes, stage.exhausted = stage.plan.nodes(program.milp, work), True
        if nodes <= 0 and (known or not work):
            return "too large"
        start = completed(stage, program.milp, _integers(program)) if known else None
        lean = start is not None and not (np.isfinite(stage.bound) and stage.gap > FAR)
        tried = Effort(0.0, stage.close, max(nodes, WINDOW_NODES), known and effort == 1, lean=lean)
        answer = solved(stage, program.milp, tried, start)
        if exact:
            stage.bound = max(stage.bound, answer.bound)
        elif answer.verdict == "infeasible" and not known:  # which may be the fault of a tangent
            answer = solved(stage, _softened(stage, program), tried, None)
        stage.exhausted = answer.verdict == "exhausted"
        gained = _follow_up(stage, answer.values)
        if answer.verdict != "solved":
            return "out of nodes" if stage.exhausted else answer.verdict
        if not gained and stage.incumbent is not None:
            break
    return "solved"


def by_windows(stage: Stage, effort: float = 1.0) -> str:
    """Fix-and-optimise: the integers outside a window of steps are held, and the window moves."""
    clock, program = stage.clock, _about(stage)
    milp, values, steps = program.milp, _integers(program), column_steps(program.milp)
    values[: len(stage.point)] = stage.reached.point
    budget, last = (
        clock.spent("pivots") + effort * stage.plan.pivots(stage.core, stage.gap),
        steps.max(),
    )
    width = max(WINDOW * last / max(milp.integer.sum(), 1), 2.0)
    while width < last:
        gained, is_spent = 0.0, False
        for first in np.arange(1, last - width / 2, width / 2):
            if is_spent := clock.spent("pivots") >= budget or clock.expired():
                break
            inside = (steps >= first) & (steps < first + width)
            near = (steps >= first - HALO * width) & (steps < first + (1 + HALO) * width)
            free = np.where(milp.integer, inside, near) | (steps < 0)
            rows = np.flatnonzero(abs(milp.matrix) @ free > 0)
            part = part_of(milp, rows, np.flatnonzero(free), values)
            if len(rows) > effort * stage.plan.window_rows:
                _follow_up(stage, values)
                return "too large"
            gained += _improve(stage, part, values, free)
        _follow_up(stage, values)
        if is_spent:
            return "out of pivots"
        width *= 1.1 if gained > stage.close else 1.4
    return "converged"


def _improve(stage: Stage, part: Milp, values: Floats, free: Mask) -> float:
    """The free columns, in place. It gives the gain."""
    if (start := completed(stage, part, values[free])) is None:
        return 0.0
    found = solved(stage, part, Effort(0.0, stage.close / 4, WINDOW_NODES, lean=True), start).values
    if found is None or (gain := float(part.cost @ (start - found))) <= stage.close / 10:
        return 0.0
    values[free] = found
    return gain


def _about(stage: Stage) -> mixed.Mixed:
    tangent, aim = stage.slp.tangent, stage.aim
    point = stage.point if stage.incumbent is None else stage.incumbent.point
    region = TrustRegion(point, 0.1 * tangent.scale, tangent.ranges)
    return mixed.about(stage.core, region, aim.cost, aim.locks, stage.plan.detail(stage.core))


def solved(stage: Stage, milp: Milp, effort: Effort, start: Floats | None) -> Answer:
    solver, task = registry.named(stage.plan.solver), f"{stage.task.title}: branch and bound"
    return solve_mip(solver, milp, stage.clock, effort, start, task=task)


def _integers(program: mixed.Mixed) -> Floats:
    values = np.zeros(len(program.milp.lower))
    values[program.start[0]] = program.start[1]
    return values


def completed(stage: Stage, milp: Milp, values: Floats) -> Floats | None:
    """These integers, with the best values for all else. A solver's start must be whole."""
    solver = highs.load(with_integers_at(milp, values))
    if (found := highs.solve_lp(solver, stage.clock)) is not None or stage.clock.expired():
        return found
    solver.setOptionValue("presolve", "off")  # it refuses some misses that are within tolerance
    return highs.solve_lp(solver, stage.clock)


def _softened(stage: Stage, program: mixed.Mixed) -> Milp:
    known = stage.slp.tangent.scale
    scale = np.r_[known, np.ones(len(program.milp.lower) - len(known))]
    worth = float((np.abs(stage.aim.cost) * known).max()) or 1.0
    prices = 100 * worth / row_sizes(program.milp.matrix, scale)[program.rough]
    return with_slack(program.milp, program.rough, prices)


def _follow_up(stage: Stage, values: Floats | None) -> bool:
    """Whether a MILP's solution, refined on the exact curves, is clearly better."""
    if values is None:
        return False
    own, before, integer = values[: len(stage.point)], stage.best, stage.core.milp.integer
    if stage.aim.cost @ own > before - stage.close / 10:
        return False
    point = stage.slp.exact(np.where(integer, np.rint(own), own))
    known = stage.slp.confirm(point, stage.aim, stage.core.objectives @ own)
    stage.offer(known, other_integers=True)
    if known is None or not mixed.is_exact(stage.core):
        slp, reached = refined(stage, point)
        stage.offer(reached, other_integers=True)
        stage.point = point if slp.last is None else slp.last
    return stage.best < before - stage.close
