"""Narrow the ranges of columns by what each row leaves for them."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.program import Milp

ROUNDING = 1e-11  # of the sizes of a row's terms


def propagate(
    milp: Milp, low: Floats, high: Floats, rounds: int = 4
) -> tuple[Floats, Floats] | None:
    """Ranges that hold every solution within the given ones, or None if there is none."""
    entries = milp.matrix.tocoo()
    row, column, factor = entries.row.astype(int), entries.col, entries.data
    low, high, rising, whole = low.copy(), high.copy(), factor > 0, milp.integer
    for _ in range(rounds):
        least = factor * np.where(rising, low[column], high[column])
        most = factor * np.where(rising, high[column], low[column])
        top = _room(row, least, milp.row_upper) / factor
        bottom = -_room(row, -most, -milp.row_lower) / factor
        np.maximum.at(low, column, np.where(rising, bottom, top))
        np.minimum.at(high, column, np.where(rising, top, bottom))
        low[whole], high[whole] = np.ceil(low[whole] - 1e-5), np.floor(high[whole] + 1e-5)
        if (low > high).any():
            return None
    return low, high


def _room(row: Ints, least: Floats, limits: Floats) -> Floats:
    """The most that each term can be, while the others of its row are at their least."""
    endless, height = np.isinf(least), len(limits)
    finite = np.where(endless, 0.0, least)
    spare = ROUNDING * np.bincount(row, np.abs(finite), height)
    room = (limits - np.bincount(row, finite, height) + spare)[row] + finite
    return np.asarray(np.where(np.bincount(row, endless, height)[row] > endless, np.inf, room))
