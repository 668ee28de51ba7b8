"""Between schedules of the extensive form and those of its scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.orders import START, Orders
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.schedule import Decisions, Schedule

Arrays = TypeVar("Arrays", Schedule, Decisions)
_AVERAGED = ("inflow", "withdrawal", "evaporation")


def combined(parts: Sequence[Arrays], join: Callable[[list[Floats]], Floats]) -> Arrays:
    def joined(values: list[Any]) -> Any:
        if isinstance(values[0], dict):
            return {key: joined([value[key] for value in values]) for key in values[0]}
        return None if values[0] is None else join(values)

    names = (field.name for field in fields(parts[0]))
    return replace(parts[0], **{n: joined([getattr(part, n) for part in parts]) for n in names})


def share_of(whole: Arrays, n: int, count: int) -> Arrays:
    """That of scenario `n` among `count`."""
    return combined([whole], lambda own: own[0][n * (size := len(own[0]) // count) :][:size])


def stacked(parts: Sequence[Arrays]) -> Arrays:
    return combined(parts, np.concatenate)


def mean_of(values: Sequence[Any], probabilities: Floats) -> Floats:
    """Over those that are known. What is the same in all stays exactly that."""
    table = np.asarray(values, dtype=float)
    weights = np.isfinite(table) * probabilities.reshape(-1, *[1] * (table.ndim - 1))
    with np.errstate(invalid="ignore"):
        mean = (weights * np.where(weights > 0, table, 0.0)).sum(axis=0) / weights.sum(axis=0)
    return np.asarray(np.where((table == table[0]).all(axis=0), table[0], mean))


def mean_schedule(schedules: Sequence[Schedule], probabilities: Floats) -> Schedule:
    return combined(schedules, lambda values: mean_of(values, probabilities))


def mean_river(ensemble: Ensemble) -> Cascade:
    """The mean inflows, price and limits, to stand beside mean schedules. It is not for solving."""
    cascades = [each.cascade for each in ensemble.scenarios]

    def mean(parts: Sequence[Any], *names: str) -> Any:
        values = {name: [getattr(part, name) for part in parts] for name in names}
        known = (name for name in names if values[name][0] is not None)
        return replace(parts[0], **{n: mean_of(values[n], ensemble.probabilities) for n in known})

    lakes = zip(*(cascade.reservoirs for cascade in cascades), strict=True)
    stated = ([r for r in each.rules if not isinstance(r, MachineRule)] for each in cascades)
    rules = [mean(own, "limit") for own in zip(*stated, strict=True)]
    rules += [rule for rule in cascades[0].rules if isinstance(rule, MachineRule)]
    whole: Cascade = mean(cascades, "price")
    reservoirs = tuple(mean(own, *_AVERAGED) for own in lakes)
    return replace(whole, reservoirs=reservoirs, rules=tuple(rules))


def orders_for(cascade: Cascade, read: Callable[[Cascade], Orders]) -> Orders:
    """`read` gives those of one river, and so of each scenario."""
    if not isinstance(cascade, ExtensiveForm):
        return read(cascade)
    rivers = (each.cascade for each in cascade.ensemble.scenarios)
    return {
        (key, n * len(river.owners("outflow" if key == START.key else key)) + index): order
        for n, river in enumerate(rivers)
        for (key, index), order in read(river).items()
    }
