"""Curves of volume by price: those of a schedule, and a model that is held to given ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.curve import hats
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import BidRule
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Bid:
    """For each step, rising prices and a volume at each."""

    prices: Sequence[Floats]
    volumes: Sequence[Floats]

    def at(self, price: Floats) -> Floats:
        each = zip(price, self.prices, self.volumes, strict=False)
        return np.array([np.interp(*step) for step in each])


def points_of(river: River, decision: Decision) -> dict[int, float]:
    """The price of each, by its index."""
    own = enumerate(each.point_of for each in river.decisions)
    return {n: point[1] for n, point in own if point and point[0] == decision.name}


def bids_of(rivers: Sequence[River], schedules: Sequence[Schedule]) -> dict[str, Bid]:
    """From each scenario's river and schedule."""
    found, prices = {}, np.array([river.price for river in rivers], dtype=float)
    for n, decision in ((n, each) for n, each in enumerate(rivers[0].decisions) if each.by_price):
        if points := points_of(rivers[0], decision):
            at, volumes = np.array([*points.values()]), schedules[0]["decision"][list(points)]
            steps = [(at, _filled(at, *step)) for step in zip(volumes.T, prices.T, strict=True)]
        else:
            volumes = np.array([schedule[decision.key][n] for schedule in schedules])
            each = (
                (np.unique(at, return_index=True), own)
                for at, own in zip(prices.T, volumes.T, strict=True)
            )
            steps = [(at, own[first]) for (at, first), own in each]
        rising = [np.maximum.accumulate(own) for _, own in steps]  # whatever the rounding
        found[decision.name] = Bid([at for at, _ in steps], rising)
    return found


def _filled(points: Floats, volumes: Floats, prices: Floats) -> Floats:
    """A point that no price comes near takes the volume of the nearest that one does."""
    used = np.flatnonzero(hats(points, prices).any(axis=0))
    return np.asarray(volumes[used[np.abs(points[:, None] - points[used]).argmin(axis=1)]])


def held_to(cascade: Cascade, volumes: Mapping[str, Floats | Bid], text: str) -> Cascade:
    """One river, in which these decisions are given. NaN leaves a step open."""
    rules = [rule for rule in cascade.rules if not isinstance(rule, BidRule)]
    structures = list(cascade.structures)
    for n, decision in enumerate(cascade.decisions):
        if (given := volumes.get(decision.name, None if decision.is_named else 0.0)) is None:
            continue
        structures[structures.index(decision)] = replace(decision, ahead=False, by_price=False)
        if decision.is_named:
            assert cascade.price is not None or not isinstance(given, Bid)
            values = (
                given.at(np.asarray(cascade.price)) if isinstance(given, Bid) else np.asarray(given)
            )
            rule = bound(cascade, Var(decision.key, n), "==", np.nan_to_num(values), text)
            rules.append(replace(rule, steps=~np.isnan(values)))
    return replace(cascade, rules=tuple(rules), structures=tuple(structures))
