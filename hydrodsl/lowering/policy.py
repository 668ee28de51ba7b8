"""The planner's part of the core: rules and objectives. Their expressions lower themselves."""

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.lowering.builder import CoreBuilder
from hydrodsl.lowering.names import ascii_stem
from hydrodsl.milp.program import Block
from hydrodsl.model.analysis.limits import implied_rules, limits
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import DOWN, UP, push_of
from hydrodsl.model.expressions.linear import Rate, Var
from hydrodsl.model.expressions.rules import SIDES, Objective, Rule


def add_rules(builder: CoreBuilder) -> dict[int, Ints]:
    """A row for each step of each rule that is more than a bound on a column."""
    others = limits(builder.river).others
    rows = {index: _rule(builder, rule, f"rule{index + 1}") for index, rule in others}
    for n, rule in enumerate(implied_rules(builder.river)):
        _rule(builder, rule, f"{'share' if rule.unless is None else 'physics'}{n + 1}")
    return rows


def _rule(builder: CoreBuilder, rule: Rule, number: str) -> Ints:
    steps, builder.milp.origin = np.flatnonzero(rule.in_force(builder.river)), rule
    stem = f"{number}_{ascii_stem(rule.name)}".rstrip("_")
    if len(steps) == 0:
        return steps
    plain = rule.unless is None and all(isinstance(t.of, Var | Rate) for t in rule.terms)
    with builder.naming(number):
        if rule.unless is None and (plain or rule.relation != "=="):
            value = rule.difference.lower(builder, steps, UP if rule.relation == ">=" else DOWN)
            low, high = {"<=": (-np.inf, 0.0), ">=": (0.0, np.inf), "==": (0.0, 0.0)}[rule.relation]
            return builder.rows(builder.block(stem, steps), value, low, high)
        # Each side of an equation pushes its own way, so each is lowered by itself.
        sides = zip(SIDES[rule.relation], rule.lower_excess(builder, steps, DOWN), strict=True)
    blocks = ((f"{stem}_{'cap' if sign > 0 else 'floor'}", excess) for sign, excess in sides)
    return np.concatenate([builder.rows(builder.block(b, steps), e, upper=0.0) for b, e in blocks])


def add_objectives(builder: CoreBuilder) -> list[Affine]:
    """The value of each objective, as one sum of columns."""
    numbered = enumerate(builder.river.objectives, 1)
    return [_objective(builder, objective, number) for number, objective in numbered]


def _objective(builder: CoreBuilder, objective: Objective, number: int) -> Affine:
    last, parts, builder.milp.origin = builder.steps[-1:], [], objective
    for m, term in enumerate(objective.expression.terms, 1):
        factor = term.coefficient[last]
        with builder.naming(f"{number}_{m}"):
            value = term.of.lower(builder, last, push_of(factor * objective.harm[last]))
        parts.append(_without_constant(builder, value).times(factor))
    constant = Affine.constant(objective.expression.constant[last])
    return Affine.total([*parts, _without_constant(builder, constant)])


def _without_constant(builder: CoreBuilder, value: Affine) -> Affine:
    """Solvers disagree on constants in objectives, so a column fixed at 1 carries them."""
    if not value.known.any():
        return value
    if ("constant", 0) not in builder.columns:
        builder.columns["constant", 0] = builder.milp.columns(Block("constant"), 1.0, 1.0).ravel()
    return value.plus(-value.known) + Affine.of(builder.columns["constant", 0]).times(value.known)
