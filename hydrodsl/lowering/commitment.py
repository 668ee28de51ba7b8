"""The core with its integers relaxed, or held at given values. Its columns keep their places."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.model.components import QUANTITIES, kind_of
from hydrodsl.model.expressions.unit_terms import BandRule


def fractional(core: Core) -> Core:
    """Any share of a unit may run, and rough zones then ask nothing."""
    milp, rules = core.milp, core.cascade.rules
    free = np.zeros(len(milp.row_lower), dtype=bool)
    for index, rows in core.rule_rows.items():
        free[rows] = isinstance(rules[index], BandRule) and rules[index].unless is not None
    sides = milp.integer & (abs(milp.matrix[free]).sum(axis=0) > 0)
    sides[core.all_of("unit_running")] = False
    free |= abs(milp.matrix) @ sides > 0
    upper = np.where(sides, 0.0, milp.upper)
    return _freed(
        replace(core, milp=replace(milp, integer=milp.integer & False, upper=upper)), free
    )


def held(core: Core, point: Floats) -> Core:
    """Most limits of units are then bounds on one column, which leaves a quarter of the rows."""
    milp, fixed = core.milp, core.milp.integer.copy()
    for envelope in core.envelopes:
        fixed[envelope.owners] |= fixed[envelope.inputs].all()
    low, high = np.where(fixed, point, milp.lower), np.where(fixed, point, milp.upper)
    rest = milp.matrix[:, ~fixed]
    defining = np.concatenate([np.zeros(0, int), *(layer.rows for layer in core.layers)])
    simple = (np.diff(rest.indptr) <= 1) & (abs(milp.matrix) @ fixed > 0)
    simple[np.r_[defining, core.balances.ravel()]] = False
    lone = np.flatnonzero(simple & (np.diff(rest.indptr) == 1))
    known, entries = (milp.matrix @ (fixed * point))[lone], rest[lone]
    ends = np.sort((np.array([milp.row_lower, milp.row_upper])[:, lone] - known) / entries.data, 0)
    columns = np.flatnonzero(~fixed)[entries.indices]
    np.maximum.at(low, columns, ends[0])
    np.minimum.at(high, columns, ends[1])
    return _freed(replace(core, milp=replace(milp, lower=low, upper=np.maximum(low, high))), simple)


def _freed(core: Core, rows: Mask) -> Core:
    low, high = core.milp.row_lower.copy(), core.milp.row_upper.copy()
    low[rows], high[rows] = -np.inf, np.inf
    return replace(core, milp=replace(core.milp, row_lower=low, row_upper=high))


def plant_of_columns(core: Core) -> Ints:
    """For each column of a reservoir or of its machines, that reservoir. Any other has -1."""
    cascade, found = core.cascade, np.full(len(core.milp.lower), -1)
    lakes = {("reservoir", i): i for i in range(len(cascade.reservoirs))}
    lakes |= {("unit", n): block.lake for n, block in enumerate(cascade.unit_blocks)}
    lifts = (arc for arc in cascade.arcs if arc.uphill)
    lakes |= {(kind_of(arc.quantity).name, arc.owner): arc.target or 0 for arc in lifts}
    for (key, owner), columns in core.columns.items():
        if key in QUANTITIES:
            found[columns] = lakes.get((kind_of(key).name, owner), -1)
    return found
