"""A few scenarios that stand for many."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.scenarios.data import differing_data
from hydrodsl.model.scenarios.ensemble import Ensemble, ScenarioTree
from hydrodsl.model.scenarios.tree import scaled, split


@dataclass(frozen=True, eq=False)
class Sample:
    whole: Ensemble
    points: Floats  # a row for each scenario
    members: tuple[int, ...]

    @staticmethod
    def of(whole: Ensemble, kinds: int) -> "Sample":
        """The middle of each cluster, and the extremes, since those limit a shared decision."""
        data = differing_data([scenario.cascade for scenario in whole.scenarios])
        points, groups = scaled(data), split(np.zeros(len(whole), dtype=int), data, kinds)
        members = set()
        for own in (np.flatnonzero(groups == group) for group in np.unique(groups)):
            distances = np.linalg.norm(points[own] - points[own].mean(axis=0), axis=1)
            members.add(int(own[distances.argmin()]))
        early = data[:, :, : whole.tree.shared_steps].sum(axis=2)
        sums = np.column_stack([early, early.sum(axis=1), data.sum(axis=(1, 2))])
        members |= {*sums.argmin(axis=0).tolist(), *sums.argmax(axis=0).tolist()}
        return Sample(whole, points, tuple(sorted(members)))

    def joined_by(self, others: Iterable[int]) -> "Sample":
        return replace(self, members=tuple(sorted({*self.members, *others})))

    def worst_outside(self, misses: Floats, most: int) -> list[int]:
        order = np.argsort(-misses, kind="stable").tolist()
        return [n for n in order if misses[n] > 0 and n not in self.members][:most]

    def ensemble(self) -> Ensemble:
        """Each scenario gives its probability to the nearest member."""
        whole, members = self.whole, list(self.members)
        distances = [np.linalg.norm(self.points - self.points[n], axis=1) for n in members]
        shares = np.bincount(np.argmin(distances, axis=0), whole.probabilities, len(members))
        pairs = zip(members, shares.tolist(), strict=True)
        scenarios = [replace(whole.scenarios[n], probability=share) for n, share in pairs]
        tree = ScenarioTree(whole.tree.nodes[members], whole.tree.histories[members])
        return Ensemble(scenarios, tree, whole.branches, whole.span)
