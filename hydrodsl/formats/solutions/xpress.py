"""Xpress's .slx. It has no status, and may hold the relaxation of a run that found nothing."""

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, Source, pairs


def recognises(source: Source) -> bool:
    if source.first.split()[0] != "NAME":
        return source.first == "ENDATA"
    return all(line != "ROWS" for _, line in source.lines[:3])  # a model begins with NAME too


def read(source: Source) -> Record:
    if source.lines[-1][1] != "ENDATA":
        raise source.cut_short("it does not end in ENDATA")
    # Slacks, duals and reduced costs may follow the columns.
    lines = [line for line in source.lines[1:-1] if line[1].split()[0] not in ("S", "D", "R")]
    entries = source.entries(r"C\s+(\S+)\s+(\S+)", lines)
    return source.record("Xpress", "unstated" if entries else "nothing", "", entries)


def start(names: list[str], values: Floats) -> str:
    return "NAME start\n" + pairs(names, values, " C {} {!r}\n") + "ENDATA\n"
