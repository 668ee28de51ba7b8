"""Figures of an outcome that are not those of its mean schedule, but means over its scenarios."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.terms import totals
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.splitting import mean_of, stacked
from hydrodsl.model.schedule import Schedule

Figures = TypeVar("Figures", bound=Callable[..., Any])


def probabilities_of(outcome: Outcome) -> Floats:
    return np.array([each.probability for each in outcome.scenarios])


def expected(figures: Figures) -> Figures:
    """For a function of an outcome that gives numbers or arrays, perhaps in dicts and lists."""

    @wraps(figures)
    def mean(outcome: Outcome, *more: Any) -> Any:
        if not outcome.scenarios:
            return figures(outcome, *more)
        own = [figures(each.outcome, *more) for each in outcome.scenarios]
        return _mean(own, probabilities_of(outcome))

    return cast(Figures, mean)


def _mean(values: list[Any], probabilities: Floats) -> Any:
    first = values[0]
    if isinstance(first, dict):
        return {key: _mean([value[key] for value in values], probabilities) for key in first}
    if isinstance(first, list | tuple):
        return type(first)(_mean(list(own), probabilities) for own in zip(*values, strict=True))
    if isinstance(first, float):
        return float(mean_of(values, probabilities))
    return mean_of(values, probabilities) if isinstance(first, np.ndarray) else first


@expected
def totals_of(outcome: Outcome) -> dict[str, float]:
    return {} if outcome.schedule is None else totals(outcome.cascade, outcome.schedule)


def whole_schedule(outcome: Outcome) -> Schedule | None:
    """That of the model that was solved: under uncertainty, of the extensive form."""
    own = [each.outcome.schedule for each in outcome.scenarios if each.outcome.schedule]
    return stacked(own) if own else outcome.schedule


def quantile(values: Floats, probabilities: Floats, share: float) -> Floats:
    """Along the first axis: the least value at or below which that share of probability lies."""
    order = np.argsort(values, axis=0)
    place = (np.cumsum(probabilities[order], axis=0) < share - 1e-9).sum(axis=0, keepdims=True)
    picked = np.take_along_axis(order, np.minimum(place, len(values) - 1), 0)
    return np.asarray(np.take_along_axis(values, picked, 0)[0])
