"""Whether CBC and SCIP finish a compiled file, by the very commands that `compile` prints."""

import json
import re
import resource
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.bench import LANCANG, Bench, Row
from benchmarks.measure import ROOT

PATIENCE = 60  # seconds
WAYS = (("--around", "refine"), ("--grid-error", "auto"))
_PROVEN = re.compile(r"Optimal.* - objective|optimal solution found|gap limit reached")


def _hydrodsl(*words: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "hydrodsl", *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def _processor_time() -> float:
    """Of all child processes so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _first_priority(result: Path) -> tuple[float, int]:
    """Its value, and 1 if more is better or else -1."""
    first = json.loads(result.read_text())["objectives"][0]
    return first["value"], 1 if first["sense"] == "maximize" else -1


def _attempt(model: Path, folder: Path, solver: str, way: Sequence[str], own: float) -> list[str]:
    """The file's size, and what came of it."""
    file, solution, result = (folder / f"handed.{suffix}" for suffix in ("mps", "sol", "json"))
    began = _processor_time()
    printed = _hydrodsl("compile", model, "-o", file, "--for", solver, *way).stdout
    sets, nonzeros, error = re.findall(r"(\d+) SOS2 sets, (\d+) nonzeros\n.*?([\d.]+ %)", printed)[
        0
    ]
    size = f"{error}, {sets} sets, {int(nonzeros) / 1000:.0f}k, {_processor_time() - began:.1f} s"
    solution.unlink(missing_ok=True)
    began, command = _processor_time(), f"timeout {PATIENCE} {printed.splitlines()[-2]}"
    log = subprocess.run(command, shell=True, capture_output=True, text=True, check=False).stdout
    seconds = _processor_time() - began
    if _hydrodsl("import", model, solution, "--json", result).returncode:
        return [size, f"no schedule, {seconds:.1f} s"]
    value, sign = _first_priority(result)
    proof = "proven" if _PROVEN.search(log + solution.read_text()[:200]) else "not proven"
    return [size, f"{100 * sign * (value - own) / abs(own):+.2f} %, {proof}, {seconds:.1f} s"]


def _models(bench: Bench) -> list[Path]:
    names = "lancang", "hydroels", "grande_1983", "parana_1983"
    models = [bench.models / f"{name}.cascade" for name in names] if bench.models else [LANCANG]
    return [*models, *([bench.columbia / "columbia.cascade"] if bench.columbia else [])]


def outside(bench: Bench) -> Iterator[Row]:
    """No run has a start. The first priority is given as its gain over that of `solve`."""
    yield "Model", "`compile`", "Error, sets, nonzeros, time", "CBC", "SCIP"
    folder = bench.folder
    for model in _models(bench):
        _hydrodsl("solve", model, "--json", folder / "own.json").check_returncode()
        own = _first_priority(folder / "own.json")[0]
        for way in WAYS:
            cbc, scip = (_attempt(model, folder, solver, way, own) for solver in ("cbc", "scip"))
            yield f"`{model.stem}`", f"`{' '.join(way)}`", *cbc, scip[1]
