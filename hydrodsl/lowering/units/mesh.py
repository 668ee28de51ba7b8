"""Functions of flow and net head on a mesh of points, with proven margins between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.ties.bezier import sample_shares, to_controls
from hydrodsl.model.curve import hats

Function = Callable[[Floats, Floats], Floats]  # of flows and heads; its outputs lie along axis 0
_ROUNDING = 1e-10  # of a function's size


@dataclass(frozen=True, eq=False)
class Mesh:
    """Between the corners, a function must be at most cubic in flow and quadratic in head."""

    flows: Floats
    heads: Floats
    flow_corners: Floats
    head_corners: Floats
    lowest: float  # heads below the first line, down to this one, count as on it

    def values(self, function: Function) -> Floats:
        """Outputs × heads × flows."""
        return function(*np.meshgrid(self.flows, self.heads))

    def band(self, function: Function) -> tuple[Floats, Floats]:
        """Like `values`. Bilinear weights on the first give no more than the function does at
        their place, and on the second no less.
        """
        values = self.values(function)
        flows = _edges(self.flows, self.flow_corners, self.flows[0])
        heads = _edges(self.heads, self.head_corners, self.lowest)
        flow = (flows[:-1, None] + np.diff(flows)[:, None] * sample_shares(3)).ravel()
        head = (heads[:-1, None] + np.diff(heads)[:, None] * sample_shares(2)).ravel()
        across, along = hats(self.heads, head), hats(self.flows, flow)
        error = function(*np.meshgrid(flow, head)) - across @ values @ along.T
        cells = error.reshape(len(values), len(heads) - 1, 3, len(flows) - 1, 4)
        controls = np.einsum("ab,oibjd,cd->oijac", to_controls(2), cells, to_controls(3))
        # A point answers for each small cell in which it has weight.
        near_head = across.reshape(-1, 3, len(self.heads)).max(axis=1) > 0
        near_flow = along.reshape(-1, 4, len(self.flows)).any(axis=1)
        spare = _ROUNDING * np.abs(values).max(axis=(1, 2), keepdims=True)

        def margin(errors: Floats) -> Floats:
            worst = (errors.max(axis=(3, 4))[..., None] * near_flow).max(axis=2)
            worst = (worst[:, :, None] * near_head[..., None]).max(axis=1)
            return np.asarray(np.maximum(worst, 0.0) + spare)

        return values - margin(-controls), values + margin(controls)


def _edges(points: Floats, corners: Floats, least: float) -> Floats:
    """Of small cells. Halving them brings the control points of a parabola down to its top."""
    edges = np.union1d(np.r_[least, points], np.clip(corners, least, points[-1]))
    edges = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
    return edges if len(edges) > 1 else np.repeat(edges, 2)


def candidates(least: float, most: float, corners: Floats, count: int) -> Floats:
    """Even places, of which those beside a corner give way to it."""
    even, inside = np.linspace(least, most, count), corners[(corners > least) & (corners < most)]
    near = np.abs(even[:, None] - inside).min(axis=1, initial=np.inf) < (most - least) / count / 2
    return np.union1d(np.r_[least, most, even[~near]], inside)
