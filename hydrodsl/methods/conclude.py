"""From a schedule to an outcome: exact scores, proven bounds, status and marginal values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock, Stop
from hydrodsl.lowering.units.reach import covers_all_flows
from hydrodsl.methods.bounds import proof as proofs
from hydrodsl.methods.bounds.proof import DEFAULT_GAP, Proof
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.remarks import borrowed_water, remarks
from hydrodsl.methods.replay import assess
from hydrodsl.methods.sensitivity.rule_costs import with_costs
from hydrodsl.methods.sensitivity.slack import slack_hints
from hydrodsl.methods.slp.alternation import Alternation
from hydrodsl.methods.slp.lexicographic import Found, search
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome, Score, relative_gap
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches

PATIENCE = 600.0  # seconds of tightening when there is no time limit


def conclude(
    cascade: Cascade,
    schedule: Schedule,
    clock: Clock,
    method: str,
    *,
    gap: float | None = None,
    tighten: bool = False,
    found: Found | None = None,
    model_values: Sequence[float] | Floats | None = None,
    model_power: Floats | None = None,
    notes: Sequence[str] = (),
    stopped: Stop | None = None,
) -> Outcome:
    """For a schedule from elsewhere. Locks and prices are those of a search that starts from it."""
    outcome = assess(cascade, schedule, method, "feasible")
    if (found is None or not found.stages) and not clock.expired():
        found = search(cascade, clock, schedule)
    proof = None
    if found is not None and found.stages and not clock.interrupted:
        costs = [priority.cost(cascade, schedule) for priority in priorities(cascade)]
        prover = Prover(found.slp.tangent, gap if tighten else None)
        proof = proofs.prove(found, prover, clock, costs)
        if tighten and gap is not None:
            proof = proofs.tighten(proof, gap, patient(clock), improve=False)
    outcome = replace(outcome, model_power=model_power, notes=tuple(notes), stopped=stopped)
    return judge(outcome, proof, gap, model_values, clock)


def patient(clock: Clock) -> Clock:
    """A gap can be out of reach, so the work on it always has a limit."""
    return clock if np.isfinite(clock.remaining) else clock.at_most(PATIENCE)


def judge(
    outcome: Outcome,
    proof: Proof | None,
    gap: float | None,
    model_values: Sequence[float] | Floats | None,
    clock: Clock,
) -> Outcome:
    """Add what is proven to a feasible outcome."""
    assert outcome.schedule is not None
    notes = (*outcome.notes, *remarks(outcome.cascade, outcome.schedule))
    warnings = (*outcome.diagnostics, *borrowed_water(outcome.cascade, outcome.schedule))
    outcome = replace(outcome, notes=notes, diagnostics=warnings)
    if model_values is not None:
        outcome = _with_model_values(outcome, model_values)
    if proof is not None:
        outcome = _with_bounds(outcome, proof, DEFAULT_GAP if gap is None else gap, clock)
        slack = slack_hints(proof.found, proof.worth.prices, clock)
        binding = with_costs(outcome.binding, proof.found, proof.worth.prices)
        outcome = replace(outcome, marginal_value=proof.worth.water, slack=slack, binding=binding)
    stopped = outcome.stopped or clock.stopped
    return replace(outcome, stopped=stopped, status="feasible" if stopped else outcome.status)


def _with_model_values(outcome: Outcome, values: Sequence[float] | Floats) -> Outcome:
    pairs = list(zip(outcome.scores, map(float, values), strict=True))
    weighted = outcome.weighted
    if weighted is not None:
        factors = [each.sign * (each.weight or 0.0) for each in outcome.cascade.objectives]
        weighted = replace(weighted, model_value=float(np.dot(factors, values)))
    scores = tuple(replace(score, model_value=value) for score, value in pairs)
    return replace(outcome, scores=scores, weighted=weighted)


def _with_bounds(outcome: Outcome, proof: Proof, gap: float, clock: Clock) -> Outcome:
    order, stages = priorities(outcome.cascade), proof.found.stages
    scores: list[Score] = list(outcome.scores) if outcome.weighted is None else [outcome.weighted]
    proven = True
    for k, (priority, stage, tree) in enumerate(zip(order, stages, proof.trees, strict=True)):
        cost = priority.sign * scores[k].value
        spent = 0.0 if k == len(order) - 1 else stage.lock - stage.best
        best = min(cost, max(stage.best, cost - spent))
        floor = tree.bound
        if not np.isfinite(floor) or relative_gap(best, floor) > 1e-6:
            held = [each.sign * score.value for each, score in zip(order, scores, strict=True)]
            floor = max(floor, _integer_bound(proof.found, k, held, gap, clock))
        bound = _bound_beside(floor, best) if covers_all_flows(outcome.cascade) else None
        proven &= bound is not None and relative_gap(best, bound) <= gap
        known = None if bound is None else priority.sign * bound + 0.0
        scores[k] = replace(scores[k], bound=known, best=priority.sign * best + 0.0)
    outcome = replace(outcome, status="optimal" if proven else "feasible")
    if outcome.weighted is not None:
        return replace(outcome, weighted=scores[0])
    return replace(outcome, scores=tuple(scores))


def _integer_bound(found: Found, k: int, costs: list[float], gap: float, clock: Clock) -> float:
    """A hull knows nothing of integers, and a MILP does. The locks are widened to `costs`."""
    method, stage = found.slp, found.stages[k]
    if not isinstance(method, Alternation):
        return -np.inf
    share = (patient(clock) if gap < DEFAULT_GAP else clock).turn(1 / (len(costs) - k))
    locks = list(map(max, stage.aim.locks, costs))
    floor = method.bound(stage.aim.cost, locks, stage.reached.point, share, gap)
    return floor if np.isfinite(floor) else -np.inf


def _bound_beside(bound: float, cost: float) -> float | None:
    """By the rules' tolerance a schedule may pass a bound a little, which then gives way.

    A bound that it passes by more says nothing about it.
    """
    if not np.isfinite(bound) or bound > cost + 1e-4 * max(abs(cost), 1.0):
        return None
    return min(bound, cost)


def unmended(
    cascade: Cascade, schedule: Schedule, method: str, notes: Sequence[str] = ()
) -> Outcome:
    """A schedule that breaks rules, and for which no repair was found."""
    outcome = assess(cascade, schedule, method, "no_solution", breaches(cascade, schedule))
    return replace(outcome, notes=tuple(notes))
