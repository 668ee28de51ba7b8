"""One plant's settings, from the steps of its record that the fit may see."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.components.production import ProductionFunction
from hydrodsl.model.curve import Curve
from hydrodsl.studies.records.replay import Replay
from hydrodsl.studies.records.shapes import (
    EFFICIENCIES,
    SMOOTHNESS,
    Shape,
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
TAILWATER_POINTS = 6


@dataclass(frozen=True, eq=False)
class Fitted:
    production: ProductionFunction
    keys: tuple[str, ...] = ()  # the settings that changed
    doubts: tuple[str, ...] = ()  # keys of `telling.DOUBTS`


def fit_plant(replay: Replay, seen: Mask) -> Fitted:
    """Of several shapes, the one that best predicts parts of the record that it was not given."""
    if replay.blocks or replay.production.plant.output is not None or not replay.lake.has("head"):
        return Fitted(replay.production, doubts=("no efficiency",))
    free_tail = replay.lake.tide is None and replay.lake.backwater is None
    tailwater = _tailwater(replay, seen) if free_tail else None
    base = (
        replay.production if tailwater is None else replace(replay.production, tailwater=tailwater)
    )
    keys = () if tailwater is None else ("tailwater",)
    head, flow, _ = replay.operate(base)
    steps = np.flatnonzero(seen & replay.known & (flow > 0))
    if len(steps) < STEPS_PER_FIGURE or replay.recorded[steps].mean() <= 0:
        return Fitted(base, keys, ("too short",))
    sample, typical = _Sample(replay, base, steps), float(np.median(head[steps]))
    best, least = None, sample.score(sample.errors(base))
    for shape in shapes(base, flow[steps], typical, free_tail and replay.record.tailwater is None):
        if len(steps) >= STEPS_PER_FIGURE * len(shape.start):
            score = sample.cross_validated(shape)
            if sample.is_better(score, least):
                best, least = shape, score
    if best is None:
        return Fitted(base, keys, ("no gain",) * (not keys) + sample.confounded(base, typical))
    figures = sample.solve(best, np.arange(len(steps)))
    made, shares = best.made(figures), figures if best.smooth else figures[:1]
    stuck = np.isclose(shares[:, None], EFFICIENCIES, atol=1e-3).any()
    doubts = ("at a limit",) * bool(stuck) + sample.confounded(made, typical)
    return Fitted(made, (*best.keys, *keys), doubts)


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
        replay = self.replay
        below = replay.outflow if replay.lake.spill_to is None else self.flow
        head = trial.plant.net_head(trial.drop(replay.level, below, replay.backwater), self.flow)
        power = np.minimum(trial.plant.power(self.flow, np.maximum(head, 0.0)), self.capacity)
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
        for other in others:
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
