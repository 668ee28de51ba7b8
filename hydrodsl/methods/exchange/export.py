"""Compile a river to a file for an outside solver."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, Span
from hydrodsl.files import AnyPath, check_output, replacing
from hydrodsl.files.rows import csv_bytes
from hydrodsl.formats.heading import Heading
from hydrodsl.formats.models import write_model
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.piecewise.grid import (
    DEFAULT_POINTS,
    DEFAULTS,
    Grid,
    GridOptions,
    InterpolationError,
    add_grid,
    check_grid,
)
from hydrodsl.lowering.piecewise.marker import marker
from hydrodsl.methods.exchange import grids, handover, objective, origins
from hydrodsl.methods.exchange.grids import UNASKED, Sizing
from hydrodsl.methods.exchange.handover import Written
from hydrodsl.methods.exchange.objective import FileObjective
from hydrodsl.milp.edits import with_marker
from hydrodsl.milp.encodings import Encoded, encode
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.dates import stamps
from hydrodsl.model.schedule import Schedule
from hydrodsl.solvers import files, registry
from hydrodsl.solvers.run import encoding_for
from hydrodsl.solvers.solver import Job, Solver, misuse

_NONZEROS_PER_HALF_MINUTE = 25_000  # of the time limit in the printed command
_SETS_FOR_SCIP = 100
_SECONDS_IF_SIZED = 50  # CBC overruns its limit by some seconds


@dataclass(frozen=True)
class Size:
    rows: int
    columns: int
    integers: int
    sets: int
    nonzeros: int


@dataclass(frozen=True, eq=False)
class GridPlan:
    """The grid, and how it came about."""

    grid: Grid
    points: tuple[int, int]
    sizing: Sizing = UNASKED
    error: float | None = None  # if it was sized by one
    centre: Schedule | None = None
    notes: tuple[str, ...] = ()
    gap: float = objective.GAP  # the share of the stake that a solver is asked to prove


@dataclass(frozen=True, eq=False)
class Compiled:
    milp: Milp
    points: tuple[int, int]  # the most of any step, if they differ
    spacing: str
    encoding: str
    _plan: GridPlan
    _aim: FileObjective
    _encoded: Encoded
    _solver: Solver | None
    _inputs: tuple[AnyPath, ...]
    _time_limit: float  # which the printed command gets too
    _seconds_left: float  # of that, for the start
    _report: Callable[[str], None]

    @property
    def size(self) -> Size:
        milp = self.milp
        sets = sum(len(sets.members) for sets in milp.sets)
        return Size(*milp.matrix.shape, int(milp.integer.sum()), sets, milp.matrix.nnz)

    @property
    def grid_error(self) -> float | None:
        """The share by which the grids were sized, if they were."""
        return self._plan.error

    @property
    def interpolation_error(self) -> InterpolationError:
        return self._plan.grid.interpolation_error

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._plan.notes, *self._aim.notes)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        grid, is_even = self._plan.grid, self.grid_error is None
        is_chosen = not is_even and not isinstance(self._plan.sizing.error, float)
        if grids.is_small(grid.milp, is_chosen) or (self._solver and self._solver.is_commercial):
            return ()
        if len(self.milp.costs) > 1:  # no free solver reads this
            return ()
        return (grids.size_warning(grid.core.cascade, grid.milp, self._plan.sizing, is_even),)

    def write(
        self,
        path: AnyPath,
        start: AnyPath | None = None,
        clock: Clock | None = None,
        map: AnyPath | None = None,
    ) -> Written:
        """Write the model and, if asked, a start from a refined schedule and a map: all or none.

        Only if the time limit comes before there is a start is the model written alone.
        """
        model, begin = Path(path), None if start is None else Path(start)
        solver = self._solver or handover.default_reader(begin, len(self.milp.costs) > 1)
        handover.check_letter_case(model, self._solver)
        handover.check_outputs(solver, model, begin, self._inputs)
        if map is not None:
            check_output(map, (*self._inputs, model, begin or model))
        solution = handover.solution_path(
            solver, model, (*self._inputs, begin or model, map or model)
        )
        clock = clock or Clock(self._seconds_left, self._report)
        point, warnings = None if begin is None else self._start(clock), []
        if begin is not None and point is None:
            warnings, begin = [self._no_start(begin)], None
        job = Job(
            files.argument(model),
            files.argument(solution),
            self._aim.gap,
            None if begin is None else files.argument(begin),
            self._solver_seconds,
            bool(self.milp.sets),
            bool(self.milp.integer.any()),
        )
        beside = (
            {}
            if map is None
            else {Path(map): csv_bytes(origins.table(self.milp, self._plan.grid.core))}
        )
        if begin is not None and point is not None:
            beside[begin] = files.start_text(solver, self.milp, point, model).encode()
        if solver.options is not None and solver.program_path:
            beside[Path(job.options)] = solver.options(job).encode()
        with ExitStack() as stack:
            for name, text in beside.items():
                stack.enter_context(replacing(name, self._inputs)).write(text)
            stream = stack.enter_context(replacing(model, self._inputs))
            write_model(stream, model, self.milp, self._heading(), solver.name == "lp_solve")
        return handover.next_steps(solver, job, warnings)

    @property
    def _solver_seconds(self) -> int:
        """Solvers find good schedules long before they prove a gap."""
        milp = self._plan.grid.milp
        if math.isfinite(self._time_limit):
            return max(1, math.ceil(self._time_limit))
        if self.grid_error is not None and grids.is_small(milp):
            return _SECONDS_IF_SIZED
        return 30 * min(math.ceil(milp.matrix.nnz / _NONZEROS_PER_HALF_MINUTE), 120)

    def _start(self, clock: Clock) -> Floats | None:
        from hydrodsl.methods.exchange.starting import start_point

        point = start_point(self._plan.grid, self._aim, self._plan.centre, clock)
        return None if point is None else np.append(self._encoded.extend(point), 1.0)  # the marker

    def _no_start(self, start: Path) -> Diagnostic:
        message = f"the time limit came before there was a start, so `{start}` was not written"
        help = "allow more time" + ", or use `--around refine`" * (self._plan.centre is None)
        return Diagnostic("W502", message, Span(self._plan.grid.core.cascade.file), help=help)

    def _heading(self) -> Heading:
        core = self._plan.grid.core
        cascade, shape = core.cascade, f"a {self.spacing} {self.points[0]}x{self.points[1]} grid"
        if self.grid_error is not None:
            shape = f"grids to an error of {grids.percent(self.grid_error)}"
        owners = [member.name for members in cascade.components.values() for member in members]
        renamed = zip(
            (safe for names in core.names.values() for safe in names), owners, strict=True
        )
        remarks = (
            f"A hydropower schedule, compiled by hydrodsl from {Path(cascade.file).name}.",
            f"{len(cascade.horizon)} steps from {stamps(cascade.horizon.part(0, 1))[0]}; "
            f"{shape}, encoded as {self.encoding}.",
            "Columns are quantity_reservoir_step. Storage is in hm3 at the end of a step;",
            "flows are in m3/s, heads and levels in m, power in MW.",
            "Objectives are minimised; those to maximise are negated:",
            *(f"  {o.sense} {o.name} [{o.unit}]" for o in cascade.objectives),
            *self.notes,
            *(f"{safe} stands for {own}" for safe, own in renamed if safe != own),
            *(() if self.grid_error is None else origins.statements(self.milp, core)),
        )
        return Heading("hydrodsl", remarks, self._aim.tolerances)


def compile_model(
    cascade: Cascade,
    clock: Clock,
    grid: GridOptions = DEFAULTS,
    *,
    solver: str | None = None,
    multi_objective: bool = False,
    stage: int | None = None,
    after: AnyPath | None = None,
    sizing: Sizing = UNASKED,
    tie_break: bool = False,
) -> Compiled:
    """`solver` picks the dialect. `stage` counts from 1, and `after` is a result file."""
    target, time_limit = None if solver is None else registry.named(solver), clock.remaining
    encoding_for(target, grid.encoding)  # a misuse is refused before any long work
    _check_priorities(cascade, target, multi_objective, stage, after)
    sizing.check(grid)
    if tie_break and (multi_objective or stage is not None):
        raise misuse("only a blend carries the tie-break", "leave out one option")

    is_even = not sizing.is_wanted and (grid.points, grid.spacing) != (None, None)
    plan = _even(cascade, grid) if is_even else _sized(cascade, sizing, clock)
    if stage is not None:
        aim = objective.staged(plan.grid, stage - 1, after, clock)
    elif multi_objective:
        aim = objective.side_by_side(plan.grid)
    else:
        aim = _blend(plan, clock)
        aim = objective.with_tie_break(plan.grid, aim) if tie_break else aim
    # SCIP's heuristics do nothing for sets, and among many its search finds no good schedule.
    crowded = not is_even and solver == "scip" and grids.sets_in(aim.milp) > _SETS_FOR_SCIP
    wanted = grid.encoding or ("log" if crowded else None)
    encoding = encoding_for(target, wanted, bool(aim.milp.integer.any()))
    encoded = encode(aim.milp, encoding)
    milp = with_marker(encoded.milp, marker(plan.grid.core))
    milp = milp if is_even else origins.named_by_lines(milp, plan.grid.core)
    inputs = (*cascade.inputs, *filter(None, (after, sizing.file)))
    parts = plan, aim, encoded, target, inputs, time_limit, clock.remaining, clock.report
    return Compiled(milp, plan.points, grid.spacing or "fitted", encoding, *parts)


def _blend(plan: GridPlan, clock: Clock) -> FileObjective:
    """The relaxation of an even grid would take far longer than the file."""
    grid = plan.grid
    if len(grid.core.cascade.objectives if plan.error is None else grid.milp.costs) == 1:
        share = objective.share_at_stake(grid, grid.milp.cost)
        return FileObjective(grid.milp, gap=objective.rounded(plan.gap * share))
    if plan.error is not None:
        from hydrodsl.methods.exchange.blend import by_stakes, relaxed_in_turn

        if stages := relaxed_in_turn(grid.core, grid.milp, grid.ranges, clock):
            return by_stakes(grid, stages, plan.gap)
    return objective.by_ranges(grid)


def _even(cascade: Cascade, options: GridOptions) -> GridPlan:
    points = options.points or DEFAULT_POINTS
    check_grid(cascade, points, options.spacing or "fitted")
    return GridPlan(add_grid(lower(cascade), points, options.spacing or "fitted"), points)


def _sized(cascade: Cascade, sizing: Sizing, clock: Clock) -> GridPlan:
    from hydrodsl.methods.exchange.sized import sized_grid

    centre, notes = None, []
    if sizing.around is not None:
        from hydrodsl.methods.exchange.starting import centre_of

        centre, origin = centre_of(cascade, sizing.given, clock)
        notes.append(
            f"Each storage and flow stays within {grids.percent(sizing.radius or grids.RADIUS)} of"
            f" its range from {origin}, so a solver's proof holds only there."
        )
    grid = sized_grid(lower(cascade), sizing, centre, clock)
    if not isinstance(sizing.error, float) and cascade.unit_blocks:
        heads = "the relaxation's heads" if centre is None else "that schedule's heads"
        notes.append(f"Units are drawn at {heads}, and other heads count by their slope.")
    if grid.reached > grid.error * (1 + 1e-9):
        worst = grids.percent(grid.reached)
        notes.append(f"In some steps the most points were not enough, and the error is {worst}.")
    return GridPlan(
        grid, grid.largest, sizing, grid.error, centre, tuple(notes), grids.gap_for(grid.milp)
    )


def _check_priorities(
    cascade: Cascade, solver: Solver | None, several: bool, stage: int | None, after: AnyPath | None
) -> None:
    count = len(priorities(cascade))
    if several and solver is not None and not solver.has_priorities:
        raise misuse(
            f"{solver.title} misreads or refuses a file with several objectives",
            "leave out `--multi-objective` to blend them, or go through them with `--stage`",
        )
    if several and stage is not None:
        raise misuse("a file has either all priorities or one stage", "leave out one option")
    if stage is not None and not 1 <= stage <= count:
        stages = f"stages 1 to {count}" if count > 1 else "only stage 1"
        raise misuse(f"there is no stage {stage}", f"this model has {stages}")
    if stage is not None and stage > 1 and after is None:
        raise misuse(
            f"stage {stage} needs the result of stage {stage - 1}",
            "add `--after RESULT.json`, which `hydrodsl import --json` writes",
        )
    if after is not None and (stage or 1) == 1:
        raise misuse("`--after` has no earlier priority to lock", "add `--stage 2` or a later one")
