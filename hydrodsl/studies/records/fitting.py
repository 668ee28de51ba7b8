"""One plant's settings, from the steps of its record that the fit may see."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.components.hill import HillChart
from hydrodsl.model.components.production import ProductionFunction
from hydrodsl.model.curve import Curve
from hydrodsl.studies.records.dispatch import operated
from hydrodsl.studies.records.replay import Replay
from hydrodsl.studies.records.shapes import (
    SMOOTHNESS,
    Shape,
    WithUnits,
    scaled_efficiency,
    shapes,
    with_loss,
)

STEPS_PER_FIGURE = 3  # the fewest
FOLDS = 3
MARGIN = 0.02  # by which a richer shape must lower the error
EXACT = 1e-4  # of the mean power: errors closer than this are equal
OUTLIER = 0.25  # of the mean power: a larger error counts no more in choosing a shape
PROBE = 0.02  # of the head: a loss that the record should be able to tell from efficiency
RUNS = 10
IDLE = 0.02  # of the usual power from the same water: with less the plant was out
CUT = 0.15  # a part of it was, if the power falls short by this share
SCATTER = 24  # and by so many times the spread of the better steps
TAILWATER_POINTS = 6


@dataclass(frozen=True, eq=False)
class Fitted:
    production: ProductionFunction
    keys: tuple[str, ...] = ()  # the settings that changed
    doubts: tuple[str, ...] = ()  # keys of `telling.DOUBTS`
    outages: int = 0  # the steps that were left out as such


def fit_plant(replay: Replay, seen: Mask) -> Fitted:
    """Of several shapes, the one that best predicts parts of the record that it was not given."""
    lake, own = replay.lake, replay.production
    if not replay.blocks and (own.plant.output or not lake.has("head")):
        return Fitted(replay.production, doubts=("no efficiency",))
    free_tail = lake.has("head") and lake.tide is None and lake.backwater is None
    tailwater = _tailwater(replay, seen) if free_tail else None
    base = (
        WithUnits(own.plant, own.forebay, own.tailwater, own.tide, replay.blocks)
        if replay.blocks
        else own
    )
    base = replace(base, tailwater=tailwater or base.tailwater)
    head, flow, power = replay.operate(base)
    steps = np.flatnonzero(seen & replay.known & (power > 0))
    out = _outages(replay, steps, flow[steps], replay.recorded[steps] / power[steps])
    steps = steps[~out]
    if isinstance(base, WithUnits):  # at a limit of power, a step says nothing of the charts
        raised = replace(base, charts=1.02).scaled
        more = operated(base.plant, raised, replay.drop(base), replay.loads)[2]
        steps = steps[more[steps] > 1.019 * power[steps]]
    found = _best(replay, base, steps, head, flow, free_tail)
    keys = (*found.keys, *("tailwater",) * (tailwater is not None))
    doubts = tuple(doubt for doubt in found.doubts if doubt != "no gain" or not keys)
    return Fitted(found.production, keys, doubts, int(out.sum()))


def _outages(replay: Replay, steps: Ints, flows: Floats, shares: Floats) -> Mask:
    """Where the plant gave far less of the model's power than it did at like flows elsewhere.

    Where the turbine flow is recorded, a unit that is out shows in it, and the step is sound.
    """
    if not (gave := np.flatnonzero(shares > IDLE * np.percentile(np.r_[shares, 0], 90))).size:
        return np.ones(len(steps), dtype=bool)
    out = ~np.isin(np.arange(len(steps)), gave)
    if replay.record.flow("turbine_flow") is None:
        groups = np.array_split(gave[np.argsort(flows[gave])], np.clip(len(gave) // 10, 1, 8))
        usual, best = np.transpose([np.percentile(shares[like], [80, 90]) for like in groups])
        least = usual - np.maximum(CUT * usual, SCATTER * np.median(best - usual))
        for like, share in zip(groups, least, strict=True):
            out[like] = shares[like] < share
    return out


def _best(
    replay: Replay, base: ProductionFunction, steps: Ints, head: Floats, flow: Floats, tail: bool
) -> Fitted:
    if len(steps) < STEPS_PER_FIGURE:
        return Fitted(base, doubts=("too short",))
    sample, typical = _Sample(replay, base, steps), float(np.median(head[steps]))
    typical *= any(isinstance(b.turbine, HillChart) for b in replay.blocks) or not replay.blocks
    best, least = None, sample.score(sample.errors(base))
    for shape in shapes(base, flow[steps], typical, tail and replay.record.tailwater is None):
        if len(steps) >= STEPS_PER_FIGURE * len(shape.start):
            score = sample.cross_validated(shape)
            if sample.is_better(score, least):
                best, least = shape, score
    if best is None:
        return Fitted(base, doubts=("no gain", *sample.confounded(base, typical)))
    figures = sample.solve(best, np.arange(len(steps)))
    made, shares = best.made(figures), figures if best.smooth else figures[:1]
    stuck = np.isclose(shares[:, None], best.limits[0], atol=1e-3).any()
    doubts = ("at a limit",) * bool(stuck) + sample.confounded(made, typical)
    return Fitted(made, best.keys, doubts)


class _Sample:
    """The steps in which a plant ran. Its flows are settled once, which makes a trial cheap."""

    def __init__(self, replay: Replay, base: ProductionFunction, steps: Ints) -> None:
        plant, room = base.plant, 1.5  # for the flow that a lower efficiency needs to fill it
        capacities = None if plant.capacities is None else room * plant.capacities
        larger = replace(plant, capacity=room * plant.capacity, capacities=capacities)
        self.flow = replay.operate(replace(base, plant=larger))[1]
        self.capacity = plant.capacity if plant.capacities is None else plant.capacities
        self.replay, self.steps = replay, steps
        self.mean = float(replay.recorded[steps].mean())

    def errors(self, trial: ProductionFunction) -> Floats:
        replay, drop = self.replay, self.replay.drop(trial, self.flow)
        if isinstance(trial, WithUnits):
            power = operated(trial.plant, trial.scaled, drop, replay.loads)[2]
        else:
            head = np.maximum(trial.plant.net_head(drop, self.flow), 0.0)
            power = np.minimum(trial.plant.power(self.flow, head), self.capacity)
        return np.asarray((power - replay.recorded)[self.steps] / self.mean)

    def solve(self, shape: Shape, places: Ints) -> Floats:
        def errors(figures: Floats) -> Floats:
            return np.asarray(self.errors(shape.made(figures))[places])

        return huber(
            errors, shape.start, shape.limits, EXACT, SMOOTHNESS if shape.smooth else np.inf
        )

    def cross_validated(self, shape: Shape) -> float:
        places, errors = np.arange(len(self.steps)), []
        for fold in np.array_split(places, FOLDS):
            errors.append(self.errors(shape.made(self.solve(shape, np.delete(places, fold))))[fold])
        return self.score(np.concatenate(errors))

    def score(self, errors: Floats) -> float:
        """A ceiling that most errors exceed would hide all progress, so it rises with them."""
        sizes = np.abs(errors)
        return float(np.minimum(sizes, max(OUTLIER, np.median(sizes))).mean())

    def is_better(self, score: float, than: float) -> bool:
        return score < (1 - MARGIN) * than - EXACT / 10

    def confounded(self, made: ProductionFunction, head: float) -> tuple[str, ...]:
        """Whether another head loss does as well, once the efficiency has made up for it."""
        plant, places = made.plant, np.arange(len(self.steps))
        friction = PROBE * head / self.flow[self.steps].max() ** 2
        others = [with_loss(made, plant.head_loss + PROBE * head, plant.friction)]
        others += [with_loss(made, plant.head_loss, plant.friction + friction)]
        own = np.minimum(np.abs(self.errors(made)), OUTLIER)
        for other in others if head else ():
            shape = replace(scaled_efficiency(other), limits=[(0.0, 2.0)])
            errors = self.errors(shape.made(self.solve(shape, places)))
            if not _stands_out(np.minimum(np.abs(errors), OUTLIER) - own):
                return ("confounded",)
        return ()


def _stands_out(differences: Floats) -> bool:
    """Whether their mean is no accident. Neighbouring steps err alike, so runs of them count."""
    runs = np.array(
        [run.mean() for run in np.array_split(differences, min(RUNS, len(differences)))]
    )
    return bool(abs(runs.mean()) > 2 * runs.std(ddof=1) / np.sqrt(len(runs)) + EXACT / 10)


def huber(
    errors: Callable[[Floats], Floats],
    start: list[float],
    limits: list[tuple[float, float]],
    least_scale: float,
    smoothness: float = np.inf,
) -> Floats:
    """Huber's regression, with the scale of the errors taken from their median deviation."""
    figures = np.array(start)
    for _ in range(3):
        found = errors(figures)
        scale = max(1.345 * 1.4826 * np.median(np.abs(found - np.median(found))), least_scale)

        def weighed(x: Floats, scale: float = scale) -> Floats:
            return np.append(errors(x) / scale, np.diff(x) / smoothness)

        bounds = np.transpose(limits)
        figures = least_squares(
            weighed, figures, bounds=(bounds[0], bounds[1]), loss="huber", ftol=1e-6
        ).x
    return figures


def _tailwater(replay: Replay, seen: Mask) -> Curve | None:
    """A curve that never falls, if it is clearly closer to the recorded tailwater."""
    logged, old = replay.record.tailwater, replay.production.tailwater
    if logged is None:
        return None
    steps = seen & replay.known & ~np.isnan(logged)
    flows = (replay.outflow if replay.lake.spill_to is None else replay.operate()[1])[steps]
    count = min(TAILWATER_POINTS, int(steps.sum()) // (2 * STEPS_PER_FIGURE))
    if not count:
        return None
    count = 1 if np.ptp(flows) <= 0.1 * flows.max() else max(count, 2)
    points, levels = np.linspace(flows.min(), flows.max(), count), logged[steps]

    def curve(rises: Floats) -> Curve:
        return Curve(points, np.cumsum(rises), continues=True)

    start = [float(levels.min()), *[float(np.ptp(levels)) / count + 1e-3] * (count - 1)]
    limits = [(-np.inf, np.inf), *[(0.0, np.inf)] * (count - 1)]
    new = curve(huber(lambda rises: curve(rises)(flows) - levels, start, limits, 1e-3))
    if count == 1:  # one flow tells the height, and nothing of the slope
        new = replace(old, y=old.y + new.y[0] - old(flows).mean())
    before, after = (np.median(np.abs(each(flows) - levels)) for each in (old, new))
    return new if after < 0.9 * before - 1e-3 else None
