"""Passes over the stages: those that draw cuts, and those that run the policy.

What an LP gives may depend on the basis that it starts from. So which LPs follow each other is
fixed, and does not depend on the threads or workers that there are.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.methods.policy.chances import Chances
from hydrodsl.methods.policy.cuts import Blame, Cut, Cuts
from hydrodsl.methods.policy.exact import Curves, Refiner
from hydrodsl.methods.policy.node import ROUNDING, Node, Solved
from hydrodsl.methods.policy.stages import Stages
from hydrodsl.model.components import QUANTITIES

Table = list[list[Cuts]]  # stages × classes
Spread = Callable[..., Iterable[Any]]  # like `map`
LARGE = 5000  # entries of an LP, from which a stage's scenarios are solved in several lanes
LANES = 8


@dataclass(eq=False)
class Runs:
    costs: Floats  # futures × stages; NaN from where no decision kept the rules
    values: Floats  # futures × the columns of the components' quantities
    states: list[list[Floats]]  # by stage
    failures: list[Blame] = field(default_factory=list)


class Work:
    def __init__(self, stages: Stages, chances: Chances) -> None:
        self.stages, self.chances, self._curves = stages, chances, dict[int, Curves]()
        self.is_convex, columns = stages.is_convex, stages.cores[0].columns
        own = (
            at for (key, _), at in columns.items() if key in QUANTITIES and QUANTITIES[key].column
        )
        self.width = 1 + max(at.max() for at in own)  # they come first in every core

        # For each stage, from its driest scenario on: the class, group and part that share an LP.
        self.lanes = [
            {
                s: (classes[s], stages.places[s][0], parts * rank // len(order))
                for rank, s in enumerate(order)
            }
            for classes, order, programs in zip(
                chances.classes.tolist(), chances.orders.tolist(), stages.programs, strict=True
            )
            for parts in [LANES if programs[0].matrix.nnz >= LARGE else 1]
        ]

    def __call__(self, task: tuple[Table, Ints, Clock]) -> Runs:
        return Passes(self, task[0]).run(*task[1:])

    def curves(self, s: int) -> Curves:
        if s not in self._curves:
            self._curves[s] = Curves(self.stages.cores[s])
        return self._curves[s]


class Passes:
    def __init__(self, work: Work, cuts: Table, spread: Spread = map) -> None:
        self._work, self._stages, self._chances = work, work.stages, work.chances
        self._cuts, self._spread = cuts, spread
        self._nodes: dict[tuple[int, ...], Node] = {}
        self._refiners: dict[Node, Refiner] = {}

    def _node(self, t: int, s: int, whole: bool = False) -> Node:
        k, group, _ = lane = self._work.lanes[t][s]
        if (node := self._nodes.get(key := (t, *lane, whole))) is None:
            node = self._nodes[key] = Node(self._stages.programs[t][group], self._cuts[t][k], whole)
        return node

    def solve(self, t: int, s: int, state: Floats) -> Solved | Cut:
        """The stage's relaxation, or else a cut that keeps the stage before from this state."""
        node, n = self._node(t, s), self._stages.places[s][1]
        if found := node.solve(n, state) or node.solve(n, state, 10 * ROUNDING):
            return found
        return node.border(n, state, self._stages.cores[s], (t, s))

    def cuts_at(self, t: int, state: Floats) -> tuple[list[Cut | None], Floats]:
        """From all scenarios of a stage: a cut for each class of the stage before, and their costs.

        A cost is not known while all that follows has no cut.
        """
        chances, count = self._chances, len(self._stages.cores)
        costs, slopes, borders = np.full(count, np.nan), np.zeros((count, len(state))), {}
        lanes: dict[object, list[int]] = {}
        for s, lane in self._work.lanes[t].items():
            lanes.setdefault(lane, []).append(s)
        solved = self._spread(
            lambda own: [(s, self.solve(t, s, state)) for s in own], lanes.values()
        )
        for s, found in chain.from_iterable(solved):
            if isinstance(found, Cut):
                borders[s] = found
            elif t == len(self._stages) - 1 or len(self._cuts[t][chances.classes[t, s]].planes):
                costs[s], slopes[s] = found.cost, found.slopes
        cuts: list[Cut | None] = []
        for draws in chances.draws[t]:
            if own := [cut for s, cut in borders.items() if draws[s]]:
                cuts.append(max(own, key=lambda cut: cut.plane[:-1] @ state + cut.plane[-1]))
            elif np.isnan(known := np.where(draws > 0, costs, 0.0)).any():
                cuts.append(None)
            else:
                weights = chances.weights(draws, known)
                slope = weights @ slopes
                cuts.append(Cut(np.append(slope, weights @ known - slope @ state), state))
        return cuts, costs

    def learn(self, future: Ints, outlooks: Floats, clock: Clock) -> None:
        """One iteration. `outlooks` get the cost from each stage and scenario on."""
        for t, state in reversed(list(enumerate(self._forward(future)))):
            if clock.expired():
                return
            cuts, costs = self.cuts_at(t + 1, state)
            for own, cut in zip(self._cuts[t], cuts, strict=True):
                if cut is not None:
                    own.add(cut)
            if not np.isnan(costs).any():
                outlooks[t + 1] += (costs - costs.mean() - outlooks[t + 1]) / 5

    def _forward(self, future: Ints) -> list[Floats]:
        """The state after each stage but the last, as far as the rules can be kept."""
        states = [np.zeros(0)]
        for t, s in enumerate(future[:-1].tolist()):
            if isinstance(found := self.solve(t, s, states[-1]), Cut):
                break
            states.append(found.values[self._node(t, s).program.outgoing])
        return states[1:]

    def run(self, futures: Ints, clock: Clock) -> Runs:
        """A future shares the stages that it has in common with the one before it."""
        count, width = len(self._stages), self._work.width
        runs = Runs(
            np.full(futures.shape, np.nan),
            np.zeros((len(futures), width)),
            [[] for _ in self._cuts],
        )
        states = [np.zeros(0)]
        for f, future in enumerate(futures):
            shared = int(np.append(future == futures[f - 1], False).argmin()) if f else 0
            del states[shared + 1 :]
            runs.costs[f, : len(states) - 1] = runs.costs[f - 1, : len(states) - 1]
            runs.values[f] = runs.values[f - 1]
            for t in range(len(states) - 1, count):
                if clock.expired():
                    return runs
                if isinstance(values := self._decide(t, s := future[t], states[t]), Blame):
                    runs.failures.append(values)
                    break
                program, n = self._node(t, s).program, self._stages.places[s][1]
                runs.costs[f, t] = program.cost[n, : len(values)] @ values + program.constant[n]
                own = (program.columns >= 0) & (program.columns < width)
                runs.values[f, program.columns[own]] = values[own]
                states.append(values[program.outgoing])
                runs.states[t].append(states[-1])
        return runs

    def _decide(self, t: int, s: int, state: Floats) -> Floats | Blame:
        """With whole numbers, and on the exact curves."""
        node, n = self._node(t, s), self._stages.places[s][1]
        found = (
            self._node(t, s, True).solve(n, state)
            if node.program.integer.any()
            else self.solve(t, s, state)
        )
        if not isinstance(found, Solved):
            return found.blame if found and found.blame else Blame((), ((t, s),))
        if self._work.is_convex:
            return found.values
        if node not in self._refiners:
            self._refiners[node] = Refiner(node)
        return self._refiners[node].refined(self._work.curves(s), n, found.values, (t, s))
