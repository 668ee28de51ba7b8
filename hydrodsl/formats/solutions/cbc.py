"""CBC's -solution, which has values even when they are no solution, and its -saveSolution."""

import re
import struct

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict

_HEADER = re.compile(r"(.+) - objective value\s+\S+")
_CSV = "name,solution"  # of `-printingOptions csv`, which has no status


def recognises(source: SolutionText) -> bool:
    return source.first == _CSV or bool(_HEADER.fullmatch(source.first[:200]))


def read(source: SolutionText) -> Record:
    if source.first == _CSV:
        return source.record("CBC", "unstated", "", source.entries(r"(.+),(.+)", source.lines[1:]))
    status = source.first.partition(" - objective value")[0]
    if "infeasible" in status.lower():
        return source.record("CBC", "infeasible", status, [])
    if "no integer solution" in status:
        return source.record("CBC", "relaxation", status, [])
    if not status.startswith(("Optimal", "Stopped")):
        return source.record("CBC", "nothing", status, [])
    verdict: Verdict = "solved" if status.startswith("Optimal") else "stopped"
    # Two stars mark a value outside its bounds; the last field is the reduced cost.
    entries = source.entries(r"(?:\*\*\s*)?\d+\s+(\S+)\s+(\S+)(?:\s+\S+)?", source.lines[1:])
    return source.record("CBC", verdict, status, entries[_first_column(source) :])


def _first_column(source: SolutionText) -> int:
    """With `-printingOptions all` the rows come first, and the count then begins again at 0."""
    counts = [line.lstrip("* ").split()[0] for _, line in source.lines[1:]]
    again = [at for at in range(1, len(counts)) if counts[at] == "0" and counts[0] == "0"]
    return again[0] if again and counts[again[0] - 1] == str(again[0] - 1) else 0


def read_binary(data: bytes) -> Record | None:
    """Counts of rows and columns, the objective, then two values for each row and column."""
    rows, columns = struct.unpack_from("ii", data.ljust(8, b"\xff"))
    if rows < 0 or columns < 1 or len(data) != 16 * (1 + rows + columns):
        return None
    values = np.frombuffer(data, float, columns, offset=16 * (1 + rows))
    return Record("CBC", "unstated", "", values) if (np.abs(values) < 1e20).all() else None


def start(names: list[str], values: Floats) -> str:
    entries = map("{} {} {!r}\n".format, range(len(names)), names, values.tolist())
    return "Stopped on iterations - objective value 0\n" + "".join(entries)
