"""The `tailwater` of a reservoir, with its tides and backwater."""

from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate.operators import level_of
from hydrodsl.language.evaluate.values import Amount, Backwater, Points, Value
from hydrodsl.model.expressions.extremes import MAX, Extreme
from hydrodsl.model.expressions.linear import Linear


def read_tailwater(fields: Fields, key: str) -> dict[str, Any]:
    """Fields of `Reservoir`."""
    (value, below), at = _backwater(fields.value(key)), fields.node(key).at
    if below is not None:
        if below == fields.section.index:
            advice = "name the reservoir below: `max(curve, Lower.level)`"
            raise at.error("E201", f"`{fields.section.name}` cannot back up against itself", advice)
    elif isinstance(value, Amount) and value.terms:
        advice = (
            "for backwater write `max(curve m3/s -> m { ... }, Lower.level)`, with nothing added"
        )
        raise at.error("E114", "`tailwater` must be a level or a curve", advice)
    curve, tide = fields.moving_curve(key, units.FLOW, value)
    falls = np.flatnonzero(np.diff(curve.y) < 0)
    if isinstance(value, Points) and len(falls):
        first = int(falls[0]) + 1
        message = "this `tailwater` falls as the outflow grows"
        label = f"it is lower at {value.x.shown(curve.x[first])} than before"
        warning = value.place(first).diagnostic("W203", message, "check the points", label=label)
        fields.evaluator.context.findings.add(warning)
    return {key: replace(curve, continues=True), "tide": tide, "backwater": below}


def _backwater(value: Value) -> tuple[Value, int | None]:
    """The two parts of `max(tailwater, Lower.level)`, or the value by itself."""
    if isinstance(value, Backwater):
        return value.tailwater, value.lake
    if isinstance(value, Amount) and not np.any(value.known) and len(value.terms) == 1:
        ((of, factor),) = value.terms.items()
        if isinstance(of, Extreme) and of.sign == MAX and np.all(factor == 1):
            parts = [_as_amount(part, value) for part in of.parts if isinstance(part, Linear)]
            for own, other in (parts, parts[::-1]) if len(parts) == 2 else ():
                if not own.terms and (lake := level_of(other)) is not None:
                    return own, lake
    return value, None


def _as_amount(part: Linear, like: Amount) -> Amount:
    known = part.constant if np.ptp(part.constant) else float(part.constant[0])
    return Amount(known, like.dimension, {term.of: term.coefficient for term in part.terms})
