"""The one place that concludes: exact scores, proven bounds, status and marginal values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.lowering.units.reach import covers_all_flows
from hydrodsl.methods.bounds.proof import Proof, prove
from hydrodsl.methods.cautions import cautions
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.remarks import remarks
from hydrodsl.methods.search.pipeline import Found, search
from hydrodsl.methods.sensitivity.rule_costs import with_costs
from hydrodsl.methods.sensitivity.slack import slack_hints
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.outcome import Outcome, Score, share_of_stake


def conclude(outcome: Outcome, proof: Proof | None, clock: Clock, plan: Plan) -> Outcome:
    """For a feasible outcome, as `assess` gives it."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    notes = (*outcome.notes, *remarks(cascade, schedule))
    warnings = (*outcome.diagnostics, *cautions(cascade, schedule))
    outcome = replace(outcome, notes=notes, diagnostics=warnings)
    if proof is None:
        return replace(outcome, stopped=outcome.stopped or clock.stopped)
    found, prices = proof.found, proof.worth.prices
    outcome = replace(
        outcome,
        marginal_value=proof.worth.water,
        slack=slack_hints(found, prices, clock),
        binding=with_costs(outcome.binding, found, prices),
        exhausted=proof.exhausted or any(stage.exhausted for stage in found.stages),
        stopped=outcome.stopped or clock.stopped,
    )
    floors = [bound.value() for bound in proof.bounds]
    return _with_bounds(outcome, list(_bests(outcome, found)), floors, plan)


def conclude_given(
    outcome: Outcome, clock: Clock, plan: Plan, found: Found | None = None
) -> Outcome:
    """For a schedule from elsewhere. Locks and prices are those of a search that starts from it."""
    cascade, schedule, proof = outcome.cascade, outcome.schedule, None
    assert schedule is not None
    if (found is None or not found.stages) and not clock.expired():
        found = search(cascade, clock, schedule, replace(plan, gap=None))
    if found is not None and found.stages:
        proof = prove(found, clock, [each.cost(cascade, schedule) for each in priorities(cascade)])
    return conclude(outcome, proof, clock, plan)


def with_model_values(outcome: Outcome, values: Sequence[float] | Floats) -> Outcome:
    pairs = list(zip(outcome.scores, map(float, values), strict=True))
    weighted = outcome.weighted
    if weighted is not None:
        factors = [each.sign * (each.weight or 0.0) for each in outcome.cascade.objectives]
        weighted = replace(weighted, model_value=float(np.dot(factors, values)))
    scores = tuple(replace(score, model_value=value) for score, value in pairs)
    return replace(outcome, scores=scores, weighted=weighted)


def _scores(outcome: Outcome) -> list[Score]:
    """One for each priority."""
    return list(outcome.scores) if outcome.weighted is None else [outcome.weighted]


def _bests(outcome: Outcome, found: Found) -> Iterator[float]:
    """Each priority's cost before its `within` was spent."""
    for stage, score in zip(found.stages, _scores(outcome), strict=True):
        cost = stage.priority.sign * score.value
        spent = 0.0 if stage is found.stages[-1] else stage.lock - stage.best
        yield min(cost, max(stage.best, cost - spent))


def with_floor(outcome: Outcome, floor: float, plan: Plan) -> Outcome:
    """With a further bound on the first priority's cost."""
    signs, scores = [each.sign for each in priorities(outcome.cascade)], _scores(outcome)
    pairs = list(zip(signs, scores, strict=True))
    bests = [sign * (s.value if s.best is None else s.best) for sign, s in pairs]
    floors = [-np.inf if s.bound is None else sign * s.bound for sign, s in pairs]
    return _with_bounds(outcome, bests, [max(floor, floors[0]), *floors[1:]], plan)


def _with_bounds(outcome: Outcome, bests: list[float], floors: list[float], plan: Plan) -> Outcome:
    scores, proven = [], outcome.stopped is None
    for priority, score, best, floor in zip(
        priorities(outcome.cascade), _scores(outcome), bests, floors, strict=True
    ):
        stake = score.stake or 0.0
        bound = _bound_beside(floor, best, stake) if covers_all_flows(outcome.cascade) else None
        proven &= bound is not None and share_of_stake(best - bound, stake) <= plan.wanted
        known = None if bound is None else priority.sign * bound + 0.0
        scores.append(replace(score, bound=known, best=priority.sign * best + 0.0))
    outcome = replace(outcome, status="optimal" if proven else "feasible")
    if outcome.weighted is not None:
        return replace(outcome, weighted=scores[0])
    return replace(outcome, scores=tuple(scores))


def _bound_beside(bound: float, cost: float, stake: float) -> float | None:
    """By the rules' tolerance a schedule may pass a bound a little, which then gives way.

    A bound that it passes by more says nothing about it.
    """
    if not np.isfinite(bound) or bound > cost + 1e-4 * max(stake, 1.0) + 1e-6 * abs(cost):
        return None
    return min(bound, cost)
