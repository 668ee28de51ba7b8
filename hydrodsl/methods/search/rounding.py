"""Whole numbers near a point, and schedules that have them."""

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.linear import Switch
from hydrodsl.lowering.ties.protocol import NO_COLUMNS
from hydrodsl.lowering.values import point_of
from hydrodsl.methods.search.commitment import recommitted
from hydrodsl.methods.search.stage import RELUCTANCE, Stage
from hydrodsl.methods.slp.trust_region import Candidate, Slp
from hydrodsl.milp.edits import part_of, with_targets
from hydrodsl.milp.lp import row_sizes
from hydrodsl.milp.points import row_misses
from hydrodsl.solvers import registry
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.solver import Effort

ROUNDS = 6

WIDTH = 0.03  # of the first trust region after a change of integers
BORDER = 2e-3  # of a row's size: a condition that is this near is on its border


def round_relaxation(stage: Stage) -> str:
    """Units are committed at the relaxation's prices, and stay near its flows."""
    point = stage.point
    if stage.guide is not None:
        point = recommitted(stage, point, stage.guide, 1.0)
    return _pump(stage, point)


def round_start(stage: Stage) -> str:
    """The start's own choices, as far as the rules allow them."""
    assert stage.start is not None
    ended = _pump(stage, point_of(stage.core, stage.start))
    stage.keeps_start = stage.incumbent is not None
    return ended


def _pump(stage: Stage, point: Floats, crosses: bool = False) -> str:
    """Round, miss the rules as little as those integers allow, and round again from there."""
    for count in range(ROUNDS):
        if (rounded := whole(stage, point, crosses and not count, bool(count))) is None:
            break
        if crosses and (rounded == point)[stage.core.milp.integer].all():
            return "no gain"
        slp, reached = refined(stage, rounded)
        if reached is not None:
            return "improved" if stage.offer(reached, other_integers=True) else "no gain"
        if slp.last is None:
            break
        point, switched = slp.last, stage.core.cascade.commitments
        if switched and (prices := slp.prices(point, stage.aim, stage.clock, WIDTH)):
            point = recommitted(stage, point, prices, 1.0)
    return "no schedule" if stage.incumbent is None else "no gain"


def refined(stage: Stage, point: Floats) -> tuple[Slp, Candidate | None]:
    """Closely enough to tell two choices of integers apart."""
    slp, point = stage.slp.at_integers(point)
    precision = max(stage.plan.closeness(stage.core), slp.precision, 1e-5)
    cutoff = stage.best - RELUCTANCE * stage.close * stage.keeps_start
    return slp, slp.run(point, stage.aim, stage.clock, stage.task, WIDTH, precision, cutoff)


def cross_borders(stage: Stage) -> str:
    """LPs hold a condition as it is, so they stop on its border. There it changes sides."""
    for _ in range(ROUNDS):
        before = stage.best
        _pump(stage, stage.reached.point, crosses=True)
        if before - stage.best < stage.close:
            return "converged"
    return "out of rounds"


def whole(stage: Stage, point: Floats, crosses: bool = False, tried: bool = False) -> Floats | None:
    """Counts are rounded, and each condition takes the side on which the point misses it less.

    One that is on its border `crosses` it, as does one whose side was `tried` in vain.
    """
    core, slp = stage.core, stage.slp
    integer, switches = core.milp.integer, _switches(core)
    wanted = slp.exact(np.where(integer, np.rint(point), point))
    off, on = _misses(core, wanted, switches, slp.tangent.scale)
    now = wanted[switches] > 0
    turns = crosses | (tried & (np.where(now, on, off) > 1e-6))
    either = (stage.aim.cost[switches] < 0) | (now ^ turns)
    border = np.maximum(off, on) < (BORDER if crosses or tried else 1e-6)
    wanted[switches] = np.where(border, either, on < off)
    weights = np.ones(len(point))
    weights[switches] = np.abs(on - off) + BORDER
    found = _consistent(stage, slp.exact(wanted), weights)
    return None if found is None else slp.exact(found)


def _switches(core: Core) -> Ints:
    owners = (link.owners for link in core.links if isinstance(link, Switch))
    return np.unique(np.concatenate([NO_COLUMNS, *owners]))


def _counted(core: Core) -> tuple[Mask, Mask]:
    """The integers and what follows from them alone, and the rows that have nothing else."""
    columns, matrix = core.milp.integer.copy(), core.milp.matrix
    for link in core.links:
        columns[link.outputs] |= len(link.inputs) > 0 and columns[link.inputs].all()
    return columns, (abs(matrix) @ ~columns == 0) & (np.diff(matrix.indptr) > 0)


def _misses(core: Core, point: Floats, switches: Ints, scale: Floats) -> Floats:
    """By how much the rows of each binary are missed if it is 0, and if it is 1."""
    milp, kept = core.milp, ~_counted(core)[1]
    entries, sums = milp.matrix[:, switches].tocoo(), milp.matrix @ _capped(core, point)
    row, own = entries.row, entries.col
    moved = sums[row] + entries.data * (np.array([[0.0], [1.0]]) - point[switches][own])
    miss = np.maximum(np.maximum(milp.row_lower[row] - moved, moved - milp.row_upper[row]), 0.0)
    miss *= (kept / row_sizes(milp.matrix, _in_water(core, scale) * ~milp.integer))[row]
    return np.array([np.bincount(own, each, len(switches)) for each in miss])


def _capped(core: Core, point: Floats) -> Floats:
    """A largest value would take up the misses of its rows, and hide them behind its own limit."""
    milp, point = core.milp, point.copy()
    owners = np.concatenate([NO_COLUMNS, *(envelope.owners for envelope in core.envelopes)])
    rows = np.flatnonzero(np.diff(milp.matrix.indptr) == 1)
    lone = milp.matrix[rows]
    ends = np.sort(np.array([milp.row_lower[rows], milp.row_upper[rows]]) / lone.data, axis=0)
    mine = np.isin(lone.indices, owners)
    point[lone.indices[mine]] = np.clip(point[lone.indices], *ends)[mine]
    return point


def _in_water(core: Core, scale: Floats) -> Floats:
    """With each lake's scale set to a step of its outflow, so that both count by their water."""
    found, volume = scale.copy(), float(core.cascade.horizon.volume.mean())
    for (key, i), columns in core.columns.items():
        if key in ("storage", "level") and ("storage", i) in core.columns:
            sizes = (scale[core.columns[own, i]].max() for own in ("outflow", "storage"))
            found[columns] *= volume * next(sizes) / next(sizes)
    return found


def _consistent(stage: Stage, wanted: Floats, weights: Floats) -> Floats | None:
    """The nearest integers that keep the rules on integers alone, such as least times."""
    milp, (columns, rows) = stage.core.milp, _counted(stage.core)
    inside = (wanted >= milp.lower - 1e-6) & (wanted <= milp.upper + 1e-6)
    if inside[columns].all() and not (row_misses(milp, wanted)[rows] > 1e-6).any():
        return wanted
    own = np.flatnonzero(columns)
    part = part_of(milp, np.flatnonzero(rows), own, wanted)
    nearest = with_targets(part, np.flatnonzero(part.integer), wanted[own], weights[own])
    effort, solver = Effort(gap=0.02, nodes=200), registry.named(stage.plan.solver)
    if (values := solve_mip(solver, nearest, stage.clock, effort).values) is None:
        return None
    found = wanted.copy()
    found[own] = np.where(part.integer, np.rint(values[: len(own)]), values[: len(own)])
    return found
