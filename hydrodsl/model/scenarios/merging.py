"""From scenarios to their extensive form."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.component import Component
from hydrodsl.model.expressions.expression import BOTH, DOWN, Expression, push_of
from hydrodsl.model.expressions.linear import Linear, Term, Var
from hydrodsl.model.expressions.risk import Across, TailMean
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.rebuilding import parts_of, rebuilt
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm, Scenario
from hydrodsl.model.scenarios.sharing import sharing_rules


def extensive_form(ensemble: Ensemble) -> ExtensiveForm:
    """The scenarios must have one layout."""
    shifted = [_shifted(each, n) for n, each in enumerate(ensemble.scenarios)]
    copies = _joined(ensemble, shifted)
    lines = zip(*(copy.objectives for copy in copies), strict=True)
    common = {field.name: getattr(ensemble.first, field.name) for field in fields(Cascade)}
    own: dict[str, Any] = {
        name: tuple(part for copy in copies for part in getattr(copy, name))
        for name in ("reservoirs", "structures", "goals")
    }
    own |= {
        "rules": _each_once([rule for copy in copies for rule in copy.rules]),
        "objectives": tuple(_mean(line, ensemble.probabilities) for line in lines),
        "inputs": tuple(dict.fromkeys(path for copy in copies for path in copy.inputs)),
        "price": None,  # each scenario's stands in its terms
        "cuts": (),
    }
    form = ExtensiveForm(**(common | own), ensemble=ensemble)
    return replace(form, rules=(*form.rules, *sharing_rules(form)))


def _shifted(scenario: Scenario, n: int) -> tuple[Cascade, list[Across]]:
    """With the indices and names that it has in the whole, and its parts in joint figures."""
    offsets = {kind.name: n * len(own) for kind, own in scenario.cascade.components.items()}
    across: list[Across] = []

    def change(part: Any, mark: str) -> Any:
        if isinstance(part, Var):
            return replace(part, owner=part.owner + offsets[kind_of(part.quantity).name])
        if isinstance(part, Component | Rule):
            return replace(part, name=f"{part.name or 'scenario'} ({scenario.name})")
        if isinstance(part, Across):
            across.append(part)
        return part + offsets[mark] if mark in offsets else part

    return rebuilt(replace(scenario.cascade, warnings=()), change), across


def _joined(ensemble: Ensemble, shifted: list[tuple[Cascade, list[Across]]]) -> list[Cascade]:
    """With the one figure of all scenarios in the place of each one's part in it."""
    wholes: dict[Across, TailMean] = {}
    for parts in zip(*(own for _, own in shifted), strict=True):
        like, inner = parts[0], tuple(part.of for part in parts)
        if len(parts_of(like, Across)) > 1:
            message = f"`{like.label}(...)` holds another figure of all scenarios"
            raise InputError(Diagnostic("E220", message, like.span, help="keep one of them"))
        push = _push(shifted[0][0], like)
        whole = TailMean(like.label, inner, ensemble.probabilities, like.share, push)
        wholes |= dict.fromkeys(parts, whole)

    def change(part: Any, _: str) -> Any:
        return wholes[part] if isinstance(part, Across) else part

    return [rebuilt(copy, change) if wholes else copy for copy, _ in shifted]


def _push(cascade: Cascade, part: Across) -> int:
    walks = [rule.walk() for rule in (*cascade.rules, *cascade.goals)]
    walks += [objective.expression.walk(objective.harm) for objective in cascade.objectives]
    harms = [harm for walk in walks for each, harm in walk if each is part]
    push = push_of(np.concatenate(harms)) if harms and part.share < 1 else DOWN
    if push == BOTH:
        message = f"`{part.label}(...)` is pushed both ways, so it is not clear what is worst"
        advice = "maximise or minimise it, or limit it from one side"
        raise InputError(Diagnostic("E220", message, part.span, help=advice))
    return push


def _each_once(rules: list[Rule]) -> tuple[Rule, ...]:
    """A rule on joint figures alone comes out the same from each scenario."""

    def key(rule: Rule) -> object:
        if rule.unless is not None or not all(isinstance(t.of, TailMean) for t in rule.terms):
            return rule
        terms = tuple((term.of, term.coefficient.tobytes()) for term in rule.terms)
        return rule.span, rule.relation, terms, rule.limit.tobytes(), rule.steps.tobytes()

    found = {key(rule): rule for rule in rules}
    return tuple(rule if own is rule else replace(rule, name="") for own, rule in found.items())


def _mean(lines: Sequence[Objective], probabilities: Floats) -> Objective:
    terms: dict[Expression, Term] = {}
    constant = 0 * lines[0].expression.constant
    for line, probability in zip(lines, probabilities, strict=True):
        constant = constant + probability * line.expression.constant
        for term in line.expression.terms:
            so_far = terms[term.of].coefficient if term.of in terms else 0.0
            terms[term.of] = replace(term, coefficient=so_far + probability * term.coefficient)
    return replace(lines[0], expression=Linear(tuple(terms.values()), constant))
