"""The names of a compiled model's files, and the commands that go with them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath, check_output
from hydrodsl.formats.models import format_of, is_packed
from hydrodsl.solvers import files, registry
from hydrodsl.solvers.backends import scip
from hydrodsl.solvers.solver import Job, Solver, misuse

# Whom the printed command is for, without `--for`: the first of these that is installed.
_READERS = ("cbc", "scip", "gurobi", "cplex", "xpress")


@dataclass(frozen=True)
class Written:
    """What to do next."""

    solver: str
    command: str
    solution: str  # the file that the command writes
    import_arguments: tuple[str, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()


def default_reader(start: Path | None, several_costs: bool) -> Solver:
    able = [registry.SOLVERS[name] for name in _READERS]
    able = [solver for solver in able if solver.has_priorities or not several_costs]
    if start is not None:
        able = [s for s in able if s.start_suffix == start.suffix.lower()] or able
    return next((solver for solver in able if solver.is_installed), able[0])


def check_letter_case(model: Path, solver: Solver | None) -> None:
    """Without `solver` the file is for any, so one that cannot read it is enough."""
    plain, unable = _unpacked(model), []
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


def check_outputs(
    solver: Solver, model: Path, start: Path | None, inputs: Sequence[AnyPath]
) -> None:
    check_output(model, inputs)
    if is_packed(model) and solver.name == "lp_solve":
        raise misuse("lp_solve reads no compressed file", "leave out the .gz")
    if is_packed(model) and solver.name == "gurobi" and set(str(model)) & set('$`"'):
        message = "Gurobi unpacks files through a shell, which would misread this name"
        raise misuse(message, "use a name without dollar signs and quotation marks")
    if start is None:
        return
    check_output(start, inputs)
    if not files.takes_start(solver):
        raise misuse(f"{solver.title} takes no start", "leave out `--start`")
    if os.path.realpath(start) == os.path.realpath(model):
        raise misuse(f"`{start}` cannot hold both the model and its start", "name two files")
    if solver.name == "gurobi" and start.suffix.lower() not in (".mst", ".sol"):
        raise misuse("Gurobi tells a start by its name", f"call it `{start.stem}.mst`")
    if solver.name == "scip" and scip.OTHER_SUFFIXES.search(start.name):
        raise misuse("SCIP tells a start by its name", f"call it `{start.stem}.sol`")


def solution_path(solver: Solver, model: Path, others: Sequence[AnyPath]) -> Path:
    """Beside the model, and none of the other files."""
    solution = _unpacked(model).with_suffix(solver.suffix)
    if os.path.realpath(solution) in map(os.path.realpath, others):
        return _unpacked(model).with_suffix(f".solution{solver.suffix}")
    return solution


def next_steps(solver: Solver, job: Job, warnings: Sequence[Diagnostic]) -> Written:
    arguments = (job.solution, *(("--compiled", job.model) if solver.name == "glpk" else ()))
    notes = () if job.start is None else (f"The start in {job.start} is for {solver.title}.",)
    command = files.shell_line(solver, job)
    return Written(solver.title, command, job.solution, arguments, notes, tuple(warnings))


def _unpacked(model: Path) -> Path:
    return model.with_suffix("") if is_packed(model) else model
