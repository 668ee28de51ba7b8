"""What is known of the cost of all that follows a stage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.expressions.rules import Rule

_GAIN = 1e-9  # of the cost, below which a cut is not worth its row


@dataclass(frozen=True, eq=False)
class Blame:
    """Why a state must be avoided."""

    rules: tuple[Rule, ...]
    draws: tuple[tuple[int, int], ...]  # stages and their scenarios, up to the one that fails


@dataclass(frozen=True, eq=False)
class Cut:
    """The cost is at least its plane. With a `blame`, the plane may not be above 0."""

    plane: Floats  # the slope by each state, and then the constant
    state: Floats  # at which it was drawn
    blame: Blame | None = None


class Cuts:
    """Of one stage and class."""

    def __init__(self, size: int, cuts: Sequence[Cut] = (), visited: Sequence[Floats] = ()) -> None:
        self.size, self.cuts, self._visited = size, list(cuts), list(visited)
        own = [cut.plane for cut in cuts if cut.blame is None]
        self.planes: Floats = np.array(own).reshape(-1, size + 1)  # those of the cost

    def cost(self, state: Floats) -> float:
        return float((self.planes[:, :-1] @ state + self.planes[:, -1]).max(initial=-np.inf))

    def add(self, cut: Cut) -> None:
        if cut.blame is None:
            self._visited.append(cut.state)
            value = cut.plane[:-1] @ cut.state + cut.plane[-1]
            if value - self.cost(cut.state) <= _GAIN * abs(value):
                return
            self.planes = np.vstack([self.planes, cut.plane])
        self.cuts.append(cut)

    def selected(self) -> "Cuts":
        """A copy with those that some visited state finds the tightest (de Matos et al., 2015)."""
        costs = [cut for cut in self.cuts if cut.blame is None]
        kept = list({cut.plane.round(9).tobytes(): cut for cut in self.cuts if cut.blame}.values())
        if costs:
            values = self.planes[:, :-1] @ np.array(self._visited).T + self.planes[:, -1:]
            kept += [costs[n] for n in np.unique(values.argmax(axis=0))]
        return Cuts(self.size, kept, self._visited)
