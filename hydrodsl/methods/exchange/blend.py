"""Priorities as one sum, scaled by what is at stake in the file's own relaxation.

Each priority but the last is free up to its `within` from the relaxation's best. Beyond that it
costs several times what the later ones gain at that margin. So the weights are no further apart
than they need be, and a gap that a solver can reach still sees the last priority.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.scales import scales, usual_stake
from hydrodsl.lowering.piecewise.grid import Grid
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.methods.exchange.objective import FileObjective, bracketed, rounded
from hydrodsl.methods.milp.start import stake_at
from hydrodsl.methods.plan import USUAL
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.edits import with_cost, with_lock
from hydrodsl.milp.program import Block, Cost, Milp
from hydrodsl.model.analysis.priorities import LEAST_SLACK, Priority, priorities
from hydrodsl.solvers.relaxation import solve_relaxation

SAFETY = 1.25  # times the gain of the later priorities at the margin
LEAST_RATIO, MOST_RATIO = 5.0, 1e3  # of the weights of two neighbours, for their whole stakes
_LEAST_STAKE = 1e-3  # of a priority's range, for one that may come out as 0


@dataclass(frozen=True, eq=False)
class Relaxed:
    """One priority with fractions for integers and without sets, under the earlier locks."""

    lock: float
    stake: float
    rates: Floats  # how fast its cost falls as each earlier lock is eased
    values: Floats


def relaxed_in_turn(core: Core, milp: Milp, ranges: Ranges, clock: Clock) -> list[Relaxed] | None:
    """`milp` extends the core. None if it has no solution, or time runs out."""
    scale, height, stages = scales(core, ranges), len(milp.row_lower), list[Relaxed]()
    for priority, own in zip(priorities(core.cascade), core.milp.costs, strict=True):
        is_last = own is core.milp.costs[-1]
        cost = Cost(own.name, np.pad(own.coefficients, (0, len(milp.lower) - len(scale))))
        share, is_large = 1e-3 if is_last else 1e-5, USUAL.relaxes_by_interior(milp)
        distance = share * usual_stake(core, own.coefficients, scale) if is_large else None
        found = solve_relaxation(with_cost(milp, cost), scale, clock, distance, not is_last)
        if found.values is None or found.duals is None:
            return None
        point = found.values[: len(scale)]
        best, stake = float(own.coefficients @ point), stake_at(core, priority, point)
        least = max(
            _LEAST_STAKE * float(np.abs(own.coefficients) @ (ranges[1] - ranges[0])), LEAST_SLACK
        )
        stages.append(
            Relaxed(priority.lock(best, stake), max(stake, least), -found.duals[height:], point)
        )
        milp = with_lock(milp, cost, stages[-1].lock)
    return stages


def by_stakes(grid: Grid, stages: Sequence[Relaxed], gap: float) -> FileObjective:
    """The solver's gap is `gap` of the first priority's stake."""
    weights, (*earlier, last) = _weights(stages), grid.milp.costs
    builder = Builder.extending(replace(grid.milp, costs=()))
    for cost, stage in zip(earlier, stages, strict=False):
        held, used = (
            builder.columns(Block(f"held_{cost.name}"), stage.lock),
            np.flatnonzero(cost.coefficients),
        )
        row = builder.rows(Block(f"most_{cost.name}"), upper=0)
        builder.put(row, np.r_[used, held], np.r_[cost.coefficients[used], -1])
    builder.cost(
        "blend", np.arange(builder.width), np.r_[weights[-1] * last.coefficients, weights[:-1]]
    )
    note = _told(priorities(grid.core.cascade), stages, weights)
    sizes = weights * [max(abs(stage.lock), stage.stake * _LEAST_STAKE) for stage in stages]
    seen = weights * [stage.stake for stage in stages]
    share = min(seen[0], 2 * LEAST_RATIO * seen[1]) / max(
        abs(weights @ [s.lock for s in stages]), sizes.max() / 10
    )
    return FileObjective(builder.build(), (note,), rounded(gap * min(share, 1.0)))


def _told(order: Sequence[Priority], stages: Sequence[Relaxed], weights: Floats) -> str:
    terms = []
    for priority, stage, weight in zip(order[:-1], stages, weights, strict=False):
        name, lock = bracketed(priority.name), priority.sign * stage.lock + 0.0
        sign, kind = ("+", "max") if priority.sign > 0 else ("-", "min")
        terms.append(f"{sign} {weight:g} * {kind}({name}, {lock:.6g})")
    terms.append(
        f"{'+' if order[-1].sign > 0 else '-'} {weights[-1]:g} * {bracketed(order[-1].name)}"
    )
    return f"The priorities are blended: minimize {' '.join(terms).removeprefix('+ ')}."


def _weights(stages: Sequence[Relaxed]) -> Floats:
    weights, stakes = np.zeros(len(stages)), np.array([stage.stake for stage in stages])
    weights[-1] = 1e4 / stakes[-1]
    for k in reversed(range(len(stages) - 1)):
        later = zip(weights[k + 1 :], stages[k + 1 :], strict=True)
        gain = sum(weight * stage.rates[k] for weight, stage in later)
        even = weights[k + 1] * stakes[k + 1] / stakes[k]
        weights[k] = np.clip(SAFETY * gain, LEAST_RATIO * even, MOST_RATIO * even)
    return np.array([rounded(weight, 2) for weight in weights])
