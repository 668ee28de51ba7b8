"""Amounts and rules in the planner's own units and words."""

import math
from collections.abc import Callable
from pathlib import PurePath

import numpy as np

from hydrodsl.model.cascade import Cascade, DisplayUnit
from hydrodsl.model.expressions.rules import Rule


def amount(
    cascade: Cascade,
    value: float,
    unit: str,
    rounding: Callable[[float], int] = round,
    detail: float | None = None,
) -> str:
    """Three digits, levels to two decimals, or more if it takes that to show `detail`."""
    own = cascade.units.get(unit, DisplayUnit(unit))
    value = value / own.size
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g} {own.name}".rstrip()
    last = min(math.floor(math.log10(abs(value))) - 2, -2 if unit == "m" else 0)
    if detail:
        last = min(last, math.floor(math.log10(abs(detail) / own.size)) - 1)
    # A value that is round but for the solver's error stays round.
    rounded = rounding(round(value / 10.0**last, 4)) * 10.0**last
    return f"{np.format_float_positional(rounded, max(-last, 0), trim='-')} {own.name}".rstrip()


def subject(cascade: Cascade, rule: Rule) -> str:
    """The component that a rule is about."""
    owners = {cascade.owners(var.quantity)[var.owner].name for var in rule.variables}
    name = owners.pop() if len(owners) == 1 else rule.name
    return f"`{name}`" if name else "the cascade"


def is_written(cascade: Cascade, rule: Rule) -> bool:
    """False for what holds whatever a model says."""
    return any(rule.span == own.span and rule.text == own.text for own in cascade.rules)


def quoted(cascade: Cascade, rule: Rule) -> str:
    """A rule's text and its line, with the file if that is an included one."""
    file = "" if rule.span.file == cascade.file else f" of {PurePath(rule.span.file).name}"
    return f"`{rule.text}` (line {rule.span.line}{file})"
