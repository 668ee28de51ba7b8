"""How well modelled power agrees with recorded power."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.model.cascade import Cascade
from hydrodsl.studies.records.replay import Replay, replays


@dataclass(frozen=True)
class Skill:
    """Over the steps compared, each counting alike. A figure that has no meaning is None."""

    steps: int
    bias: float | None  # model less record, as a fraction of the mean recorded power
    rmse: float | None  # likewise
    nse: float | None  # Nash and Sutcliffe's efficiency


@dataclass(frozen=True, eq=False)
class Pair:
    """Power in MW, and what it was modelled from. NaN in the steps that are not compared."""

    recorded: Floats
    modelled: Floats
    head: Floats | None = None
    flow: Floats | None = None

    @property
    def compared(self) -> Mask:
        return ~np.isnan(self.recorded)

    @property
    def skill(self) -> Skill:
        recorded = self.recorded[self.compared]
        error = self.modelled[self.compared] - recorded
        if not len(recorded) or recorded.mean() <= 0:
            return Skill(len(recorded), None, None, None)
        mean, square = float(recorded.mean()), float(np.mean(error**2))
        nse = 1 - square / float(recorded.var()) if recorded.std() > 1e-9 * mean else None
        return Skill(len(recorded), float(error.mean()) / mean, square**0.5 / mean, nse)


@dataclass(frozen=True, eq=False)
class Agreement:
    cascade: Cascade
    period: Mask  # the steps asked for
    replays: list[Replay]
    plants: dict[str, Pair]

    @property
    def system(self) -> Pair:
        """The plants' sum, in the steps in which all of them are compared."""
        pairs = self.plants.values()
        return Pair(*np.sum([(pair.recorded, pair.modelled) for pair in pairs], axis=0))


def agreement(cascade: Cascade, period: Mask | None = None) -> Agreement:
    found = replays(cascade)
    if not any(replay.known.any() for replay in found):
        message = "the record has no step in the horizon without a gap"
        advice = "check that the horizon lies within the record's dates"
        raise InputError(Diagnostic("E703", message, found[0].record.span, help=advice))
    period = np.ones(len(cascade.horizon), dtype=bool) if period is None else period
    return Agreement(cascade, period, found, {r.lake.name: _pair(r, period) for r in found})


def _pair(replay: Replay, period: Mask) -> Pair:
    series = (replay.recorded, *replay.operate())
    recorded, head, flow, power = (np.where(replay.known & period, v, np.nan) for v in series)
    return Pair(recorded, power, head if replay.lake.has("head") else None, flow)
