"""All water moves along arcs. Simulation, balance rows and bound propagation share this routing."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.horizon import HM3_PER_FLOW_HOUR, Horizon

Place = Annotated[int, "reservoir"]  # an index of the river's reservoirs
Spread = tuple[Ints, Ints, Floats]  # step of arrival, step of release, m3/s for each m3/s


@dataclass(frozen=True, eq=False)
class History:
    """A flow before the start. It reaches back at least as far as the delay."""

    edges: Floats  # rising hours from the start; the last is 0
    flows: Floats  # one fewer than edges


@dataclass(frozen=True, eq=False)
class Travel:
    """How long water takes, perhaps in parts, and what was on its way at the start."""

    delays: tuple[float, ...] = (0.0,)  # hours
    shares: tuple[float, ...] = (1.0,)
    past: History | None = None
    cyclic: bool = False  # what is on its way at the end arrives at the start

    @property
    def longest(self) -> float:
        return max(self.delays)

    @property
    def last_flow(self) -> float | None:
        return None if self.past is None else float(self.past.flows[-1])

    def resumed(self, flows: Floats | int, horizon: Horizon, step: int) -> "Travel":
        """With the flows before a step for its past."""
        if self.past is None or self.longest == 0:
            return self
        edges = np.r_[self.past.edges[:-1], horizon.elapsed[: step + 1]] - horizon.elapsed[step]
        first = max(int(np.searchsorted(edges, -self.longest, "right")) - 1, 0)
        known = np.r_[self.past.flows, np.asarray(flows)[:step]]
        return replace(self, past=History(edges[first:], known[first:]))

    def without_past(self) -> "Travel":
        return replace(self, past=None)


AT_ONCE = Travel()


@dataclass(frozen=True, eq=False)
class Arc:
    """The way of one flow, which is the `quantity` of its `owner`."""

    quantity: str
    owner: int
    source: int
    target: int | None  # None: out of the system
    travel: Travel = AT_ONCE
    delivers: float = 1.0  # the share that arrives
    draws: bool = False  # it is taken from the source beside its outflow, and is no part of that
    uphill: bool = False  # lifted water is no `arrival`, and may share a plant's machines
    most: float = np.inf  # m3/s

    def parts(self) -> list[tuple[float, float]]:
        shares = (self.delivers * share for share in self.travel.shares)
        return list(zip(self.travel.delays, shares, strict=True))

    def spread(self, horizon: Horizon) -> Spread:
        """What arrives within the horizon, of what is released within it."""
        period, pieces = horizon.elapsed[-1], []
        for delay, share in self.parts():
            shifts = (delay % period, delay % period - period) if self.travel.cyclic else (delay,)
            pieces += [_overlaps(horizon, shift, share) for shift in shifts]
        arrives, released, shares = map(np.concatenate, zip(*pieces, strict=True))
        return arrives, released, shares

    def arriving(self, horizon: Horizon, flow: Floats) -> Floats:
        """The flow that arrives in each step, of releases made since the start."""
        if self.travel.longest == 0:
            return self.delivers * flow
        arrives, released, share = self.spread(horizon)
        return np.bincount(arrives, share * flow[released], len(horizon)).astype(float)

    def arrived(self, horizon: Horizon, released: Floats) -> Floats:
        """Like `arriving`, for the volume since the start at each edge. Not for a cyclic arc."""
        edges = horizon.elapsed
        parts = (share * np.interp(edges - delay, edges, released) for delay, share in self.parts())
        return sum(parts, np.zeros(len(edges)))

    def past_arrival(self, horizon: Horizon) -> tuple[Floats, float]:
        """Of releases before the start: the m3/s arriving in each step, and the hm3 after."""
        past, flow, later = self.travel.past, np.zeros(len(horizon)), 0.0
        if past is None or self.target is None:
            return flow, later
        released = np.concatenate([[0.0], np.cumsum(past.flows * np.diff(past.edges))])
        for delay, share in self.parts():
            arrived = np.interp(horizon.elapsed - delay, past.edges, released)
            flow += share * np.diff(arrived) / horizon.hours
            later += share * (released[-1] - arrived[-1]) * HM3_PER_FLOW_HOUR
        return flow, later

    def left_over(self, horizon: Horizon) -> Floats:
        """The hm3 that are still on their way at the end, for each m3/s released in each step."""
        edges, hours = horizon.elapsed, np.zeros(len(horizon))
        for delay, share in self.parts() if self.target is not None else ():
            rounds, rest = divmod(delay, edges[-1]) if self.travel.cyclic else (0.0, delay)
            hours += share * np.diff(rounds * edges + np.maximum(edges, edges[-1] - rest))
        return hours * HM3_PER_FLOW_HOUR

    def transit(self, horizon: Horizon, flow: Floats) -> tuple[float, float]:
        """The hm3 on their way at the start and at the end."""
        arriving, later = self.past_arrival(horizon)
        final = float(self.left_over(horizon) @ flow) + later
        return final if self.travel.cyclic else float(horizon.volume @ arriving) + later, final


def _overlaps(horizon: Horizon, delay: float, share: float) -> Spread:
    """A release is divided among the steps in which it arrives, by the time that they overlap."""
    if delay == 0:
        steps = np.arange(len(horizon))
        return steps, steps, np.full(len(horizon), share)
    edges = horizon.elapsed
    cuts = np.union1d(edges, edges + delay)
    cuts = cuts[(cuts >= max(delay, 0.0)) & (cuts <= edges[-1] + min(delay, 0.0))]
    length, middle = np.diff(cuts), (cuts[:-1] + cuts[1:]) / 2
    length, middle = length[length > 1e-9], middle[length > 1e-9]
    arrives = np.searchsorted(edges, middle) - 1
    released = np.searchsorted(edges, middle - delay) - 1
    return arrives, released, share * length / horizon.hours[arrives]
