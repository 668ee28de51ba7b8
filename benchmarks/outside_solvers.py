"""Whether free solvers finish a file of plain `compile`, by the very commands that it prints."""

import json
import re
import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.bench import LANCANG, Bench, Row
from benchmarks.measure import ROOT

PATIENCE = 200  # seconds; the printed commands have a shorter limit of their own
SOLVERS = "cbc", "scip", "highs"
_ENDED = re.compile(
    r"Optimal.* - objective|optimal solution found|gap limit reached|Model status\s+Optimal"
)


def _hydrodsl(*words: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "hydrodsl", *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def _processor_time() -> float:
    """Of all child processes so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _gain(own: Any, theirs: Any) -> str:
    gain = (theirs["value"] - own["value"]) * (1 if own["sense"] == "maximize" else -1)
    return f"{100 * gain / own['stake']:+.2f}"


def _attempt(model: Path, folder: Path, solver: str, own: Any) -> str:
    file, solution, result = (folder / f"handed.{suffix}" for suffix in ("mps", "sol", "json"))
    printed = _hydrodsl("compile", model, "-o", file, "--for", solver).stdout
    solution.unlink(missing_ok=True)
    began, command = _processor_time(), f"timeout {PATIENCE} {printed.splitlines()[-2]}"
    log = subprocess.run(command, shell=True, capture_output=True, text=True, check=False).stdout
    seconds = _processor_time() - began
    if _hydrodsl("import", model, solution, "--json", result).returncode:
        return f"no schedule, {seconds:.0f} s"
    gains = " / ".join(map(_gain, own, json.loads(result.read_text())["objectives"]))
    cut = "" if _ENDED.search(log + solution.read_text()[:200]) else ", cut short"
    return f"{gains} %, {seconds:.1f} s{cut}"


def _models(bench: Bench) -> Iterator[Path]:
    names = "lancang", "hydroels", "grande_1983", "parana_1983"
    yield from [bench.models / f"{name}.cascade" for name in names] if bench.models else [LANCANG]
    yield from [bench.columbia / "columbia.cascade"] if bench.columbia else []
    yield ROOT / "models" / "day_ahead.cascade"
    for case in ("published/shop-two-plants", "commitment/nordic-week") if bench.cases else ():
        yield Path(bench.cases or "", case, "model.cascade")


def outside(bench: Bench) -> Iterator[Row]:
    """No run has a start. Each priority's gain over `solve` is a share of its stake."""
    yield "Model", "CBC", "SCIP", "HiGHS"
    for model in _models(bench):
        own = bench.result("solve", model)[1]
        name = model.parent.name if model.stem == "model" else model.stem
        yield f"`{name}`", *(_attempt(model, bench.folder, solver, own) for solver in SOLVERS)
