"""Each plant's power by the model, at the recorded levels and flows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.production import ProductionFunction, under_drop
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.components.unit import UnitBlock
from hydrodsl.model.horizon import midpoints
from hydrodsl.model.records import Logbook
from hydrodsl.studies.records.dispatch import MOST_COMMITMENTS, dispatched, operated

_HAIR = 0.01  # of the outflow; a spill that is a difference of meters may dip so far below zero


@dataclass(frozen=True, eq=False)
class Replay:
    """One plant through its record. The series mean nothing where a step is not `known`."""

    index: int
    lake: Reservoir
    record: Logbook
    production: ProductionFunction  # its `x` is the level
    known: Mask
    level: Floats
    backwater: Floats
    outflow: Floats
    wanted: Floats  # the recorded turbine flow; NaN: what the turbines can take
    recorded: Floats  # MW
    blocks: tuple[UnitBlock, ...] = ()
    negative: int = 0  # how many steps are not known since a flow is below zero

    def operate(self, production: ProductionFunction | None = None) -> tuple[Floats, ...]:
        """Head, turbine flow and power."""
        production, apart = production or self.production, self.lake.spill_to is not None
        if self.blocks:
            return operated(production.plant, self.blocks, self.drop(production), self.loads)
        head, _, flow, power = production.operate(
            self.level, self.outflow, self.wanted, self.backwater, apart
        )
        return head, flow, power

    @cached_property
    def loads(self) -> Floats:
        """Those of a plant's units."""
        drop = self.drop(self.production)
        return dispatched(self.production.plant, self.blocks, drop, self.water)

    @property
    def water(self) -> Floats:
        """What the turbines may take."""
        return np.maximum(np.fmin(self.wanted, self.outflow), 0.0)

    def drop(self, production: ProductionFunction, flow: Floats | None = None) -> Floats:
        turbine = self.water if flow is None else flow
        below = self.outflow if self.lake.spill_to is None else turbine
        return production.drop(self.level, below, self.backwater)


def replays(cascade: Cascade) -> list[Replay]:
    """Of the plants whose power is recorded."""
    found, faults = [], list[Diagnostic]()
    for i, lake in enumerate(cascade.reservoirs):
        if lake.record is not None and lake.record.power is not None:
            try:
                found.append(_replay(cascade, i, lake.record, lake.record.power))
            except InputError as error:
                faults += error.diagnostics
    if faults:
        raise InputError(*faults)
    if not found:
        lake = next((r for r in cascade.reservoirs if r.plant is not None), cascade.reservoirs[0])
        advice = 'add `record { power = table("log.csv", "power") MW; outflow = ... }`'
        raise InputError(
            Diagnostic("E701", "no plant has a recorded `power`", lake.span, "", advice)
        )
    return found


def _replay(cascade: Cascade, i: int, record: Logbook, power: Floats) -> Replay:
    lake, production = cascade.reservoirs[i], cascade.production(i)
    outflow, wanted = record.flow("outflow"), record.flow("turbine_flow")
    if outflow is None:
        raise _lacking(lake, lake, "`outflow` or `turbine_flow`")
    level, backwater = production.forebay(0 * cascade.horizon.hours), np.full(len(power), -np.inf)
    if lake.has("head"):
        level = _mean_level(cascade, i, lake)
        if lake.backwater is not None:
            backwater = _mean_level(cascade, lake.backwater, lake)
    logged = [f for f in (record.outflow, record.turbine_flow, record.spill) if f is not None]
    negative = (np.array(logged) < -_HAIR * np.abs(outflow)).any(axis=0)
    outflow = outflow if wanted is None else np.maximum(outflow, wanted)
    known = ~np.isnan(level + backwater + outflow + power) & ~negative
    level, backwater, outflow = (np.where(known, v, 0.0) for v in (level, backwater, outflow))
    wanted = np.full(len(power), np.nan) if wanted is None else wanted
    production = replace(production, forebay=under_drop(production.plant).forebay)
    series = known, level, backwater, outflow, wanted, power
    return Replay(i, lake, record, production, *series, _blocks(cascade, i), int(negative.sum()))


def _blocks(cascade: Cascade, i: int) -> tuple[UnitBlock, ...]:
    blocks, lake = tuple(cascade.units_of[i].values()), cascade.reservoirs[i]
    if math.prod(block.commitment.count + 1 for block in blocks) > MOST_COMMITMENTS:
        message = f"the units of `{lake.name}` can run in more than {MOST_COMMITMENTS:,} ways"
        advice = "join like units in one block with a `count`, or give the plant an `efficiency`"
        raise InputError(Diagnostic("E005", message, lake.span, help=advice))
    return blocks


def _mean_level(cascade: Cascade, i: int, asker: Reservoir) -> Floats:
    """As in a schedule, a lake's level is that of its mean storage."""
    lake = cascade.reservoirs[i]
    record = lake.record or Logbook(lake.span)
    if not lake.stores and record.level is not None:
        return record.level
    if lake.forebay_of is not None:
        return _mean_level(cascade, lake.forebay_of, asker)
    assert lake.forebay is not None
    if lake.initial is None or lake.forebay.is_constant:
        steady = lake.forebay(0 * cascade.horizon.hours)
        return steady if record.level is None else midpoints(np.append(steady[0], record.level))
    record = record if record.level is None else replace(record, storage=None)
    if (storages := record.storages(lake.initial, lake.forebay)) is None:
        raise _lacking(asker, lake, "`level` or `storage`")
    return replace(lake.forebay, continues=True)(midpoints(storages))


def _lacking(plant: Reservoir, lake: Reservoir, what: str) -> InputError:
    whose = "its recorded " + what if lake is plant else f"the recorded {what} of `{lake.name}`"
    message = f"the power of `{plant.name}` cannot be worked out without {whose}"
    span = lake.span if lake.record is None else lake.record.span
    return InputError(Diagnostic("E701", message, span, help="add it to the `record` block"))
