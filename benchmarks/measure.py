"""One process, from start to exit.

This module and its callers import nothing heavy: a child's peak memory starts at its parent's.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Word = str | int | float | Path
# An installed package has its bytecode, so a checkout must be allowed to write its own.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Idle threads of the linear algebra libraries spin, which would count as processor time.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    processor: float  # seconds of it, which other work on the machine changes less

    def __str__(self) -> str:
        return f"{self.processor:.1f} s, {self.megabytes:.0f} MB"


def run(
    module: str, *words: Word, repeats: int = 1, allowed: tuple[int, ...] = (0,), root: Path = ROOT
) -> Cost:
    """The median time of `python -m module words`, and its peak memory or that of a child."""
    return race([(module, *words)], repeats, allowed, root)[0]


def race(
    commands: Sequence[Sequence[Word]],
    repeats: int,
    allowed: tuple[int, ...] = (0,),
    root: Path = ROOT,
) -> list[Cost]:
    """The commands take turns, so that a machine whose speed drifts treats them alike."""
    lines = [[sys.executable, "-m", *map(str, command)] for command in commands]
    rounds = [[_once(line, allowed, root) for line in lines] for _ in range(repeats)]
    return [
        Cost(
            statistics.median(c.seconds for c in costs),
            max(c.megabytes for c in costs),
            statistics.median(c.processor for c in costs),
        )
        for costs in zip(*rounds, strict=True)
    ]


def _once(command: list[str], allowed: tuple[int, ...], root: Path) -> Cost:
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=root, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as p:
        errors = p.stderr.read() if p.stderr else b""
        _, status, usage = os.wait4(p.pid, 0)
        p.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if p.returncode not in allowed:
        raise SystemExit(f"{' '.join(command)} failed:\n{errors.decode(errors='replace')}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(seconds, megabytes, usage.ru_utime + usage.ru_stime)
