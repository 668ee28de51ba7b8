"""SCIP's .sol, which leaves out zeros. Only the program writes a status."""

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict, pairs

_STATUS, _OBJECTIVE, _NOTHING = "solution status:", "objective value:", "no solution available"


def recognises(source: SolutionText) -> bool:
    return source.first.startswith((_STATUS, _OBJECTIVE, _NOTHING))


def read(source: SolutionText) -> Record:
    status = source.first.removeprefix(_STATUS).strip() if _STATUS in source.first else ""
    if "infeasible" in status:
        return source.record("SCIP", "infeasible", status, [])
    if _NOTHING in source.text or "unbounded" in status:
        return source.record("SCIP", "nothing", status or _NOTHING, [])
    lines = [line for line in source.lines if not line[1].startswith((_STATUS, _OBJECTIVE))]
    if lines and "(obj:" in lines[0][1] and not source.text.endswith((")", "\n")):
        raise source.cut_short("its last line is incomplete")
    verdict: Verdict = "stopped" if status else "unstated"
    if "optimal" in status or "gap limit" in status:
        verdict = "solved"
    entries = source.entries(r"(\S+)\s+(\S+)(?:\s+\(obj:\S*\))?", lines)
    return source.record("SCIP", verdict, status, entries)


def start(names: list[str], values: Floats) -> str:
    return pairs(names, values)
