"""The baseline: scipy's SLSQP on the exact physics, with exact derivatives and scaled variables."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import Bounds, minimize

from hydrodsl.arrays import Floats, Mask
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.lowering.core import Core, lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Tangent
from hydrodsl.lowering.values import decisions_of, point_of
from hydrodsl.methods.conclude import conclude_given, with_model_values
from hydrodsl.methods.infeasibility.conflict import explain
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.replay import assess
from hydrodsl.methods.slp.repair import repair
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import natural_run, simulate

MOST_VARIABLES = 1200  # SLSQP is dense: an iteration takes time by the cube of this
MOST_ITERATIONS = 300


def solve_sqp(cascade: Cascade, clock: Clock, plan: Plan = USUAL) -> Outcome:
    """It starts from the natural flow, and takes the priorities in turn as `refine` does."""
    tangent = Tangent(lower(cascade))
    core = tangent.core
    _check_size(cascade, len(tangent.free))
    _refuse_integers(core)
    point = point_of(core, natural_run(cascade))
    locks: tuple[float, ...] = ()
    for priority, cost in zip(priorities(cascade), tangent.costs, strict=True):
        aim = LockedCost(cost, locks, (0.0,) * len(locks))
        point = _Problem(tangent, aim, point).solve(clock, priority.name)
        stake = priority.stake(cascade, simulate(cascade, decisions_of(core, point)))
        locks += (priority.lock(float(cost @ point), stake),)
    raw = simulate(cascade, decisions_of(core, point))
    if (schedule := repair(cascade, raw)) is None:
        return explain(cascade, clock, "sqp")
    repaired = "SLSQP's schedule broke a rule, and was repaired by refinement steps."
    notes = [repaired] if breaches(cascade, raw) else []
    outcome = replace(assess(cascade, schedule, "sqp", "feasible"), notes=tuple(notes))
    return conclude_given(with_model_values(outcome, core.objectives @ point), clock, plan)


def _refuse_integers(core: Core) -> None:
    if core.milp.integer.any():
        names = [name for block in core.milp.column_blocks for name in block.names()]
        first = names[int(core.milp.integer.argmax())]
        message = f"`sqp` takes no integer columns, and this model has some, such as `{first}`"
        advice = "use `--method refine` or `--method milp`"
        raise InputError(Diagnostic("E404", message, Span(core.cascade.file), help=advice))


def _check_size(cascade: Cascade, count: int) -> None:
    if count > MOST_VARIABLES:
        message = f"this model has {count} variables, and `sqp` takes at most {MOST_VARIABLES}"
        advice = "use `--method refine`, or fewer steps"
        raise InputError(Diagnostic("E404", message, Span(cascade.file), help=advice))


@dataclass(frozen=True, eq=False)
class _Local:
    """Values and derivatives at one point, by the scaled variables."""

    point: Floats
    gradient: Floats
    jacobian: Floats
    below: Floats  # each row's height above its lower bound
    above: Floats  # and its room under the upper one


class _Problem:
    def __init__(self, tangent: Tangent, aim: LockedCost, start: Floats) -> None:
        self.tangent, self.aim, self.start = tangent, aim, start
        self.scale = np.maximum(tangent.scale[tangent.free], 1e-3)
        self._latest: tuple[bytes, _Local] | None = None

    def at(self, moves: Floats) -> _Local:
        if self._latest is None or self._latest[0] != moves.tobytes():
            self._latest = moves.tobytes(), self._evaluate(moves)
        return self._latest[1]

    def _evaluate(self, moves: Floats) -> _Local:
        tangent, point, count = self.tangent, self.start.copy(), len(moves)
        point[tangent.free] += moves * self.scale
        for layer in tangent.core.layers:
            layer.follow(point)
        step = tangent.step(point, np.zeros(count), self.aim, 0.0)
        gradient = step.lp.cost[:count] * step.unit * self.scale
        jacobian = step.lp.matrix[:, :count].toarray() * self.scale
        return _Local(point, gradient, jacobian, -step.lp.row_lower, step.lp.row_upper)

    def solve(self, clock: Clock, task: str) -> Floats:
        if clock.expired():
            return self.start
        count = len(self.scale)
        wide = self.tangent.step(self.start, np.full(count, np.inf), self.aim, 0.0).lp
        bounds = Bounds(wide.lower[:count] / self.scale, wide.upper[:count] / self.scale)
        first = self.at(np.zeros(count))
        unit = float(np.abs(first.gradient).max()) or 1.0
        iterations = 0

        def watch(_: Floats) -> None:
            nonlocal iterations
            iterations += 1
            clock.report(f"{task}: iteration {iterations}")
            if clock.expired():
                raise StopIteration

        found = minimize(  # type: ignore[call-overload]
            lambda moves: float(self.aim.cost @ (self.at(moves).point - self.start)) / unit,
            np.clip(0.0, bounds.lb, bounds.ub),
            jac=lambda moves: self.at(moves).gradient / unit,
            method="SLSQP",
            bounds=bounds,
            constraints=self._constraints(first),
            callback=watch,
            options={"maxiter": MOST_ITERATIONS, "ftol": 1e-9},
        )
        return self.at(found.x).point

    def _constraints(self, first: _Local) -> list[dict[str, object]]:
        size = np.maximum(np.abs(first.jacobian).max(axis=1), 1e-6)
        equal = first.below == -first.above
        floors, caps = np.isfinite(first.below) & ~equal, np.isfinite(first.above) & ~equal

        def family(kind: str, rows: Mask, sign: float) -> dict[str, object]:
            side = "below" if sign > 0 else "above"
            return {
                "type": kind,
                "fun": lambda moves: getattr(self.at(moves), side)[rows] / size[rows],
                "jac": lambda moves: sign * self.at(moves).jacobian[rows] / size[rows, None],
            }

        families = ("eq", equal, 1.0), ("ineq", floors, 1.0), ("ineq", caps, -1.0)
        return [family(*each) for each in families if each[1].any()]
