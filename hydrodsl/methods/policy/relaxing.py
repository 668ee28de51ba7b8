"""A relaxation that holds for several scenarios, and is quick to solve again and again."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.plant import PlantTie
from hydrodsl.lowering.ties.protocol import Detail, Ranges
from hydrodsl.methods.policy.carrying import refuse, span_of
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block, Milp
from hydrodsl.model.analysis.choice import pushes

EXCESS = 3e-4  # of a plant's most power, by which its planes may stand off its hull
_DETAIL = Detail(1e-3, exact=False)


def relaxation(cores: Sequence[Core]) -> Milp:
    """For cores that differ only in their limits. The first one's rows and columns come first."""
    core = cores[0]
    if not core.ties:
        return core.milp
    low, high = zip(*(each.ranges() for each in cores), strict=True)
    ranges, builder = (np.min(low, axis=0), np.max(high, axis=0)), Builder.extending(core.milp)
    felt = {
        core.columns[key, owner][0]
        for each in cores
        for key, owner, _ in pushes(each.cascade)
        if key in ("head", "turbine_flow", "spill")
    }
    felt |= {
        core.columns["turbine_flow", i][0]
        for (key, i), at in core.columns.items()
        if key == "spill" and at[0] in felt
    }
    for tie in core.ties:
        if not np.isfinite(tie.box(ranges)).all():
            span = span_of(core.origin_of(tie), core.cascade)
            refuse("a curve of a total", span, "limit the total itself")
        plain = isinstance(tie, PlantTie) and tie.y[0] != tie.turbine_flow[0]
        if isinstance(tie, PlantTie) and plain and not felt & {tie.head[0], tie.turbine_flow[0]}:
            _cap_power(builder, tie, ranges)
        else:
            tie.relax(builder, ranges, _DETAIL)
    return builder.build()


def _cap_power(builder: Builder, tie: PlantTie, ranges: Ranges) -> None:
    """Where only its power counts, a few planes stand for the hundreds of points of its hull."""
    box, points = tie.hull_points(tie.box(ranges), EXCESS)
    parts = np.split(points[[0, 1, 4]], np.flatnonzero(np.diff(box)) + 1, axis=1)
    found = [_planes(own, 1e-9 if tie.is_linear else EXCESS) for own in parts]
    steps, planes = np.repeat(np.arange(len(tie)), list(map(len, found))), np.vstack(found)
    rows = builder.rows(
        Block(f"hull_{tie.name}", (Axis(tie.axis.labels[steps]),)), upper=planes[:, 2]
    )
    builder.put(rows, tie.power[steps], 1.0)
    builder.put(rows, tie.y[steps], -planes[:, 1])
    if tie.x is not None:
        builder.put(rows, tie.x[steps], -planes[:, 0])
    # Nothing reads the turbine flow, so it may as well be what the power takes at the best head.
    rows = builder.rows(Block(f"flow_{tie.name}", (tie.axis,)), 0.0, 0.0)
    builder.put(rows, tie.power, 1.0)
    builder.put(
        rows, tie.turbine_flow, -tie.production.plant.efficiency * ranges[1][tie.head].clip(0)
    )


def _planes(points: Floats, excess: float) -> Floats:
    """Rows of two slopes and a constant. Each lies above all the points, which are x, y, power."""
    from scipy.spatial import ConvexHull

    low, size = points.min(axis=1), np.ptp(points, axis=1)
    unit = (points.T - low) / np.where(size > 1e-9, size, np.inf)
    for axis in np.flatnonzero(size[:2] <= 1e-9):  # Qhull needs a body
        unit = np.vstack([unit, unit + np.eye(3)[axis]])
    hull = ConvexHull(np.vstack([unit, unit * [1, 1, 0] - [0, 0, 1]]), qhull_options="Qt Q12")
    upper = hull.equations[:, 2] > 1e-9
    facets = -hull.equations[upper][:, [0, 1, 3]] / hull.equations[upper, 2:3]
    corners = hull.points[hull.simplices[upper]]
    probes = np.vstack([corners.mean(axis=1), hull.points[np.unique(hull.simplices[upper])]])
    over = facets @ np.column_stack([probes[:, :2], np.ones(len(probes))]).T
    over -= over.min(axis=0)
    chosen, left = list[int](), np.full(len(probes), np.inf)
    while left.max() > excess:
        chosen.append(int(over[:, left.argmax()].argmin()))
        left = np.minimum(left, over[chosen[-1]])
    slopes = facets[chosen, :2].round(12) * size[2] / np.where(size[:2] > 1e-9, size[:2], np.inf)
    return np.column_stack([slopes, (points[2] - slopes @ points[:2]).max(axis=1)])
