"""The `plant` and `pump` blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate.values import Amount, Points, as_constant, described, wrong_kind
from hydrodsl.language.faults import Reported
from hydrodsl.model.cascade import Plant, Pump
from hydrodsl.model.curve import Curve
from hydrodsl.model.rules import Rule

PERFECT_EFFICIENCY = 9.81e-3  # MW/(m3/s)/m
_TEXTBOOK_EFFICIENCY = 10e-3  # with g rounded to 10, as in sums done by hand


def _read_all(fields: Fields, readers: dict[str, Callable[[str], Any]], *required: str) -> Any:
    """What the readers make of the keys that are there, if all of them are sound."""
    parts, wanted = {}, [key for key in readers if key in fields or key in required]
    for key in wanted:
        with fields.evaluator.context.findings:
            fields.require(key)
            parts[key] = readers[key](key)
    if len(parts) < len(wanted):
        raise Reported
    return parts


def read_plant(fields: Fields) -> Plant:
    section = fields.section
    if section.lacks("capacity") and section.lacks("turbine_limit"):
        message = f"{section.title} has neither `capacity` nor `turbine_limit`"
        advice = "add `capacity = 100 MW` or `turbine_limit = 120 m3/s`, or both"
        fields.evaluator.context.findings.add(section.at.diagnostic("E104", message, advice))
    readers: dict[str, Callable[[str], Any]] = {
        "efficiency": lambda key: _efficiency(fields, key),
        "turbine_limit": lambda key: _turbine_limit(fields, key),
        **dict.fromkeys(("capacity", "head_loss", "spill_weight"), fields.constant),
    }
    return Plant(**_read_all(fields, readers, "efficiency"))


def _efficiency(fields: Fields, key: str) -> float:
    value, at = fields.value(key), fields.node(key).at
    forms = "write it like `90 %` or `8.8 kW/(m3/s)/m`"
    if isinstance(value, Amount) and value.dimension == units.PLAIN and not value.is_percentage:
        raise at.error("E111", "a unit is missing: `efficiency` needs one", forms)
    if not isinstance(value, Amount):
        raise wrong_kind(fields.node(key), f"`{key}`", "a constant", described(value), forms)
    wanted = units.PLAIN if value.is_percentage else units.EFFICIENCY
    amount = as_constant(value, fields.node(key), f"`{key}`", wanted)
    efficiency = float(amount.known) * (PERFECT_EFFICIENCY if amount.is_percentage else 1.0)
    share = efficiency / PERFECT_EFFICIENCY
    label = f"this is {100 * share:.6g} % of 9.81 kW/(m3/s)/m"
    most = PERFECT_EFFICIENCY if amount.is_percentage else _TEXTBOOK_EFFICIENCY
    if efficiency > most * (1 + 1e-9):
        raise at.error("E204", "`efficiency` is above 100 %", forms, label=label)
    if share < 1e-9:
        raise at.error("E204", "`efficiency` must be above zero", forms, label=label)
    if not 0.2 <= share <= 1 + 1e-9:
        message = "`efficiency` is " + ("very low" if share < 1 else "a little above 100 %")
        warning = at.diagnostic("W202", message, forms, label=label)
        fields.evaluator.context.findings.add(warning)
    return efficiency


def _turbine_limit(fields: Fields, key: str) -> Curve:
    value = fields.value(key)
    curve = fields.curve(key, units.LENGTH, value)
    assert isinstance(value, Amount | Points)
    fields.check_not_negative(key, value.y if isinstance(value, Points) else value)
    return curve


def read_pump(fields: Fields, rules: list[Rule] | None) -> Pump:
    """`rules` are those on the pump's flow alone, or None if some rule could not be read."""
    section = fields.section
    readers: dict[str, Callable[[str], Any]] = {
        "from": fields.reservoir,
        "to": fields.reservoir,
        "consumption": fields.constant,
    }
    limit = np.full(fields.evaluator.context.count, np.inf)
    for rule in rules or ():
        if rule.relation != ">=" and (rule.terms[0].coefficient == 1).all():
            limit = np.where(rule.steps, np.minimum(limit, rule.limit), limit)
    if rules is not None and np.isinf(limit).any() and section.lacks("flow"):
        where = "" if np.isinf(limit).all() else f" in step {np.isinf(limit).argmax() + 1}"
        message = f"the pump `{section.name}` has no limit on its flow{where}"
        advice = "add a rule for all steps, such as `flow <= 80 m3/s`"
        fields.evaluator.context.findings.add(section.at.diagnostic("E104", message, advice))
    parts = _read_all(fields, readers, *readers)
    if parts["from"] == parts["to"]:
        message = f"the pump `{section.name}` fills the reservoir that it draws from"
        raise fields.node("to").at.error("E201", message, "`from` and `to` must differ")
    most = max(float(limit.max()), 0.0)
    return Pump(
        section.name, section.at.span, parts["from"], parts["to"], parts["consumption"], most
    )
