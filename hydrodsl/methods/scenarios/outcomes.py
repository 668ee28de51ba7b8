"""From an outcome of the extensive form to one for each scenario, under their mean."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.methods.replay import assess
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.outcome import Binding, Outcome, ScenarioOutcome
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.scenarios.splitting import mean_river, mean_schedule, share_of


def by_scenario(outcome: Outcome) -> Outcome:
    """Any other outcome stays as it is."""
    form = outcome.cascade
    if not isinstance(form, ExtensiveForm):
        return outcome
    ensemble, count = form.ensemble, len(form.ensemble)
    river = replace(mean_river(ensemble), warnings=form.warnings, inputs=form.inputs, scenario="")
    whole = replace(outcome, cascade=river, diagnostics=tuple(_folded(outcome.diagnostics)))
    if outcome.schedule is None:
        return whole
    own = [_of_scenario(outcome, ensemble, n) for n in range(count)]
    worth, power, shape = (
        outcome.marginal_value,
        outcome.model_power,
        (count, -1, len(form.horizon)),
    )
    schedules = [each.outcome.schedule for each in own if each.outcome.schedule is not None]
    return replace(
        whole,
        schedule=mean_schedule(schedules, ensemble.probabilities),
        scenarios=tuple(own),
        summands=tuple(each.summands(form, outcome.schedule) for each in form.objectives),
        shared_steps=ensemble.tree.shared_steps,
        # That of one more hm3 in every scenario.
        marginal_value=None if worth is None else worth.reshape(shape).sum(axis=0),
        model_power=None
        if power is None
        else ensemble.probabilities @ power.reshape(shape).swapaxes(0, 1),
        binding=tuple(_binding_in_any(river, [each.outcome for each in own], outcome.binding)),
    )


def _of_scenario(outcome: Outcome, ensemble: Ensemble, n: int) -> ScenarioOutcome:
    assert outcome.schedule is not None
    scenario, count = ensemble.scenarios[n], len(ensemble)
    schedule = share_of(outcome.schedule, n, count)
    own = assess(scenario.cascade, schedule, outcome.method, outcome.status)
    if outcome.marginal_value is not None and scenario.probability > 0:
        worth = np.split(outcome.marginal_value, count)[n] / scenario.probability
        own = replace(own, marginal_value=worth)
    return ScenarioOutcome(scenario.name, scenario.probability, own)


def _binding_in_any(
    river: Cascade, outcomes: Sequence[Outcome], whole: Sequence[Binding]
) -> Iterator[Binding]:
    """A rule's cost is that of easing it in every scenario."""
    found: dict[object, list[Binding]] = defaultdict(list)
    equations = (binding for binding in whole if binding.rule.relation == "==")
    for binding in (*(binding for outcome in outcomes for binding in outcome.binding), *equations):
        found[_line(binding.rule)].append(binding)
    costs: dict[object, Floats] = {}
    for binding in whole:
        if binding.cost is not None:
            nothing = np.zeros((len(binding.cost), len(river.horizon)))
            costs.setdefault(_line(binding.rule), nothing)[:, binding.steps] += binding.cost
    means = {_line(rule): rule for rule in river.rules}
    for key, own in found.items():
        steps = np.unique(np.concatenate([binding.steps for binding in own]))
        cost = costs[key][:, steps] if key in costs else None
        yield Binding(means.get(key, own[0].rule), steps, cost)


def _line(rule: Rule) -> object:
    return rule.span, rule.relation, rule.text


def _folded(diagnostics: Sequence[Diagnostic], shown: int = 3) -> Iterator[Diagnostic]:
    """What many scenarios have to say of one line is told for a few."""
    found: dict[object, list[Diagnostic]] = defaultdict(list)
    for each in diagnostics:
        found[each.code, each.span].append(each)
    for own in found.values():
        *told, last = own[:shown]
        notes = [f"there are {len(own) - shown} more like it, in other scenarios"]
        yield from (*told, replace(last, notes=(*last.notes, *notes * (len(own) > shown))))
