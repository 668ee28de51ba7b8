"""The `reservoir` block, apart from its rules."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.history import read_history
from hydrodsl.language.blocks.plants import read_plant
from hydrodsl.language.evaluate.names import needs
from hydrodsl.language.evaluate.values import Amount, Backwater, Points, as_constant
from hydrodsl.language.faults import Reported
from hydrodsl.language.layout import Section
from hydrodsl.language.syntax.tree import Node
from hydrodsl.model.cascade import Reservoir
from hydrodsl.model.curve import Curve

ROUNDING = 1e-6  # a limit may miss the end of a curve by this share, as converted units do
_LONGEST_DELAY = 100 * 8766  # hours


@dataclass(eq=False)
class Lake:
    """A reservoir as far as it could be read."""

    fields: Fields
    parts: dict[str, Any] = field(default_factory=dict)  # the sound fields of `Reservoir`

    @property
    def section(self) -> Section:
        return self.fields.section

    @property
    def forebay_curve(self) -> Curve | None:
        forebay: Curve | None = self.parts.get("forebay")
        return None if forebay is None or forebay.is_constant else forebay

    def reservoir(self) -> Reservoir:
        parts = {"inflow": self.fields.evaluator.context.series(0.0), **self.parts}
        return Reservoir(self.section.name, self.section.at.span, **parts)


def read_lake(fields: Fields) -> Lake:
    findings, lake = fields.evaluator.context.findings, Lake(fields)
    for key, reader in _READERS.items():
        if key in fields:
            with findings:
                lake.parts[key] = reader(lake, key)
    if (plant := fields.section.blocks.get("plant")) is not None:
        for key in ("forebay", "tailwater"):
            with findings:
                fields.require(key, ", which its plant needs")
        with findings:
            lake.parts["plant"] = read_plant(Fields(fields.evaluator, plant))
    if lake.parts.get("delay"):
        with findings:
            fields.require("past_outflow", ", which its `delay` needs")
    return lake


def _need_storage(lake: Lake, key: str, what: str) -> None:
    if lake.section.lacks("initial"):
        raise needs(lake.section, lake.section.settings[key].key, what, "initial")


def _forebay(lake: Lake, key: str) -> Curve:
    value = lake.fields.value(key)
    curve = lake.fields.curve(key, units.VOLUME, value)
    if not isinstance(value, Points):
        return curve
    with lake.fields.evaluator.context.findings:
        _need_storage(lake, key, "a `forebay` curve")
    if curve.is_constant:
        advice = "add points, or give a constant level: `forebay = 950 m`"
        raise value.place(0).error("E202", "a `forebay` curve needs two points or more", advice)
    for at in map(int, np.flatnonzero(np.diff(curve.y) <= 0)[:1]):
        before, after = (
            f"{value.y.shown(curve.y[n])} at {value.x.shown(curve.x[n])}" for n in (at, at + 1)
        )
        message = f"the `forebay` of `{lake.section.name}` does not rise from {before} to {after}"
        raise value.place(at + 1).error("E202", message, "more water must give a higher level")
    if curve.x[-1] <= 0:
        raise value.place(0).error("E202", "this `forebay` curve has no storage above zero")
    return curve


def _initial(lake: Lake, key: str) -> float:
    node = lake.fields.node(key)
    amount = as_constant(lake.fields.value(key), node, "`initial`", units.VOLUME, units.LENGTH)
    figure, curve = float(amount.known), lake.forebay_curve
    if amount.dimension == units.VOLUME:
        lake.fields.check_not_negative(key, amount)
    elif curve is None:
        if "forebay" not in lake.parts and not lake.section.lacks("forebay"):
            raise Reported
        advice = "give `initial` as a volume, or the `forebay` as a curve"
        raise node.at.error("E205", "an `initial` level needs a `forebay` curve", advice)
    if curve is None:
        return figure
    check_on_curve(lake, amount, figure, node, "`initial`")
    storage = figure if amount.dimension == units.VOLUME else curve.inverse()(figure)
    return float(np.clip(storage, max(curve.x[0], 0.0), curve.x[-1]))


def check_on_curve(lake: Lake, like: Amount, figure: float, node: Node, what: str) -> None:
    """`like` tells whether the figure is a storage or a level, and in which unit to show it."""
    curve = lake.forebay_curve
    assert curve is not None
    low, high = (curve.x if like.dimension == units.VOLUME else curve.y)[[0, -1]]
    margin = ROUNDING * max(abs(low), abs(high))
    if low - margin <= figure <= high + margin:
        return
    side = "below" if figure < low else "above"
    message = f"{what} lies {side} the `forebay` curve of `{lake.section.name}`"
    covers = f"this covers {like.shown(low)} to {like.shown(high)}"
    raise node.at.error(
        "E203",
        message,
        "extend the curve, or check the value and its unit",
        lake.section.settings["forebay"].key.at.label(covers),
        label=f"this is {like.shown(figure)}",
    )


def _tailwater(lake: Lake, key: str) -> Curve:
    value, at = lake.fields.value(key), lake.fields.node(key).at
    if isinstance(value, Backwater):
        if value.lake == lake.section.index:
            advice = "name the reservoir below: `max(curve, Lower.level)`"
            raise at.error("E201", f"`{lake.section.name}` cannot back up against itself", advice)
        lake.parts["backwater"], value = value.lake, value.tailwater
    elif isinstance(value, Amount) and value.terms:
        advice = (
            "for backwater write `max(curve m3/s -> m { ... }, Lower.level)`, with nothing added"
        )
        raise at.error("E114", "`tailwater` must be a level or a curve", advice)
    curve = lake.fields.curve(key, units.FLOW, value)
    falls = np.flatnonzero(np.diff(curve.y) < 0)
    if isinstance(value, Points) and len(falls):
        first = int(falls[0]) + 1
        message = f"the `tailwater` of `{lake.section.name}` falls as the outflow grows"
        label = f"it is lower at {value.x.shown(curve.x[first])} than before"
        warning = value.place(first).diagnostic("W203", message, "check the points", label=label)
        lake.fields.evaluator.context.findings.add(warning)
    return replace(curve, continues=True)


def _evaporation(lake: Lake, key: str) -> Floats:
    depth = lake.fields.series(key)
    constant = "forebay" in lake.parts and lake.forebay_curve is None
    if constant or lake.section.lacks("forebay"):
        advice = "the curve gives the lake's area; without one, state the loss as a `withdrawal`"
        at = lake.section.settings[key].key.at
        raise at.error("E205", "`evaporation` needs a `forebay` curve", advice)
    return depth


def _water_value(lake: Lake, key: str) -> Curve:
    _need_storage(lake, key, "`water_value`")
    value = lake.fields.value(key)
    if isinstance(value, Points):
        return lake.fields.curve(key, units.VOLUME, value, units.MONEY)
    price = as_constant(value, lake.fields.node(key), "`water_value`", units.WATER_PRICE)
    return Curve.through([0.0, 1.0], [0.0, float(price.known)], continues=True)


def _delay(lake: Lake, key: str) -> float:
    hours = lake.fields.constant(key)
    if hours > _LONGEST_DELAY:
        raise lake.fields.node(key).at.error("E204", "a `delay` cannot be longer than a century")
    return hours


def _spill_to(lake: Lake, key: str) -> int | None:
    below = lake.fields.reservoir(key)
    if not lake.section.lacks("plant"):
        return below
    message = f"`spill_to` has no effect, since `{lake.section.name}` has no plant and so no spill"
    warning = lake.section.settings[key].at.diagnostic("W101", message, "all goes `downstream`")
    lake.fields.evaluator.context.findings.add(warning)
    return None


# In the order in which they need each other.
_READERS: dict[str, Callable[[Lake, str], Any]] = {
    "downstream": lambda lake, key: lake.fields.reservoir(key),
    "spill_to": _spill_to,
    "inflow": lambda lake, key: lake.fields.series(key),
    "withdrawal": lambda lake, key: lake.fields.series(key),
    "forebay": _forebay,
    "initial": _initial,
    "tailwater": _tailwater,
    "evaporation": _evaporation,
    "water_value": _water_value,
    "delay": _delay,
    "past_outflow": lambda lake, key: read_history(lake.fields, lake.parts.get("delay", 0.0)),
}
