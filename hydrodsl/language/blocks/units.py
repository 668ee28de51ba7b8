"""A `plant` with `penstock` and `unit` blocks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.blocks import plants
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.unit_settings import read_band, read_commitment, read_zones, steady
from hydrodsl.language.evaluate.unit_names import blocks_in
from hydrodsl.language.evaluate.values import Contours, Points
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax.sections import Section
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, Plant
from hydrodsl.model.components.unit import Band, UnitBlock
from hydrodsl.model.curve import Curve

Turbine = tuple[HillChart | Curve, dict[str, Band]]  # with the band of its points, if it has one


def read_plant_and_units(fields: Fields) -> tuple[Plant, tuple[UnitBlock, ...]]:
    section, findings = fields.section, fields.evaluator.context.findings
    for penstock in (child for child in section.children if child.kind == "penstock"):
        if penstock.lacks("unit"):
            advice = "move the `unit` blocks that it feeds into its braces"
            findings.add(penstock.at.diagnostic("E104", f"{penstock.title} has no `unit`", advice))
    if not (sections := blocks_in(section)):
        if section.children or "unit" in section.doubtful:
            raise Reported
        return plants.read_plant(fields), ()
    for key in (key for key in ("efficiency", "output") if key in fields):
        message = f"`{key}` has no effect, since {section.title} has units"
        advice = "delete it; each unit has its own"
        findings.add(section.settings[key].at.diagnostic("W101", message, advice))
    blocks = []
    for own in sections:
        with findings:
            blocks.append(_read_block(Fields(fields.evaluator, own), section))
    plant = plants.read_settings(fields)
    if plant.frictions is not None:
        advice = "give a series in m, and the steady friction in a `penstock`"
        message = "the friction of a plant with units must be one value for the whole horizon"
        raise fields.node("head_loss").at.error("E114", message, advice)
    if len(blocks) < len(sections):
        raise Reported
    return _at_full_load(plant, blocks), tuple(blocks)


def speaks_of_head(plant: Section, blocks: Sequence[UnitBlock]) -> bool:
    """Whether a plant needs levels, for all that its `turbine_limit` may say."""
    sources = blocks_in(plant) or ([] if "unit" in plant.doubtful else [plant])
    lossy = any("head_loss" in part.settings for part in (plant, *plant.children, *sources))
    ends = (end for block in blocks for band in block.bands.values() for end in band.ends)
    by_output = not any(source.lacks("output") for source in sources)
    return lossy or not by_output or not all(end.is_constant for end in ends)


def _read_block(fields: Fields, plant: Section) -> UnitBlock:
    section = fields.section
    plants.check_one_source(fields)
    readers: dict[str, Callable[[str], Any]] = {
        "efficiency": lambda key: _efficiency(fields, key),
        "output": lambda key: _output(fields, key),
        "flow_range": lambda key: {key: read_band(fields, key, fields.node(key))},
        "power_range": lambda key: {key: read_band(fields, key, fields.node(key))},
        "avoid": lambda key: read_zones(fields, key),
        "head_loss": lambda key: plants.read_head_loss(fields, key),
    }
    commitment = None
    with fields.evaluator.context.findings:
        commitment = read_commitment(fields)
    parts = fields.read_all(readers, "output" if "output" in fields else "efficiency")
    turbine, bands = parts.get("efficiency") or parts["output"]
    for key in ("flow_range", "power_range", "avoid"):
        bands |= parts.get(key, {})
    if commitment is None:
        raise Reported
    names = f"{section.owner.name}.{section.name}", section.at.span, section.name
    block = UnitBlock(
        *names, section.owner.index, commitment, turbine, bands, **parts.get("head_loss", {})
    )
    _check_limits(section, plant, block)
    return _in_penstock(fields, block)


def _in_penstock(fields: Fields, block: UnitBlock) -> UnitBlock:
    pipe = fields.section.parent
    if pipe is None or pipe.kind != "penstock" or "head_loss" not in pipe.settings:
        return block
    loss = plants.read_head_loss(Fields(fields.evaluator, pipe), "head_loss")
    block = replace(block, head_loss=block.head_loss + loss.get("head_loss", 0.0))
    return replace(block, penstock=pipe.name, penstock_friction=loss.get("friction", 0.0))


def _check_limits(section: Section, plant: Section, block: UnitBlock) -> None:
    unlimited = "points" not in block.bands and all(map(section.lacks, _RANGES))
    if unlimited and plant.lacks("capacity") and plant.lacks("turbine_limit"):
        advice = "add `flow_range = 10 m3/s..30 m3/s` or `power_range = 20 MW..50 MW`"
        raise section.at.error("E104", f"nothing limits {section.title} from above", advice)
    if "points" in block.bands and "flow_range" in block.bands:
        (first, last), (least, most) = (block.bands[key].ends for key in ("points", "flow_range"))
        if least.y.min() > last.y.max() or most.y.max() < first.y.min():
            message = f"`{block.name}` can never run: its `flow_range` lies beyond its curve"
            advice = "check their units; both are of one unit's flow"
            label = f"the curve runs from {first.y.min():g} to {last.y.max():g} m3/s"
            raise section.settings["flow_range"].at.error("E203", message, advice, label=label)


_RANGES = ("flow_range", "power_range")


def _output(fields: Fields, key: str) -> Turbine:
    curve, value = plants.read_output(fields, key), fields.value(key)
    return curve, _points(np.zeros(1), [value]) if isinstance(value, Points) else {}


def _efficiency(fields: Fields, key: str) -> Turbine:
    value = fields.value(key)
    if isinstance(value, Points) and len(np.asarray(value.x.known)) > 1:
        value = Contours(np.zeros(1), (value,))
    if not isinstance(value, Contours):
        constant = Curve.constant(plants.read_efficiency(fields, key)["efficiency"])
        return HillChart.through([0.0], [constant]), {}
    in_percent = value.lines[0].y.is_percentage
    wanted = units.PLAIN if in_percent else units.EFFICIENCY
    curves = [fields.curve(key, units.FLOW, line, wanted) for line in value.lines]
    for line in value.lines:
        fields.check_not_negative(key, line.x)
        fields.check_not_negative(key, line.y)
    factor = PERFECT_EFFICIENCY * _scale(fields, key, value) if in_percent else 1.0
    chart = HillChart.through(value.heads, [replace(c, y=factor * c.y) for c in curves])
    plants.check_efficiency(fields, key, float(chart.table.max()), in_percent)
    return chart, _points(value.heads, value.lines)


def _scale(fields: Fields, key: str, chart: Contours) -> float:
    """100 for a chart of fractions: no turbine is as poor as 1 %."""
    if 0 < max(np.max(line.y.known) for line in chart.lines) <= 0.01:
        message = "no figure of this `efficiency` is above 1, so they are read as fractions"
        advice = "to say so, give them in per cent: 0.9 is 90"
        fields.evaluator.context.findings.add(
            fields.node(key).at.diagnostic("W202", message, advice)
        )
        return 100.0
    for line in chart.lines:
        shares = np.asarray(line.y.known)
        for n in np.flatnonzero((shares > 0) & (shares <= 0.01))[:1]:
            message = "this `efficiency` mixes per cent with fractions"
            label = f"it has {line.y.shown(shares[n])} at {line.x.shown(np.take(line.x.known, n))}"
            raise line.place(int(n)).error("E204", message, "write 90 for 0.9", label=label)
    return 1.0


def _points(heads: Any, lines: Sequence[Points]) -> dict[str, Band]:
    """The flow stays within the ends of each line, which are straight between heads."""
    first, last = (
        steady(Curve.through(heads, [np.take(line.x.known, end) for line in lines]))
        for end in (0, -1)
    )
    return {"points": Band("unit_flow", (first, last))}


def _at_full_load(plant: Plant, blocks: Sequence[UnitBlock]) -> Plant:
    """The plant as one machine, with the limits that it was given or else those of its units."""
    counts = np.array([block.commitment.count for block in blocks])
    flows = np.array([block.most_flow for block in blocks])
    powers = np.array([block.most_power for block in blocks])
    tops, head = np.where(np.isfinite(flows), flows, 1.0), np.array(_typical_head(blocks))
    rates = np.array([b.unit_power(q, head) / q for b, q in zip(blocks, tops, strict=True)])
    charted = np.array([isinstance(block.turbine, HillChart) for block in blocks])
    plant = replace(plant, by_flow=None, output=None)
    if charted.any():
        plant = replace(plant, efficiency=max(float(rates[charted].mean() / head), 1e-6))
    else:
        line = Curve.through([0.0, 1.0], [0.0, max(rates.mean(), 1e-6)], continues=True)
        plant = replace(plant, output=line)
    if np.isinf(plant.capacity) and np.isfinite(powers).all():
        plant = replace(plant, capacity=float(counts @ powers))
    if plant.turbine_limit is None and (np.isfinite(flows).all() or np.isinf(plant.capacity)):
        typical = np.where(np.isfinite(flows), flows, powers / np.maximum(rates, 1e-9))
        plant = replace(plant, turbine_limit=Curve.constant(float(counts @ typical)))
    return plant


def _typical_head(blocks: Sequence[UnitBlock]) -> float:
    charts = (block.turbine for block in blocks if isinstance(block.turbine, HillChart))
    return max((float(chart.heads.mean()) for chart in charts), default=0.0) or 100.0
