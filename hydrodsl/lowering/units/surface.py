"""What one running unit gives, by its flow and by the head that reaches its block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.ties.bezier import sample_shares, to_controls
from hydrodsl.lowering.units.mesh import Mesh, candidates
from hydrodsl.milp.program import Axis
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.unit import LEAST, MOST, UnitBlock
from hydrodsl.model.curve import Curve, telling

End = tuple[str, int]  # a band's name, and one of its ends
_MOST_FLOWS, _MOST_HEADS = 24, 5  # of a mesh
_CLOSE = 2e-4  # of the most power: straight lines that are this near need no more points


@dataclass(frozen=True, eq=False)
class UnitSurface:
    """Every `flow` here is one unit's. Arguments broadcast."""

    block: UnitBlock
    head_loss: float  # m between the given head and the net head
    friction: float  # on the block's flow, of pipes that no other block uses
    kept: tuple[End, ...]  # the ends that rules hold it to; a variant of a model may lack some
    top: float  # the most flow at any head

    @cached_property
    def rated(self) -> dict[End, Curve]:
        """The ends that move with the head."""
        ends = {(n, e): b.ends[e] for n, b in self.block.bands.items() for e in (LEAST, MOST)}
        return {end: curve for end, curve in ends.items() if not curve.is_constant}

    @cached_property
    def corners(self) -> Floats:
        turbine = self.block.turbine
        flows = turbine.flows if isinstance(turbine, HillChart) else turbine.x
        return flows if "points" in self.block.bands else np.zeros(0)

    @cached_property
    def kinks(self) -> Floats:
        """The net heads at which an output turns."""
        turbine, own = self.block.turbine, [np.zeros(1), *(c.x for c in self.rated.values())]
        if isinstance(turbine, HillChart) and len(turbine.heads) > 1:
            own.append(turbine.heads)
        return np.unique(np.concatenate(own))

    @property
    def is_straight(self) -> bool:
        """Whether at one head its power is straight between its corners."""
        turbine = self.block.turbine
        return not self.is_lossy and (isinstance(turbine, Curve) or len(turbine.flows) == 1)

    @property
    def is_lossy(self) -> bool:
        return bool(self.friction or self.block.friction)

    def drag(self, running: Floats | float) -> Floats:
        """The loss of head for the square of one unit's flow."""
        return np.asarray(self.block.friction + self.friction * np.square(running))

    def net_head(self, running: Floats | float, flow: Floats, head: Floats) -> Floats:
        return head - self.head_loss - self.drag(running) * np.square(flow)

    def power(self, running: Floats | float, flow: Floats, head: Floats) -> Floats:
        return self.block.unit_power(flow, self.net_head(running, flow, head))

    def outputs(self, running: Floats | float, flow: Floats, head: Floats) -> Floats:
        """Its power, then each of `rated`, along a new first axis."""
        return self.at(flow, self.net_head(running, flow, head))

    def at(self, flow: Floats, net_head: Floats) -> Floats:
        """The same, by net head."""
        ends = (curve(net_head) for curve in self.rated.values())
        return np.array([self.block.unit_power(flow, net_head), *ends])

    def is_beyond(self, end: End, running: Floats, flow: Floats, head: Floats) -> Mask:
        """Whether it is above that end."""
        band, net_head = self.block.bands[end[0]], self.net_head(running, flow, head)
        value = flow if band.quantity == "unit_flow" else self.block.unit_power(flow, net_head)
        return np.asarray(value > band.ends[end[1]](net_head))

    def flow_at(self, end: End, running: Floats, head: Floats) -> Floats:
        """Two flows close about the least that is above an end, along a new first axis."""
        band = self.block.bands[end[0]]
        running, head = np.broadcast_arrays(running, head)
        if band.quantity == "unit_flow" and band.ends[end[1]].is_constant:
            return np.full((2, *head.shape), min(float(band.ends[end[1]].y[0]), self.top))
        return first_crossing(
            lambda flow: self.is_beyond(end, running[..., None], flow, head[..., None]),
            np.full(head.shape, self.top),
        )

    def span(self, running: Floats, head: Floats) -> tuple[Floats, Floats]:
        """Flows just outside the least and the most that its ranges allow."""
        least = np.zeros(np.broadcast(running, head).shape)
        most = least + self.top
        for end in (end for end in self.kept if not self.block.bands[end[0]].rough):
            below, above = self.flow_at(end, running, head)
            if end[1] == LEAST:
                least = np.maximum(least, below)
            else:
                most = np.minimum(most, above)
        return np.minimum(least, most), most

    def zones(self, running: Floats, head: Floats) -> list[tuple[Floats, Floats]]:
        """The flows just outside each rough zone."""
        names = (name for name, end in self.kept if self.block.bands[name].rough and end == MOST)
        return [
            (self.flow_at((n, LEAST), running, head)[0], self.flow_at((n, MOST), running, head)[1])
            for n in names
        ]

    def points(
        self, running: Floats, head: Floats, count: int, tolerance: float = _CLOSE
    ) -> Floats:
        """Rising flows along a new last axis, between which power is nearly straight.

        There are at most `count`, and the edges of the rough zones.
        """
        least, most = self.span(running, head)
        flows = np.union1d(
            np.linspace(least.min(), most.max(), 49), np.clip(self.corners, least.min(), most.max())
        )
        power = self.power(float(np.max(running)), flows, np.array(np.median(head)))
        inner = telling(flows, power[None], tolerance, count)[1:-1]
        edges = [least, most, *(edge for zone in self.zones(running, head) for edge in zone)]
        flows = np.concatenate([np.stack(edges, axis=-1), inner + 0 * least[..., None]], axis=-1)
        return np.sort(np.clip(flows, least[..., None], most[..., None]), axis=-1)

    def mesh(self, lowest: float, low: float, high: float, tolerance: float) -> Mesh:
        """Over all its flows, and net heads from `low` to `high`. None is below `lowest`."""
        flows = candidates(self.least_flow(high + self.head_loss), self.top, self.corners, 49)
        heads = candidates(low, high, self.kinks, 9) if high > low + 1e-9 else np.array([high])
        power = self.block.unit_power(*np.meshgrid(flows, heads))
        lossy = self.power(1.0, flows, heads[-1:] + self.head_loss)
        flows = telling(flows, np.vstack([power, lossy]), tolerance, _MOST_FLOWS)
        heads = telling(heads, power.T, tolerance, _MOST_HEADS)
        return Mesh(flows, heads, self.corners, self.kinks, min(lowest, heads[0]))

    def least_flow(self, highest: float) -> float:
        """No running unit takes less, at any head up to the highest."""
        least, turbine = 0.0, self.block.turbine
        for name in (name for name, end in self.kept if end == LEAST):
            band = self.block.bands[name]
            floor = 0.0 if band.rough else float(band.ends[LEAST].y.min())
            if band.quantity == "unit_power" and isinstance(turbine, HillChart):
                floor /= turbine.table.max() * max(highest - self.head_loss, 1e-9)
            elif band.quantity == "unit_power" and isinstance(turbine, Curve):
                floor /= max(float((turbine.y[1:] / turbine.x[1:]).max()), 1e-12)
            least = max(least, floor * (1 - 1e-5) - 1e-5)
        return min(least, self.top)

    def controls(self, running: int, low: Floats, high: Floats) -> Floats:
        """Head, flow and `outputs` × steps × points, whose convex hull holds all between two heads.

        Between the chart's points each is a polynomial of degree 2 in net head and in flow, and
        these are its Bézier control points.
        """
        least = self.least_flow(float(high.max()))
        edges = np.linspace(least, self.top, 25 if self.is_lossy else 9 if self.corners.size else 2)
        edges = np.union1d(edges, np.clip(self.corners, least, self.top))
        edges = edges if len(edges) > 1 else np.repeat(edges, 2)
        lowest = self.net_head(running, edges[1:], low[:, None])
        highest = self.net_head(running, edges[:-1], high[:, None])
        kinks = self.kinks[(self.kinks > lowest.min()) & (self.kinks < highest.max())]
        heads = np.clip(np.r_[-np.inf, kinks, np.inf], lowest[..., None], highest[..., None])
        net_head = (heads[..., :-1, None] + np.diff(heads)[..., None] * sample_shares(2))[..., None]
        flow = (edges[:-1, None] + np.diff(edges)[:, None] * sample_shares(2))[:, None, None, :]
        net_head, flow = np.broadcast_arrays(net_head, flow)
        head = net_head + self.head_loss + self.drag(running) * flow**2
        samples = np.array([head, flow, *self.at(flow, net_head)])
        found = to_controls(2) @ samples @ to_controls(2).T
        return np.asarray(found).reshape(len(samples), len(low), -1)


def first_crossing(is_over: Callable[[Floats], Mask], top: Floats) -> Floats:
    """Two flows from 0 to `top`, along a new first axis, between which it first holds.

    It is given flows along a new last axis.
    """
    low, high = np.zeros((*top.shape, 1)), top[..., None]
    for _ in range(6):
        flows = low + (high - low) * np.linspace(0, 1, 17)
        over = is_over(flows)
        first = np.where(over.any(axis=-1), over.argmax(axis=-1), 17)[..., None]
        low = np.take_along_axis(flows, np.maximum(first - 1, 0), -1)
        high = np.take_along_axis(flows, np.minimum(first, 16), -1)
    return np.array([low[..., 0], high[..., 0]])


@dataclass(frozen=True, eq=False)
class UnitColumns:
    """A block in the core."""

    name: str
    axis: Axis
    title: str
    head: Ints
    flow: Ints
    running: Ints
    given: Ints  # outputs × steps: power, then the ends of bands that move with the head
    surface: UnitSurface

    @property
    def count(self) -> int:
        return self.surface.block.commitment.count
