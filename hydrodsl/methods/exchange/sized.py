"""The grid that is sized by an error, and the heads at which its units are drawn."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError, Span
from hydrodsl.lowering import mixed
from hydrodsl.lowering.adaptive.grid import Coverage, SizedGrid
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.grid import MOST_NONZEROS
from hydrodsl.lowering.ties.protocol import Ranges
from hydrodsl.lowering.values import evaluate, point_of
from hydrodsl.methods.exchange.blend import relaxed_in_turn
from hydrodsl.methods.exchange.grids import RADIUS, Sizing
from hydrodsl.methods.plan import USUAL
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import natural_run

_NONZEROS_PER_WEIGHT = 6


def sized_grid(core: Core, sizing: Sizing, centre: Schedule | None, clock: Clock) -> SizedGrid:
    coverage, heads = Coverage(core, centre, sizing.radius or RADIUS), None
    if isinstance(sizing.error, float):
        return coverage.closed(sizing.error, lambda count: _check(core.cascade, count, clock))
    if core.cascade.unit_blocks:
        heads = point_of(core, centre) if centre else _likely(core, coverage.whole, clock)
    return coverage.chosen(heads, USUAL.detail(core))


def _likely(core: Core, ranges: Ranges, clock: Clock) -> Floats:
    """The optimum of the relaxation, or if there is none, the river as it comes."""
    milp = mixed.relaxed(core, ranges, core.milp.cost, (), USUAL.detail(core))
    if (stages := relaxed_in_turn(core, milp, ranges, clock)) is None:
        return point_of(core, natural_run(core.cascade))
    point, whole = stages[-1].values.copy(), core.milp.integer
    # The dust of interior points would become tiny coefficients, on which solvers stumble.
    point[whole] = np.round(point[whole], 2)
    for n in range(len(core.cascade.unit_blocks)):
        point[core.columns["unit_flow", n]] *= point[core.columns["unit_running", n]] > 0
    flows = core.all_of("outflow", "unit_flow")
    point[flows] = np.round(point[flows], 2)
    evaluate(core, point)
    return point


def _check(cascade: Cascade, weights: int, clock: Clock) -> None:
    help = "allow a larger `--grid-error`, or use `--grid-error auto`"
    if weights * _NONZEROS_PER_WEIGHT > MOST_NONZEROS:
        message = f"so small an error needs more than {MOST_NONZEROS // 10**6} million nonzeros"
        raise InputError(Diagnostic("E502", message, Span(cascade.file), help=help))
    if clock.expired():
        message = "the time limit came before the grids were sized"
        error = HydroError(Diagnostic("E502", message, Span(cascade.file), help=help))
        error.exit_status = 4
        raise error
