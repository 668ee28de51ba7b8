"""The grid surface: weights on points, whose row and column sums are SOS2 sets.

These are equations 18 to 26 of Liu et al. (2023), over the ties of the core.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.lowering import grid_points
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.grid_points import Points
from hydrodsl.lowering.ranges import box, column_ranges
from hydrodsl.lowering.ties import CurveTie, PlantTie, Ranges
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block, Milp
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.reach import Reach, allowed, reach

SPACINGS = ("fitted", "uniform")
DEFAULT_POINTS = (8, 8)
MOST_POINTS = 1000
MOST_NONZEROS = 100_000_000
_NONZEROS_PER_POINT = 6  # two sums, outflow, head, spill and power


@dataclass(frozen=True)
class GridOptions:
    """What is None gets the default for the occasion."""

    points: tuple[int, int] | None = None  # storage × outflow
    spacing: str = "fitted"
    encoding: str | None = None


DEFAULTS = GridOptions()


@dataclass(frozen=True)
class InterpolationError:
    """The largest error in one plant and step, and the reservoir that has it."""

    power: float = 0.0  # MW
    power_at: str = ""
    spill: float = 0.0  # m3/s
    spill_at: str = ""

    def __str__(self) -> str:
        parts = (
            (self.power, "MW of power", self.power_at),
            (self.spill, "m3/s of spill", self.spill_at),
        )
        return ", ".join(
            f"{float(f'{size:.3g}'):g} {what} ({at})" if size > 1e-6 else f"0 {what}"
            for size, what, at in parts
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """The core closed by grids. The core's columns and rows keep their places."""

    core: Core
    milp: Milp
    ranges: Ranges  # of the core's columns, over what each step can reach
    plants: tuple[Points, ...]  # one for each of `core.plants`
    curves: tuple[Floats, ...]  # the x of the points, for each of `core.curves`

    def cells(self, values: Floats) -> list[Ints]:
        """The segments of `milp.sets` that hold a point of the core."""
        found = []
        for tie, points in zip(self.core.plants, self.plants, strict=True):
            y = values[tie.y]
            line, flow = points.cell(0 * y if tie.x is None else values[tie.x], y)
            found += [flow] if tie.x is None else [line, flow]
        for curve, x in zip(self.core.curves, self.curves, strict=True):
            found.append(np.searchsorted(x[1:-1], values[curve.x]))
        return found

    @cached_property
    def interpolation_error(self) -> InterpolationError:
        """Curves of one variable have none: their sets are on their own points."""
        if not self.plants:
            return InterpolationError()
        names = [self.core.cascade.reservoirs[tie.reservoir].name for tie in self.core.plants]
        power, spill = np.array([points.errors() for points in self.plants]).T
        return InterpolationError(
            float(power.max()), names[power.argmax()], float(spill.max()), names[spill.argmax()]
        )


def check_grid(cascade: Cascade, points: tuple[int, int], spacing: str) -> None:
    """Refuse a grid that makes no sense or is too large, before anything is built."""
    if spacing not in SPACINGS:
        help = f"the spacings are {' and '.join(SPACINGS)}"
        raise InputError(Diagnostic("E503", f"there is no spacing `{spacing}`", help=help))
    if min(points) < 2:
        raise InputError(Diagnostic("E503", "a grid needs at least 2 points each way"))
    lakes = [r for r in cascade.reservoirs if r.plant is not None and r.forebay is not None]
    flat = sum(r.backwater is None and bool(r.forebay and r.forebay.is_constant) for r in lakes)
    lines = flat + (len(lakes) - flat) * points[0]
    _check_size(cascade, points, lines * points[1] * len(cascade.horizon))
    if max(points) > MOST_POINTS:
        message = f"a grid may have at most {MOST_POINTS} points each way"
        raise InputError(Diagnostic("E502", message, help="use a coarser `--grid`"))


def _check_size(cascade: Cascade, points: tuple[int, int], weights: int) -> None:
    if (nonzeros := weights * _NONZEROS_PER_POINT) > MOST_NONZEROS:
        raise InputError(
            Diagnostic(
                "E502",
                f"a {points[0]}x{points[1]} grid makes a matrix of about "
                f"{nonzeros // 10**6:,} million nonzeros; "
                f"the limit is {MOST_NONZEROS // 10**6} million",
                Span(cascade.file),
                help="use a coarser `--grid` or fewer steps; `hydrodsl solve` needs no grid",
            )
        )


def add_grid(core: Core, points: tuple[int, int], spacing: str) -> Grid:
    reachable = reach(core.cascade)
    ranges = spanned = column_ranges(core, reachable)
    if spacing == "uniform":
        spanned = column_ranges(core, _by_rules(core.cascade, reachable))
    curves = tuple(_curve_points(tie, ranges) for tie in core.curves)
    weights = sum(len(t.y) * _lines(t, points) * points[1] * (1 + t.free) for t in core.plants)
    weights += sum(len(tie.x) * len(x) for tie, x in zip(core.curves, curves, strict=True))
    _check_size(core.cascade, points, weights)

    builder = Builder.extending(core.milp)
    plants = tuple(_plant_points(tie, box(tie, spanned), points, spacing) for tie in core.plants)
    for tie, placed in zip(core.plants, plants, strict=True):
        _add_plant(builder, tie, placed)
    for curve, x in zip(core.curves, curves, strict=True):
        _add_curve(builder, curve, x)
    return Grid(core, builder.build(), ranges, plants, curves)


def _by_rules(cascade: Cascade, reachable: Reach) -> Reach:
    """The rules' limits, and what the water can reach where they set none."""
    rules = allowed(cascade)
    storage, outflow, pump_flow = (
        np.sort(np.where(np.isfinite(limit), limit, most), axis=0)
        for limit, most in (
            (rules.storage, reachable.storage),
            (rules.outflow, reachable.outflow),
            (rules.pump_flow, reachable.pump_flow),
        )
    )
    return Reach(storage, outflow, pump_flow)


def _lines(tie: PlantTie, points: tuple[int, int]) -> int:
    return 1 if tie.x is None else points[0]


def _plant_points(tie: PlantTie, span: Floats, points: tuple[int, int], spacing: str) -> Points:
    if spacing == "uniform":
        return grid_points.uniform(tie.site, span, _lines(tie, points), points[1])
    spills = not np.array_equal(tie.y, tie.turbine_flow)
    return grid_points.fitted(tie.site, span, _lines(tie, points), points[1], spills)


def _curve_points(tie: CurveTie, ranges: Ranges) -> Floats:
    low, high = ranges[0][tie.x].min(keepdims=True), ranges[1][tie.x].max(keepdims=True)
    return np.asarray(tie.curve.corners(low, high)[0])


def _add_plant(builder: Builder, tie: PlantTie, points: Points) -> None:
    head, turbine, power = points.exact
    axes = (tie.axis, _counting(head.shape[1]), _counting(head.shape[2]))
    working = builder.columns(Block(f"weight_{tie.name}", axes))
    # Weight on an idle point passes the same water with the turbines shut.
    idle = [builder.columns(Block(f"idle_{tie.name}", axes))] if tie.free else []
    layers = [working, *idle]

    def row(stem: str, column: Ints) -> Ints:
        rows = builder.rows(Block(f"grid_{stem}_{tie.name}", (tie.axis,)), 0, 0)
        builder.put(rows, column, -1)
        return rows[:, None, None]

    if tie.x is not None:
        lines = _add_sums(builder, f"xsum_{tie.name}", axes[:2], layers)
        builder.put(row("x", tie.x), lines[:, :, None], points.x)
    crosswise = [layer.transpose(0, 2, 1) for layer in layers]
    flows = _add_sums(builder, f"ysum_{tie.name}", axes[::2], crosswise)
    builder.put(builder.rows(Block(f"whole_{tie.name}", (tie.axis,)), 1, 1)[:, None], flows, 1)

    y_rows, head_rows, spill_rows = row("y", tie.y), row("head", tie.head), row("spill", tie.y)
    builder.put(spill_rows[:, 0, 0], tie.turbine_flow, 1)
    for columns in [flows[:, None, :]] if points.y.shape[1] == 1 else layers:
        builder.put(y_rows, columns, _clean(points.y))
    for layer, spill in zip(layers, (points.y - turbine, points.y), strict=False):
        builder.put(head_rows, layer, _clean(head))
        builder.put(spill_rows, layer, _clean(spill))
    builder.put(row("power", tie.power), working, _clean(power))


def _add_sums(builder: Builder, stem: str, axes: tuple[Axis, ...], layers: Sequence[Ints]) -> Ints:
    """A set for each step, whose members are the sums over the layers' last axis."""
    sums = builder.columns(Block(stem, axes), 0, 1)
    rows = builder.rows(Block(f"def_{stem}", axes), 0, 0)
    builder.put(rows, sums, -1)
    for layer in layers:
        builder.put(rows[..., None], layer, 1)
    builder.sos2(Block(f"set_{stem}", axes[:1]), sums)
    return sums


def _add_curve(builder: Builder, tie: CurveTie, x: Floats) -> None:
    weights = builder.columns(Block(f"point_{tie.name}", (tie.axis, _counting(len(x)))), 0, 1)
    builder.put(builder.rows(Block(f"curve_{tie.name}", (tie.axis,)), 1, 1)[:, None], weights, 1)
    for stem, column, values in (("x", tie.x, x), ("y", tie.y, tie.curve(x))):
        rows = builder.rows(Block(f"curve_{stem}_{tie.name}", (tie.axis,)), 0, 0)
        builder.put(rows, column, -1)
        builder.put(rows[:, None], weights, _clean(values))
    builder.sos2(Block(f"set_point_{tie.name}", (tie.axis,)), weights)


def _counting(count: int) -> Axis:
    return Axis(np.arange(1, count + 1))


def _clean(values: Floats) -> Floats:
    """Rounding leaves specks in place of zeros, and these upset a solver's scaling."""
    return np.where(np.abs(values) < 1e-8, 0.0, values)
