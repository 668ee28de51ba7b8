"""Run an outside solver as a child process, without a shell.

Python packages run this way too. A crash then costs only the child, and the commands that
`compile` prints are the very ones that `solve` depends on.
"""

import math
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.formats.heading import Heading
from hydrodsl.formats.models import write_model
from hydrodsl.formats.solutions import Record, parse
from hydrodsl.formats.solutions.record import quoted
from hydrodsl.milp.points import violation
from hydrodsl.milp.program import Axis, Block, Milp
from hydrodsl.solvers.files import column_names, start_text, takes_start
from hydrodsl.solvers.solver import GRACE, Answer, Command, Effort, Job, Solver, SolverError

_WINDOWS = os.name == "nt"
_TOO_LARGE = re.compile(r"too large for size-limited|Error +1016|too many rows and col", re.I)
_UNLICENSED = re.compile(r"(error|exception|fail).*licen[sc]|licen[sc].*(error|expired|fail)", re.I)
_OUT_OF_NODES = re.compile(r"node limit|STOPPED", re.I)
_INFEASIBLE = re.compile(
    r"(?im)^(integer infeasible|infeasible)$|\[infeasible\]|COMPLETED INFEASIBLE"
    r"|problem is (integer )?infeasible|MIP - Integer infeasible"
    r"|HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION"
)


def solve(
    solver: Solver, milp: Milp, clock: Clock, effort: Effort, start: Floats | None, task: str
) -> Answer:
    cost, (height, width) = milp.cost, milp.matrix.shape
    # Only files for people have names that are sure to differ.
    rows, columns = Block("r", (Axis(np.arange(height)),)), Block("c", (Axis(np.arange(width)),))
    milp = replace(milp, row_blocks=(rows,), column_blocks=(columns,))
    # Commands take a relative gap. Without a start, the size of the cost is not known.
    size = np.inf if start is None else max(abs(float(cost @ start)), 1.0)
    gap = float(f"{max(effort.gap, min(effort.distance / size, 1e-2)):.3g}")
    with _unwinding(), TemporaryDirectory(prefix="hydrodsl-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        job = replace(_write_job(solver, milp, gap, start, folder), nodes=effort.nodes)
        if math.isfinite(clock.remaining):
            job = replace(job, seconds=max(0.01, round(clock.remaining, 2)))
        command = solver.command(job, solver.has_package)
        log = _run(solver, command, folder, clock, task)
        record = _read(folder / job.solution)
    late = clock.remaining <= 0.05
    cut_short: Literal["stopped", "exhausted"] = "stopped" if late else "exhausted"
    if record is not None and record.has_solution:
        values = record.values if record.names is None else record.pick(column_names(milp))
        # Xpress writes a relaxation as if it were a solution.
        if len(values) == len(milp.lower) and violation(milp, values) < 1e-4:
            # GLPK says "non-optimal" when it has reached the gap.
            if late or (record.verdict == "stopped" and "MIP GAP TOLERANCE" not in log):
                return Answer(cut_short, values)
            value, silent = float(cost @ values), record.verdict == "unstated" and effort.nodes
            return Answer(
                "solved", values, -np.inf if silent else value - (gap + 1e-6) * abs(value)
            )
    if late or (record is not None and record.verdict in ("stopped", "relaxation")):
        return Answer(cut_short)
    if (record is not None and record.verdict == "infeasible") or _INFEASIBLE.search(log):
        return Answer("infeasible", bound=np.inf)
    if effort.nodes and _OUT_OF_NODES.search(log):
        return Answer("exhausted")
    raise _failure(solver, milp, log, record)


@contextmanager
def _unwinding() -> Iterator[None]:
    """Let `kill` or a closed terminal end the child too, which could otherwise run for days."""
    with ExitStack() as stack:
        if not _WINDOWS and threading.current_thread() is threading.main_thread():
            for kind in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(kind) == signal.SIG_DFL:
                    signal.signal(kind, lambda number, _: sys.exit(128 + number))
                    stack.callback(signal.signal, kind, signal.SIG_DFL)
        yield


def _write_job(solver: Solver, milp: Milp, gap: float, start: Floats | None, folder: Path) -> Job:
    job = Job("model.mps", f"solution{solver.suffix}", gap)
    job = replace(job, has_sets=bool(milp.sets), has_integers=bool(milp.integer.any()))
    with open(folder / job.model, "wb") as stream:
        write_model(stream, Path(job.model), milp, Heading(), solver.name == "lp_solve")
    if start is None or not takes_start(solver) or not (milp.sets or milp.integer.any()):
        return job
    name = f"start{solver.start_suffix}"
    (folder / name).write_text(start_text(solver, milp, start, Path(job.model)), "ascii")
    return replace(job, start=name)


def _run(solver: Solver, command: Command, folder: Path, clock: Clock, task: str) -> str:
    """What the solver printed."""
    program = os.path.abspath(shutil.which(command.arguments[0]) or command.arguments[0])
    (folder / "input").write_text("".join(f"{line}\n" for line in command.input_lines), "utf-8")
    with ExitStack() as stack:
        log = stack.enter_context(open(folder / "log", "wb"))
        output = stack.enter_context(open(folder / command.output, "wb")) if command.output else log
        try:
            child = subprocess.Popen(
                [program, *command.arguments[1:]],
                cwd=folder,
                stdin=stack.enter_context(open(folder / "input", "rb")),
                stdout=output,
                stderr=log,
                start_new_session=not _WINDOWS,  # Ctrl-C reaches it once, through `_wait`
            )
        except OSError as error:
            message = f"{solver.title} cannot be started: {error.strerror}"
            raise SolverError(Diagnostic("E505", message)) from None
        try:
            _wait(child, clock, task)
        finally:
            child.kill()
            child.wait()
    return (folder / "log").read_text("utf-8", errors="replace")


def _wait(child: "subprocess.Popen[bytes]", clock: Clock, task: str) -> None:
    while clock.remaining > 0:
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.2)
            return
        clock.report(task)
    with suppress(subprocess.TimeoutExpired):
        child.wait(0 if clock.interrupted else GRACE / 2)
        return
    if not _WINDOWS:  # there the child shares the console, and has had any Ctrl-C from it
        child.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        child.wait(GRACE if clock.interrupted else GRACE / 2)


def _read(path: Path) -> Record | None:
    try:
        return parse(path.read_text("utf-8", errors="replace"), path.name)
    except (OSError, InputError):
        return None


def _failure(solver: Solver, milp: Milp, log: str, record: Record | None) -> SolverError:
    if _TOO_LARGE.search(log):
        rows, columns = milp.matrix.shape
        message = (
            f"the licence of {solver.title} does not cover {rows} rows and {columns} columns: "
            "use a coarser `--grid`, a full licence or `--solver highs`"
        )
        return SolverError(Diagnostic("E504", message))
    lines = [quoted(line, 200) for line in log.splitlines() if line.strip()]
    if refusals := [line for line in lines if _UNLICENSED.search(line)]:
        message = f"{solver.title} has no valid licence: renew it, or use `--solver highs`"
        return SolverError(Diagnostic("E504", message, notes=(f"it said: {refusals[-1]}",)))
    what = "values that do not fit the model" if record and record.has_solution else "no solution"
    return SolverError(
        Diagnostic(
            "E505",
            f"{solver.title} ended with {what}",
            notes=tuple(f"it said: {line}" for line in lines[-3:]),
            help="try another `--solver` or `--encoding`",
        )
    )
