"""Whether any schedule keeps a set of rules: shown by one, disproved, or left open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.core import Core, lower
from hydrodsl.lowering.linearize.tangent import LockedCost, Tangent
from hydrodsl.lowering.units.reach import covers_all_flows
from hydrodsl.lowering.values import decisions_of, point_of
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.plan import USUAL
from hydrodsl.methods.search.pipeline import Found, resume
from hydrodsl.methods.slp.trust_region import PENALTY, ROUGH, Slp
from hydrodsl.milp.lp import Lp, slacks
from hydrodsl.model.analysis.limits import as_bound, limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.schedule import Decisions
from hydrodsl.model.simulation.simulate import natural_run
from hydrodsl.model.variants import eased, inwards, trial
from hydrodsl.solvers.registry import named
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.simplex import Simplex
from hydrodsl.solvers.solver import Effort

_TASK = "looking for a schedule"
NOISE = 1e-7  # a smaller total miss, or dual, is the solver's rounding
REGIONS = 256  # that are searched for a proof or a schedule, in a model of up to 50 sites


@dataclass(frozen=True, eq=False)
class Verdict:
    impossible: bool = False  # proven
    flows: Decisions | None = None  # they keep the rules
    nearest: Decisions | None = None  # they do not, but came closest
    suspects: tuple[int, ...] = ()  # the rules that hold the least miss up
    water_missing: Floats | None = None  # hm3 by reservoir, if the balances alone show it
    sites: int = 0  # a measure of the work done

    @property
    def is_settled(self) -> bool:
        return self.impossible or self.flows is not None


def decide(cascade: Cascade, clock: Clock) -> Verdict:
    """For all the rules of a model, with what tolerance they have."""
    return examine(cascade, eased(cascade.rules), len(cascade.horizon), clock, REGIONS)


def examine(
    cascade: Cascade, rules: Sequence[Rule], steps: int, clock: Clock, regions: int = 8
) -> Verdict:
    """For rules that are inequalities, over the first steps."""
    if clock.expired():
        return Verdict()
    core = lower(trial(cascade, rules, steps))
    verdict = _linear_verdict(core, clock)
    if verdict.flows is None or not (core.ties or core.is_discrete):
        return verdict
    if core.is_discrete and (verdict := _discrete_verdict(core, clock)).is_settled:
        return verdict
    return _curved_verdict(core, clock, regions)


def _linear_verdict(core: Core, clock: Clock) -> Verdict:
    """The core alone asks less than the curves do, so what it cannot meet, nothing can."""
    milp = core.milp
    low, high = milp.lower.copy(), milp.upper.copy()
    for tie in core.ties:
        tie.limit_outputs((low, high))
    floors, caps = (np.flatnonzero(np.isfinite(end)) for end in (milp.row_lower, milp.row_upper))
    lp = Lp(csc_array(milp.matrix), np.zeros(len(low)), low, high, milp.row_lower, milp.row_upper)
    # Water that comes from nowhere costs by volume, and the less the later it is needed.
    prices = np.ones(len(milp.row_lower))
    hours = core.cascade.horizon.hours
    prices[core.balances] = hours / hours.min() * np.linspace(1.01, 1.0, len(hours))
    lp = lp.with_columns(slacks(floors, caps, len(prices)), prices[np.r_[floors, caps]])
    vertex = Simplex().solve(lp, clock)
    if vertex is None:
        return Verdict()
    if vertex.cost <= NOISE:
        return Verdict(flows=decisions_of(core, vertex.values))
    pressed = vertex.reduced_costs[: len(low)]
    lone = np.flatnonzero((np.diff(milp.matrix.indptr) == 1) & (vertex.duals < -NOISE))
    capped = np.minimum(pressed, 0.0)
    capped[milp.matrix[lone].indices] = -1.0  # bounds that cross are such rows
    added = np.zeros(len(prices))
    added[caps] = vertex.values[len(lp.cost) - len(caps) :]
    missing = added[core.balances] @ core.cascade.horizon.volume
    return Verdict(True, None, None, _suspects(core, vertex.duals, pressed, capped), missing)


def _discrete_verdict(core: Core, clock: Clock) -> Verdict:
    """A MILP has no duals, so every rule stays a suspect."""
    sites, everyone = core.balances.size, tuple(range(len(core.cascade.rules)))
    tangent = Tangent(core)
    milp = mixed.relaxed(core, tangent.ranges, 0 * core.milp.cost, (), USUAL.detail(core))
    effort = Effort(nodes=max(USUAL.nodes(milp, USUAL.node_work), 1))
    if solve_mip(named("highs"), milp, clock, effort, task=_TASK).verdict == "infeasible":
        return Verdict(covers_all_flows(core.cascade), suspects=everyone, sites=sites)
    schedule = resume(Found(Slp(tangent)), clock).schedule
    return Verdict(flows=None if schedule is None else schedule.decisions, sites=sites)


def _curved_verdict(core: Core, clock: Clock, regions: int) -> Verdict:
    slp = Slp(Tangent(core))
    aim, sites = (
        LockedCost(0 * core.milp.costs[0].coefficients),
        sum(len(t) for t in core.ties if t.is_surface),
    )
    opening = slp.full_step(point_of(core, natural_run(core.cascade)), aim, clock)
    if opening is None:
        return Verdict()
    reached = slp.confirm(opening.point, aim)
    reached = reached or slp.run(opening.point, aim, clock, precision=ROUGH)
    if reached is not None:
        return Verdict(flows=decisions_of(core, reached.point), sites=sites)
    nearest = opening.point if slp.last is None else slp.last
    tangent = slp.tangent
    step = tangent.step(nearest, 1e-3 * slp.scale, aim, PENALTY)
    if (vertex := slp.lps.solve(step.lp, clock)) is None:
        return Verdict(nearest=decisions_of(core, nearest), sites=sites)
    prices = tangent.prices(step, aim, vertex.duals)
    tree = Prover(tangent).begin(aim, nearest, prices, clock)

    def settled(point: Floats) -> bool:
        nonlocal reached
        clock.report(f"looking for a schedule: {tree.visited} regions")
        reached = slp.run(slp.exact(point), aim, clock, width=0.2, precision=ROUGH)
        return reached is not None or tree.visited * max(sites, 50) >= regions * 50

    tree.grow(1e-12, clock, settled)
    if reached is not None:
        return Verdict(flows=decisions_of(core, reached.point), sites=sites)
    pressed = prices.bounds.copy()
    moved = nearest[tangent.free] + vertex.values[: len(tangent.free)]
    reduced = vertex.reduced_costs[: len(tangent.free)]
    limit = np.where(reduced > 0, core.milp.lower[tangent.free], core.milp.upper[tangent.free])
    pressed[tangent.free] += reduced * np.isclose(moved, limit, rtol=1e-9, atol=1e-9)
    suspects = _suspects(core, prices.rows, pressed, pressed)
    return Verdict(tree.bound > 0, None, decisions_of(core, nearest), suspects, None, sites)


def _suspects(core: Core, duals: Floats, floored: Floats, capped: Floats) -> tuple[int, ...]:
    """The rules whose rows have a dual, or that give a column the bound that it presses on."""
    cascade, found = core.cascade, []
    for index, rule in enumerate(cascade.rules):
        if index in core.rule_rows:
            involved = np.abs(duals[core.rule_rows[index]]) > NOISE
        else:
            quantity, owner, value, caps = as_bound(cascade, rule)
            columns = core.columns[quantity, owner][-len(value) :]
            low, high = limits(cascade).of(quantity, owner)
            # A rule that repeats the end of a curve counts, though it was eased past that end.
            stricter = replace(rule, limit=rule.limit + inwards(rule) * rule.tolerance)
            value = as_bound(cascade, stricter)[2]
            tightest = np.where(caps, value <= high, value >= low)
            pressed = np.where(caps, capped[columns] < -NOISE, floored[columns] > NOISE)
            involved = rule.steps & tightest & pressed
        if involved.any():
            found.append(index)
    return tuple(found)
