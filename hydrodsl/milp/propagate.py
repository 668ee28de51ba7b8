"""Narrow the ranges of columns by what each row leaves for them."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.milp.program import Milp

ROUNDING = 1e-11  # of the sizes of a row's terms


def propagate(
    milp: Milp, low: Floats, high: Floats, rounds: int = 4
) -> tuple[Floats, Floats] | None:
    """Finite ranges that hold every solution within the given ones, or None if there is none."""
    entries = milp.matrix.tocoo()
    row, column, factor = entries.row, entries.col, entries.data
    height = len(milp.row_lower)
    low, high = low.copy(), high.copy()
    for _ in range(rounds):
        least, most = np.sort([factor * low[column], factor * high[column]], axis=0)
        spare = ROUNDING * np.bincount(row, np.maximum(-least, most), height)
        below = (np.bincount(row, most, height) - milp.row_lower + spare)[row]
        above = (milp.row_upper - np.bincount(row, least, height) + spare)[row]
        if (below < 0).any() or (above < 0).any():
            return None
        ends = np.sort([(most - below) / factor, (least + above) / factor], axis=0)
        np.maximum.at(low, column, ends[0])
        np.minimum.at(high, column, ends[1])
        if (low > high).any():
            return None
    return low, high
