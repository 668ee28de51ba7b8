"""Water on its way from one reservoir to the next."""

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import HM3_PER_FLOW_HOUR, Horizon, Reservoir


def hour_edges(horizon: Horizon) -> Floats:
    return np.concatenate([[0.0], np.cumsum(horizon.hours)])


def spread(horizon: Horizon, delay: float) -> tuple[Ints, Ints, Floats]:
    """(step of arrival, step of release, m3/s arriving for each m3/s released)."""
    steps = np.arange(len(horizon))
    if delay == 0:
        return steps, steps, np.ones(len(horizon))
    edges = hour_edges(horizon)
    cuts = np.union1d(edges, edges + delay)
    cuts = cuts[(cuts >= delay) & (cuts <= edges[-1])]
    length, middle = np.diff(cuts), (cuts[:-1] + cuts[1:]) / 2
    length, middle = length[length > 1e-9], middle[length > 1e-9]
    arrives = np.searchsorted(edges, middle) - 1
    released = np.searchsorted(edges, middle - delay) - 1
    return arrives, released, length / horizon.hours[arrives]


def past_arrival(horizon: Horizon, reservoir: Reservoir) -> tuple[Floats, float]:
    """What was released before the start: m3/s arriving in each step, and hm3 arriving later."""
    past = reservoir.past_outflow
    if past is None or reservoir.delay == 0:
        return np.zeros(len(horizon)), 0.0
    released = np.concatenate([[0.0], np.cumsum(past.flows * np.diff(past.edges))])
    arrived = np.interp(hour_edges(horizon) - reservoir.delay, past.edges, released)
    return np.diff(arrived) / horizon.hours, (released[-1] - arrived[-1]) * HM3_PER_FLOW_HOUR


def delayed(horizon: Horizon, delay: float, flow: Floats) -> Floats:
    """The flow that arrives in each step, of releases made since the start."""
    if delay == 0:
        return flow
    arrives, released, share = spread(horizon, delay)
    return np.bincount(arrives, share * flow[released], len(horizon)).astype(float)


def spill_delay(reservoir: Reservoir) -> float:
    """`delay` is the travel time to `downstream`; spill that goes elsewhere has none."""
    return reservoir.delay if reservoir.spill_to in (None, reservoir.downstream) else 0.0
