"""The `reservoir` block, apart from its rules."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.records import read_inflow, read_record
from hydrodsl.language.blocks.tailwater import read_tailwater
from hydrodsl.language.blocks.travel import read_travel
from hydrodsl.language.blocks.units import read_plant_and_units, speaks_of_head
from hydrodsl.language.evaluate.names import needs
from hydrodsl.language.evaluate.operators import level_of
from hydrodsl.language.evaluate.values import Amount, Points, as_constant
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.components.unit import UnitBlock
from hydrodsl.model.curve import Curve

ROUNDING = 1e-6  # a limit may miss the end of a curve by this share, as converted units do
ROUNDED_BY_HAND = 5e-3  # and by this share of the curve's range with a warning


@dataclass(eq=False)
class Lake:
    """A reservoir as far as it could be read."""

    fields: Fields
    parts: dict[str, Any] = field(default_factory=dict)  # the sound fields of `Reservoir`
    dead_storage: float | None = None
    units: tuple[UnitBlock, ...] = ()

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
                lake.parts[_FIELDS.get(key, key)] = reader(lake, key)
    with findings:
        lake.parts["travel"] = read_travel(fields, "past_outflow")
    if (plant := fields.section.blocks.get("plant")) is not None:
        with findings:
            lake.parts["plant"], lake.units = read_plant_and_units(Fields(fields.evaluator, plant))
        for key in ("forebay", "tailwater") if _needs_levels(lake, plant) else ():
            with findings:
                fields.require(key, ", which its plant needs")
    if (record := fields.section.blocks.get("record")) is not None:
        with findings:
            lake.parts["record"] = read_record(Fields(fields.evaluator, record), lake.forebay_curve)
    return lake


def _needs_levels(lake: Lake, section: Section) -> bool:
    """A plant with an `output` does without, unless something else in it speaks of head."""
    if "tailwater" in lake.fields or speaks_of_head(section, lake.units):
        return True
    limit = getattr(lake.parts.get("plant"), "turbine_limit", None)
    return limit is not None and not limit.is_constant


def _need_storage(lake: Lake, key: str, what: str) -> None:
    if lake.section.lacks("initial"):
        raise needs(lake.section, lake.section.settings[key].key, what, "initial")


def _forebay(lake: Lake, key: str) -> Curve | None:
    value = lake.fields.value(key)
    if (other := level_of(value)) is not None:
        if other == lake.section.index or not lake.section.lacks("initial"):
            message = "only a place that stores nothing can take its level from another lake"
            advice = "give it a `forebay` of its own, or leave out `initial`"
            raise lake.fields.node(key).at.error("E205", message, advice)
        lake.parts["forebay_of"] = other
        return None
    curve = lake.fields.curve(key, units.VOLUME, value)
    in_row = lake.fields.node(key).at.source.row is not None  # where one point is a fixed level
    if not isinstance(value, Points) or (in_row and len(curve.x) == 1):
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
    return np.nan if lake.fields.is_word(key, "free") else _storage(lake, key)


def _dead_storage(lake: Lake, key: str) -> bool:
    _need_storage(lake, key, "`dead_storage`")
    lake.dead_storage = _storage(lake, key)
    return True


def _storage(lake: Lake, key: str) -> float:
    """A volume, or a level on the forebay curve."""
    node = lake.fields.node(key)
    amount = as_constant(lake.fields.value(key), node, f"`{key}`", units.VOLUME, units.LENGTH)
    figure, curve = float(amount.known), lake.forebay_curve
    if amount.dimension == units.VOLUME:
        lake.fields.check_not_negative(key, amount)
    elif curve is None:
        if "forebay" not in lake.parts and not lake.section.lacks("forebay"):
            raise Reported
        advice = f"give `{key}` as a volume, or the `forebay` as a curve"
        raise node.at.error(
            "E205",
            f"{'an' if key == 'initial' else 'a'} `{key}` level needs a `forebay` curve",
            advice,
        )
    if curve is None:
        return figure
    check_on_curve(lake, amount, figure, node, f"`{key}`")
    storage = figure if amount.dimension == units.VOLUME else curve.inverse()(figure)
    return float(np.clip(storage, max(curve.x[0], 0.0), curve.x[-1]))


def check_on_curve(
    lake: Lake, like: Amount, figure: float, node: Node, what: str, loose: bool = True
) -> None:
    """`like` tells whether the figure is a storage or a level, and in which unit to show it.

    A `loose` figure is one for which the curve's end can stand in.
    """
    curve = lake.forebay_curve
    assert curve is not None
    low, high = (curve.x if like.dimension == units.VOLUME else curve.y)[[0, -1]]
    margin = ROUNDING * max(abs(low), abs(high))
    if low - margin <= figure <= high + margin:
        return
    side = "below" if figure < low else "above"
    message = f"{what} lies {side} the `forebay` curve of `{lake.section.name}`"
    covers = f"this covers {like.shown(low)} to {like.shown(high)}"
    curve_at = lake.section.settings["forebay"].key.at.label(covers)
    label = f"this is {like.shown(figure)}"
    if not loose or max(low - figure, figure - high) > ROUNDED_BY_HAND * (high - low):
        advice = "extend the curve, or check the value and its unit"
        raise node.at.error("E203", message, advice, curve_at, label=label)
    message = message.replace(" lies ", " lies just ")
    advice = "the end of the curve is taken instead; make the two agree"
    warning = node.at.diagnostic("W207", message, advice, curve_at, label=label)
    lake.fields.evaluator.context.findings.add(warning)


def _tailwater(lake: Lake, key: str) -> Any:
    lake.parts |= read_tailwater(lake.fields, key)
    return lake.parts[key]


def _area(lake: Lake, key: str) -> Curve:
    _need_storage(lake, key, "`area`")
    curve = lake.fields.curve(key, units.VOLUME, lake.fields.value(key))
    lake.fields.check_not_negative(key, Amount(curve.y, units.AREA))
    return curve


def _past(lake: Lake, key: str) -> dict[str, float]:
    if lake.section.lacks("plant"):
        raise needs(lake.section, lake.section.settings[key].key, f"`{key}`", "plant")
    return {**lake.parts.get("before", {}), key.removeprefix("past_"): lake.fields.constant(key)}


def _evaporation(lake: Lake, key: str) -> Floats:
    depth = lake.fields.series(key)
    constant = "forebay" in lake.parts and lake.forebay_curve is None
    if (constant or lake.section.lacks("forebay")) and lake.section.lacks("area"):
        advice = "the curve gives the lake's area; without one, add an `area` or use `withdrawal`"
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
    "inflow": lambda lake, key: read_inflow(lake.fields),
    "withdrawal": lambda lake, key: lake.fields.series(key),
    "forebay": _forebay,
    "initial": _initial,
    "tailwater": _tailwater,
    "evaporation": _evaporation,
    "water_value": _water_value,
    "area": _area,
    "dead_storage": _dead_storage,
    "past_turbine_flow": _past,
    "past_power": _past,
}
_FIELDS = {"dead_storage": "dries", "past_turbine_flow": "before", "past_power": "before"}
