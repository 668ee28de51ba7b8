"""A polynomial over a range lies within the convex hull of its Bézier control points."""

from functools import cache
from math import comb

import numpy as np

from hydrodsl.arrays import Floats


def sample_shares(degree: int) -> Floats:
    """Where in its range a polynomial of this degree is sampled."""
    return np.linspace(0, 1, degree + 1)


@cache
def to_controls(degree: int) -> Floats:
    """The matrix that takes the samples to the control points."""
    powers, shares = np.arange(degree + 1), sample_shares(degree)[:, None]
    counts = np.array([comb(degree, k) for k in powers])
    return np.asarray(np.linalg.inv(counts * shares**powers * (1 - shares) ** (degree - powers)))
