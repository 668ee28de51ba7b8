"""Which scenario each stage draws, by classes of inflow, and how its outcomes are weighed."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Chances:
    classes: Ints  # stages × scenarios, from 0 for the driest
    draws: Floats  # stages × the class of the stage before × scenarios
    borders: Floats  # stages × one fewer than the classes: hm3 of inflow
    orders: Ints  # each stage's scenarios from the driest, so that each LP starts from a like one
    cvar: float = 1.0  # the worst share of a stage's outcomes
    aversion: float = 0.0  # the weight of their mean

    @staticmethod
    def counted(inflows: Floats, probabilities: Floats, count: int) -> "Chances":
        """`inflows` are stages × scenarios. A scenario's own past says where its class leads."""
        classes = np.array([_ranked(own, probabilities, count) for own in inflows])
        draws = np.tile(probabilities, (len(inflows), count, 1))
        for t in range(1, len(inflows)):
            joint = np.zeros((count, count))
            np.add.at(joint, (classes[t - 1], classes[t]), probabilities)
            draws[t] *= (joint / joint.sum(axis=1)[:, None] / joint.sum(axis=0))[:, classes[t]]
        borders = [
            [(own[ranks == k].max() + own[ranks == k + 1].min()) / 2 for k in range(count - 1)]
            for own, ranks in zip(inflows, classes, strict=True)
        ]
        return Chances(classes, draws, np.array(borders), np.argsort(inflows, kind="stable"))

    def weights(self, chances: Floats, costs: Floats) -> Floats:
        """Those with which the mean of the costs is their measure of risk."""
        if not self.aversion:
            return chances
        order, tail = np.argsort(-costs, kind="stable"), np.zeros(len(costs))
        tail[order] = np.diff(np.minimum(np.cumsum(chances[order]), self.cvar), prepend=0.0)
        return (1 - self.aversion) * chances + self.aversion * tail / self.cvar

    def along(self, futures: Ints) -> Floats:
        """Futures × stages × scenarios: the chances with which each draw was made."""
        stages = np.arange(len(self.classes))
        return self.draws[stages, np.roll(self.classes[stages, futures], 1, axis=1)]

    def sample(self, count: int, random: np.random.Generator, even: bool = False) -> Ints:
        """Futures × stages: the scenario of each. If `even`, they cover dry and wet alike."""
        futures, before = np.zeros((count, len(self.classes)), int), np.zeros(count, int)
        for t, (draws, order) in enumerate(zip(self.draws, self.orders, strict=True)):
            ends, luck = np.cumsum(draws[before][:, order], axis=1), random.random(count)
            luck = (random.permutation(count) + luck) / count if even else luck
            futures[:, t] = order[(ends[:, :-1] <= luck[:, None] * ends[:, -1:]).sum(axis=1)]
            before = self.classes[t, futures[:, t]]
        return futures

    def all_futures(self, most: int) -> tuple[Ints, Floats] | None:
        """In the order of a tree, with their probabilities; or None if there are more."""
        futures, chances, before = np.zeros((1, 0), int), np.ones(1), np.zeros(1, int)
        for classes, draws in zip(self.classes, self.draws, strict=True):
            if (draws > 0).sum(axis=1)[before].sum() > most:
                return None
            parent, drawn = np.nonzero(draws[before])
            futures = np.column_stack([futures[parent], drawn])
            chances, before = chances[parent] * draws[before[parent], drawn], classes[drawn]
        return futures, chances

    def nested(self, futures: Ints, chances: Floats, costs: Floats) -> float:
        """The measure of risk, stage within stage, of the costs of `all_futures`."""
        if futures.shape[1] == 0:
            return 0.0
        parts = np.split(np.arange(len(futures)), np.flatnonzero(np.diff(futures[:, 0])) + 1)
        shares = np.array([chances[own].sum() for own in parts])
        rest = [self.nested(futures[own, 1:], chances[own], costs[own, 1:]) for own in parts]
        outcomes = np.array([costs[own[0], 0] for own in parts]) + rest
        return float(self.weights(shares / shares.sum(), outcomes) @ outcomes)


def inflow_of(river: Cascade) -> Floats:
    """The hm3 that join the whole river in each step."""
    return np.asarray(sum(lake.inflow for lake in river.reservoirs) * river.horizon.volume)


def _ranked(inflows: Floats, probabilities: Floats, count: int) -> Ints:
    """Each scenario has the class in which the middle of its probability lies. None is empty."""
    order, found, last = np.argsort(inflows, kind="stable"), np.zeros(len(inflows), int), -1
    middles = np.cumsum(probabilities[order]) - probabilities[order] / 2
    for rank, (scenario, middle) in enumerate(zip(order, middles, strict=True)):
        wanted = min(int(count * middle - 1e-9), last + 1)
        found[scenario] = last = max(wanted, count - len(order) + rank, last)
    return found
