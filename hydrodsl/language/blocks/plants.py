"""The `plant` block."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate.values import (
    Amount,
    Points,
    as_constant,
    as_known,
    described,
    wrong_kind,
)
from hydrodsl.model.components.production import PERFECT_EFFICIENCY as PERFECT_EFFICIENCY
from hydrodsl.model.components.production import Plant
from hydrodsl.model.curve import Curve

_TEXTBOOK_EFFICIENCY = 10e-3  # with g rounded to 10, as in sums done by hand
_FORMS = "write it like `90 %` or `8.8 kW/(m3/s)/m`"

Parts = dict[str, Any]  # fields of `Plant`


def read_plant(fields: Fields) -> Plant:
    section = fields.section
    check_one_source(fields)
    ends = "output" in fields and isinstance(fields.value("output"), Points)
    if section.lacks("capacity") and section.lacks("turbine_limit") and not ends:
        message = f"{section.title} has neither `capacity` nor `turbine_limit`"
        advice = "add `capacity = 100 MW` or `turbine_limit = 120 m3/s`, or both"
        fields.evaluator.context.findings.add(section.at.diagnostic("E104", message, advice))
    return read_settings(fields, *["efficiency"] * section.lacks("output"))


def check_one_source(fields: Fields) -> None:
    section = fields.section
    if "output" in fields and "efficiency" in fields:
        first = section.settings["efficiency"].key.at.label("so does this")
        at = section.settings["output"].key.at
        message = f"a {section.kind} has `efficiency` or `output`"
        raise at.error("E103", message, "keep one of them", first, label="this gives its power")


def read_settings(fields: Fields, *required: str) -> Plant:
    readers: dict[str, Callable[[str], Parts]] = {
        "efficiency": lambda key: read_efficiency(fields, key),
        "output": lambda key: {"output": read_output(fields, key)},
        "turbine_limit": lambda key: _turbine_limit(fields, key),
        "capacity": lambda key: _capacity(fields, key),
        "head_loss": lambda key: read_head_loss(fields, key),
        "spill_weight": lambda key: {key: fields.constant(key)},
    }
    parts: Parts = {"efficiency": PERFECT_EFFICIENCY}
    for found in fields.read_all(readers, *required).values():
        parts |= found
    return Plant(**parts)


def read_efficiency(fields: Fields, key: str) -> Parts:
    value, node = fields.value(key), fields.node(key)
    amount = value.y if isinstance(value, Points) else value
    if not isinstance(amount, Amount):
        raise wrong_kind(node, f"`{key}`", "a constant or a curve", described(value), _FORMS)
    if amount.dimension == units.PLAIN and not amount.is_percentage:
        raise node.at.error("E111", "a unit is missing: `efficiency` needs one", _FORMS)
    wanted = units.PLAIN if amount.is_percentage else units.EFFICIENCY
    curve = fields.curve(key, units.FLOW, value, wanted)
    curve = replace(curve, y=curve.y * (PERFECT_EFFICIENCY if amount.is_percentage else 1.0))
    best = float(curve.y.max())
    check_efficiency(fields, key, best, amount.is_percentage)
    fields.check_not_negative(key, amount)
    return {"efficiency": best, "by_flow": curve if np.ptp(curve.y) else None}


def check_efficiency(fields: Fields, key: str, best: float, is_percentage: bool) -> None:
    at, share = fields.node(key).at, best / PERFECT_EFFICIENCY
    label = f"this is {100 * share:.6g} % of 9.81 kW/(m3/s)/m"
    if best > (PERFECT_EFFICIENCY if is_percentage else _TEXTBOOK_EFFICIENCY) * (1 + 1e-9):
        raise at.error("E204", "`efficiency` is above 100 %", _FORMS, label=label)
    if share < 1e-9:
        raise at.error("E204", "`efficiency` must be above zero", _FORMS, label=label)
    if not 0.2 <= share <= 1 + 1e-9:
        message = "`efficiency` is " + ("very low" if share < 1 else "a little above 100 %")
        fields.evaluator.context.findings.add(at.diagnostic("W202", message, _FORMS, label=label))


def read_output(fields: Fields, key: str) -> Curve:
    """A constant is a line that continues. A curve begins with no power at no flow."""
    value, at = fields.value(key), fields.node(key).at
    if not isinstance(value, Points):
        if (rate := fields.constant(key)) <= 0:
            raise at.error("E204", "`output` must be above zero")
        return Curve.through([0.0, 1.0], [0.0, rate], continues=True)
    curve = fields.curve(key, units.FLOW, value, units.POWER)
    fields.check_not_negative(key, value.y)
    if curve.x[0] < 0 or curve.x[-1] <= 0 or (curve.x[0] == 0 and curve.y[0] != 0):
        message = "an `output` curve runs from no power at no flow to some flow"
        raise value.place(0).error("E202", message, "begin it with `0: 0`")
    return curve if curve.x[0] == 0 else Curve(np.r_[0.0, curve.x], np.r_[0.0, curve.y])


def read_head_loss(fields: Fields, key: str) -> Parts:
    """That of a whole plant may be a series."""
    read = as_known if fields.section.kind == "plant" else as_constant
    amount = read(fields.value(key), fields.node(key), f"`{key}`", units.LENGTH, units.FRICTION)
    fields.check_not_negative(key, amount)
    least, varies = float(np.min(amount.known)), bool(np.ptp(amount.known))
    if amount.dimension == units.LENGTH:
        return {"head_loss": least} | ({"more_loss": amount.known - least} if varies else {})
    return {"friction": least} | ({"frictions": amount.known} if varies else {})


def _capacity(fields: Fields, key: str) -> Parts:
    amount = as_known(fields.value(key), fields.node(key), f"`{key}`", units.POWER)
    fields.check_not_negative(key, amount)
    series = fields.evaluator.context.series(amount.known)
    return {"capacity": float(series.max()), "capacities": series if np.ptp(series) else None}


def _turbine_limit(fields: Fields, key: str) -> Parts:
    curve, outage = fields.moving_curve(key, units.LENGTH, value := fields.value(key))
    assert isinstance(value, Amount | Points)
    flows = curve.y if outage is None else outage(curve.y[None])
    like = value.y if isinstance(value, Points) else value
    fields.check_not_negative(key, replace(like, known=flows))
    return {"turbine_limit": curve, "outage": outage}
