"""The rows of a tangent that are the same at every point."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.milp.lp import picker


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


def fixed_rows(core: Core, rough: Mask) -> FixedRows:
    """`rough` marks the columns whose values in an LP are not exact."""
    milp, width = core.milp, len(rough)
    defined = [layer.rows for layer in core.layers]
    limited = np.flatnonzero(np.isfinite(milp.row_lower) | np.isfinite(milp.row_upper))
    kept = np.setdiff1d(limited, np.concatenate([[], *defined]))
    soft = _soft(core, rough)
    low, high = milp.lower.copy(), milp.upper
    spills, flows = core.all_of("spill"), core.all_of("spill", "power", "turbine_flow")
    low[flows[low[flows] <= 0]] = -np.inf  # these need no rule to keep them from being negative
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
