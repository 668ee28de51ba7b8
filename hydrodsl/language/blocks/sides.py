"""The two sides of a comparison, in which `initial` and `final` take their meaning."""

from dataclasses import replace

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.blocks.reservoirs import Lake
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.names import needs
from hydrodsl.language.evaluate.pending import Pending
from hydrodsl.language.evaluate.values import Amount, as_amount, as_constant
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Comparison, Node
from hydrodsl.model.expressions.linear import Start, Var


def sides_of(
    evaluator: Evaluator, node: Comparison, section: Section, lake: Lake | None
) -> tuple[Amount, Amount]:
    scope, nodes = Scope(section), (node.left, node.right)
    named = {n.text for n in tree.walk(*nodes) if isinstance(n, tree.Name)}
    if lake is not None and "initial" in named and len(named & {"storage", "level"}) == 1:
        scope = Scope(section, _initial_as(lake, "level" in named))
    elif lake is not None and "final_transit" in named - set(evaluator.context.lets):
        start = Pending("initial_transit", section.index)
        scope = Scope(section, Amount(0.0, units.VOLUME, {start: 1.0}))
    left, right = _amounts(evaluator, nodes, scope)
    if "spill" in named and {left.dimension, right.dimension} == {units.FLOW, units.VOLUME}:
        left, right = _amounts(evaluator, nodes, replace(scope, volumes=True))
    return left, right


def _amounts(evaluator: Evaluator, nodes: tuple[Node, ...], scope: Scope) -> list[Amount]:
    pairs = zip(evaluator.values(nodes, scope), nodes, strict=True)
    return [as_amount(value, node, "a side of a rule") for value, node in pairs]


def _initial_as(lake: Lake, level: bool) -> Amount | None:
    """`initial` is a level beside `level` and a volume beside `storage`, however it was given."""
    if "initial" in lake.fields and "initial" not in lake.parts:
        raise Reported
    storage, curve = lake.parts.get("initial"), lake.forebay_curve
    if storage is None or curve is None:
        return None
    if np.isnan(storage):
        start = Start(Var("level" if level else "storage", lake.section.index))
        return Amount(0.0, units.LENGTH if level else units.VOLUME, {start: 1.0})
    return Amount(float(curve(storage)), units.LENGTH) if level else Amount(storage, units.VOLUME)


def final_sides(evaluator: Evaluator, node: Comparison, lake: Lake) -> tuple[Amount, Amount]:
    section = lake.section
    if section.lacks("initial"):
        raise needs(section, node.left, "`final`", "initial")
    if node.season is not None:
        advice = "for other steps, write a rule on `storage` or `level`"
        raise node.season.at.error("E121", "`final` holds at the end, and takes no season", advice)
    scope = Scope(section, _initial_as(lake, _speaks_of_level(evaluator, node.right, lake)))
    value = evaluator.value(node.right, scope)
    own = value.terms if isinstance(value, Amount) else {}
    starts = {of: factor for of, factor in own.items() if isinstance(of, Start)}
    if isinstance(value, Amount) and starts and len(starts) == len(own):
        value = replace(value, terms={})
    right = as_constant(value, node.right, "`final`", units.VOLUME, units.LENGTH)
    right = replace(right, terms=dict(own))
    if right.dimension == units.VOLUME:
        return Amount(0.0, units.VOLUME, {Var("storage", section.index): 1.0}), right
    if lake.forebay_curve is None:
        if "forebay" not in lake.parts and not section.lacks("forebay"):
            raise Reported
        advice = "give `final` as a volume, or the `forebay` as a curve"
        raise node.right.at.error("E205", "a `final` level needs a `forebay` curve", advice)
    return Amount(0.0, units.LENGTH, {Var("level", section.index): 1.0}), right


def _speaks_of_level(evaluator: Evaluator, node: Node, lake: Lake) -> bool:
    """`initial` is a level only beside another length: a share of a level would mean nothing."""
    if not any(isinstance(n, tree.Name) and n.text == "initial" for n in tree.walk(node)):
        value = evaluator.value(node, Scope(lake.section))
        return isinstance(value, Amount) and value.dimension == units.LENGTH
    parts = (n for n in tree.children(node) if type(n) is not tree.Word)
    return any(_speaks_of_level(evaluator, part, lake) for part in parts)
