"""HiGHS's own solution file, in full or in its sparse style."""

import re

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, Source, Verdict, pairs

_VERDICTS: dict[str, Verdict] = {"Optimal": "solved", "Unknown": "unstated", "Not Set": "unstated"}


def recognises(source: Source) -> bool:
    return source.first == "Model status"


def read(source: Source) -> Record:
    lines = source.lines
    if len(lines) < 4:
        raise source.cut_short("it ends before the values")
    status, primal = lines[1][1], lines[3][1]
    if "infeasible" in status.lower():
        return source.record("HiGHS", "infeasible", status, [])
    if primal in ("None", "Infeasible"):
        return source.record("HiGHS", "nothing", status, [])
    for at, (_, line) in enumerate(lines, 1):
        if heading := re.fullmatch(r"# Columns -?(\d{1,9})", line):
            listed = lines[at : at + int(heading[1])]
            if len(listed) < int(heading[1]):
                raise source.cut_short(f"it has {len(listed)} of its {heading[1]} values")
            entries = source.entries(r"(\S+)\s+(\S+)(?:\s+\d+)?", listed)
            return source.record("HiGHS", _VERDICTS.get(status, "stopped"), status, entries)
    raise source.cut_short("it ends before the values")


def start(names: list[str], values: Floats) -> str:
    heading = "Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective 0\n"
    return f"{heading}# Columns {len(names)}\n{pairs(names, values)}"
