"""The settings of machines that are switched on and off: counts, starts and ranges."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate.evaluator import Scope
from hydrodsl.language.evaluate.values import Amount, Points, Value, as_constant, as_known
from hydrodsl.language.limits import MOST_ZONES
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.vocabulary import KEYS
from hydrodsl.model.components.commitment import Commitment
from hydrodsl.model.components.unit import Band
from hydrodsl.model.curve import Curve

MOST_COUNT = 100
_KEYS = {units.FLOW: "unit_flow", units.POWER: "unit_power"}


def read_commitment(fields: Fields) -> Commitment:
    count = 1
    if "count" in fields:
        count = int(_whole(fields, "count", fields.constant("count"), 1, MOST_COUNT)[0])
    readers: dict[str, Callable[[str], Any]] = {
        "start_cost": lambda key: _start_cost(fields, key),
        "start_water": fields.constant,
        "min_up": fields.constant,
        "min_down": fields.constant,
        "initially": lambda key: int(_whole(fields, key, fields.constant(key), 0, count)[0]),
        "available": lambda key: _whole(fields, key, fields.series(key), 0, count),
    }
    always = fields.evaluator.context.series
    own = replace(Commitment(count, always(count), always(0.0)), **fields.read_all(readers))
    running = own.initially or 0
    started, stopped = (
        _times(fields, "running_for", running),
        _times(fields, "resting_for", count - running),
    )
    return replace(own, started=started, stopped=stopped, stopped_among=(count,) * len(stopped))


def _times(fields: Fields, key: str, count: int) -> tuple[float, ...]:
    if key not in fields:
        return ()
    fields.require("initially", f", which `{key}` needs")
    hours = fields.listed(key).known
    if not count or (np.ndim(hours) and np.size(hours) != count):
        state = "run" if key == "running_for" else "rest"
        message = (
            f"`{key}` has {np.size(hours)} time{'s' * (np.size(hours) > 1)}, but {count} of the"
            f" machines {state} at the start"
        )
        raise fields.node(key).at.error("E204", message, "give one time for all, or one for each")
    return tuple((np.zeros(count) + hours).tolist())


def _start_cost(fields: Fields, key: str) -> Floats:
    amount = as_known(fields.value(key), fields.node(key), f"`{key}`", units.MONEY)
    fields.check_not_negative(key, amount)
    return fields.series(key)


def _whole(fields: Fields, key: str, figures: Floats | float, least: int, most: int) -> Floats:
    """A step in which a machine is `available` only for a part is one in which it is not."""
    given = np.atleast_1d(figures)
    whole: Floats = np.floor(given + 1e-9)
    broken = (given - whole > 1e-9) & (key != "available" or not np.ptp(given))
    for step in np.flatnonzero(broken | (whole < least) | (given > most + 1e-9))[:1]:
        message = f"`{key}` must be a whole number from {least} to {most}"
        advice = f"write it like `{KEYS[fields.section.kind][key].example}`"
        if key != "count" and given[step] > most:
            advice = f"the `count` of {fields.section.title} is {most}"
        label = f"this is {given[step]:g}" + f" in step {step + 1}" * bool(np.ptp(given))
        raise fields.node(key, step).at.error("E204", message, advice, label=label)
    return whole


def read_zones(fields: Fields, key: str) -> dict[str, Band]:
    nodes = fields.section.settings[key].values
    if len(nodes) > MOST_ZONES:
        message = f"`{key}` has {len(nodes)} rough zones, and a unit may have {MOST_ZONES}"
        raise nodes[MOST_ZONES].at.error("E005", message, "join those that lie close together")
    return {f"{key}{n}": read_band(fields, key, node) for n, node in enumerate(nodes, 1)}


def read_band(fields: Fields, key: str, node: Node) -> Band:
    if not isinstance(node, tree.Range):
        advice = f"write it like `{KEYS[fields.section.kind][key].example}`"
        advice += "" if key == "avoid" else "; for one fixed value, give it twice"
        raise node.at.error("E114", f"`{key}` must be a range, with two dots", advice)
    nodes = node.low, node.high
    values = fields.evaluator.values(nodes, Scope(fields.section.owner))
    wanted = tuple(_KEYS) if key == "avoid" else (fields.dimension(key),)
    high, like = _end(values[1], node.high, key, wanted)
    low, _ = _end(values[0], node.low, key, (like.dimension,))
    heads = np.union1d(low.x, high.x)
    if (low(heads) > high(heads)).all():
        message, label = f"`{key}` begins above its end", f"it ends at {like.shown(high.y.max())}"
        raise node.at.error("E204", message, "write the lesser value first", label=label)
    if min(low.y.min(), high.y.min()) < 0:
        raise node.at.error("E204", f"`{key}` cannot be negative")
    if high.y.max() <= 0:
        advice = "for a machine that cannot run, write `available = 0`"
        raise node.at.error("E204", f"`{key}` must end above zero", advice)
    return Band(_KEYS[like.dimension], (low, high), rough=key == "avoid")


def _end(
    value: Value, node: Node, key: str, wanted: tuple[units.Dimension, ...]
) -> tuple[Curve, Amount]:
    what = f"each end of `{key}`"
    if not isinstance(value, Points):
        amount = as_constant(value, node, what, *wanted)
        return Curve.constant(float(amount.known)), amount
    if value.x.dimension != units.LENGTH or value.y.dimension not in wanted or value.moves:
        advice = f"write `curve m -> {units.fixed_unit(wanted[0])}`, with no series beside it"
        raise node.at.error("E112", f"{what} must be a constant or a curve by net head", advice)
    return steady(Curve.through(value.x.known, value.y.known)), value.y


def steady(curve: Curve) -> Curve:
    """A level curve as the constant that it is."""
    return curve if np.ptp(curve.y) else Curve.constant(float(curve.y[0]))
