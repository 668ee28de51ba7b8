"""Compile a river to a file for an outside solver."""

import math
import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath, check_output, replacing
from hydrodsl.formats.heading import Heading
from hydrodsl.formats.models import format_of, is_packed, write_model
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
from hydrodsl.methods.exchange import objective
from hydrodsl.methods.exchange.objective import FileObjective
from hydrodsl.milp.edits import with_marker
from hydrodsl.milp.encodings import Encoded, encode
from hydrodsl.milp.program import Milp
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade
from hydrodsl.solvers import files, registry
from hydrodsl.solvers.backends import scip
from hydrodsl.solvers.run import encoding_for
from hydrodsl.solvers.solver import Job, Solver, misuse

# Whom the printed command is for, without `--for`: the first of these that is installed.
_READERS = ("cbc", "scip", "gurobi", "cplex", "xpress")
_NONZEROS_PER_HALF_MINUTE = 25_000  # of the time limit in that command


@dataclass(frozen=True)
class Size:
    rows: int
    columns: int
    integers: int
    sets: int
    nonzeros: int


@dataclass(frozen=True)
class Written:
    """What to do next."""

    solver: str
    command: str
    solution: str  # the file that the command writes
    import_arguments: tuple[str, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Compiled:
    milp: Milp
    points: tuple[int, int]
    spacing: str
    encoding: str
    _grid: Grid
    _aim: FileObjective
    _encoded: Encoded
    _solver: Solver | None
    _inputs: tuple[AnyPath, ...]

    @property
    def size(self) -> Size:
        milp = self.milp
        sets = sum(len(sets.members) for sets in milp.sets)
        return Size(*milp.matrix.shape, int(milp.integer.sum()), sets, milp.matrix.nnz)

    @property
    def interpolation_error(self) -> InterpolationError:
        return self._grid.interpolation_error

    @property
    def notes(self) -> tuple[str, ...]:
        return self._aim.notes

    def write(
        self, path: AnyPath, start: AnyPath | None = None, clock: Clock | None = None
    ) -> Written:
        """Write the model and, if asked, a start from a refined schedule: both or neither."""
        model, begin = Path(path), None if start is None else Path(start)
        solver = self._solver or self._reader(begin)
        self._check_outputs(solver, model, begin)
        with ExitStack() as stack:
            if begin is not None:
                text = files.start_text(solver, self.milp, self._start(clock or Clock()), model)
                stack.enter_context(replacing(begin, self._inputs)).write(text.encode())
            stream = stack.enter_context(replacing(model, self._inputs))
            write_model(stream, model, self.milp, self._heading(), solver.name == "lp_solve")
        return self._next_steps(solver, model, begin)

    def _reader(self, start: Path | None) -> Solver:
        able = [registry.SOLVERS[name] for name in _READERS]
        able = [solver for solver in able if solver.has_priorities or len(self.milp.costs) == 1]
        if start is not None:
            able = [s for s in able if s.start_suffix == start.suffix.lower()] or able
        return next((solver for solver in able if solver.is_installed), able[0])

    def _check_outputs(self, solver: Solver, model: Path, start: Path | None) -> None:
        format_of(model)
        _check_letter_case(model, self._solver)
        check_output(model, self._inputs)
        if is_packed(model) and solver.name == "lp_solve":
            raise misuse("lp_solve reads no compressed file", "leave out the .gz")
        if is_packed(model) and solver.name == "gurobi" and set(str(model)) & set('$`"'):
            message = "Gurobi unpacks files through a shell, which would misread this name"
            raise misuse(message, "use a name without dollar signs and quotation marks")
        if start is None:
            return
        check_output(start, self._inputs)
        if not files.takes_start(solver):
            raise misuse(f"{solver.title} takes no start", "leave out `--start`")
        if os.path.realpath(start) == os.path.realpath(model):
            raise misuse(f"`{start}` cannot hold both the model and its start", "name two files")
        if solver.name == "gurobi" and start.suffix.lower() not in (".mst", ".sol"):
            raise misuse("Gurobi tells a start by its name", f"call it `{start.stem}.mst`")
        if solver.name == "scip" and scip.OTHER_SUFFIXES.search(start.name):
            raise misuse("SCIP tells a start by its name", f"call it `{start.stem}.sol`")

    def _start(self, clock: Clock) -> Floats:
        from hydrodsl.methods.milp.start import refined_start

        point = refined_start(self._grid, self._aim.milp, self._aim.known, clock)
        return np.append(self._encoded.extend(point), 1.0)  # the marker

    def _heading(self) -> Heading:
        cascade, core = self._grid.core.cascade, self._grid.core
        owners = [member.name for members in cascade.components.values() for member in members]
        renamed = zip(
            (safe for names in core.names.values() for safe in names), owners, strict=True
        )
        remarks = (
            f"A hydropower schedule, compiled by hydrodsl from {Path(cascade.file).name}.",
            f"{len(cascade.horizon)} steps from {str(cascade.horizon.edges[0])[:16]}; "
            f"a {self.spacing} {self.points[0]}x{self.points[1]} grid, encoded as {self.encoding}.",
            "Columns are quantity_reservoir_step. Storage is in hm3 at the end of a step;",
            "flows are in m3/s, heads and levels in m, power in MW.",
            "Objectives are minimised; those to maximise are negated:",
            *(f"  {o.sense} {o.name} [{o.unit}]" for o in cascade.objectives),
            *self.notes,
            *(f"{safe} stands for {own}" for safe, own in renamed if safe != own),
        )
        return Heading("hydrodsl", remarks, self._aim.tolerances)

    def _next_steps(self, solver: Solver, model: Path, start: Path | None) -> Written:
        plain = model.with_suffix("") if is_packed(model) else model
        solution = plain.with_suffix(solver.suffix)
        taken = {os.path.realpath(path) for path in (*self._inputs, start or model)}
        if os.path.realpath(solution) in taken:
            solution = plain.with_suffix(f".solution{solver.suffix}")
        begin = None if start is None else files.argument(start)
        # Solvers find good schedules long before they prove a gap.
        seconds = 30 * min(math.ceil(self._grid.milp.matrix.nnz / _NONZEROS_PER_HALF_MINUTE), 120)
        job = Job(files.argument(model), files.argument(solution), self._aim.gap, begin, seconds)
        arguments = (job.solution, *(("--compiled", job.model) if solver.name == "glpk" else ()))
        notes = () if start is None else (f"The start in {start} is for {solver.title}.",)
        return Written(solver.title, files.shell_line(solver, job), job.solution, arguments, notes)


def compile_model(
    cascade: Cascade,
    clock: Clock,
    grid: GridOptions = DEFAULTS,
    *,
    solver: str | None = None,
    multi_objective: bool = False,
    stage: int | None = None,
    after: AnyPath | None = None,
) -> Compiled:
    """`solver` picks the dialect. `stage` counts from 1, and `after` is a result file."""
    target = None if solver is None else registry.named(solver)
    encoding, points = encoding_for(target, grid.encoding), grid.points or DEFAULT_POINTS
    _check_priorities(cascade, target, multi_objective, stage, after)
    check_grid(cascade, points, grid.spacing)

    model = add_grid(lower(cascade), points, grid.spacing)
    if stage is not None:
        aim = objective.staged(model, stage - 1, after, clock)
    elif multi_objective:
        aim = objective.side_by_side(model)
    else:
        aim = objective.blended(model)
    encoded = encode(aim.milp, encoding)
    milp = with_marker(encoded.milp, marker(model.core))
    inputs = (*cascade.inputs, *(() if after is None else (after,)))
    return Compiled(milp, points, grid.spacing, encoding, model, aim, encoded, target, inputs)


def _check_letter_case(model: Path, solver: Solver | None) -> None:
    """Without `solver` the file is for any, so one that cannot read it is enough."""
    plain = model.with_suffix("") if is_packed(model) else model
    unable = []
    if format_of(model) == "lp" and not plain.name.endswith(".lp"):
        unable += ["cbc"]
    if is_packed(model) and not model.name.endswith(".gz"):
        unable += ["scip", "highs", "glpk", "gurobi"]
    for name in unable:
        if solver is None or solver.name == name:
            mended = f"{plain.stem}.{format_of(model)}{'.gz' * is_packed(model)}"
            title = registry.SOLVERS[name].title
            message = f"{title} cannot tell the format of `{model}` by a suffix in capitals"
            raise InputError(Diagnostic("E501", message, help=f"call it `{mended}`"))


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
