"""From a model's sections to a checked `Cascade`."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain

from hydrodsl.diagnostics import Diagnostic, Span
from hydrodsl.language.blocks.decisions import read_decisions
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.goals import Goals
from hydrodsl.language.blocks.horizon import read_horizon
from hydrodsl.language.blocks.lake_rules import (
    check_finite_circles,
    dead_storage_rules,
    with_finite_starts,
    with_units_at_rest,
)
from hydrodsl.language.blocks.objectives import read_objectives, within_curves
from hydrodsl.language.blocks.records import with_recorded_inflows
from hydrodsl.language.blocks.reservoirs import Lake, read_lake
from hydrodsl.language.blocks.rules import Stated, comparisons, read_rule
from hydrodsl.language.blocks.structures import READERS
from hydrodsl.language.blocks.terms import Speller
from hydrodsl.language.blocks.unit_rules import machine_rules
from hydrodsl.language.checks import consistency, hints, plausibility
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.cuts import read_cuts
from hydrodsl.language.evaluate.evaluator import Evaluator, lets_in
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.faults import Abandoned
from hydrodsl.language.limits import MOST_RESERVOIR_STEPS
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.reader import Syntax
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.vocabulary import BLOCKS
from hydrodsl.model.analysis.reserves import with_reach
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.component import Component
from hydrodsl.model.cuts import Planes
from hydrodsl.model.expressions.rules import Objective

_Bounds = dict[tuple[str, int], list[Stated]]  # by kind and index


def assemble(context: Context, syntax: Syntax) -> Cascade | None:
    """None if there are errors; they and the warnings are in the context's findings."""
    layout, findings = context.layout, context.findings
    _check_blocks(context, syntax)
    _set_horizon(context, syntax)
    evaluator, price = evaluator_for(context), None
    with findings:
        price = (
            Fields(evaluator, layout.top).series("price")
            if "price" in layout.top.settings
            else None
        )
    lakes = [read_lake(Fields(evaluator, section)) for section in layout.reservoirs]
    goals = Goals(evaluator, lakes)
    context.read_goal = goals.one
    stated, unread = _rules(evaluator, lakes)
    bounds = _bounds(stated)
    structures = _structures(evaluator, bounds, unread)
    structures += tuple(block for lake in lakes for block in lake.units)
    decisions, ranges = read_decisions(evaluator)
    sound_goals, cuts = goals.sound(), tuple[Planes, ...]()
    with findings:
        cuts = read_cuts(evaluator)
    objectives: tuple[Objective, ...] = ()
    if "objective" in layout.top.blocks:
        with findings:
            objectives = read_objectives(evaluator, layout.top.blocks["objective"])
    _check_river(context, lakes, bounds, unread)
    _check_unused_lets(evaluator)
    if findings.errors:
        return None
    assert context.horizon is not None
    reservoirs = tuple(lake.reservoir() for lake in lakes)
    rules = tuple(s.rule for s in sorted(stated, key=lambda s: layout.order(s.node)))
    limited = [within_curves(objective) for objective in objectives]
    objectives = tuple(objective for objective, _ in limited)
    rules += (*(rule for _, own in limited for rule in own), *ranges)
    cascade = Cascade(
        context.horizon,
        reservoirs,
        objectives,
        rules,
        sound_goals,
        structures=(*structures, *decisions),
        price=price,
        cuts=cuts,
    )
    with findings:
        return _completed(context, cascade, lakes, bounds)
    return None


def _completed(context: Context, cascade: Cascade, lakes: list[Lake], bounds: _Bounds) -> Cascade:
    """With all that needs the whole model: named terms, some rules, and warnings."""
    cascade = with_recorded_inflows(context, cascade)
    cascade = replace(cascade, rules=(*cascade.rules, *dead_storage_rules(cascade, lakes)))
    cascade = replace(cascade, currency=context.currency, units=context.favourite_units())
    cascade = replace(cascade, rules=(*cascade.rules, *machine_rules(cascade, context.layout)))
    check_finite_circles(cascade)
    cascade = with_finite_starts(with_units_at_rest(cascade, lakes), lakes)
    cascade = Speller(with_reach(cascade) if context.has_reserves else cascade).whole()
    context.findings.add(*plausibility.implausible(context, cascade), *hints.missing_pasts(cascade))
    context.findings.add(*hints.steep_starts(cascade), *hints.free_starts(context.layout, cascade))
    context.findings.add(*hints.idle_decisions(cascade))
    for section, reservoir in zip(context.layout.reservoirs, cascade.reservoirs, strict=True):
        own = bounds["reservoir", section.index]
        context.findings.add(*plausibility.start_outside_limits(section, reservoir, own))
    notes = tuple(dict.fromkeys(context.notes))
    return replace(cascade, notes=notes)


def _check_blocks(context: Context, syntax: Syntax) -> None:
    top = context.layout.top
    for kind in ("horizon", "reservoir", "objective"):
        if top.lacks(kind) and not (kind == "reservoir" and context.layout.reservoirs):
            advice = f"add one, such as `{BLOCKS[''][kind].example}`"
            span = Span(syntax.source.name, 1, 1, 1)
            context.findings.add(
                Diagnostic("E104", f"the model has no `{kind}`", span, help=advice)
            )


def _set_horizon(context: Context, syntax: Syntax) -> None:
    layout = context.layout
    if "horizon" not in layout.top.blocks:
        return
    section = layout.top.blocks["horizon"]
    with context.findings:
        context.horizon = read_horizon(evaluator_for(context), section)
    if context.horizon is None:
        return
    at, owners = section.settings["steps"].at, sum(map(len, layout.components.values()))
    if owners * context.count > MOST_RESERVOIR_STEPS:
        message = (
            f"{owners:,} reservoirs and structures over {context.count:,} steps are more than "
            f"the {MOST_RESERVOIR_STEPS:,} that their product may be"
        )
        context.findings.add(at.diagnostic("E005", message, "use longer steps, or split the river"))
        raise Abandoned
    holders = (tree.Setting, tree.Let, tree.Comparison, tree.Call, tree.Period, tree.Name)
    context.reserve(sum(isinstance(node, holders) for node in tree.walk(*syntax.items)), at)


def _lake_of(section: Section, lakes: list[Lake]) -> Lake | None:
    return lakes[section.index] if section.kind == "reservoir" else None


def _rules(evaluator: Evaluator, lakes: list[Lake]) -> tuple[list[Stated], set[Section]]:
    """The sound rules, and the sections that hold a rule that is not."""
    layout, stated, unread = evaluator.context.layout, [], set()
    for section in (*chain(*layout.components.values()), layout.top):
        for node in comparisons(section):
            rule = None
            with evaluator.context.findings:
                rule = read_rule(evaluator, node, section, _lake_of(section, lakes))
                stated.append(rule)
            if rule is None:
                unread.add(section)
    return stated, unread


def _bounds(stated: list[Stated]) -> _Bounds:
    """The plain limits on a reservoir's storage or level, and on a structure's flow."""
    bounds: _Bounds = defaultdict(list)
    for item in stated:
        var = item.rule.subject
        if var is not None and (item.rule.terms[0].coefficient == 1).all():
            kind = kind_of(var.quantity).name
            if var.is_state or (kind != "reservoir" and var.quantity.endswith("_flow")):
                bounds[kind, var.owner].append(item)
    return bounds


def _structures(
    evaluator: Evaluator, bounds: _Bounds, unread: set[Section]
) -> tuple[Component, ...]:
    found, layout = [], evaluator.context.layout
    for kind, read in READERS.items():
        for section in layout.components[kind]:
            rules = [bound.rule for bound in bounds[kind, section.index]]
            with evaluator.context.findings:
                sure = section not in unread and layout.top not in unread
                found.append(read(Fields(evaluator, section), rules if sure else None))
    return tuple(found)


def _check_river(
    context: Context, lakes: list[Lake], bounds: _Bounds, unread: set[Section]
) -> None:
    consistency.check_no_circle(lakes, context.findings)
    for lake in lakes:
        consistency.check_head(lake, context.findings)
        if lake.section not in unread and context.layout.top.lacks("water_value"):
            consistency.check_end(lake, context.findings)
        if context.horizon is not None:
            own = bounds["reservoir", lake.section.index]
            consistency.check_limits_on_curve(lake, own, context.findings)


def _check_unused_lets(evaluator: Evaluator) -> None:
    context = evaluator.context
    unused = [name for name in context.lets if name not in context.used]
    sound = not context.findings.errors  # a statement at fault may be the one that names it
    for name in unused:
        if sound or not any(isinstance(n, tree.Call) for n in tree.walk(context.lets[name])):
            with context.findings:
                evaluator.let(name)
    written = context.layout.lets
    named = {name for let in written.values() for name in lets_in(let.value, context.lets)}
    for name in unused:
        if name not in named and not context.findings.errors:
            message = f"`{name}` has no effect, since nothing uses it"
            context.findings.add(
                written[name].name.at.diagnostic("W101", message, "use or delete it")
            )
