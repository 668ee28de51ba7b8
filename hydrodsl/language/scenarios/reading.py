"""A model's text as the ensemble of its scenarios, or as one of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.evaluate.waits import steps_within
from hydrodsl.language.faults import did_you_mean, listing
from hydrodsl.language.limits import MOST_SCENARIO_STEPS
from hydrodsl.language.scenarios import block
from hydrodsl.language.scenarios.block import Draft
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.tree import Node
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.tree import grown

# Reads the model with these values for some `let`s, or raises `InputError`.
Reader = Callable[[Mapping[str, Node]], tuple[Cascade, Context]]
ALONE = "--scenario"  # among overrides, the name of the one scenario to run


def section_of(context: Context) -> Section | None:
    return context.layout.top.blocks.get("scenarios")


def no_such_scenario(name: str, known: Sequence[str]) -> InputError:
    advice = f"its scenarios are {listing(known)}" if known else "it has no `scenarios` block"
    at = Place(Source(ALONE, name), 0, len(name))
    message = f"the model has no scenario `{name}`"
    return at.error("E108", message, did_you_mean(name, known, advice))


@dataclass(frozen=True)
class Futures:
    context: Context  # in which the drafts were read
    drafts: list[Draft]
    read: Reader

    @property
    def section(self) -> Section:
        return self.context.layout.top.blocks["scenarios"]

    def alone(self, name: str) -> Cascade:
        draft = next((each for each in self.drafts if each.name == name), None)
        if draft is None:
            raise no_such_scenario(name, [each.name for each in self.drafts])
        cascade = self._read(draft)[0]
        return replace(cascade, notes=(f"This is the scenario {name} alone.", *cascade.notes))

    def together(self, overrides: Mapping[str, object]) -> Cascade:
        scenarios, count, branches = list[Scenario](), len(self.drafts), None
        for n, draft in enumerate(self.drafts):
            cascade, context = self._read(draft)
            evaluator, section = evaluator_for(context), section_of(context)
            assert section is not None
            with context.findings:
                if branches is None:
                    self._check_size(cascade)
                    branches = block.read_branches(evaluator, section, cascade.horizon)
                probability = block.read_probability(evaluator, section, n, count)
            if context.findings.errors:
                raise InputError(*context.findings.in_order(cascade.file))
            cascade = replace(cascade, inputs=(*cascade.inputs, *context.paths))
            scenarios.append(Scenario(draft.name, probability, cascade))
            who = f"the scenarios `{scenarios[0].name}` and `{draft.name}`"
            check_alike(scenarios[0].cascade, cascade, who, self.section.at.span)
        block.check_sum(self.section, total := sum(each.probability for each in scenarios))
        scenarios = [replace(each, probability=each.probability / total) for each in scenarios]
        horizon, branches = scenarios[0].cascade.horizon, branches or []
        forks = [(steps_within(horizon, branch.after), branch.into) for branch in branches]
        tree = grown([each.cascade for each in scenarios], forks)
        ensemble = Ensemble(scenarios, tree, branches, self.section.at.span)
        warnings = (*_gathered(scenarios), *self._doubts(ensemble, overrides))
        return replace(extensive_form(ensemble), warnings=warnings, scenario="")

    def _read(self, draft: Draft) -> tuple[Cascade, Context]:
        try:
            cascade, context = self.read(draft.values)
        except InputError as error:
            note = f"this was found in the scenario `{draft.name}`"
            found = (replace(each, notes=(*each.notes, note)) for each in error.diagnostics)
            raise InputError(*found) from None
        inputs = (*cascade.inputs, *self.context.paths)
        return replace(cascade, scenario=draft.name, inputs=inputs), context

    def _check_size(self, cascade: Cascade) -> None:
        count, owners = len(self.drafts), sum(map(len, cascade.components.values()))
        if count * owners * len(cascade.horizon) > MOST_SCENARIO_STEPS:
            message = (
                f"{count:,} scenarios of {owners:,} reservoirs and structures over "
                f"{len(cascade.horizon):,} steps are more than the {MOST_SCENARIO_STEPS:,} "
                "that their product may be"
            )
            raise self.section.at.error("E005", message, "use fewer scenarios, or longer steps")

    def _doubts(self, ensemble: Ensemble, overrides: Mapping[str, object]) -> Iterator[Diagnostic]:
        for name in (name for name in overrides if name in self.drafts[0].values):
            message = f"setting `{name}` has no effect, since the scenarios give it its values"
            advice = "`--scenario NAME` runs one of them alone"
            yield self.section.settings[name].key.at.diagnostic("W802", message, advice)
        never = [each.name for each in ensemble.scenarios if each.probability == 0]
        joint = parts_of((ensemble.first.rules, ensemble.first.objectives), Across) if never else []
        for part in [part for part in joint if part.share == 0][:1]:
            message = f"`worst_case` counts {listing(never)} too, whose probability is 0"
            yield Diagnostic(
                "W803", message, part.span, help="leave out what cannot happen, or use `cvar`"
            )
        if len(ensemble) > 1 and ensemble.tree.shares_nothing and not ensemble.first.sold_ahead:
            message = "the scenarios share no step, so this is perfect foresight"
            label = "their data differ from the first step on"
            advice = "say when they can be told apart, such as `branch after 1 step`"
            yield self.section.at.diagnostic("W801", message, advice, label=label)


def check_alike(one: Cascade, other: Cascade, who: str, span: Span) -> None:
    layouts = _layout(one), _layout(other)
    for what in (what for what in layouts[0] if layouts[0][what] != layouts[1][what]):
        advice = "they may differ in series, starting states and limits"
        raise InputError(Diagnostic("E803", f"{who} differ in {what}", span, help=advice))


def _layout(cascade: Cascade) -> dict[str, object]:
    quantities = [(q.key, member.name) for q, _, member in cascade.quantities()]
    river = quantities, [(a.quantity, a.source, a.target, a.travel.cyclic) for a in cascade.arcs]
    aims = [(o.weight, o.within_fraction, o.within_amount) for o in cascade.objectives]
    stated = [rule for rule in (*cascade.rules, *cascade.goals) if rule.subject is None]
    joint = [(part.span, part.share) for part in parts_of((*stated, *cascade.objectives), Across)]
    return {
        "their horizon": (cascade.horizon.edges.tolist(), cascade.horizon.clock),
        "the river's layout": (river, [lake.starts_free for lake in cascade.reservoirs]),
        "the rules that they have": [
            r.span for r in cascade.rules if not isinstance(r, MachineRule)
        ],
        "the `weight` or `within` of an objective": aims,
        "the share of a `cvar`": joint,
    }


def _gathered(scenarios: Sequence[Scenario]) -> Iterator[Diagnostic]:
    """Each warning once, with the scenarios that have it."""
    found: dict[object, dict[str, Diagnostic]] = defaultdict(dict)
    for scenario in scenarios:
        for warning in scenario.cascade.warnings:
            found[warning.code, warning.span].setdefault(scenario.name, warning)
    for own in found.values():
        first = next(iter(own.values()))
        note = f"this was found in the scenario{'s' * (len(own) > 1)} {listing(own)}"
        yield first if len(own) == len(scenarios) else replace(first, notes=(*first.notes, note))
