"""Hundreds of scenarios in two stages, where one LP would be too large.

The shared decisions are those that are best for a sample, in which each scenario stands for those
like it. Every scenario then makes the best of them by itself, on the workers. One that cannot joins
the sample, as in column-and-constraint generation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan, Runner, balances
from hydrodsl.methods.replay import assess
from hydrodsl.methods.scenarios.foresight import batches, is_separable, on_workers
from hydrodsl.methods.search.pipeline import search
from hydrodsl.methods.sensitivity.water_values import worth
from hydrodsl.methods.tie_break import break_ties
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.carrying import Operator
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.misses import can_give, for_least_miss
from hydrodsl.model.scenarios.reduction import Sample
from hydrodsl.model.scenarios.sharing import NonAnticipativity
from hydrodsl.model.scenarios.splitting import share_of, stacked
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches

JOINING = 10  # scenarios in each round
ROUNDS = 8


def suits(form: ExtensiveForm, plan: Plan) -> bool:
    """One mean is aimed for, and all scenarios share the first steps and then part."""
    ensemble, river = form.ensemble, form.ensemble.first
    steps, nodes = ensemble.tree.shared_steps, ensemble.tree.nodes
    if balances(form) <= plan.decomposed_from or len(ensemble) <= 2 * plan.sample:
        return False
    parts = 0 < steps < len(form.horizon) and len(np.unique(nodes[:, steps])) == len(nodes)
    cyclic = any(a.travel.cyclic for a in river.arcs) or any(
        r.starts_free for r in river.reservoirs
    )
    return (
        parts
        and not (cyclic or river.sold_ahead)
        and is_separable(river)
        and len(priorities(form)) == 1
    )


def decomposed(form: ExtensiveForm, clock: Clock, plan: Plan, run: Runner) -> Outcome | None:
    """None if no decisions were found that serve all."""
    ensemble, sample = form.ensemble, Sample.of(form.ensemble, plan.sample)
    for _ in range(ROUNDS):
        own = clock.titled(f"a sample of {len(sample.members)} scenarios")
        found = search(extensive_form(reduced := sample.ensemble()), own, plan=plan).schedule
        if found is None:
            return None
        plans = [share_of(found, n, len(reduced)) for n in range(len(reduced))]
        held, misses = zip(*_committed(ensemble, plans), strict=True)
        if not sample.worst_outside(np.array(misses), 1):
            scenarios = [
                replace(s, cascade=c) for s, c in zip(ensemble.scenarios, held, strict=True)
            ]
            fixed = Ensemble(scenarios, ensemble.tree, (), ensemble.span)
            if (answers := _second_stage(fixed, clock, plan, run)) is None:
                return None
            if all(answer.schedule for answer in answers):
                return _outcome(form, answers, len(reduced))
            misses = tuple(np.concatenate([answer.misses for answer in answers]))
        if clock.expired() or not (worst := sample.worst_outside(np.array(misses), JOINING)):
            return None
        sample = sample.joined_by(worst)
    return None


def _committed(ensemble: Ensemble, plans: Sequence[Schedule]) -> Iterator[tuple[Cascade, float]]:
    """Each scenario held to the plans' first decisions, and by how much these fail it at once."""
    steps, tree = ensemble.tree.shared_steps, ensemble.tree
    now = np.arange(tree.nodes.shape[1]) < steps
    some_alike = len(np.unique(tree.histories[:, 0])) < len(ensemble)
    for river in (scenario.cascade for scenario in ensemble.scenarios):
        operator = Operator(river)
        operator.carry_out(plans, steps)
        rules, miss = (
            [],
            sum(b.severity for b in breaches(river, operator.run) if b.steps[0] < steps),
        )
        for quantity, index, member in river.quantities():
            shared = quantity.decided and member.shares(quantity)
            released = quantity.key == "outflow" and member.has("storage")
            if (
                shared
                or released
                or (quantity.decided and some_alike and quantity.key != "outflow")
            ):
                done = operator.run[quantity.key][index]
                own = bound(
                    river, Var(quantity.key, index), "==", done, "the shared decisions hold"
                )
                rules.append(
                    NonAnticipativity(own.terms, "==", done, now, own.unit, own.text, ensemble.span)
                )
            if shared:  # it may have been cut to the water that is there, or to the turbines
                least = np.min([plan[quantity.key][index] for plan in plans], axis=0)
                short = ((least - done) / own.tolerance)[now].max()
                miss += short * (short > 1)
        yield replace(river, rules=(*river.rules, *rules)), float(miss)


@dataclass(frozen=True, eq=False)
class Recourse:
    misses: Floats  # for each scenario of a batch
    schedule: Schedule | None = None
    water: Floats | None = None  # its marginal value


def _recourse(batch: Ensemble, clock: Clock, plan: Plan) -> Recourse:
    """A search that must fail takes long, so the least miss of `final` comes first."""
    form = extensive_form(batch)
    choices = [rule for rule in form.rules if rule.final], list(filter(can_give, form.rules))
    tried = (
        search(for_least_miss(form, soft), clock) for soft in choices if soft or not any(choices)
    )
    nearest = next((found.schedule for found in tried if found.schedule), None)
    if nearest is None:
        return Recourse(np.ones(len(batch)))
    parts = ((s.cascade, share_of(nearest, n, len(batch))) for n, s in enumerate(batch.scenarios))
    misses = np.array([sum(b.severity for b in breaches(*part)) for part in parts], dtype=float)
    found = None if misses.any() else search(form, clock, plan=plan)
    if found is None or found.schedule is None:
        return Recourse(misses if misses.any() else misses + 1)
    return Recourse(misses, break_ties(form, found.schedule, clock), worth(found, clock).water)


def _second_stage(
    ensemble: Ensemble, clock: Clock, plan: Plan, run: Runner
) -> list[Recourse] | None:
    weights, tasks = zip(*batches(ensemble, plan), strict=True)
    with clock.phase("each scenario after the branch"):
        found = on_workers(
            partial(_recourse, plan=plan), tasks, clock.titled("after the branch"), run
        )
    return found and [
        each if each.water is None else replace(each, water=weight * each.water)
        for weight, each in zip(weights, found, strict=True)
    ]


def _outcome(form: ExtensiveForm, answers: Sequence[Recourse], sample: int) -> Outcome | None:
    schedule = stacked([answer.schedule for answer in answers if answer.schedule])
    if breaches(form, schedule):
        return None
    water = [answer.water for answer in answers if answer.water is not None]
    note = f"The shared decisions were chosen on {sample} of the scenarios, and then tried on all."
    return replace(
        assess(form, schedule, "refine", "feasible"),
        marginal_value=np.concatenate(water) if len(water) == len(answers) else None,
        notes=(note,),
    )
