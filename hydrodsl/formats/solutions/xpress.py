"""Xpress's .slx, .prt and .asc.

None has a status to rely on, and each may hold the relaxation of a run that found nothing.
"""

import re

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, pairs

_PRINTED = re.compile(r"(?m)^ C +\d+ +(\S+) +[A-Z*]{2} +(\S+) ")
_COMMA_SEPARATED = re.compile(r'(?m)^ *\d+,"(\w+) *","C","..", *([^,]+),')


def recognises(source: SolutionText) -> bool:
    if _report(source):
        return True
    if source.first.split()[0] != "NAME":
        return source.first == "ENDATA"
    return all(line != "ROWS" for _, line in source.lines[:3])  # a model begins with NAME too


def _report(source: SolutionText) -> re.Pattern[str] | None:
    if source.first == "Problem Statistics":
        return _PRINTED
    return _COMMA_SEPARATED if re.match(r'1,"\w+ *","[NELGR]","', source.first) else None


def read(source: SolutionText) -> Record:
    if column := _report(source):
        found = [(0, name, value) for name, value in column.findall(source.text)]
        return source.record("Xpress", "unstated", "", found)
    if source.lines[-1][1] != "ENDATA":
        raise source.cut_short("it does not end in ENDATA")
    # Slacks, duals and reduced costs may follow the columns.
    lines = [line for line in source.lines[1:-1] if line[1].split()[0] not in ("S", "D", "R")]
    entries = source.entries(r"C\s+(\S+)\s+(\S+)", lines)
    return source.record("Xpress", "unstated" if entries else "nothing", "", entries)


def start(names: list[str], values: Floats) -> str:
    return "NAME start\n" + pairs(names, values, " C {} {!r}\n") + "ENDATA\n"
