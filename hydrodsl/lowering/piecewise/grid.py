"""The grid surface: every tie of the core closed with SOS2 sets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.ties.protocol import Closure, Ranges, Spacing
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.propagation import WaterRanges, allowed, propagated
from hydrodsl.model.cascade import Cascade

SPACINGS = ("fitted", "uniform")
DEFAULT_POINTS = (8, 8)
MOST_POINTS = 1000
MOST_NONZEROS = 100_000_000
_NONZEROS_PER_POINT = 6  # two sums, outflow, head, spill and power


@dataclass(frozen=True)
class GridOptions:
    """What is None gets the default for the occasion."""

    points: tuple[int, int] | None = None  # storage × outflow
    spacing: str | None = None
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
    closures: tuple[Closure, ...]  # one for each of `core.ties`

    def cells(self, values: Floats) -> list[Ints]:
        """The segments of `milp.sets` that hold a point of the core."""
        return [cells for closure in self.closures for cells in closure.cells(values)]

    @cached_property
    def interpolation_error(self) -> InterpolationError:
        if not self.closures:
            return InterpolationError()
        names = [tie.title for tie in self.core.ties]
        power, spill = np.array([closure.errors() for closure in self.closures]).T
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
    water = propagated(core.cascade)
    ranges, uniform = core.ranges(water), spacing == "uniform"
    spanned = core.ranges(_by_rules(core.cascade, water)) if uniform else ranges
    layout = Spacing(points, uniform, ranges, spanned)
    _check_size(core.cascade, points, sum(tie.weights(layout) for tie in core.ties))
    builder, closures = Builder.extending(core.milp), []
    for tie in core.ties:
        builder.origin = core.origin_of(tie)
        closures.append(tie.to_milp(builder, layout))
    return Grid(core, builder.build(), ranges, tuple(closures))


def _by_rules(cascade: Cascade, water: WaterRanges) -> WaterRanges:
    """The rules' limits, and what the water can reach where they set none."""
    return {
        key: np.sort(np.where(np.isfinite(limit), limit, water[key]), axis=0)
        for key, limit in allowed(cascade).items()
    }
