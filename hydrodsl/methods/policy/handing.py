"""The cuts as a table over the lakes alone, for other models to end on."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.methods.policy.cuts import Cuts
from hydrodsl.methods.policy.training import Training
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.cuts import DatedCuts
from hydrodsl.model.simulation.simulate import natural_run

STEEP = 10.0  # times the steepest slope: the worth of water that later rules cannot do without
_ENDINGS = 20  # storages at which a curved `stored_value` is drawn


def dated_cuts(training: Training) -> tuple[DatedCuts, bool]:
    """Any other state is held at its simulated mean. It also says whether there is one."""
    stages, run = training.work.stages, training.simulation
    assert run is not None
    core, river = stages.cores[0], stages.cores[0].cascade
    lakes = [i for i, lake in enumerate(river.reservoirs) if lake.stores]
    storage = np.array([core.columns["storage", i] for i in lakes], int)
    storage = storage.reshape(len(lakes), len(river.horizon) + 1)
    planes, has_others = [], False
    for t, (stage, mean) in enumerate(zip(training.cuts[:-1], run.states, strict=False)):
        program = stages.programs[t][0]
        picks = 1.0 * (program.columns[program.outgoing, None] == storage[:, stages.firsts[t + 1]])
        rest = mean * ~picks.any(axis=1)
        has_others |= len(mean) > len(lakes)
        planes.append([
            -stages.unit * np.column_stack([own[:, :-1] @ picks, own[:, :-1] @ rest + own[:, -1]])
            for own in map(_with_borders, stage)
        ])  # fmt: skip
    ends = np.vstack([run.values[:_ENDINGS, storage[:, -1]], core.ranges()[1][storage[:, -1]]])
    planes.append([_at_the_end(river, lakes, ends)] * len(training.cuts[-1]))
    names = tuple(river.reservoirs[i].name for i in lakes)
    edges, unit = river.horizon.edges[stages.firsts], priorities(river)[0].unit
    return DatedCuts(names, unit, edges, planes, training.work.chances.borders), has_others


def _with_borders(cuts: Cuts) -> Floats:
    """A table has no word for a state to avoid. So the cost rises steeply beyond each border."""
    planes = cuts.planes if len(cuts.planes) else np.zeros((1, cuts.size + 1))
    steep, walls = STEEP * (np.abs(planes[:, :-1]).max(initial=0.0) or 1.0), []
    for cut in (cut for cut in cuts.cuts if cut.blame and cut.plane[:-1].any()):
        below = planes[(planes @ np.append(cut.state, 1.0)).argmax()]
        walls.append(below + steep * cut.plane / np.abs(cut.plane[:-1]).max())
    return np.vstack([planes, *walls])


def _at_the_end(river: Cascade, lakes: list[int], storages: Floats) -> Floats:
    """The tangents of the objective's own `stored_value`."""
    run = natural_run(river)
    terms = [
        (-factor * term.coefficient[-1], term.of)
        for factor, objective in priorities(river)[0].parts
        for term in objective.expression.terms
        if getattr(term.of, "label", "") == "stored_value"
    ]

    def worth(storage: Floats) -> float:
        (table := run.storage.copy())[lakes, -1] = storage
        return float(
            sum(f * of.evaluate(river, replace(run, storage=table))[-1] for f, of in terms)
        )

    found: dict[str, Floats] = {}
    for at in storages:
        steps = 1e-4 * np.maximum(np.abs(at), 1e-2) * np.where(at > 0, -1.0, 1.0)
        slopes = (np.array([worth(at + move) for move in np.diag(steps)]) - worth(at)) / steps
        found.setdefault(
            str([f"{x:.6g}" for x in slopes]), np.append(slopes, worth(at) - slopes @ at)
        )
    return np.array(list(found.values()))
