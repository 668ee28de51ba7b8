"""The settings of one block, each checked for its kind, dimension and range."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language.evaluate import lists
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.measuring import in_unit
from hydrodsl.language.evaluate.names import find_owner, is_word
from hydrodsl.language.evaluate.values import (
    Amount,
    Points,
    Value,
    as_constant,
    as_known,
    check_size,
)
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import PLAIN, Dimension, fixed_unit, noun
from hydrodsl.language.vocabulary import KEYS
from hydrodsl.model.curve import Curve, Movement


@dataclass(frozen=True)
class Fields:
    evaluator: Evaluator
    section: Section

    def __contains__(self, key: str) -> bool:
        return key in self.section.settings

    def node(self, key: str, step: int | None = None) -> Node:
        """Of a setting with seasons, the value that holds in that step."""
        for line, steps in self.section.holding.get(key, {}).items():
            if step is not None and steps[step]:
                return line.values[0]
        return self.section.settings[key].values[0]

    def value(self, key: str) -> Value:
        return self.evaluator.setting(self.section, key)

    def dimension(self, key: str) -> Dimension:
        return KEYS[self.section.kind][key].dimension or PLAIN

    def require(self, key: str, reason: str = "") -> None:
        if self.section.lacks(key):
            advice = f"add a line such as `{KEYS[self.section.kind][key].example}`"
            raise self.section.at.error(
                "E104", f"{self.section.title} has no `{key}`{reason}", advice
            )
        if key not in self:
            raise Reported

    def series(self, key: str) -> Floats:
        amount = as_known(self.value(key), self.node(key), f"`{key}`", self.dimension(key))
        return self.evaluator.context.series(amount.known)

    def constant(self, key: str) -> float:
        """One that cannot be negative."""
        amount = as_constant(self.value(key), self.node(key), f"`{key}`", self.dimension(key))
        self.check_not_negative(key, amount)
        return float(amount.known)

    def check_not_negative(self, key: str, amount: Amount) -> None:
        if (least := float(np.min(amount.known))) < 0:
            label = f"this gives {amount.shown(least)}"
            step = np.unravel_index(np.argmin(amount.known), np.shape(amount.known) or 1)[0]
            at = self.node(key, int(step)).at
            raise at.error("E204", f"`{key}` cannot be negative", label=label)

    def curve(self, key: str, by: Dimension, value: Value, of: Dimension | None = None) -> Curve:
        """A curve, or a constant that stands for one."""
        node, of = self.node(key), of or self.dimension(key)
        if not isinstance(value, Points):
            return Curve.constant(float(as_constant(value, node, f"`{key}`", of).known))
        if value.moves:
            advice = "only `tailwater` and `turbine_limit` may be shifted or scaled by a series"
            raise node.at.error("E114", f"`{key}` must be one curve for the whole horizon", advice)
        if (value.x.dimension, value.y.dimension) != (by, of):
            currency = self.evaluator.context.currency
            advice = f"write `curve {fixed_unit(by)} -> {fixed_unit(of, currency)}`"
            swapped = (value.y.dimension, value.x.dimension) == (by, of)
            advice += ", and swap the two figures of each point" if swapped else ", or like units"
            label = f"this leads from {noun(value.x.dimension)} to {noun(value.y.dimension)}"
            at = node.x_unit.at.to(node.y_unit.at) if isinstance(node, tree.CurveOf) else node.at
            message = f"a `{key}` curve leads from {noun(by)} to {noun(of)}"
            raise at.error("E112", message, advice, label=label)
        check_size(value.y.known, node.at)
        return Curve.through(value.x.known, value.y.known)

    def moving_curve(self, key: str, by: Dimension, value: Value) -> tuple[Curve, Movement | None]:
        """A curve or constant, which a series may shift or scale, or a series by itself."""
        series = self.evaluator.context.series
        if isinstance(value, Points) and value.moves:
            curve = self.curve(key, by, replace(value, scale=1.0, shift=0.0))
            return curve, Movement(series(value.scale), series(value.shift))
        if isinstance(value, Amount) and value.is_series:
            known = as_known(value, self.node(key), f"`{key}`", self.dimension(key)).known
            return Curve.constant(0.0), Movement(series(1.0), series(known))
        return self.curve(key, by, value), None

    def listed(self, key: str) -> Amount:
        """None of its figures can be negative."""
        node = self.node(key)
        amount = listed(self.evaluator, node, f"`{key}`", Scope(self.section.owner))
        amount = as_known(
            amount,
            tree.trail(node, self.evaluator.context.lets)[-1],
            f"`{key}`",
            self.dimension(key),
        )
        self.check_not_negative(key, amount)
        return amount

    def is_word(self, key: str, word: str) -> bool:
        return is_word(self.evaluator, self.section, key, word)

    def read_all(self, readers: dict[str, Callable[[str], Any]], *required: str) -> dict[str, Any]:
        """What the readers make of the keys that are there, if all of them are sound."""
        parts, wanted = {}, [key for key in readers if key in self or key in required]
        for key in wanted:
            with self.evaluator.context.findings:
                self.require(key)
                parts[key] = readers[key](key)
        if len(parts) < len(wanted):
            raise Reported
        return parts

    def reservoir(self, key: str) -> int:
        node = self.node(key)
        if not isinstance(node, tree.Name | tree.Text):
            advice = f'put a name with signs or a leading digit in quotes: `"{node.at.one_line}"`'
            raise node.at.error("E114", f"`{key}` must be the name of a reservoir", advice)
        return find_owner(self.evaluator.context.layout, node, "reservoir").index


def listed(evaluator: Evaluator, node: Node, what: str, scope: Scope | None = None) -> Amount:
    """A constant, or a list of any length that is no series."""
    context, scope = evaluator.context, scope or Scope(evaluator.context.layout.top)
    *names, written = tree.trail(node, context.lets)
    inner = written.value if isinstance(written, tree.Measured) else written
    if not isinstance(inner, tree.Items | tree.Figures):
        return as_constant(evaluator.value(node, scope), node, what)
    context.used.update(name.text for name in names if isinstance(name, tree.Name))
    if not len(inner.values):
        raise inner.at.error("E114", f"{what} needs at least one value")
    amount = lists.figures(evaluator, inner, scope)
    if not isinstance(written, tree.Measured):
        return amount
    return in_unit(
        as_known(amount, inner, "what a unit follows", PLAIN).known, context.unit(written.unit)
    )
