"""Rules and goals: comparisons, brought to the form terms `relation` known series."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.diagnostics import InputError
from hydrodsl.language import units
from hydrodsl.language.blocks.reservoirs import Lake
from hydrodsl.language.evaluate.arithmetic import add_amounts, match_dimensions, scaled
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.functions import terms_of
from hydrodsl.language.evaluate.names import needs
from hydrodsl.language.evaluate.seasons import chosen_steps
from hydrodsl.language.evaluate.values import Amount, Variable, as_amount, as_constant, check_size
from hydrodsl.language.faults import Reported
from hydrodsl.language.layout import Section
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Comparison, Node
from hydrodsl.language.units import Dimension, fixed_unit
from hydrodsl.language.vocabulary import KEYS, QUANTITIES
from hydrodsl.model.rules import Relation, Rule

_RELATIONS: dict[str, Relation] = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "=="}
_TURNED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "==": "=="}


@dataclass(frozen=True, eq=False)
class Stated:
    """A rule, with what is needed to speak of it."""

    rule: Rule
    node: Comparison
    dimension: Dimension
    limit: Amount  # the side without quantities, as written
    limit_node: Node


def comparisons(section: Section) -> list[Comparison]:
    """The rules of a block in the order written, with `final = ...` as one of them."""
    final = section.settings.get("final")
    if final is None:
        return section.rules
    left, equals = tree.Name(final.key.at, "final"), tree.Word(final.key.at, "==")
    rules = [*section.rules, Comparison(final.at, left, equals, final.values[0])]
    return sorted(rules, key=lambda rule: rule.at.start)


def is_final(node: Comparison) -> bool:
    return isinstance(node.left, tree.Name) and node.left.text == "final"


def read_rule(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> Stated:
    context, relation, steps = evaluator.context, None, None
    with context.findings:
        relation = _relation(node.relation)
    with context.findings:
        steps = chosen_steps(evaluator, node.season)
    if lake is not None and is_final(node):
        left, right = _final_sides(evaluator, node, lake)
        steps = np.arange(context.count) == context.count - 1
    else:
        left, right = _sides(evaluator, node, section, lake)
    if relation is None or steps is None:
        raise Reported
    sides = [(left, node.left), (right, node.right)]
    if not left.terms:
        sides, relation = sides[::-1], _TURNED[relation]
    match_dimensions(sides[0], sides[1], "what is compared with")
    whole = add_amounts(*sides[0], [(-1.0, sides[1])])
    whole, relation, unit = _normal(whole, relation, node)
    check_size(whole.known, node.at)
    rule = Rule(
        terms_of(context, whole, node),
        relation,
        context.series(-whole.known),
        steps,
        unit or fixed_unit(whole.dimension, context.currency),
        node.at.one_line,
        node.at.span,
        section.name if node.goal is None else node.goal.text,
    )
    return Stated(rule, node, whole.dimension, *sides[1])


def _relation(word: tree.Word) -> Relation:
    if word.text in _RELATIONS:
        return _RELATIONS[word.text]
    meant = "<=" if "<" in word.text else ">=" if ">" in word.text else "=="
    message = f"a rule compares with `<=`, `>=` or `==`, not `{word.text}`"
    raise word.at.error("E001", message, "" if word.text == "!=" else f"write `{meant}`")


def _sides(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> tuple[Amount, Amount]:
    scope, nodes = Scope(section), (node.left, node.right)
    named = {n.text for n in tree.walk(*nodes) if isinstance(n, tree.Name)}
    if lake is not None and "initial" in named and len(named & {"storage", "level"}) == 1:
        scope = Scope(section, _initial_as(lake, "level" in named))
    left, right = evaluator.values(nodes, scope)
    return as_amount(left, nodes[0], "a side of a rule"), as_amount(
        right, nodes[1], "a side of a rule"
    )


def _initial_as(lake: Lake, level: bool) -> Amount | None:
    """`initial` is a level beside `level` and a volume beside `storage`, however it was given."""
    if "initial" in lake.fields and "initial" not in lake.parts:
        raise Reported
    storage, curve = lake.parts.get("initial"), lake.forebay_curve
    if storage is None or curve is None:
        return None
    return Amount(float(curve(storage)), units.LENGTH) if level else Amount(storage, units.VOLUME)


def _final_sides(evaluator: Evaluator, node: Comparison, lake: Lake) -> tuple[Amount, Amount]:
    section = lake.section
    if section.lacks("initial"):
        raise needs(section, node.left, "`final`", "initial")
    if node.season is not None:
        advice = "for other steps, write a rule on `storage` or `level`"
        raise node.season.at.error("E121", "`final` holds at the end, and takes no season", advice)
    scope = Scope(section, _initial_as(lake, _speaks_of_level(evaluator, node.right, lake)))
    value = evaluator.value(node.right, scope)
    right = as_constant(value, node.right, "`final`", units.VOLUME, units.LENGTH)
    if right.dimension == units.VOLUME:
        return Amount(0.0, units.VOLUME, {Variable("storage", section.index): 1.0}), right
    if lake.forebay_curve is None:
        if "forebay" not in lake.parts and not section.lacks("forebay"):
            raise Reported
        advice = "give `final` as a volume, or the `forebay` as a curve"
        raise node.right.at.error("E205", "a `final` level needs a `forebay` curve", advice)
    return Amount(0.0, units.LENGTH, {Variable("level", section.index): 1.0}), right


def _speaks_of_level(evaluator: Evaluator, node: Node, lake: Lake) -> bool:
    """`initial` is a level only beside another length: a share of a level would mean nothing."""
    if not any(isinstance(n, tree.Name) and n.text == "initial" for n in tree.walk(node)):
        value = evaluator.value(node, Scope(lake.section))
        return isinstance(value, Amount) and value.dimension == units.LENGTH
    parts = (n for n in tree.children(node) if type(n) is not tree.Word)
    return any(_speaks_of_level(evaluator, part, lake) for part in parts)


def _normal(whole: Amount, relation: Relation, node: Comparison) -> tuple[Amount, Relation, str]:
    """Gives a lone quantity the factor 1, or -1 for a fall. The unit is "" if it is the fixed one.

    A goal is only turned round, since its scale is the scale of its miss.
    """
    if not whole.terms:
        raise _no_quantity(node)
    if kept := {unknown: c for unknown, c in whole.terms.items() if np.any(c)}:
        whole = replace(whole, terms=kept)
    (unknown, coefficient), *others = whole.terms.items()
    if others or not (np.all(coefficient > 0) or np.all(coefficient < 0)):
        return whole, relation, ""
    assert isinstance(unknown, Variable)
    sign = float(np.sign(np.max(coefficient)))
    if sign < 0 and not unknown.rate:
        whole, coefficient, relation, sign = scaled(whole, -1), -coefficient, _TURNED[relation], 1
    if node.goal is not None:
        return whole, relation, ""
    entry = QUANTITIES.get(unknown.quantity, QUANTITIES["outflow"])
    dimension = entry.dimension or units.PLAIN
    unit = fixed_unit(dimension) + "/h" * unknown.rate
    return Amount(whole.known / np.abs(coefficient), dimension, {unknown: sign}), relation, unit


def _no_quantity(node: Comparison) -> InputError:
    advice = (
        "a rule limits `storage`, `level`, `outflow`, `turbine_flow`, `spill`, `head` or `power`"
    )
    if isinstance(node.left, tree.Name) and node.left.text in KEYS["reservoir"]:
        advice = f"`{node.left.text}` is data, and is given with a single `=`"
    return node.at.error("E210", "this rule holds nothing that the schedule decides", advice)
