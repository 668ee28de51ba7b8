"""What an operator logged at a reservoir."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Series
from hydrodsl.diagnostics import Span
from hydrodsl.model.curve import Curve


@dataclass(frozen=True, eq=False)
class Logbook:
    """NaN is a gap. Where water is stored, level and storage are those at each step's end."""

    span: Span
    level: Series | None = None
    storage: Series | None = None
    outflow: Series | None = None
    turbine_flow: Series | None = None
    spill: Series | None = None
    tailwater: Series | None = None
    power: Series | None = None

    def flow(self, key: str) -> Floats | None:
        """`outflow`, `turbine_flow` or `spill`: as logged, or as the other two imply."""
        logged: Floats | None = getattr(self, key)
        if logged is not None:
            return logged
        if key == "outflow":
            if self.turbine_flow is None or self.spill is None:
                return self.turbine_flow
            return self.turbine_flow + self.spill
        other = self.spill if key == "turbine_flow" else self.turbine_flow
        if self.outflow is None or other is None:
            return None
        return np.maximum(self.outflow - other, 0.0)

    def storages(self, initial: float, forebay: Curve | None) -> Floats | None:
        """From the start on. A level beyond the curve follows its slope."""
        if self.storage is not None:
            return np.append(initial, self.storage)
        if self.level is None or forebay is None or forebay.is_constant:
            return None
        return np.append(initial, forebay.inverse()(self.level))
