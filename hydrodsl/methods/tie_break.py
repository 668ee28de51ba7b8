"""Among schedules that the priorities find equal, choose the one that an operator would.

First each priority gets back the part of its `within` that no later one needs. Then all are
held, and `preferences` decides. Most optima leave no room for either, so each is tried with a few
LPs before it is pursued.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Prices, Tangent
from hydrodsl.lowering.ties.linear import Switch
from hydrodsl.lowering.ties.protocol import NO_COLUMNS
from hydrodsl.methods.plan import USUAL, Plan, balances
from hydrodsl.methods.search.pipeline import Found, search
from hydrodsl.methods.slp.radii import WIDE
from hydrodsl.methods.slp.repair import fill_turbines
from hydrodsl.methods.slp.trust_region import LENIENCY, ROUGH, Candidate, Slp
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.analysis.preferences import preferences, with_last_priority
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Linear, Var
from hydrodsl.model.expressions.periods import Total
from hydrodsl.model.expressions.risk import TailMean
from hydrodsl.model.expressions.rules import Relation, Rule
from hydrodsl.model.rebuilding import rebuilt
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import natural_run, simulate
from hydrodsl.model.variants import loosened

HOLD = 1e-8  # the share by which a priority may move: the rounding of an LP
WIDTH = 0.1  # of a trial move
NARROW = 0.003  # of a second one for a priority, if the first is too wide to repair
REPAIRS = 3  # LPs after it, to get back to the priorities' values
CROSSINGS = 4  # rounds in which conditions may change
NOTICEABLE = 1e-3  # m3/s


def settled(found: Found, prices: Sequence[Prices]) -> list[int]:
    """The priorities with nothing to get back: they gave nothing, or the last one pays for it."""
    last = found.stages[-1]
    given = found.slp.tangent.costs @ last.reached.point - [s.best for s in found.stages]
    sizes = np.maximum([stage.stake for stage in found.stages], 1.0)
    rates = np.abs(prices[-1].locks) if len(prices) == len(given) else np.zeros(len(given) - 1)
    pays = rates * given[:-1] > 10 * HOLD * sizes[-1]
    return np.flatnonzero(pays | (given <= 200 * HOLD * sizes)[:-1]).tolist()


def break_ties(
    cascade: Cascade,
    schedule: Schedule,
    clock: Clock,
    plan: Plan = USUAL,
    settled: Sequence[int] = (),
) -> Schedule:
    """No priority is worse in it."""
    if clock.expired():
        return schedule
    if (variant := for_best_mean(cascade, schedule)) is not None:
        best = search(variant, clock, schedule, plan).schedule
        return schedule if best is None else break_ties(variant, best, clock, plan)
    last, everywhere = len(priorities(cascade)), balances(cascade) <= plan.ties_everywhere_to
    owed = [k for k in range(last - 1) if k not in settled]
    loose = set() if owed or everywhere else _loose(cascade, schedule)
    if plan.revises and cascade.unit_blocks:  # the earlier plan has settled all other ties
        loose = {i for i in loose if _spills_for_nothing(cascade, schedule, i)}
    if not (owed or everywhere or loose):
        return fill_turbines(cascade, schedule, clock)
    base = loosened(cascade) if breaches(cascade, schedule, LENIENCY) else cascade
    wishes = preferences(cascade, natural_run(cascade).spill.max(axis=1))
    slp = Slp(Tangent(lower(with_last_priority(base, wishes))), plan)
    if (here := slp.adopt(schedule)) is None:
        return fill_turbines(cascade, schedule, clock)
    for k in owed:
        here = _improved(slp, here, k, clock, [NO_COLUMNS])
    holds = list(_holds(slp, _loose(cascade, here.schedule), everywhere))
    here = _improved(slp, here, last, clock, holds)
    for _ in range(CROSSINGS):
        if (across := _across_borders(slp, here)) is None:
            break
        if (better := _improved(slp, across, last, clock, holds)) is across:
            break
        here = better
    return fill_turbines(cascade, here.schedule, clock)


def _loose(cascade: Cascade, schedule: Schedule) -> set[int]:
    """The lakes whose storage may be a matter of chance.

    Where a priority counts a plant's energy and its head varies, every hm3 in the lake counts,
    unless water is spilled for nothing.
    """
    terms = (term.of for objective in cascade.objectives for term in objective.expression.terms)
    sums = [of.of for of in terms if isinstance(of, Total) and isinstance(of.of, Linear)]
    counted = {term.of for each in sums for term in each.terms}
    found = set()
    for i, lake in enumerate(cascade.reservoirs):
        pinned = Var("power", i) in counted and lake.forebay and not lake.forebay.is_constant
        if lake.stores and (not pinned or _spills_for_nothing(cascade, schedule, i)):
            found.add(i)
    return found


def _spills_for_nothing(cascade: Cascade, schedule: Schedule, i: int) -> bool:
    """Whether it can keep some of a spill at no cost. Rules on power are left to an LP."""
    room = limits(cascade).of("storage", i)[1] - schedule.storage[i, 1:]
    lasting = np.minimum.accumulate(room[::-1])[::-1] / cascade.horizon.volume
    spare = schedule.outflow[i] - limits(cascade).of("outflow", i)[0]
    spare = np.min([lasting, spare, schedule.spill[i] - limits(cascade).of("spill", i)[0]], axis=0)
    if spare.max() <= NOTICEABLE:
        return False
    stores = [[lake.stores] for lake in cascade.reservoirs]
    outflow = np.where(stores, schedule.outflow, np.nan)
    outflow[i, spare.argmax()] -= spare.max() / 2
    kept = simulate(cascade, replace(schedule.decisions, outflow=outflow))
    broken = (breach.rule.variables for breach in breaches(cascade, kept))
    if any(all(var.quantity != "power" for var in variables) for variables in broken):
        return False
    costs = np.array([[p.cost(cascade, s) for p in priorities(cascade)] for s in (schedule, kept)])
    return bool((costs[1] <= costs[0] + 1e-6 * np.maximum(np.abs(costs[0]), 1.0)).all())


def _holds(slp: Slp, loose: set[int], everywhere: bool) -> Iterator[Ints]:
    """Ever more columns to keep still, since where head counts, any move may cost something."""
    core, storage = slp.core, slp.core.all_of("storage")
    pinned = np.setdiff1d(storage, [core.columns["storage", i] for i in loose])
    bent = np.intersect1d(storage, slp.tangent.free[slp.tangent.bends])
    choices = [NO_COLUMNS] * everywhere + [pinned, np.union1d(pinned, bent)]
    for n, held in enumerate(choices):
        repeats = n > 0 and np.array_equal(held, choices[n - 1])
        if not repeats and (len(held) < len(storage) or not len(held)):
            yield held


def _across_borders(slp: Slp, known: Candidate) -> Candidate | None:
    """LPs hold an `if` as it is, so a lake stops at its border even where the rule would be kept.

    This is the same schedule with such conditions taken as met, and with another of equal
    candidates for a `min` or `max`. None if it has neither.
    """
    milp, point = slp.core.milp, known.point.copy()
    switches = (k.owners for k in slp.core.links if isinstance(k, Switch) and k.groups is None)
    waivers = np.unique(np.concatenate([NO_COLUMNS, *switches]))
    waivers = waivers[(point[waivers] == 1) & ~slp.tangent.costs[:, waivers].any(axis=0)]
    sums, matrix = milp.matrix @ point, milp.matrix.tocsc()
    for column in waivers:
        own = slice(*matrix.indptr[column : column + 2])
        rows, factors = matrix.indices[own], matrix.data[own]
        stops = (milp.row_upper[rows] - sums[rows] < NOTICEABLE) & (factors > 0)
        after = sums[rows] - factors
        broken = np.maximum(milp.row_lower[rows] - after, after - milp.row_upper[rows]) > 1e-9
        if stops.any() and not broken.any():
            point[column], sums[rows] = 0.0, after
    for link in slp.core.links:
        if isinstance(link, Switch):
            link.pick_another(point)
    return replace(known, point=point) if (point != known.point).any() else None


def _improved(slp: Slp, known: Candidate, k: int, clock: Clock, holds: list[Ints]) -> Candidate:
    """A schedule that is better in cost `k`, and no worse in any priority."""
    costs = slp.tangent.costs[:-1] @ known.point
    margins = HOLD * np.maximum(np.abs(costs), 1.0)
    aim = LockedCost(slp.tangent.costs[k], tuple(costs + margins), tuple(margins))
    widths = (WIDTH, NARROW) if k < len(costs) else (WIDTH,)
    slp, point = slp.at_integers(known.point)
    for held in holds:
        slp.held, tried = np.isin(slp.tangent.free, held), None
        for width in widths:
            tried = _tried(slp, point, aim, clock, width)
            if tried is not None and _gains(aim, known.point, tried.point):
                return _pursued(slp, tried, aim, clock, WIDE if width == WIDTH else width)
        if tried is not None:
            break
    return known


def _pursued(slp: Slp, tried: Candidate, aim: LockedCost, clock: Clock, width: float) -> Candidate:
    if not slp.tangent.bends[~slp.held].any():
        return tried
    rough = np.array_equal(aim.cost, slp.tangent.costs[-1])  # a preference needs no last digit
    further = slp.run(tried.point, aim, clock, width=width, precision=ROUGH if rough else None)
    return slp.cheapest([tried, further], aim) or tried


def _tried(
    slp: Slp, point: Floats, aim: LockedCost, clock: Clock, width: float
) -> Candidate | None:
    """One move, and a few to get back onto the locks. None if they cannot."""
    start = point
    for _ in range(1 + REPAIRS):
        move = slp.move(point, width * slp.scale, aim, clock)
        if move is None:
            return None
        if (reached := slp.confirm(move.point, aim)) is not None:
            return reached
        if not _gains(aim, start, move.point):
            return None
        point, width = move.point, width / 30
    return None


def _gains(aim: LockedCost, before: Floats, after: Floats) -> bool:
    return bool(aim.cost @ (before - after) > 1e-7 * max(abs(float(aim.cost @ before)), 1e-3))


def for_best_mean(cascade: Cascade, schedule: Schedule) -> Cascade | None:
    """`cvar` and `worst_case` do not care what the better scenarios do. This is the model with
    each objective held where it is, and with means in their place. None if it has neither.
    """

    def mean(part: Any, _: str) -> Any:
        return replace(part, share=1.0) if isinstance(part, TailMean) and part.share < 1 else part

    if not isinstance(cascade, ExtensiveForm):
        return None
    if (means := rebuilt(cascade.objectives, mean)) is cascade.objectives:
        return None
    locks, last = [], np.arange(len(cascade.horizon)) == len(cascade.horizon) - 1
    for each in cascade.objectives:
        limit = each.value(cascade, schedule) - each.expression.constant
        limit = limit + np.sign(each.harm[-1]) * HOLD * np.abs(limit)
        relation: Relation = "<=" if each.harm[-1] > 0 else ">="
        locks.append(Rule(each.expression.terms, relation, limit, last, "", each.name, each.span))
    changed = (new for new, old in zip(means, cascade.objectives, strict=True) if new is not old)
    return replace(cascade, rules=(*cascade.rules, *locks), objectives=tuple(changed))
