"""Where a point lies in SOS2 sets. Segment s of a set joins its members s and s + 1."""

import numpy as np

from hydrodsl.arrays import Floats, Ints


def segments(weights: Floats) -> Ints:
    """For each row of weights, the segment that carries the most."""
    if weights.shape[1] < 2:
        return np.zeros(len(weights), dtype=np.int64)
    return np.asarray((weights[:, :-1] + weights[:, 1:]).argmax(axis=1), dtype=np.int64)


def stray(weights: Floats) -> Floats:
    """For each row of weights, how much lies outside that segment."""
    if weights.shape[1] < 3:
        return np.zeros(len(weights))
    size = np.abs(weights)
    return np.asarray(size.sum(axis=1) - (size[:, :-1] + size[:, 1:]).max(axis=1))
