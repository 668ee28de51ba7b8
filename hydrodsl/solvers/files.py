"""A program's files in one solver's dialect, and the command that solves them."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from hydrodsl.arrays import Floats
from hydrodsl.formats import algebra
from hydrodsl.formats.models import format_of
from hydrodsl.formats.solutions import glpk
from hydrodsl.formats.text import names
from hydrodsl.milp.program import Milp
from hydrodsl.solvers import shells
from hydrodsl.solvers.solver import Job, Solver


def column_names(milp: Milp) -> list[str]:
    return [name.decode() for name in names(milp.column_blocks).tolist()]


def takes_start(solver: Solver) -> bool:
    return solver.start is not None or solver.name == "glpk"


def start_text(solver: Solver, milp: Milp, values: Floats, model: Path) -> str:
    """A start for the program as it is written in `model`."""
    rows, columns = milp.matrix @ values, values
    titles = column_names(milp)
    if format_of(model) == "lp":  # some solvers go by position, which LP files change
        row_order, column_order = algebra.reading_order(milp)
        rows, columns = rows[row_order], columns[column_order]
        titles = [titles[j] for j in column_order]
    if solver.start is not None:
        return solver.start(titles, columns)
    return glpk.start(rows, columns, float(milp.costs[0].coefficients @ values))


def argument(path: Path) -> str:
    """A path that no program takes for an option, or for the home folder."""
    return os.path.join(".", path) if str(path).startswith(("-", "~")) else str(path)


def shell_line(solver: Solver, job: Job) -> str:
    """The command to type: for the program, unless only the Python package is here."""
    by_package = solver.program is None or (solver.has_package and not solver.program_path)
    by_package |= solver.name == "highs" and job.model.endswith(".gz")  # some builds lack zlib
    command = solver.command(job, by_package)
    words = list(command.arguments)
    if by_package and os.path.dirname(shutil.which("python") or "") == os.path.dirname(
        sys.executable
    ):
        words[0] = "python"
    return shells.typed(replace(command, arguments=tuple(words)))
