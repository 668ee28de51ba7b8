"""The blocks of the components beside reservoirs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.travel import read_travel
from hydrodsl.language.blocks.unit_settings import read_band, read_commitment, read_zones
from hydrodsl.language.evaluate.values import as_constant
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import PLAIN
from hydrodsl.language.vocabulary import SWITCHING
from hydrodsl.model.components.canal import Canal
from hydrodsl.model.components.component import Component
from hydrodsl.model.components.generator import Generator
from hydrodsl.model.components.pump import Pump
from hydrodsl.model.components.unit import Band
from hydrodsl.model.expressions.rules import Rule

# A reader gets the plain limits on the block's own quantities, or None if a rule is at fault.
Reader = Callable[[Fields, list[Rule] | None], Component]


def read_pump(fields: Fields, rules: list[Rule] | None) -> Pump:
    section = fields.section
    readers: dict[str, Callable[[str], Any]] = {
        "from": fields.reservoir,
        "to": fields.reservoir,
        "consumption": fields.constant,
    }
    limit = np.full(fields.evaluator.context.count, np.inf)
    for rule in rules or ():
        if rule.relation != ">=":
            limit = np.where(rule.steps, np.minimum(limit, rule.limit), limit)
    unlimited = section.lacks("flow") and section.lacks("flow_range")
    if rules is not None and np.isinf(limit).any() and unlimited:
        where = "" if np.isinf(limit).all() else f" in step {np.isinf(limit).argmax() + 1}"
        message = f"the pump `{section.name}` has no limit on its flow{where}"
        advice = "add a rule for all steps, such as `flow <= 80 m3/s`"
        fields.evaluator.context.findings.add(section.at.diagnostic("E104", message, advice))
    parts = fields.read_all(readers, *readers)
    _check_ends(fields, parts)
    most = max(float(limit.max()), 0.0)
    ends = parts["from"], parts["to"]
    pump = Pump(section.name, section.at.span, *ends, parts["consumption"], most)
    return _switched(fields, pump) if any(key in fields for key in SWITCHING) else pump


def _switched(fields: Fields, pump: Pump) -> Pump:
    """Without a `flow_range`, each machine takes up to its share of the limit on flow."""
    commitment = read_commitment(fields)
    if "flow_range" not in fields:
        each = 0.0, pump.limit / commitment.count
        return replace(pump, commitment=replace(commitment, load_range=each))
    node = fields.node("flow_range")
    ends = read_band(fields, "flow_range", node).ends
    if not all(end.is_constant for end in ends):
        advice = "a pump has no head; write it like `15 m3/s..20 m3/s`"
        raise node.at.error("E114", "the ends of a pump's `flow_range` must be constants", advice)
    least, most = (float(end.y[0]) for end in ends)
    pump = replace(pump, commitment=replace(commitment, load_range=(least, most)), whole_steps=True)
    return replace(pump, limit=min(pump.limit, commitment.count * most))


def read_canal(fields: Fields, rules: list[Rule] | None) -> Canal:
    section = fields.section
    readers: dict[str, Callable[[str], Any]] = {
        "from": fields.reservoir,
        "to": fields.reservoir,
        "delivers": lambda key: _share(fields, key),
    }
    parts = fields.read_all(readers, "from")
    _check_ends(fields, parts)
    for key in ("delivers", "delay") if "to" not in parts else ():
        if key in fields:
            message = f"`{key}` has no effect, since `{section.name}` has no `to`"
            warning = section.settings[key].at.diagnostic("W101", message, "name where it leads")
            fields.evaluator.context.findings.add(warning)
    ends, travel = (parts["from"], parts.get("to")), read_travel(fields, "past_flow")
    return Canal(section.name, section.at.span, *ends, parts.get("delivers", 1.0), travel)


def _share(fields: Fields, key: str) -> float:
    share = float(as_constant(fields.value(key), fields.node(key), f"`{key}`", PLAIN).known)
    if not 0 <= share <= 1:
        message, label = f"`{key}` lies between 0 and 100 %", f"this is {100 * share:.6g} %"
        raise fields.node(key).at.error("E204", message, "write it like `40 %`", label=label)
    return share


def _check_ends(fields: Fields, parts: dict[str, Any]) -> None:
    if parts["from"] == parts.get("to"):
        section = fields.section
        message = f"the {section.kind} `{section.name}` fills the reservoir that it draws from"
        raise fields.node("to").at.error("E201", message, "`from` and `to` must differ")


def read_generator(fields: Fields, rules: list[Rule] | None) -> Generator:
    def ends(key: str, node: Node, band: Band) -> tuple[float, float]:
        if band.quantity != "unit_power" or not all(end.is_constant for end in band.ends):
            advice = "it has no head and no flow; write it like `40 MW..120 MW`"
            raise node.at.error("E114", f"the ends of this unit's `{key}` must be powers", advice)
        return float(band.ends[0].y[0]), float(band.ends[1].y[0])

    section = fields.section
    fields.require("power_range")
    node = fields.node("power_range")
    loads = ends("power_range", node, read_band(fields, "power_range", node))
    nodes = section.settings["avoid"].values if "avoid" in fields else ()
    bands = read_zones(fields, "avoid").values() if nodes else ()
    zones = tuple(ends("avoid", *each) for each in zip(nodes, bands, strict=True))
    return Generator(
        section.name, section.at.span, replace(read_commitment(fields), load_range=loads), zones
    )


READERS: dict[str, Reader] = {"pump": read_pump, "canal": read_canal, "generator": read_generator}
