"""HiGHS's own solution file: in full, sparse, or as its "pretty" table with six digits."""

import re
from itertools import takewhile

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict, pairs

_VERDICTS: dict[str, Verdict] = {"Optimal": "solved", "Unknown": "unstated", "Not Set": "unstated"}
# Index, place in the basis, bounds, value, dual value, type and name; an LP has no type.
_TABLED = r"(?=.*\s(\S+)$)\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)\s.*"


def recognises(source: SolutionText) -> bool:
    return source.first == "Model status" or _is_table(source)


def _is_table(source: SolutionText) -> bool:
    return source.first == "Columns" and "Index Status" in source.text[:100]


def read(source: SolutionText) -> Record:
    if _is_table(source):
        return _read_table(source)
    lines = source.lines
    if len(lines) < 4:
        raise source.cut_short("it ends before the values")
    status, primal = lines[1][1], lines[3][1]
    if "infeasible" in status.lower():
        return source.record("HiGHS", "infeasible", status, [])
    if primal in ("None", "Infeasible"):
        return source.record("HiGHS", "nothing", status, [])
    for at, (_, line) in enumerate(lines, 1):
        if heading := re.fullmatch(r"# Columns -?(\d{1,9})(?: sparse)?", line):
            listed = lines[at : at + int(heading[1])]
            if len(listed) < int(heading[1]):
                raise source.cut_short(f"it has {len(listed)} of its {heading[1]} values")
            entries = source.entries(r"(\S+)\s+(\S+)(?:\s+\d+)?", listed)
            return source.record("HiGHS", _VERDICTS.get(status, "stopped"), status, entries)
    raise source.cut_short("it ends before the values")


def _read_table(source: SolutionText) -> Record:
    ending = re.search(r"(?m)^Model status: (.*\S)\s+Objective value: (\S+)", source.text)
    if not ending:
        raise source.cut_short("it ends before the status")
    status, objective = ending.groups()
    if "infeasible" in status.lower():
        return source.record("HiGHS", "infeasible", status, [])
    if "inf" in objective:
        return source.record("HiGHS", "nothing", status, [])
    entries = source.entries(_TABLED, takewhile(lambda line: line[1] != "Rows", source.lines[2:]))
    return source.record("HiGHS", _VERDICTS.get(status, "stopped"), status, entries)


def start(names: list[str], values: Floats) -> str:
    heading = "Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective 0\n"
    return f"{heading}# Columns {len(names)}\n{pairs(names, values)}"
