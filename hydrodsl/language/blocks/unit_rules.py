"""The limits of units and switched pumps, as rules that bear the place of their settings.

So `simulate` lists them when they are broken, and a conflict of rules names them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.commitment import Commitment
from hydrodsl.model.components.generator import Generator
from hydrodsl.model.components.pump import Pump
from hydrodsl.model.components.unit import LEAST, MOST, UnitBlock
from hydrodsl.model.expressions.applied import Applied
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import Relation, Rule
from hydrodsl.model.expressions.unit_terms import (
    BandRule,
    Held,
    MachineRule,
    Rated,
    commitment_of,
    load_of,
    starts_of,
)

Figure = Floats | float
_LONGEST = 60  # characters of a setting that a message quotes


class _Setting:
    """Makes the rules that one setting stands for."""

    def __init__(self, cascade: Cascade, section: Section, key: str, name: str) -> None:
        at = section.settings[key].at if key in section.settings else section.at
        self._source, self._ones = (_text(at, key), at.span, name), np.ones(len(cascade.horizon))
        self._lines = section.holding.get(key, {})

    def by_line(self, rule: Rule) -> list[Rule]:
        """Of a setting with seasons, each line makes a rule for the steps in which it holds."""
        own = ((line, steps & rule.steps) for line, steps in self._lines.items())
        return [
            replace(rule, steps=steps, text=_text(line.at, line.key.text), span=line.at.span)
            for line, steps in own
            if steps.any()
        ] or [rule]

    def rule(
        self, terms: dict[Expression, Figure], relation: Relation, limit: Figure, unit: str = ""
    ) -> Rule:
        parts = tuple(Term(of, factor * self._ones) for of, factor in terms.items())
        return MachineRule(parts, relation, limit * self._ones, self._ones > 0, unit, *self._source)

    def band(
        self, var: Var, relation: Relation, end: dict[Expression, Figure], size: float
    ) -> Rule:
        rule = self.rule({var: 1.0} | end, relation, 0.0, QUANTITIES[var.quantity].unit)
        return BandRule(
            rule.terms, relation, rule.limit, rule.steps, rule.unit, *self._source, size=size
        )


def _text(at: Place, key: str) -> str:
    return at.one_line if len(at.one_line) <= _LONGEST else f"{key} = ..."


def machine_rules(cascade: Cascade, layout: Layout) -> Iterator[Rule]:
    starting: dict[int, list[tuple[Section, Var, float]]] = {}
    for kind, index, commitment in cascade.commitments:
        section, running = layout.components[kind][index], Var(f"{kind}_running", index)
        machine = cascade.owners(running.quantity)[index]
        assert isinstance(machine, UnitBlock | Pump | Generator)
        yield from _switching(cascade, section, machine.name, running, commitment)
        if isinstance(machine, UnitBlock):
            yield from _bands(cascade, section, machine, running)
        else:
            yield from _load_range(cascade, section, machine, running)
        if commitment.start_water and not isinstance(machine, Generator):
            lake = machine.lake if isinstance(machine, UnitBlock) else machine.target
            starting.setdefault(lake, []).append((section, running, commitment.start_water))
    yield from (_start_water(cascade, i, machines) for i, machines in starting.items())
    for i in (i for i, blocks in enumerate(cascade.units_of) if blocks):
        yield from _plant_limits(cascade, layout.reservoirs[i].blocks["plant"], i)


def _switching(
    cascade: Cascade, section: Section, name: str, running: Var, own: Commitment
) -> Iterator[Rule]:
    def setting(key: str) -> _Setting:
        return _Setting(cascade, section, key, name)

    if (out := own.available < own.count).any():
        rule = setting("available").rule({running: 1.0}, "<=", own.available)
        yield from setting("available").by_line(replace(rule, steps=out))
    if own.min_up:
        yield setting("min_up").rule({running: 1.0, Held(running, True): -1.0}, ">=", 0.0)
    if own.min_down:
        yield setting("min_down").rule({running: 1.0, Held(running, False): 1.0}, "<=", own.count)


def _bands(cascade: Cascade, section: Section, block: UnitBlock, running: Var) -> Iterator[Rule]:
    for name, band in block.bands.items():
        curve = "output" if "output" in section.settings else "efficiency"
        key = "avoid" if band.rough else curve if name == "points" else name
        setting, var = (
            _Setting(cascade, section, key, block.name),
            Var(band.quantity, running.owner),
        )
        relations: tuple[Relation, Relation] = ("<=", ">=") if band.rough else (">=", "<=")
        first, last = (
            setting.band(
                var, relations[end], {Rated(running, name, end): -1.0}, band.ends[end].y.max()
            )
            for end in (LEAST, MOST)
        )
        if band.rough:
            yield replace(first, unless=last)
        else:
            yield from [first, last] if band.ends[LEAST].y.any() else [last]


def _load_range(
    cascade: Cascade, section: Section, machine: Pump | Generator, running: Var
) -> Iterator[Rule]:
    key = next((key for key in ("power_range", "flow_range") if key in section.settings), "count")
    setting, load = _Setting(cascade, section, key, machine.name), load_of(running)
    least, most = commitment_of(cascade, running).load_range
    if least and least != most:
        yield setting.band(load, ">=", {running: -least}, least)
    yield setting.band(load, "==" if least == most else "<=", {running: -most}, most)
    setting = _Setting(cascade, section, "avoid", machine.name)
    for low, high in machine.zones if isinstance(machine, Generator) else ():
        above = setting.band(load, ">=", {running: -high}, high)
        yield replace(setting.band(load, "<=", {running: -low}, low), unless=above)


def _start_water(cascade: Cascade, i: int, machines: list[tuple[Section, Var, float]]) -> Rule:
    """One rule for a lake, since the water of all its starts adds up."""
    lake = cascade.reservoirs[i]
    terms: dict[Expression, Figure] = {Var("spill" if lake.has("spill") else "outflow", i): 1.0}
    terms |= {starts_of(var): -water / cascade.horizon.volume for _, var, water in machines}
    return _Setting(cascade, machines[0][0], "start_water", lake.name).rule(
        terms, ">=", 0.0, "m3/s"
    )


def _plant_limits(cascade: Cascade, section: Section, i: int) -> Iterator[Rule]:
    lake, plant = cascade.reservoirs[i], cascade.production(i).plant
    if "capacity" in section.settings:
        most = plant.capacity if plant.capacities is None else plant.capacities
        setting = _Setting(cascade, section, "capacity", lake.name)
        yield from setting.by_line(setting.rule({Var("power", i): 1.0}, "<=", most, "MW"))
    if "turbine_limit" in section.settings and (curve := plant.turbine_limit) is not None:
        setting, flow = (
            _Setting(cascade, section, "turbine_limit", lake.name),
            Var("turbine_flow", i),
        )
        scale, shift = (
            (1.0, 0.0) if plant.outage is None else (plant.outage.scale, plant.outage.shift)
        )
        if curve.is_constant:
            rule = setting.rule({flow: 1.0}, "<=", scale * curve.y[0] + shift, "m3/s")
        else:
            by_head = Applied(curve, Var("head", i), "m")
            rule = setting.rule({flow: 1.0, by_head: -scale}, "<=", shift, "m3/s")
        yield from setting.by_line(rule)
