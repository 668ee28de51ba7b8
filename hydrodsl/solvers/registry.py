"""The solvers that hydrodsl knows, and which of them are installed."""

import re
import subprocess
from dataclasses import dataclass

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.solvers.backends import cbc, cplex, glpk, gurobi, highs, lp_solve, scip, xpress
from hydrodsl.solvers.solver import Solver, SolverError, misuse

SOLVERS: dict[str, Solver] = {
    module.SOLVER.name: module.SOLVER
    for module in (highs, scip, cbc, gurobi, cplex, xpress, glpk, lp_solve)
}
_VERSION_FLAGS = {
    "scip": "--version",
    "cbc": "-quit",
    "gurobi": "--version",
    "glpk": "--version",
    "lp_solve": "-h",
}


@dataclass(frozen=True)
class Installation:
    name: str
    found: bool
    via: str  # "Python package gurobipy", or the path of the program
    version: str  # of that package or program; empty if unknown
    install: str  # what to do if it is not found
    has_sos: bool


def named(name: str) -> Solver:
    if name.lower() not in SOLVERS:
        raise misuse(f"there is no solver `{name}`", f"the solvers are {', '.join(SOLVERS)}")
    return SOLVERS[name.lower()]


def installed(name: str) -> Solver:
    solver = named(name)
    if not solver.is_installed:
        raise SolverError(Diagnostic("E504", f"{solver.title} is not installed: {solver.install}"))
    return solver


def survey() -> list[Installation]:
    return [_look_for(solver) for solver in SOLVERS.values()]


def _look_for(solver: Solver) -> Installation:
    via, version = "", ""
    if solver.has_package:
        via, version = f"Python package {solver.package}", solver.package_version
    elif path := solver.program_path:
        via, version = path, _program_version(path, _VERSION_FLAGS.get(solver.name))
    return Installation(solver.name, bool(via), via, version, solver.install, solver.has_sos)


def _program_version(path: str, flag: str | None) -> str:
    if flag is None:
        return ""
    try:
        run = subprocess.run([path, flag], stdin=subprocess.DEVNULL, capture_output=True, timeout=5)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    found = re.search(rb"\d+(\.\d+)+", run.stdout)
    return found[0].decode() if found else ""
