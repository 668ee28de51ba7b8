"""Rules and goals: comparisons, brought to the form terms `relation` known series."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.diagnostics import InputError
from hydrodsl.language import units
from hydrodsl.language.blocks import terms
from hydrodsl.language.blocks.reservoirs import Lake
from hydrodsl.language.blocks.sides import final_sides, sides_of
from hydrodsl.language.evaluate.arithmetic import add_amounts, match_dimensions, scaled
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.evaluate.operators import linear_of
from hydrodsl.language.evaluate.seasons import chosen_steps
from hydrodsl.language.evaluate.values import Amount
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Comparison, Node
from hydrodsl.language.units import Dimension, fixed_unit
from hydrodsl.language.vocabulary import KEYS
from hydrodsl.model.analysis.counts import is_whole
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.extremes import MAX, Extreme
from hydrodsl.model.expressions.instants import PASSED_ON, in_each_part
from hydrodsl.model.expressions.linear import Linear, Rate, Term, Var
from hydrodsl.model.expressions.rules import SIDES, Relation, Rule
from hydrodsl.model.rebuilding import rebuilt

_RELATIONS: dict[str, Relation] = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "=="}
_TURNED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "==": "=="}
_MIRROR = str.maketrans("<>≤≥", "><≥≤")
_OPPOSITE = {
    "<": ">=", "<=": ">=", "≤": ">=", ">": "<=", ">=": "<=", "≥": "<=", "==": "==", "!=": "==",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Stated:
    """A rule, with what is needed to speak of it."""

    rule: Rule
    node: Comparison
    dimension: Dimension
    limit: Amount  # the side without quantities, as written
    limit_node: Node


def comparisons(section: Section) -> list[Comparison]:
    """The rules of a block, with `final = ...` as one of them and each band as two."""
    rules = list(section.rules)
    for key in ("final", "final_transit"):
        if (final := section.settings.get(key)) is not None:
            left, equals = tree.Name(final.key.at, key), tree.Word(final.key.at, "==")
            rules.append(Comparison(final.at, left, equals, final.values[0]))
    return [half for rule in rules for half in _halves(rule)]


def _halves(node: Comparison) -> list[Comparison]:
    if node.second is None or node.third is None:
        return [node]
    turned = tree.Word(node.relation.at, node.relation.text.translate(_MIRROR))
    one = replace(node, left=node.right, second=None, third=None)
    first = replace(one, relation=turned, right=node.left)
    if _RELATIONS.get(node.relation.text) != _RELATIONS.get(node.second.text):
        return [replace(first, second=node.second)]  # which `read_rule` refuses
    return [first, replace(one, relation=node.second, right=node.third)]


def is_final(node: Comparison) -> bool:
    return isinstance(node.left, tree.Name) and node.left.text == "final"


def read_goal(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> Stated:
    """The miss of a band is the distance to it."""
    first, *others = [read_rule(evaluator, half, section, lake) for half in _halves(node)]
    if not others:
        return first
    rules = first.rule, others[0].rule
    excess = Extreme(MAX, tuple(r.difference.times(s) for r in rules for s in SIDES[r.relation]))
    ones = evaluator.context.series(1.0)
    rule = replace(first.rule, terms=(Term(excess, ones),), relation="<=", limit=0 * ones)
    return replace(first, rule=rule)


def read_rule(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> Stated:
    stated = _compared(evaluator, node, section, lake)
    rule = stated.rule
    if not rule.terms:
        raise _no_quantity(node)
    if node.condition is not None:
        rule = _conditional(evaluator, rule, node.condition, section, lake)
    if node.window is not None:
        rule = terms.in_windows(evaluator, rule, node)
        terms.check_direction(rule.walk(), node.at)
    elif rule.subject is None or node.each is not None:
        rule = terms.in_periods(evaluator, rule, node)
        terms.check_direction(rule.walk(), node.at)
    if node.season is not None and not node.season.periods:
        rule = in_each_part(rule) if any(_is_flow(term.of) for term in rule.terms) else rule
    elif node.season is not None:
        rule = _throughout(rule) if node.season.throughout else replace(rule, seasonal=True)
    if isinstance(node.left, tree.Name) and node.left.text in ("final", "final_transit"):
        rule = replace(rule, final=lake is not None)
    return replace(stated, rule=rule)


def _compared(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> Stated:
    context, relation, steps = evaluator.context, None, None
    if node.second is not None:
        advice = "write it like `440 m <= level <= 450 m`"
        raise node.second.at.error("E001", "both signs of a band must point the same way", advice)
    with context.findings:
        relation = _relation(node.relation)
    with context.findings:
        steps = chosen_steps(evaluator, node.season)
    if lake is not None and is_final(node):
        left, right = final_sides(evaluator, node, lake)
        steps = np.arange(context.count) == context.count - 1
    else:
        left, right = sides_of(evaluator, node, section, lake)
    if relation is None or steps is None:
        raise Reported
    sides = [(left, node.left), (right, node.right)]
    if not left.terms:
        sides, relation = sides[::-1], _TURNED[relation]
    match_dimensions(sides[0], sides[1], "what is compared with")
    whole = add_amounts(*sides[0], [(-1.0, sides[1])])
    whole, relation, unit = _normal(whole, relation, node)
    difference = linear_of(context, whole, node)
    rule = Rule(
        difference.terms,
        relation,
        0.0 - difference.constant,
        steps,
        unit or fixed_unit(whole.dimension, context.currency),
        node.at.one_line,
        node.at.span,
        section.name if node.goal is None else node.goal.text,
    )
    return Stated(rule, node, whole.dimension, *sides[1])


def _conditional(
    evaluator: Evaluator, rule: Rule, node: Comparison, section: Section, lake: Lake | None
) -> Rule:
    """On known values, `if` picks steps. On quantities, its opposite waives the rule."""
    sign = node.relation.text
    if sign not in _OPPOSITE:
        raise node.relation.at.error("E001", f"`if` cannot compare with `{sign}`")
    opposite = replace(node, relation=tree.Word(node.relation.at, _OPPOSITE[sign]))
    unless = _compared(evaluator, opposite, section, lake).rule
    if unless.terms and unless.relation == "==":
        advice = "compare with `<`, `<=`, `>=` or `>`"
        raise node.relation.at.error("E210", f"`if` cannot test a quantity with `{sign}`", advice)
    if unless.terms and is_whole(Linear(unless.terms, 0 * unless.limit), len(unless.limit)):
        way = 1.0 if unless.relation == "<=" else -1.0  # whole numbers have no border
        limit = np.floor(way * unless.limit + (1e-9 if sign in ("<", ">") else -1e-9))
        return replace(rule, unless=replace(unless, limit=way * limit + 0.0))
    if unless.terms:
        return replace(rule, unless=unless)
    left, right = (side.known for side in sides_of(evaluator, node, section, lake))
    equal = np.isclose(left, right, rtol=1e-12, atol=0.0)
    beyond = {">=": np.less, "<=": np.greater, "==": np.not_equal}[_OPPOSITE[sign]](left, right)
    holds = equal if sign == "==" else np.where(equal, sign not in ("<", ">", "!="), beyond)
    return replace(rule, steps=rule.steps & holds)


def _is_flow(of: Expression) -> bool:
    return isinstance(of, Var) and of.quantity in PASSED_ON


def _throughout(rule: Rule) -> Rule:
    """A rule on states holds as each season begins too, with the values of its first step."""
    if not rule.variables or rule.periods is not None:
        return rule
    if not all(var.is_state and not var.lag for var in rule.variables):
        return rule
    before = np.append(rule.steps[1:] & ~rule.steps[:-1], False)
    source = np.arange(len(before)) + before
    return rebuilt(rule, lambda value, mark: value[source] if mark == "by step" else value)


def _relation(word: tree.Word) -> Relation:
    if word.text in _RELATIONS:
        return _RELATIONS[word.text]
    meant = "<=" if "<" in word.text else ">=" if ">" in word.text else "=="
    message = f"a rule compares with `<=`, `>=` or `==`, not `{word.text}`"
    raise word.at.error("E001", message, "" if word.text == "!=" else f"write `{meant}`")


def _normal(whole: Amount, relation: Relation, node: Comparison) -> tuple[Amount, Relation, str]:
    """Gives a lone quantity the factor 1, or -1 for a fall. The unit is "" if it is the fixed one.

    A goal is only turned round, since its scale is the scale of its miss.
    """
    if not whole.terms:
        return whole, relation, ""
    if all(getattr(of, "label", "") in terms.SHARES for of in whole.terms):
        return scaled(whole, 100.0), relation, "%"
    if kept := {unknown: c for unknown, c in whole.terms.items() if np.any(c)}:
        whole = replace(whole, terms=kept)
    (unknown, coefficient), *others = whole.terms.items()
    if others or not (np.all(coefficient > 0) or np.all(coefficient < 0)):
        return whole, relation, ""
    sign, is_rate = float(np.sign(np.max(coefficient))), isinstance(unknown, Rate)
    if sign < 0 and not is_rate:
        whole, coefficient, relation, sign = scaled(whole, -1), -coefficient, _TURNED[relation], 1
    var = unknown.of if isinstance(unknown, Rate) else unknown
    if node.goal is not None or not isinstance(var, Var) or var.quantity.endswith("decision"):
        return whole, relation, ""
    unit = QUANTITIES[var.quantity].unit
    dimension, unit = units.dimension_of(unit), unit + "/h" * is_rate
    return Amount(whole.known / np.abs(coefficient), dimension, {unknown: sign}), relation, unit


def _no_quantity(node: Comparison) -> InputError:
    advice = (
        "a rule limits `storage`, `level`, `outflow`, `turbine_flow`, `spill`, `head` or `power`"
    )
    if isinstance(node.left, tree.Name) and node.left.text in KEYS["reservoir"]:
        advice = f"`{node.left.text}` is data, and is given with a single `=`"
    return node.at.error("E210", "this rule holds nothing that the schedule decides", advice)
