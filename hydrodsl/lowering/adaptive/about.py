"""Units in a file that a free solver can finish: their curves at given heads, and other heads by
their slope. Over all heads at once, a solver could pair large flows with high heads that it does
not have, and would need a set in each step to be kept from that.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.adaptive.pushes import Pushes
from hydrodsl.lowering.mixed import add_tangent
from hydrodsl.lowering.ties.protocol import Closure, Detail, Ranges, Tie, TrustRegion
from hydrodsl.lowering.ties.weights import fraction
from hydrodsl.lowering.units.head_gain import HeadGain
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.milp.builder import Builder


@dataclass(frozen=True)
class _Drawn:
    error: float = 0.0  # MW
    shape: tuple[int, int] = (1, 1)

    def cells(self, values: Floats) -> list[Ints]:
        return []

    def errors(self) -> tuple[float, float]:
        return self.error, 0.0


class About:
    def __init__(self, ranges: Ranges, calm: Ranges, point: Floats, detail: Detail) -> None:
        """Errors are stated for the `calm` ranges."""
        self._calm = calm
        self._region = TrustRegion(point, np.zeros(len(point)), ranges)
        self._detail = detail

    def takes(self, tie: Tie, pushed: Pushes) -> bool:
        """A curve that only leads to the units' heads needs no more than its tangent."""
        return isinstance(tie, UnitTie | HeadGain) or not pushed.of(tie.outputs).any()

    def close(self, builder: Builder, tie: Tie) -> Closure:
        if not isinstance(tie, UnitTie | HeadGain):
            add_tangent(
                builder, tie.merged([tie])[0], self._region, f"tangent_{tie.name}", tie.axis
            )
            return _Drawn()
        tie.close_about(builder, self._region, self._detail)
        return self._of_block(tie) if isinstance(tie, UnitTie) else _Drawn()

    def _of_block(self, tie: UnitTie) -> _Drawn:
        """Its error is that of the farthest head, at no flow or at full flow, and of its curve."""
        point, (low, high) = self._region.point, tie.box(self._calm)
        head, full = point[tie.head], np.full(len(tie), float(tie.count))
        flows = tie.surface.points(full, head, 24, self._detail.tolerance)
        power = tie.count * tie.surface.power(full[:, None], flows, head[:, None])
        slope, steepest = tie.sensitivity(point), tie.worth(full, full * flows[:, -1], head)
        by_head = np.maximum(high - head, head - low) * np.maximum(slope, steepest - slope)
        by_flow = self._detail.tolerance * power.max() + _sag(flows, power)
        return _Drawn(float((by_head + by_flow).max()), (1, flows.shape[1]))


def _sag(flows: Floats, power: Floats) -> Floats:
    """How far a mix of two points of each curve can lie above one between them."""
    first, middle, last = (
        np.array(list(combinations(range(flows.shape[1]), 3)), int).reshape(-1, 3).T
    )
    share = fraction(flows[:, middle], flows[:, first], flows[:, last])
    mixed = power[:, first] + share * (power[:, last] - power[:, first])
    return np.asarray((mixed - power[:, middle]).max(axis=1, initial=0.0))
