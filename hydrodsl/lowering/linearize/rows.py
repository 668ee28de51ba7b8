"""The rows of a tangent that are the same at every point."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.milp.lp import picker
from hydrodsl.milp.program import Milp


@dataclass(frozen=True, eq=False)
class FixedRows:
    """The core's rows less its definitions, then `spill >= 0`, then bounds that became rows."""

    matrix: csr_array
    lower: Floats
    upper: Floats
    kept: Ints  # the rows of the core that come first
    ruled: Ints  # the columns whose bounds come last
    soft: Mask  # the rows that a tangent follows only roughly, and that may be missed at a price

    def violation(self, point: Floats) -> float:
        """The largest miss of a row, as a fraction of its value or of one unit."""
        activity = self.matrix @ point
        miss = np.maximum(self.lower - activity, activity - self.upper)
        return float((miss / np.maximum(np.abs(activity), 1.0)).max())


def fixed_rows(core: Core, milp: Milp, rough: Mask, yielding: Mask) -> FixedRows:
    """`milp` is the core's, perhaps with other limits. `rough` marks the columns whose values in
    an LP are not exact, and `yielding` further rows that may be missed.
    """
    width, defined = len(rough), [layer.rows for layer in core.layers]
    limited = np.flatnonzero(np.isfinite(milp.row_lower) | np.isfinite(milp.row_upper))
    kept = np.setdiff1d(limited, np.concatenate([[], *defined]))
    soft = _soft(core, rough) | yielding
    low, high, spills = milp.lower.copy(), milp.upper.copy(), core.all_of("spill")
    flows = core.all_of("spill", "power", "turbine_flow", "unit_power")
    low[flows[low[flows] <= 0]] = -np.inf  # these need no rule to keep them from being negative
    high[core.all_of("unit_power")[high[core.all_of("unit_flow")] <= 0]] = np.inf  # idle units
    ruled = np.flatnonzero(rough & (np.isfinite(low) | np.isfinite(high)))
    return FixedRows(
        csr_array(vstack([milp.matrix[kept], picker(spills, width), picker(ruled, width)])),
        np.r_[milp.row_lower[kept], np.zeros(len(spills)), low[ruled]],
        np.r_[milp.row_upper[kept], np.full(len(spills), np.inf), high[ruled]],
        kept,
        ruled,
        np.r_[soft[kept], np.zeros(len(spills), bool), np.ones(len(ruled), bool)],
    )


def _soft(core: Core, rough: Mask) -> Mask:
    """An envelope's own columns give way, so its rows hold, and those that limit it may not."""
    sizes, inexact = abs(core.milp.matrix), rough.copy()
    for envelope in core.envelopes:
        inexact[envelope.owners] |= inexact[envelope.inputs].any()
    soft = sizes @ inexact.astype(float) > 0
    for envelope in core.envelopes:
        soft[envelope.sides] = False
    return np.asarray(soft)


def held(core: Core, point: Floats) -> tuple[Milp, Mask]:
    """The core with the point's integers, and the rows that they may put out of reach.

    Most limits of units are then bounds on one column, which leaves a quarter of the rows.
    """
    milp, fixed = core.milp, core.milp.integer.copy()
    for envelope in core.envelopes:
        fixed[envelope.owners] |= fixed[envelope.inputs].all()
    low, high = np.where(fixed, point, milp.lower), np.where(fixed, point, milp.upper)
    rest, touched = milp.matrix[:, ~fixed], abs(milp.matrix) @ fixed > 0
    touched[np.concatenate([core.balances.ravel(), *(layer.rows for layer in core.layers)])] = False
    lone = np.flatnonzero(touched & (np.diff(rest.indptr) == 1))
    known, entries = (milp.matrix @ (fixed * point))[lone], rest[lone]
    ends = np.sort((np.array([milp.row_lower, milp.row_upper])[:, lone] - known) / entries.data, 0)
    columns = np.flatnonzero(~fixed)[entries.indices]
    # A machine can always take less, and its power is only approximate anyway.
    of_machines = np.isin(columns, core.all_of("unit_flow", "pump_flow")) & (ends[0] <= 0)
    safe = of_machines | np.isin(columns, core.all_of("unit_power"))
    np.maximum.at(low, columns[safe], ends[0, safe])
    np.minimum.at(high, columns[safe], ends[1, safe])
    freed = touched & (np.diff(rest.indptr) == 0)
    freed[lone[safe]] = True
    for envelope in core.envelopes:
        touched[envelope.sides] = False
    limits = np.where(freed, -np.inf, milp.row_lower), np.where(freed, np.inf, milp.row_upper)
    bounded = replace(milp, lower=low, upper=np.maximum(low, high))
    return replace(bounded, row_lower=limits[0], row_upper=limits[1]), touched
