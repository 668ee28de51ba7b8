"""Windows that end on a policy's cuts."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.language.faults import listing
from hydrodsl.methods.policy.chances import inflow_of
from hydrodsl.model.analysis.priorities import is_weighted, priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.cuts import OWN_COLUMNS, DatedCuts
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.periods import Mean, Stock
from hydrodsl.model.expressions.planes import LeastPlane
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.model.wall_clock import WallClock

_AGAIN = "write it with `hydrodsl policy MODEL --json FILE`, from a model of this river"


class Ending:
    def __init__(self, policy: str | dict[str, Any], file: str, happened: Cascade) -> None:
        """From a policy file's text or content."""
        self._file, self._happened = file, happened
        try:
            content = json.loads(policy) if isinstance(policy, str) else policy
            self._cuts = cuts = _cuts_of(content, happened.horizon.clock)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
            raise self._fault("this is no policy file") from None
        places = {lake.name: i for i, lake in enumerate(happened.reservoirs) if lake.stores}
        if set(places) != set(cuts.lakes):
            own, wanted = (listing(list(each)) or "no lake" for each in (cuts.lakes, places))
            raise self._fault(f"this policy is for {own}, but the model's lakes are {wanted}")
        if (unit := priorities(happened)[0].unit) != cuts.unit:
            own, wanted = cuts.unit or "weights", unit or "weights"
            raise self._fault(f"this policy counts in {own}, but the model's objective in {wanted}")
        self._places = tuple(places[name] for name in cuts.lakes)

    def _fault(self, message: str, advice: str = _AGAIN) -> InputError:
        return InputError(Diagnostic("E814", message, Span(self._file), help=advice))

    def _stage(self, step: int) -> int:
        """The one in which the steps before this one end."""
        stage = np.searchsorted(self._cuts.edges, self._happened.horizon.edges[step]) - 1
        return int(np.clip(stage, 0, len(self._cuts.planes) - 1))

    def stage_end(self, step: int) -> int:
        """The first step from this one on before which a stage has ended, or else the last."""
        edges = self._happened.horizon.edges
        end = np.searchsorted(edges, self._cuts.edges[self._stage(step) + 1])
        return int(np.clip(end, step, len(edges) - 1))

    def check(self, end: int) -> None:
        horizon, (first, last) = self._happened.horizon, self._cuts.edges[[1, -1]]
        if not first <= horizon.edges[end] <= last:
            times = horizon.clock.wall(np.array([horizon.edges[end], first, last]))
            own, begin, until = (t.replace("T", " ") for t in np.datetime_as_string(times, "m"))
            message = f"a plan ends at {own}, but this policy's cuts run from {begin} to {until}"
            raise self._fault(message, "make a policy whose horizon holds that of the backtest")

    def is_last(self, end: int) -> bool:
        """Where the policy ends too, the model's own `final` and `water_value` hold."""
        edges = self._happened.horizon.edges
        return bool(edges[end] == edges[-1] == self._cuts.edges[-1])

    def _rank(self, step: int) -> int:
        """The class of the stage that ends with the step before. A part of it stands for all."""
        horizon, t = self._happened.horizon, self._stage(step)
        begin, end = self._cuts.edges[t : t + 2]
        inside = np.diff(np.clip(horizon.edges, begin, end)) / np.timedelta64(1, "h")
        flow = inflow_of(self._happened) @ (inside / horizon.hours) / (inside.sum() or 1.0)
        return int(
            np.searchsorted(self._cuts.borders[t], flow * ((end - begin) / np.timedelta64(1, "h")))
        )

    def of(self, window: Cascade, whole: Cascade, end: int, known: int) -> Cascade:
        """A window of `whole` that ends before `end`. Inflows before `known` tell its class."""
        aims = list(map(_in_proportion, window.objectives, whole.objectives))
        if self.is_last(end):
            return replace(window, objectives=tuple(aims))
        for n, aim in enumerate(aims if is_weighted(window) else aims[:1]):
            terms = (
                t for t in aim.expression.terms if getattr(t.of, "label", "") != "stored_value"
            )
            aims[n] = replace(aim, expression=Linear(tuple(terms), aim.expression.constant))
        ones = np.ones(len(window.horizon))
        planes = self._cuts.at(window.horizon.edges[-1], self._rank(known), self._places)
        worth = Linear(tuple(Term(LeastPlane(own), ones) for own in planes), 0 * ones)
        stock = Stock("stored_value", worth, 1.0 * (np.cumsum(ones) == len(ones)))
        aim = next((each for each in aims if each.weight), aims[0])
        more = (*aim.expression.terms, Term(stock, -ones / (aim.harm[-1] or 1.0)))
        aims[aims.index(aim)] = replace(aim, expression=Linear(more, aim.expression.constant))
        rules = tuple(rule for rule in window.rules if not rule.final)
        return replace(window, objectives=tuple(aims), rules=rules)


def _in_proportion(aim: Objective, whole: Objective) -> Objective:
    """A mean over the window is only its share of the horizon's, which the cuts are of."""
    terms = (
        Term(own.of, own.coefficient * own.of.weights.sum() / (all_.of.weights.sum() or 1.0))
        if isinstance(own.of, Mean) and isinstance(all_.of, Mean)
        else own
        for own, all_ in zip(aim.expression.terms, whole.expression.terms, strict=True)
    )
    return replace(aim, expression=Linear(tuple(terms), aim.expression.constant))


def _cuts_of(content: dict[str, Any], clock: WallClock) -> DatedCuts:
    stages, rows = content["stages"], content["cuts"]
    lakes = tuple(name for name in rows[0] if name not in OWN_COLUMNS)
    times = [stages[0]["start"], *(stage["end"] for stage in stages)]
    edges = np.array([clock.moment(datetime.fromisoformat(time)) for time in times])
    borders = np.array([stage["borders"] for stage in stages], float)
    found: dict[tuple[str, int], list[list[float]]] = {}
    for row in rows:
        found.setdefault((row["time"], row.get("class", 1)), []).append(
            [row[key] for key in (*lakes, "constant")]
        )
    ranks = range(1, borders.shape[1] + 2)
    planes: list[list[Floats]] = [
        [np.array(found[time, k], float) for k in ranks] for time in times[1:]
    ]
    sound = all(own.ndim == 2 and (np.abs(own) < 1e19).all() for stage in planes for own in stage)
    if not sound or (edges[1:] <= edges[:-1]).any():
        raise ValueError
    return DatedCuts(lakes, str(content["unit"]), edges, planes, borders)
