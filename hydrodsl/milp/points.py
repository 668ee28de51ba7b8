"""How well a point fits a program."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.milp.program import Milp
from hydrodsl.milp.sets import stray


def column_misses(milp: Milp, point: Floats) -> Floats:
    return np.maximum(0, np.maximum(milp.lower - point, point - milp.upper))


def row_misses(milp: Milp, point: Floats) -> Floats:
    activity = milp.matrix @ point
    return np.asarray(
        np.maximum(0, np.maximum(milp.row_lower - activity, activity - milp.row_upper))
    )


def violation(milp: Milp, point: Floats) -> float:
    """The worst miss of a row, bound, integer or set, relative to sizes above 1."""
    whole = point[milp.integer]
    misses = [
        row_misses(milp, point) / np.maximum(1, abs(milp.matrix) @ np.abs(point)),
        column_misses(milp, point) / np.maximum(1, np.abs(point)),
        np.abs(whole - np.rint(whole)),
        *(stray(point[sets.members]) for sets in milp.sets),
    ]
    return float(np.concatenate(misses).max(initial=0))
